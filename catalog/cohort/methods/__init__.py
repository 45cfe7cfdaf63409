"""The methods of a paper, written from what was really run.

page.py       the workbook's page Methods: the nights, each analysis, and the references
rule.py       the sentences on a rule of RSWA: channels, cleaning, exclusions and marks
left_out.py   the sentence on the nights that have no result, and why
"""

"""CSV files and workbooks, however they were saved.

`cells.py` reads a file into lines of cells. `values.py` decides whether a column holds numbers,
dates or text, by the rules in `numbers.py` and `dates.py`. `writing.py` writes such files.
"""

"""CSV files and workbooks, however they were saved.

`cells.py` reads a file into lines of cells, and `layout.py` which of them are merged or hidden.
`values.py` decides whether a column holds numbers, dates or text, by the rules in `numbers.py` and
`dates.py`. `titles.py` tells what a title says of its column. `writing.py` writes such files.
"""

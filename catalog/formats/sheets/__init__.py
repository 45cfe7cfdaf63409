"""CSV files and workbooks, however they were saved."""

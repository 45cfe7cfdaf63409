"""The catalog's tables and the queries on them. SQL only: no file formats."""

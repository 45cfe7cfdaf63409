"""File formats: readers that turn bytes into plain values, and writers that do the reverse.

Nothing in this package uses the database.
"""

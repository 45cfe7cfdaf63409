"""The version of the program, which the history records with each run."""

__version__ = "0.3.0"

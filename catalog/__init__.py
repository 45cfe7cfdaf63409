"""Catalog sleep studies in SQL, export them for RBDtector, and trace every file."""

from catalog.version import __version__

__all__ = ["__version__"]

"""Lets the commands of the tests share what each would otherwise build for itself.

A test that starts a `fresh` process gets none of this.
"""

import gc
import os
from functools import cache

import typer.main
from sqlalchemy import create_engine
from sqlalchemy.util import LRUCache

from catalog.store import sqlite


def share_start_up_work(patch):
    """Build the tree of commands once, and compile each SQL statement once."""
    patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
    patch.setattr(sqlite, "create_engine", engines_that_share_compiled_sql())
    gc.freeze()  # so that the libraries are not searched for garbage again and again


def never_wait_for_the_disk(patch):
    """Syncing is tested in processes of their own, which do wait."""
    patch.setattr(sqlite, "SYNCHRONOUS", "OFF")
    patch.setattr(os, "fsync", lambda descriptor: None)


def engines_that_share_compiled_sql():
    """SQLAlchemy keeps compiled statements by dialect, so the engines must share that too."""
    first, compiled = create_engine("sqlite://"), LRUCache(2000)
    first.connect().close()  # a dialect learns its database's version on connecting
    first.dispose()

    def create(*arguments, **options):
        engine = create_engine(*arguments, **options)
        engine.dialect = first.dialect
        engine.update_execution_options(compiled_cache=compiled)
        return engine

    return create

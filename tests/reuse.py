"""Lets the commands of one test process share what each would otherwise build for itself.

A user's command has a process to itself, and the tests that start a process get none of this.
"""

from functools import cache

import typer.main
from sqlalchemy import create_engine
from sqlalchemy.util import LRUCache

from catalog.store import sqlite


def share_start_up_work(patch):
    """Build the tree of commands once, compile each SQL statement once, and never wait for disk."""
    patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
    patch.setattr(sqlite, "create_engine", engines_that_share_compiled_sql())
    patch.setattr(sqlite, "SYNCHRONOUS", "OFF")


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

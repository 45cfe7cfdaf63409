"""Imported once by the process that the tests' processes are forked from, to warm it up."""

import gc
import io
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from tempfile import TemporaryDirectory

import pytest

from catalog.cli import run
from tests.builders import write_study
from tests.reuse import share_start_up_work

for name in ("tests.processes", "catalog.store.migrate", "catalog.web.app", "scipy.signal"):
    import_module(name)
share_start_up_work(pytest.MonkeyPatch())

unseen = io.StringIO()
with (
    TemporaryDirectory() as folder,
    chdir(folder),
    redirect_stdout(unseen),
    redirect_stderr(unseen),
):
    write_study("s")
    for command in (["ingest", "s"], ["export"], ["analyze", "rswa"], ["list"]):
        assert run([*command, "--db", "catalog.db"]) == 0
gc.freeze()

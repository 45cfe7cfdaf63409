"""A real Dask cluster of worker processes on loopback."""

import json
import shutil
import socket
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.base.test_faults import assert_finishes
from tests.builders import contents, write_study
from tests.processes import start_python
from tests.rated import write_strictly_rated

pytest.importorskip("distributed")

# In another folder, a relative path would be noticed.
SILENTLY_ELSEWHERE = """
import os
os.chdir("elsewhere")
os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
"""
# The worker dies in the middle of a study: its EDF is written, the text files are not.
DIES_WHILE_WRITING = """
import os
import catalog.export.converted
catalog.export.converted.check_written = lambda *_: os._exit(9)
"""


@contextmanager
def running(module, *arguments, before=""):
    code = f"{SILENTLY_ELSEWHERE}{before}\nfrom distributed.cli.{module} import main\nmain()"
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    Path("elsewhere").mkdir(exist_ok=True)
    with start_python(code, [*on_loopback, *arguments], fresh=bool(before)) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(lab):
    """The scheduler's address, and a function that adds a worker."""
    file = Path("scheduler.json").resolve()
    with ExitStack() as stack:
        stack.enter_context(running("dask_scheduler", "--port", "0", "--scheduler-file", file))
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]

        def add_worker(before=""):
            options = (address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
            return stack.enter_context(running("dask_worker", *options, before=before))

        yield address, add_worker


def test_a_cluster_gives_the_same_bytes_and_results_as_a_local_run(lab, cluster):
    address, add_worker = cluster
    add_worker()
    add_worker()
    lab("demo")
    local = ["--db", "catalog-demo/catalog.db"]
    shutil.copy("catalog-demo/config.ini", "config.ini")  # it has clean = yes
    lab("ingest", "catalog-demo/studies", "--scheduler", address)
    lab("export", "--scheduler", address)
    assert contents("converted") == contents("catalog-demo/converted")
    lab("convert", "catalog-demo/studies", "--scheduler", address, "--db", "c.db", "--out", "c")
    assert contents("c") == contents("converted")
    assert "21 intact" in lab("verify", "--scheduler", address).out
    for method in ("rswa", "montreal", "breathing", "sbii", "apnea", "cap", "waveforms"):
        assert lab.json("analyze", method, "--scheduler", address) == lab.json(
            "analyze", method, *local
        )


def test_a_cluster_gives_the_same_fit(lab, cluster):
    address, add_worker = cluster
    add_worker()
    lab("ingest", *(write_strictly_rated(f"n{seed}", seed) for seed in range(10)))
    assert lab("agreement", "--fit", "--scheduler", address) == lab("agreement", "--fit")


def test_a_worker_killed_in_the_middle_loses_nothing(lab, cluster):
    address, add_worker = cluster
    lab("ingest", *map(write_study, "abc"))
    doomed = add_worker(DIES_WHILE_WRITING)
    with lab.start("export", "--scheduler", address) as export:
        assert doomed.wait(timeout=60) == 9
        assert list(Path("converted").glob("*.part"))
        add_worker()
        out, err = export.communicate(timeout=60)
    assert (export.returncode, err) == (0, "")
    assert "3 exported" in out
    assert sorted(path.name for path in Path("converted").iterdir()) == ["a", "b", "c"]
    assert_finishes(lab, "abc")


@pytest.mark.sqlite_only
def test_a_worker_of_another_version_does_no_work(lab, cluster):
    address, add_worker = cluster
    add_worker("import catalog.version; catalog.version.__version__ = '0.0.1'")
    assert "version 0.0.1" in lab("ingest", write_study("s"), "--scheduler", address, status=1).err


@pytest.mark.sqlite_only
def test_a_scheduler_that_does_not_answer(lab):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        hurry = "from catalog.base.workers import cluster; cluster._CONNECT_TIMEOUT_S = 1"
        result = lab.process("ingest", write_study("s"), "--scheduler", address, before=hurry)
    assert (result.status, len(result.err.splitlines())) == (1, 1)
    assert "no Dask scheduler answers" in result.err


@pytest.mark.sqlite_only
def test_a_scheduler_without_workers(lab, cluster, monkeypatch):
    monkeypatch.setattr("catalog.base.workers.cluster._WAIT_FOR_A_WORKER_S", 0.3)
    assert "no workers" in lab("ingest", write_study("s"), "--scheduler", cluster[0], status=1).err

"""What Windows and macOS do otherwise, and a Python without pyedflib."""

import datetime as dt
import os
import sys
from pathlib import Path

import pytest

from catalog import CatalogError
from catalog.formats.edf.strict import Outline, check_plain_edf
from tests.builders import Sig, contents, write_edf, write_study
from tests.rbdtector_results import write_results
from tests.store.test_migrations import thaw

NO_PYEDFLIB = "import sys; sys.modules['pyedflib'] = None"


@pytest.mark.sqlite_only
def test_without_pyedflib_the_demo_gives_the_same_bytes(lab):
    lab("demo", "with")
    assert lab.process("demo", "without", before=NO_PYEDFLIB, fresh=True).status == 0
    assert contents("without/converted") == contents("with/converted")


@pytest.mark.parametrize(
    ("fields", "signal", "words"),
    [
        ({"time": "22:00:00"}, {}, "the time is"),
        ({"date": "31.02.20"}, {}, "day"),
        ({"patient": "Zoë"}, {}, "ASCII"),
        ({"records": 301}, {}, "its size"),
        ({"reserved": "EDF+D"}, {}, "the reserved is"),
        ({}, {"physical": ("-1,5", 5)}, "physical minimum"),
        ({}, {"physical": (5, 5)}, "no legal range"),
        ({}, {"limits": (0, 65535)}, "no legal range"),
        ({"time": "22.00.30"}, {}, "differently"),
    ],
)
def test_our_own_check_needs_no_pyedflib(tmp_path, monkeypatch, fields, signal, words):
    monkeypatch.setitem(sys.modules, "pyedflib", None)
    meant = Outline(dt.datetime(2020, 8, 2, 22), [("EMG", 300 * 64)])
    check_plain_edf(write_edf(tmp_path / "good.edf", [Sig("EMG")]), meant)
    with pytest.raises(CatalogError, match=words):
        check_plain_edf(write_edf(tmp_path / "bad.edf", [Sig("EMG", **signal)], **fields), meant)


CLOSED_ON_WINDOWS = """
import errno, io, sys
class Closed(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")
sys.stdout = Closed()
"""


@pytest.mark.sqlite_only
def test_a_closed_pipe_is_quiet_with_windows_error_too(lab):
    lab("ingest", write_study("s"))
    result = lab.process("list", before=CLOSED_ON_WINDOWS, fresh=True)
    assert (result.status, result.err) == (1, "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.sqlite_only
@pytest.mark.parametrize("command", [["list"], ["sql", "--schema", "--format", "csv"], ["--help"]])
def test_a_full_disk_under_standard_output_is_one_line(lab, monkeypatch, command):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    lab("ingest", write_study("s"))
    with Path("/dev/full").open("w") as full:
        result = lab.process(*command, stdout=full)
    [line] = result.err.splitlines()
    assert (result.status, line.startswith("error: standard output: no space")) == (1, True)


@pytest.fixture
def marked_read_only(monkeypatch):
    """Windows' attribute on a folder: it shows in the mode, and stops only its removal."""
    real_stat, real_rmdir, real_chmod, marked = os.stat, os.rmdir, os.chmod, set()

    def stat(path, **options):
        status = real_stat(path, **options)
        if status.st_ino not in marked:
            return status
        times = {name: getattr(status, name) for name in dir(status) if name.endswith("_ns")}
        return os.stat_result((status.st_mode & ~0o222, *status[1:]), times)

    def chmod(path, mode, **options):
        if real_stat(path).st_mode & 0o40000:
            (marked.discard if mode & 0o200 else marked.add)(real_stat(path).st_ino)
        real_chmod(path, mode | 0o200, **options)

    def rmdir(path, **options):
        if real_stat(path, **options).st_ino in marked:
            raise PermissionError(13, "Access is denied")
        real_rmdir(path, **options)

    for function in (stat, chmod, rmdir):
        monkeypatch.setattr(os, function.__name__, function)
    return lambda folder: marked.add(real_stat(folder).st_ino)


@pytest.mark.sqlite_only
def test_a_catalog_in_a_folder_that_is_only_marked_read_only(lab, marked_read_only):
    thaw("0003")
    marked_read_only(".")
    lab("backup", "copy.db")
    assert lab.one("SELECT count(*) FROM backups") == 2
    assert "copy.db" in lab("remove", "s", "--yes").out


def test_a_study_folder_that_is_only_marked_read_only(lab, marked_read_only):
    lab.convert()
    marked_read_only("converted/s")
    for _ in range(2):
        lab("export", "--force")
    assert [path.name for path in Path("converted").iterdir()] == ["s"]


def test_a_file_time_of_1601(lab, monkeypatch):
    seconds, real_stat = -11_644_473_600, os.stat

    def from_1601(real):
        def stat(*arguments, **options):
            status = real(*arguments, **options)
            times = {"st_mtime_ns": seconds * 10**9, "st_ctime_ns": seconds * 10**9}
            return os.stat_result(status[:], times | {"st_mtime": seconds, "st_ctime": seconds})

        return stat

    write_study("s")
    for name in ("stat", "fstat"):
        monkeypatch.setattr(os, name, from_1601(getattr(os, name)))
    assert lab.statuses("ingest", "s") + lab.statuses("ingest", "s") == [
        ("s", "added"),
        ("s", "unchanged"),
    ]
    lab("export")
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", real_stat)  # a workbook cannot be zipped in 1601
        write_results("converted/s")
    assert lab.statuses("import-results", "converted") == [("s", "imported")]
    assert lab.json("list")[0]["export"] == "current"

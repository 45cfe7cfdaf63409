"""Kills, Ctrl-C, full disks, locked files and rival commands, done to real processes."""

import hashlib
import random
import shutil
import signal
import sqlite3
import sys
import time
from contextlib import chdir, closing
from pathlib import Path

import pytest
from sqlalchemy import NullPool, create_engine, inspect

from tests.builders import Sig, compumedics, contents, event, write_study, write_text

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
NAMES = ("a", "b", "c")
READY = """
import catalog.cli.batch_output, catalog.export.batch, catalog.ingest.batch, catalog.store.migrate
import pyedflib
print(flush=True)
"""


def at_call(target, number, action):
    """Code that makes the process do `action` just before its nth call of a function."""
    return f"""
import catalog.base.files, errno, itertools, os, signal
real, calls = {target}, itertools.count(1)
def hooked(*arguments, **options):
    if next(calls) == {number}:
        {action}
    return real(*arguments, **options)
{target} = hooked
"""


def assert_consistent(lab, out="converted"):
    """Studies are whole, and each folder is one whole export that the history has."""
    if Path("catalog.db").exists():
        assert lab.rows("PRAGMA integrity_check") == [("ok",)]
        assert lab.rows("PRAGMA foreign_key_check") == []
    if inspect(create_engine(lab.url, poolclass=NullPool)).get_table_names():  # else killed early
        for table, number in (("epochs", 10), ("channels", 5)):
            count = f"SELECT count(*) FROM {table} WHERE recording_id = id"
            assert set(lab.column(f"SELECT ({count}) FROM recordings")) <= {number}
    for folder in Path(out).glob("[!.]*"):
        found = {
            (str(p.resolve()), hashlib.sha256(p.read_bytes()).hexdigest())
            for p in folder.iterdir()
            if p.is_file()
        }
        runs = {}
        for run, *file in lab.rows("SELECT run_id, path, sha256 FROM conversion_history"):
            if Path(file[0]).parent == folder.resolve():
                runs.setdefault(run, set()).add(tuple(file))
        assert found in runs.values()


def assert_finishes(lab, names):
    """The same commands again complete the job, and leave nothing else behind."""
    lab("ingest", *names)
    lab("export")
    lab("verify")
    assert_consistent(lab)
    assert sorted(path.name for path in Path("converted").iterdir()) == list(names)
    assert {row["export"] for row in lab.json("list")} == {"current"}
    assert "running" not in [row["outcome"] for row in lab.json("history")]
    assert lab.one("SELECT count(*) FROM exports WHERE state = 'placing'") == 0


@pytest.fixture
def outdated(lab):
    """A good export with RBDtector's results, which the next export will replace."""
    lab.convert()
    write_text("converted/s/RBDtector output/results.csv", "precious")
    write_text("s/sleep_profile.xml", compumedics([5] * 10))
    lab("ingest", "s")
    return contents("converted/s")


@pytest.mark.parametrize("seed", range(5))
def test_kills_at_random_moments_lose_nothing(lab, seed):
    """Ten kills a seed: half of them in ingest, half in an export that replaces folders."""
    chance = random.Random(seed)
    for name in NAMES:
        write_study(name, signals=[Sig(f"EMG{i}", 256) for i in range(5)])
    commands = {"ingest": ("ingest", *NAMES), "export": ("export",)}
    longest_s = dict.fromkeys(commands, 0.3)
    kills = attempts = 0
    while kills < 10:
        attempts += 1
        kind = "export" if kills % 2 else "ingest"
        for name in NAMES:
            write_text(
                f"{name}/sleep_profile.xml", compumedics(events=[event("Hypopnea", attempts)])
            )
        if kind == "export":
            lab(*commands["ingest"])
        with lab.start(
            *commands[kind], before=READY + "import atexit, os; atexit.register(os._exit, 0)"
        ) as process:
            process.stdout.readline()
            time.sleep(chance.uniform(0, longest_s[kind]))
            process.kill()
        if process.returncode == 0:  # it was done already, so aim earlier
            longest_s[kind] *= 0.8
        else:
            kills += 1
        assert_consistent(lab)
        assert_finishes(lab, NAMES)
        marker = Path("converted/a/RBDtector output/results.csv")
        assert marker.exists() == (attempts > 1)
        write_text(marker, "precious")


@pytest.mark.parametrize("step", range(1, 9))
@pytest.mark.parametrize("action", ["os._exit(9)", "raise KeyboardInterrupt"])
def test_death_before_each_rename_loses_neither_export_nor_results(lab, outdated, step, action):
    assert lab.process("export", before=at_call("os.rename", step, action)).status in (1, 9)
    assert_consistent(lab)
    assert lab.json("history")[-1]["outcome"] == "interrupted"
    Path("s").rename("away")
    lab("export", status=None)  # it cannot write now, so it only clears up
    if step < 8:
        assert contents("converted/s") == outdated
    Path("away").rename("s")
    assert_finishes(lab, ["s"])
    assert contents("converted/s")["RBDtector output/results.csv"] == b"precious"


def test_files_reach_the_disk_before_the_history_names_them(lab):
    lab("ingest", write_study("s"))
    assert lab.process("export", before=at_call("os.fsync", 5, "os._exit(9)")).status == 9
    assert lab.one("SELECT count(*) FROM conversion_history") == 0
    assert not [path for path in Path("converted").iterdir() if path.is_dir()]
    assert_finishes(lab, ["s"])


@posix
@pytest.mark.parametrize("command", [["ingest", "s", "--replace"], ["export"]])
def test_ctrl_c_while_reading(lab, outdated, command):
    interrupt = "os.kill(os.getpid(), signal.SIGINT); import time; time.sleep(0.5)"
    result = lab.process(
        *command, before=at_call("catalog.base.files.SourceFile.finish_hashing", 1, interrupt)
    )
    assert result.status == 1
    assert "interrupted" in result.err
    assert contents("converted") == {f"s/{name}": data for name, data in outdated.items()}
    assert_finishes(lab, ["s"])


def size_limit(size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


@posix
def test_a_disk_that_fills_under_the_export(lab):
    lab.convert(signals=[Sig(f"EMG{i}", 512) for i in range(5)])
    good = contents("converted")
    result = lab.process("export", "--force", before=size_limit(1_000_000))
    assert result.status == 1
    assert "converted.edf" in result.err
    assert contents("converted") == good
    assert_finishes(lab, ["s"])


@posix
@pytest.mark.sqlite_only
def test_a_disk_that_fills_under_the_catalog(lab):
    lab.convert()
    write_study("t", events=[event("Hypopnea", i) for i in range(9000)])
    result = lab.process("ingest", "t", before=size_limit(Path("catalog.db").stat().st_size))
    assert result.status == 1
    assert "catalog.db: the disk" in result.err
    assert lab.column("SELECT name FROM recordings") == ["s"]
    assert_finishes(lab, ["s", "t"])


# Root may write anywhere, so the process gives up the capability that lets it.
WITHOUT_ROOT = """
import ctypes, os
if os.geteuid() == 0:
    header, nothing = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    assert ctypes.CDLL(None).capset(header, nothing) == 0
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux permissions")
@pytest.mark.parametrize("folder", ["converted", "converted/s"])
def test_an_unwritable_folder(lab, outdated, folder):
    Path(folder).chmod(0o555)
    result = lab.process("export", before=WITHOUT_ROOT)
    Path(folder).chmod(0o755)
    assert result.status == 1
    assert "permissions" in result.err
    assert contents("converted/s") == outdated
    assert_finishes(lab, ["s"])


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux permissions")
@pytest.mark.sqlite_only
def test_a_read_only_catalog_can_be_queried(lab):
    lab("ingest", write_study("s"), "--db", write_text("share/catalog.db", ""))
    with chdir("share"):
        Path("catalog.db").chmod(0o444)
        Path().chmod(0o555)
        listed = lab.process("list", before=WITHOUT_ROOT)
        written = lab.process("export", "--out", "../out", before=WITHOUT_ROOT)
        Path().chmod(0o755)
    assert "\ns " in listed.out
    assert "read-only" in written.err


@pytest.mark.parametrize("step", [6, 7])
def test_a_file_held_open_on_windows_stops_the_swap_and_keeps_the_old_export(lab, outdated, step):
    """Windows refuses to rename a folder with an open file; elsewhere that refusal is played."""
    refuse = "raise PermissionError(errno.EACCES, 'Access is denied')"
    result = lab.process("export", before=at_call("os.rename", step, refuse))
    assert result.status == 1
    assert "has it open" in result.err
    assert contents("converted/s") == outdated
    assert lab.column("SELECT DISTINCT run_id FROM conversion_history") == [1]
    assert_finishes(lab, ["s"])


def test_a_file_really_held_open_is_never_written_into(lab, outdated):
    with Path("converted/s/Sleep profile.txt").open("rb") as held:
        lab.process("export")
        assert held.read() == outdated["Sleep profile.txt"]
    assert_finishes(lab, ["s"])


@posix
@pytest.mark.parametrize("command", [["ingest", "s", "--replace"], ["export"]])
@pytest.mark.parametrize(
    "harm",
    [
        "os.truncate('s/night.edf', 5000)",
        "open('s/night.edf', 'ab', 0).write(b'x')",
        "os.remove('s/night.edf')",
    ],
)
def test_a_source_that_changes_or_vanishes_while_it_is_read(lab, outdated, command, harm):
    shutil.copy2("s/night.edf", "spare")
    before = lab.rows("SELECT * FROM recordings")
    harmful = at_call(
        "catalog.formats.edf.header._record_duration", 1 + (command[0] == "ingest"), harm
    )
    result = lab.process(*command, before="import catalog.formats.edf.header" + harmful)
    assert result.status == 1
    assert "night.edf" in result.err
    assert lab.rows("SELECT * FROM recordings") == before
    assert contents("converted/s") == outdated
    shutil.move("spare", "s/night.edf")
    assert_finishes(lab, ["s"])


def at_once(lab, *commands):
    processes = [lab.start(*command) for command in commands]
    errors = [process.communicate(timeout=120)[1] for process in processes]
    return [process.returncode for process in processes], "".join(errors)


def test_commands_at_once_on_a_new_catalog_and_on_one_folder(lab):
    for name in NAMES:
        write_study(name)
    assert at_once(lab, *[["ingest", *NAMES]] * 3) == ([0, 0, 0], "")
    assert at_once(lab, ["export"], ["export"], ["export", "--out", "other"]) == ([0, 0, 0], "")
    assert lab.one("SELECT count(*) FROM conversion_history") == 2 * 3 * 5
    assert_finishes(lab, NAMES)


def test_two_catalogs_at_once_on_one_folder_do_not_overwrite_each_other(lab):
    lab("ingest", write_study("x/s", seed=1), "--db", "x.db")
    lab("ingest", write_study("y/s", seed=2), "--db", "y.db")
    statuses, errors = at_once(lab, ["export", "--db", "x.db"], ["export", "--db", "y.db"])
    assert sorted(statuses) == [0, 1]
    assert "--force" in errors
    assert "7 intact" in lab("verify", "--db", "xy"[statuses.index(0)] + ".db").out


@posix
def test_a_live_run_shows_as_running_and_keeps_others_out(lab, outdated, monkeypatch):
    monkeypatch.setattr("catalog.export.publish._WAIT_S", 0.1)
    pause = at_call("os.fsync", 1, "print(flush=True); signal.pause()")
    with lab.start("export", before=pause) as process:
        process.stdout.readline()
        try:
            assert lab.json("history")[-1]["outcome"] == "running"
            assert "another export" in lab("export", status=1).err
        finally:
            process.send_signal(signal.SIGKILL)
    assert lab.json("history")[-1]["outcome"] == "interrupted"


@pytest.mark.sqlite_only
def test_a_catalog_that_another_program_keeps_locked(lab, monkeypatch):
    monkeypatch.setattr("catalog.store.sqlite.WAIT_S", 0.1)
    lab("ingest", write_study("s"))
    with closing(sqlite3.connect("catalog.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked" in lab("ingest", write_study("t"), status=1).err
    assert_finishes(lab, ["s", "t"])


@posix
def test_a_refusal_past_a_limit_needs_little_memory(lab):
    write_text("s/sleep_profile.xml", b"<CMPStudyConfig>" + b"<ScoredEvent/>" * 4_000_000)
    write_study("t")
    shutil.copy("t/night.edf", "s")
    cap = (
        "import psutil, resource\n"
        "cap = psutil.Process().memory_info().vms + 400 * 2**20\n"
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap))"
    )
    assert "limit of 1,000,000" in lab.process("ingest", "s", before=READY + cap).err


@pytest.mark.sqlite_only
def test_a_commit_waits_for_the_catalog_and_its_folder_to_reach_the_disk(lab):
    """SQLite calls that EXTRA, or 3. The other tests turn it off to save time."""
    ask = (
        "from catalog.store.database import open_database\n"
        "with open_database(None, create=True) as database, database.writing() as session:\n"
        "    print(session.connection().exec_driver_sql('PRAGMA synchronous').scalar())"
    )
    assert lab.process("--version", before=ask).out.split()[0] == "3"

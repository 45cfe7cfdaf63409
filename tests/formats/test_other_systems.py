"""Scorings in rows: DOMINO, RemLogic, Noxturnal, tables and plain lists."""

import contextlib
import datetime as dt
import zlib
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.formats.edf.recording import read_recording
from catalog.formats.scoring import load_scoring_files, parse_scoring
from catalog.settings.config import parse_config
from tests import scoring_files as files
from tests.builders import Sig, contents, write_edf, write_text
from tests.scoring_files import AASM, CODES, DIGITS, EVENTS, START, WRITERS, recording

pytestmark = pytest.mark.sqlite_only

STAGES = [(30 * i, AASM[code]) for i, code in enumerate(CODES)]
KINDS = [(name.lower().replace(" ", "_"), s, d) for name, s, d in EVENTS]
TEXT_WRITERS = [writer for writer in WRITERS if "xls" not in writer.__name__]


def stages(lab):
    return lab.rows("SELECT start_s, stage FROM epochs ORDER BY start_s")


def kinds(lab):
    return lab.rows("SELECT kind, start_s, duration_s FROM scored_events ORDER BY start_s")


def ingest(lab, text, *, status=0, **options):
    scoring = write_text("scoring.txt", text)
    return lab("ingest", recording("n.edf", **options), "--scoring", scoring, status=status).err


@pytest.mark.parametrize("write", WRITERS)
def test_the_same_night_exports_to_the_same_files_and_reproduces(lab, write):
    write_text("config.ini", f"{DIGITS}[arousal_map]\nkind:arousal = Arousal")
    exported = []
    for writer in (files.xml, write):
        recording("s/night.edf")
        written = writer("s")
        lab("ingest", "s", "--name", "s", "--replace")
        assert (stages(lab), kinds(lab)) == (STAGES, KINDS)
        lab("export", "--out", writer.__name__)
        exported.append(contents(f"{writer.__name__}/s"))
        del exported[-1]["provenance.json"]
        for path in written:
            path.unlink()
    assert exported[0] == exported[1]
    assert len(exported[0]) == 4
    assert lab.statuses("reproduce", 2, "--out", "proof") == [("s", "match")] * 5


SAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "bom": lambda text: text.encode("utf-8-sig"),
    "cp1252": lambda text: text.encode("cp1252", "replace"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr-cr-lf": lambda text: text.replace("\n", "\r\r\n").encode(),
    "blank-end": lambda text: f"{text}\n \n\x1a".encode(),
    "no-end": lambda text: text.rstrip("\n").encode(),
}


@pytest.fixture
def read(tmp_path):
    """The scoring in some files, without a catalog."""
    night = read_recording(recording(tmp_path / "night.edf", signals=[Sig("EMG", 1)])).recording
    rules = parse_config(DIGITS).rules
    return lambda paths: parse_scoring(load_scoring_files(paths)[0], night, rules)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("write", TEXT_WRITERS)
def test_however_the_text_was_saved(read, tmp_path, write, way):
    paths = [write_text(p, SAVED[way](p.read_text("utf-8"))) for p in write(tmp_path)]
    scoring = read(paths)
    assert [(epoch.start_s, epoch.stage) for epoch in scoring.epochs] == STAGES
    assert [(e.kind, e.start_s, e.duration_s) for e in scoring.events] == KINDS


@pytest.mark.parametrize("write", WRITERS)
@given(st.data())
def test_a_damaged_file_ends_in_a_result_or_our_own_error(read, tmp_path, write, data):
    paths = write(tmp_path)
    path = data.draw(st.sampled_from(paths))
    content = bytearray(path.read_bytes())
    odd = st.sampled_from([b"\n", b"\t", b";", b",", b'"', b"-", b"1e999", b"9" * 30, b":", b" "])
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, 9999)) % (len(content) + 1)
        content[at : at + data.draw(st.sampled_from([0, 1, 5, 9999]))] = data.draw(
            odd | st.binary(max_size=3)
        )
    path.write_bytes(content)
    with contextlib.suppress(CatalogError):
        starts = [epoch.start_s for epoch in read(paths).epochs]
        assert starts == sorted(set(starts))


def test_epochs_are_placed_by_their_time_and_not_by_their_row(lab):
    recording("s/night.edf")
    [path] = files.remlogic("s")
    kept = [line for line in path.read_text().splitlines() if "SLEEP-S2" not in line]
    write_text(path, "\n".join(kept[:8] + kept[:7:-1]))
    lab("ingest", "s")
    assert stages(lab) == [(s, "?" if stage == "N2" else stage) for s, stage in STAGES]


def test_a_grid_that_begins_before_the_signal_is_not_moved_to_the_next_day(lab):
    recording("s/night.edf", start=START + dt.timedelta(seconds=5))
    files.profile("s/Schlafprofil.txt", ("A", *CODES[1:]))
    lab("ingest", "s")
    assert stages(lab) == [(-5, "?"), *((s - 5, stage) for s, stage in STAGES[1:])]
    lab("export")
    assert lab.one("SELECT cut_s FROM exports") == 25


@pytest.mark.parametrize(("hours", "date", "day"), [(20, "", 0), (48, "03.08.2020 ", 1)])
def test_a_night_late_in_a_long_recording(lab, hours, date, day):
    rows = [f"{date}23:00:00,000; N2", f"{date}23:00:30,000; N3"]
    text = files.domino_file("x", "SchlafProfil\\profil", rows, "Rate: 30 s").read_text()
    start = dt.datetime(2020, 8, 2, 9)
    ingest(lab, text, seconds=hours * 3600, signals=[Sig("EMG", 0.1)], start=start, record_s=10)
    assert stages(lab)[0] == (14 * 3600 + 86400 * day, "N2")


def test_digits_are_never_guessed(lab):
    said = ingest(lab, "# from YASA\n" + "0\n2\n4\n4\n" * 3, status=1)
    assert all(
        part in said for part in ("line 2", "4 in 6 rows", "[source_stage_map]", "'4 = STAGE'")
    )
    assert lab.json("list") == []
    write_text("config.ini", "[source_stage_map]\n0 = W\n2 = N2")
    assert "'4 = STAGE'" in lab("ingest", "n.edf", "--scoring", "scoring.txt", status=1).err
    write_text("config.ini", "[source_stage_map]\n0 = W\n2 = N2\n4 = R")
    lab("ingest", "n.edf", "--scoring", "scoring.txt")
    assert lab.one("SELECT rem_min FROM study_summary") == 3


@pytest.mark.parametrize(
    ("top", "repeats", "form"),
    [
        ("", 1, " {} "),
        ("[Hypnogram]\n", 6, "{}"),
        ("time_base 1.0\nepoch_nb 350\nepoch_list\n", 30, "{}"),
        ("Stage\n", 1, "{} 0"),
        ("Epoch,Stage\n", 1, "{1},{0}"),
    ],
)
def test_a_list_takes_the_step_that_fits(lab, top, repeats, form):
    rows = (f"{form.format(AASM[code], i + 1)}\n" * repeats for i, code in enumerate(CODES))
    assert f"{30 // repeats} s" in ingest(lab, top + "".join(rows))
    assert stages(lab) == STAGES


def test_an_unknown_first_stage_is_not_taken_for_a_heading(lab):
    names = ["not_connected"] * 2 + [stage for _, stage in STAGES[2:]]
    assert "not_connected = STAGE" in ingest(lab, "\n".join(names))
    assert stages(lab) == [(0, "?"), (30, "?"), *STAGES[2:]]


@pytest.mark.parametrize(
    ("top", "form"),
    [
        ("stage_ai,stage_hum", "N1,{stage}"),
        ("Epoch,Position,Stage", "{number},1,{stage}"),
        ("onset,duration,trial_type,value", "{s},30,sleep_stage,{stage}"),
        ("Onset,Duration (sec.),Event Type,Event Name", "{s},30,Staging,{stage}"),
        ("Onset,Duration,Stage,Event", "{s},30,{stage},{arousal}"),
    ],
)
def test_the_stages_are_found_among_other_columns(lab, top, form):
    rows = (
        form.format(s=s, stage=stage, number=s // 30 + 1, arousal="Arousal" * (s == 120))
        for s, stage in STAGES
    )
    ingest(lab, "\n".join([top, *rows]))
    assert stages(lab) == STAGES


def test_a_repeated_event_counts_once(lab):
    assert "listed twice" in ingest(lab, "onset,duration,label\n70,10,Apnea\n70,10,Apnea")
    assert kinds(lab) == [("apnea", 70, 10)]


def test_events_with_no_known_duration_are_a_warning(lab):
    assert "events last 0 s" in ingest(lab, "onset,Duration (ms),label\n70,10000,Apnea")


def test_dated_rows_of_the_next_night_are_not_laid_on_this_one(lab):
    rows = "Apnea,10,2/8/2020 23:59:00\nApnea,10,3/8/2020 23:59:30"
    assert "another day" in ingest(lab, f"{NOX}{rows}")
    assert kinds(lab) == [("apnea", 90, 10), ("apnea", 86400 + 120, 10)]


def test_a_clock_that_springs_forward_is_refused(lab):
    text = f"{NOX}N2,30,01:59:00\nN2,30,01:59:30\nN2,30,03:00:00"
    said = ingest(lab, text, status=1, time="01.58.00")
    assert "ahead by 1 h, as when the clocks are changed, before 03:00:00 on line 5" in said


def test_a_persons_staging_is_preferred_to_a_machines(lab):
    rows = "".join(f"{s}\t30\tN1\t{stage}\n" for s, stage in STAGES)
    assert "not the automatic" in ingest(lab, f"onset\tduration\tstage_ai\tstage_hum\n{rows}")
    assert stages(lab) == STAGES
    write_text("scoring.txt", f"onset\tduration\tstage_ai\tother\n{rows}")
    assert "Automatic stages are used" in lab("ingest", "n.edf", "--scoring", "scoring.txt").err


NOX = "Event,Duration,Start Time\n[],[s],[]\n"
TABLE = "onset,duration,label\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{NOX}N2,30,8/2/2020 23:58\nN2,30,8/2/2020 23:58", "line 3 has a time that has lost"),
        (f"{NOX}N2,30,23:58:00\nN2,30,23:58:00\nN2,30,23:59:00", "line 4 has a time that has lost"),
        (f"{NOX}N2,30,14:00:00\nN2,30,14:00:30", "outside the signal, which runs from 23:57:30"),
        (f"{TABLE}9000,30,N2\n9030,30,N2", "while line 2 is at 9000 s"),
        (f"{TABLE}0,30,N2\n3O,30,N2", "line 3 has '3O' for a time"),
        (f"{TABLE}0,30,N2\n#N/A,30,N2", "line 3 has '#N/A' for a time"),
        (f"{TABLE}0,30,N2\n30,-30,N2", "line 3 ends before it starts"),
        (f"{TABLE}0,30,N2\n30,3", "line 3 has nothing for a stage"),
        (f"{TABLE}0,30,N2\n31,5,10,Arousal", "line 3 has more cells"),
        (f"{TABLE}0,30,N2\n30,30,N2\n30,30,N3\n60,30,N3", "lines 3 and 4 overlap"),
        (f"{TABLE}00:00:00,30,N2\n00:00:30,30,N2", "line 2 may give the time since the start"),
        (f"{TABLE}0,30,N2\n9e9,30,N2", "line 3 reaches"),
        ("onset;duration;label\n990;30;N2\n1.020;30;N2", "line 3 has '1.020'"),
        ("Signal ID: FlowD\\flow\n\n23:58:00,000-23:58:1", "line 3 has"),
        ("RemLogic Event Export\nPatient:\tX\n", "no table"),
        ("Score\n" + "N2\n" * 12, "line 1 has 'Score', which may be a heading"),
        ("".join(f"{i},N2,W\n" for i in range(12)), "line 1 has two columns"),
        ("Time (min),Stage\n0,N2\n0.5,N2\n1,N2\n1.5,N3", "under 1 s apart"),
        (f"{NOX}N2,30,23:59:00\nN2,30,23:59:30\nN2,30,12:00:00", "jumps by 12 h on line 5"),
        ("onset,duration,label,rater\n5,9,Apnea,A\n6,9,Apnea,B", "lines 2 and 3 are of different"),
        ("N2\n" * 40, "at no step of 30, 20, 5 or 1 s"),
        ("N2\n" * 6 + "\n" + "N3\n" * 6, "line 7 has no stage"),
        ("Dear colleague,\nhere is the night.\n", "DOMINO text, RemLogic text"),
        ("<PatientStudy/>", "Philips RML, which is not read; export"),
        ('<?xml version="1.0"?><EventExport/>', "RemLogic XML"),
        ("<annotations/>", "Wonambi XML"),
        ("epoch,stage\nW\nN1\nN2", "line 2 has no stage"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause_and_nothing_is_stored(lab, text, cause):
    said = ingest(lab, text, status=1)
    assert cause in said
    assert "scoring.txt" in said
    assert lab.json("list") == []


def test_other_formats_that_are_not_read_are_named(lab):
    book = openpyxl.Workbook()
    book.create_sheet("GraphData")
    book.save("grass.xlsx")
    night = recording("s/night.edf")
    assert "Grass Twin" in lab("ingest", night, "--scoring", "grass.xlsx", status=1).err
    write_edf("s/night.hyp", [Sig("Hypnogram", 1)])
    write_text("s/night.rml", "<PatientStudy/>")
    details = " ".join(row["detail"] for row in lab.json("ingest", "s"))
    assert "Philips RML" in details
    assert "old Sleep-EDF hypnogram" in details


@pytest.mark.parametrize(("limit", "value"), [("SHEET_BYTES", 100), ("EVENTS", 5)])
def test_the_limits_hold(lab, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    night = recording("s/night.edf")
    assert "limit" in lab("ingest", night, "--scoring", *files.remlogic("s"), status=1).err


def test_a_preamble_is_not_stored(lab):
    recording("s/night.edf")
    files.remlogic("s")
    lab("ingest", "s")
    kept = zlib.decompress(lab.one("SELECT content FROM scorings"))
    assert b"SLEEP-REM" in kept
    assert files.PATIENT.encode() not in kept + b"".join(
        p.read_bytes() for p in Path().glob("*.db")
    )

"""Pairing scorings in rows with their recordings, and the audit of a set of files."""

import datetime as dt
import hashlib
import shutil
from pathlib import Path

import pytest

from catalog import Catalog
from tests import scoring_files as files
from tests.builders import contents, write_study, write_text
from tests.scoring_files import CODES, START, domino, profile, recording, remlogic, spans

RATINGS = [("ChinPhasic", 130, 1)]


def summary(lab):
    return lab.rows("SELECT name, rem_min FROM study_summary ORDER BY name")


def test_files_of_any_name_pair_by_their_clock_and_name_the_study_by_its_folder(lab):
    recording("nights/p1/raw.edf")
    domino("nights/p1")
    profile("nights/p1/nap.txt", start=START - dt.timedelta(hours=9))
    files.domino_file(
        "nights/p1/Position.txt", "Position\\Pos", ["23:58:00,000; Left"], "Rate: 1 s"
    )
    write_text("nights/p1/notes.txt", "Slept well.\nREM\n")
    write_text("nights/p1/stages.txt", "N2\n" * 12)  # it has neither the name nor a clock
    write_text(
        "nights/p1/clinic.csv", "name,onset,stage,duration\np1,61,2,4\np2,55,3,9\np3,70,1,2\n"
    )
    rows = lab.json("ingest", "nights")
    assert [(Path(row["name"]).name, row["status"]) for row in rows] == [
        ("p1", "added"),
        ("nap.txt", "skipped"),
        ("stages.txt", "skipped"),
    ]
    assert lab.rows("SELECT rem_min, ahi FROM study_summary") == [(3, 24)]
    assert lab.statuses("ingest", "nights/p1/raw.edf") == [("p1", "unchanged")]


def test_among_several_recordings_only_names_pair(lab):
    for seed, name in enumerate(("n1", "n10", "sub-2_eeg", "n3")):
        recording(f"nights/{name}.edf", seed=seed)
    remlogic("nights", "n1.txt")
    profile("nights/Sleep profile - n10.txt", (2,) * 10 + (5, 5))
    write_text(
        "nights/derived/sub-2_events.tsv", "onset\tduration\tstage\n0\t60\tR\n60\t90\tR\n150\t30\tW"
    )
    remlogic("nights", "export.txt")
    lab("ingest", "nights")
    assert summary(lab) == [("n1", 3), ("n10", 1), ("n3", None), ("sub-2_eeg", 2.5)]


@pytest.mark.parametrize(
    "second",
    [
        lambda: spans("s/Generic_NO.txt", "Generic\\generic", RATINGS),
        lambda: remlogic("s")[0],
        lambda: write_text("s/night_b.csv", "onset,duration,label\n70,10,Hypopnea"),
    ],
)
def test_two_raters_are_a_doubt_and_never_merged(lab, second):
    night = recording("s/night.edf")
    first = [
        *domino("s"),
        spans("s/Generic.txt", "Generic\\generic", [*RATINGS, ("ChinPhasic", 140, 1)]),
    ]
    other = second()
    chosen = [argument for path in first for argument in ("--scoring", path)]
    for arguments in (["s"], [night, *chosen, "--scoring", other]):
        said = lab("ingest", *arguments, status=1).err
        assert "two raters" in said
        assert other.name in said
    lab("ingest", night, *chosen)
    assert lab.statuses("ingest", "s") == [("night", "unchanged")]
    assert lab.one("SELECT count(*) FROM scored_events") == 5


def test_rbdtectors_own_folder_is_read_without_its_snore_profile(lab):
    recording("s/night.edf")
    domino("s")
    profile("s/Sleep profile SNORE.txt", (*CODES[:5], "SNORE", *CODES[6:]))
    write_text(
        "s/s_Start-Baseline.txt", "PSG start: 23.57.30\n\nEMG REM baseline: 00.00.00-00.00.10"
    )
    assert "SNORE profile is not used" in lab("ingest", "s").err
    assert summary(lab) == [("s", 3)]


def test_arousals_that_two_of_dominos_traces_list_count_once(lab):
    recording("s/night.edf")
    domino("s")
    spans("s/Autonomic.txt", "Pleth\\arousal", [("Arousal (Autonome)", 201, 4)])
    assert "1 × Arousal (Autonome)" in lab("ingest", "s").err
    assert lab.one("SELECT arousal_index FROM study_summary") == 12


def test_an_export_is_passed_over_even_beside_its_source(lab):
    lab.convert()
    shutil.copytree("converted/s", "s", dirs_exist_ok=True)
    result = lab("ingest", "s", "converted")
    assert "1 unchanged, 2 skipped" in result.out
    assert result.err == ""


def test_xml_and_the_recordings_own_stages_keep_their_place(lab):
    write_study("a", time="23.57.30")
    remlogic("a", "night.txt", (2,) * 10)
    recording("b/b.edf", annotations=[(0, 360, "Sleep stage R")])
    domino("b")
    said = lab("ingest", "a", "b").err
    assert summary(lab) == [("a", 3), ("b", 6)]
    assert "night.txt" in said
    assert "own stages are used" in said


def test_a_damaged_file_of_a_set_refuses_the_study(lab):
    recording("s/night.edf")
    flow = domino("s")[1]
    flow.write_bytes(flow.read_bytes()[:-30])
    assert "Flow Events.txt: line 6" in lab("ingest", "s", status=1).err


def test_another_date_is_a_warning(lab):
    recording("s/night.edf", date="05.08.20")
    domino("s")
    assert "another date" in lab("ingest", "s").err


def test_each_file_of_a_set_is_hashed_verified_and_listed(lab):
    recording("s/night.edf")
    paths = domino("s")
    hashes = {str(p.resolve()): hashlib.sha256(p.read_bytes()).hexdigest() for p in paths}
    lab("ingest", "s")
    lab("export")
    first = contents("converted/s")
    assert lab.json("show", "s")[0]["scoring_files"] == hashes
    assert lab.json("history", "s")[0]["scoring_files"] == hashes
    spans(paths[1], "FlowD\\flow", files.EVENTS[:1])
    changed = [row["path"] for row in lab.json("verify", status=1) if row["status"] != "intact"]
    assert changed == [str(paths[1].resolve())]
    assert lab.json("list")[0]["export"] == "stale"
    assert "Flow Events.txt: the scoring has changed" in lab("export", status=1).err
    assert lab.statuses("ingest", "s") == [("s", "rescored")]
    assert lab.one("SELECT ahi FROM study_summary") == 12
    lab("reproduce", 1, "--out", "proof")
    assert contents("proof/s") == first
    assert {row["path"] for row in lab.json("remove", "s", "--yes")} >= hashes.keys()


def test_a_file_may_join_a_set_but_not_go_missing_unnoticed(lab):
    recording("s/night.edf")
    profile("s/Sleep profile.txt")
    lab("ingest", "s")
    paths = domino("s")
    assert lab.statuses("ingest", "s") == [("s", "rescored")]
    paths[1].rename("s/renamed.txt")
    assert lab.statuses("ingest", "s") == [("s", "updated")]
    Path("s/renamed.txt").unlink()
    assert "renamed.txt" in lab("ingest", "s", status=1).err
    assert lab.one("SELECT ahi FROM study_summary") == 24
    lab("ingest", "s", "--replace")
    assert lab.one("SELECT ahi FROM study_summary") is None


def test_a_set_follows_its_folder(lab):
    recording("old/s/night.edf")
    domino("old/s")
    lab("ingest", "old")
    Path("old").rename("new")
    lab("relocate", "old", "new")
    assert "4 intact" in lab("verify").out
    assert lab.statuses("ingest", "new") == [("s", "unchanged")]


def test_python_takes_a_list_of_files(lab):
    with Catalog(create=True) as catalog:
        catalog.ingest(recording("night.edf"), scoring=domino("elsewhere"))
        assert catalog.query("SELECT ahi FROM study_summary") == [{"ahi": 24}]


def test_xml_is_no_part_of_a_set(lab):
    [xml], [text] = files.xml("."), remlogic(".")
    arguments = ("ingest", recording("night.edf"), "--scoring", xml, "--scoring", text)
    assert "give it as the only one" in lab(*arguments, status=1).err


def test_another_persons_files_do_not_pair(lab):
    recording("a/P01.edf")
    profile("a/Sleep profile - P01.txt")
    spans("a/Flow Events - P02.txt", "FlowD\\flow", files.EVENTS[:2])
    recording("b/1.edf", seed=1)
    write_text("b/3_1.txt", "N2\n" * 12)
    assert "2 added, 2 skipped" in lab("ingest", "a", "b").out
    assert lab.rows("SELECT rem_min, ahi FROM study_summary ORDER BY name") == [
        (None, None),
        (3, None),
    ]


def test_stray_files_neither_refuse_a_study_nor_become_its_scoring(lab):
    recording("s/night.edf")
    remlogic("s", "night.txt")
    write_text("s/log.csv", "Time,Event,Duration\n23:58,Lights off,\n")
    write_text("s/night_ESS.txt", "1\n0\n2\n3\n" * 2)
    spindles = "".join(f"{60 + 7.31 * i:.2f},0.8,2\n" for i in range(9))
    write_text("s/night_spindles.csv", f"Start,Duration,Stage\n{spindles}")
    write_text("s/Flow Events.txt", "")
    assert "Flow Events.txt" in lab("ingest", "s").out
    assert summary(lab) == [("night", 3)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("notes.csv", "Time,Event,Duration\n23:58:00,Lights off,0\n00:03:00,Lights on,0"),
        ("night.csv", "onset,duration,stage_ai\n0,30,N2\n30,30,N2\n60,30,N3"),
    ],
)
def test_a_log_or_a_machine_never_displaces_the_recordings_own_scoring(lab, name, text):
    own = [(70, 10, "Apnea")] + [(0, 360, "Sleep stage R")] * (name == "night.csv")
    recording("s/night.edf", annotations=own)
    write_text(f"s/{name}", text)
    lab("ingest", "s")
    assert lab.column("SELECT kind FROM scored_events") == ["apnea"]


@pytest.mark.sqlite_only
def test_a_text_file_that_is_named_after_two_recordings_goes_to_neither(lab):
    recording("a/night.edf")
    recording("b/night.edf", seed=1)
    profile("scores/night.txt")
    assert "night.txt could belong to any of" in lab("ingest", ".", status=1).err
    assert summary(lab) == []


@pytest.mark.sqlite_only
def test_a_set_may_be_paired_partly_by_name_and_partly_by_clock(lab):
    recording("s/night.edf")
    profile("s/night.txt")
    spans("s/Flow Events.txt", "FlowD\\flow", files.EVENTS[:2])
    assert "paired by its name and its clock" in lab("ingest", "s").err
    # Two events in ten epochs of sleep are 24 an hour.
    assert lab.rows("SELECT name, rem_min, ahi FROM study_summary") == [("night", 3, 24)]


@pytest.mark.sqlite_only
def test_a_trace_with_no_events_is_part_of_its_set_but_no_scoring_alone(lab):
    recording("s/night.edf")
    spans("s/Flow Events.txt", "FlowD\\flow", [])
    lab("ingest", "s")
    assert lab.one("SELECT scoring_path FROM recordings") is None
    profile("s/Sleep profile.txt")
    lab("ingest", "s")
    paths = lab.json("show", "night")[0]["scoring_files"]
    assert {Path(path).name for path in paths} == {"Sleep profile.txt", "Flow Events.txt"}

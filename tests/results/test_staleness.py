"""A result is stale just when something that it read of its own study differs."""

import shutil
from pathlib import Path

import pytest

from catalog import Catalog
from catalog.base.files import packaged_path
from tests.analysis.test_breathing import flow, oximeter
from tests.analysis.test_waveforms import scored_study
from tests.builders import event, write_study, write_text
from tests.results.nights import (
    AROUSAL,
    EVENTS,
    HYPOPNEA,
    STAGES,
    emg,
    night,
    rescore,
    stale,
    warnings,
)

PACKAGED = packaged_path("config.ini").read_text("utf-8")


def with_line(section, line):
    """The packaged config, with one more line at the top of a section."""
    return PACKAGED.replace(f"\n[{section}]\n", f"\n[{section}]\n{line}\n")


@pytest.fixture
def scored(lab):
    write_text("config.ini", PACKAGED)
    lab("ingest", night("s", [*EVENTS, event("Odd", 121)], more=[emg("Jaw")]))
    lab("analyze", "rswa")
    lab("analyze", "sbii")
    return lab


def test_a_line_for_another_device_leaves_this_ones_scores_current(lab):
    lab("ingest", night("old"), night("new", chin="Kinnmuskel"), night("both", more=[emg("Jaw")]))
    lab("analyze", "rswa", status=1)
    write_text("config.ini", with_line("edf_channel_map", "Kinnmuskel = EMG\nJaw = EMG"))
    lab("analyze", "rswa", "new")
    assert stale(lab) == {("both", "rswa"): "the config now gives it other channels"}
    assert warnings(lab) == [("both", "rswa", "result_stale")]  # and no mixed settings
    assert [row["chin_channel"] for row in lab.json("table")] == [None, "Kinnmuskel", "EMG EMG1"]


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        ("# only a comment", None),
        ("[export]\nanonymize = yes", None),
        ("[arousal_map]\nkind:arousal = Arousal", None),  # they were left out already
        ("[flow_event_map]\nOdd = Hypopnea", None),  # breathing is not left out
        ("[derived_channels]\nEMG = Chin1 - Chin2", None),
        (PACKAGED.replace("0 = Wake", "0 = Awake"), None),
        ("[arousal_map]\nOdd = Arousal", "the config now gives it other events"),
        ("[derived_channels]\nEMG = EMG1 - Jaw", "the config now gives it other channels"),
        ("[edf_channel_map]\nEMG1 = EMG", "the config now gives it other channels"),
        ("[filter]\nnotch_hz = 50", "the config now has other filters"),
        (PACKAGED.replace("2 = N2", "2 = REM"), "the config now gives it other stages"),
        ("[snore_map]\n5 = SNORE", "the config now gives it other stages"),
    ],
    ids=range(12),
)
def test_an_edit_of_the_config_counts_if_it_bears_on_the_study(scored, config, reason):
    write_text("config.ini", config)
    scored("history")  # any command notices
    assert stale(scored) == ({("s", "rswa"): reason} if reason else {})
    write_text("config.ini", PACKAGED)
    scored("history")
    assert stale(scored) == {}


@pytest.mark.parametrize(
    ("events", "stages", "methods"),
    [
        ([*EVENTS, event("PLM (Left)", 100, 2)], STAGES, []),
        ([HYPOPNEA, AROUSAL], STAGES, []),
        ([*EVENTS, event("Arousal ()", 120)], STAGES, ["rswa"]),
        ([*EVENTS, event("Hypopnea", 300)], STAGES, ["sbii"]),
        (EVENTS, (2, *STAGES[1:]), ["rswa", "sbii"]),
    ],
)
def test_a_rescoring_counts_for_the_methods_that_read_what_differs(scored, events, stages, methods):
    before = Path("s/sleep_profile.xml").read_bytes()
    rescore("s", events, stages)
    assert scored.statuses("ingest", "s") == [("s", "rescored")]
    assert sorted(method for _, method in stale(scored)) == methods
    assert all(reason.startswith("the study was rescored") for reason in stale(scored).values())
    write_text("s/sleep_profile.xml", before)
    scored("ingest", "s")
    assert stale(scored) == {}


def test_a_result_is_compared_with_what_it_read_however_many_ingests_lie_between(scored):
    for start_s in (100, 110):
        rescore("s", [*EVENTS, event("PLM (Left)", start_s, 2)])
        scored("ingest", "s")
    assert stale(scored) == {}
    assert scored.one("SELECT count(*) FROM earlier_readings") == 1
    scored("remove", "s", "--yes")
    assert scored.one("SELECT count(*) FROM earlier_readings") == 0


def test_a_new_kind_counts_where_it_changes_an_event_that_was_read(scored):
    write_text("config.ini", "[event_kind_map]\nUnseen = arousal\nOdd = plm")
    scored("ingest", "s")
    assert stale(scored) == {}
    write_text("config.ini", "[event_kind_map]\nOdd = arousal")
    scored("ingest", "s")
    assert stale(scored) == {("s", "rswa"): "its scoring is now read into other events"}


def test_scored_desaturations_count_only_where_they_are_the_source(lab):
    def events(baseline):
        return [*EVENTS, event("SpO2 desaturation", 80, 20, Desaturation=6, SpO2Baseline=baseline)]

    lab("ingest", night("a", events(96)), night("b", events(96)))
    lab("analyze", "sbii", "a", "--source", "scored")
    lab("analyze", "sbii", "b")
    for name in "ab":
        rescore(name, events(98))
    lab("ingest", "a", "b")
    assert list(stale(lab)) == [("a", "sbii")]


def test_python_notices_an_edit_between_two_calls(scored):
    with Catalog() as catalog:
        assert catalog.table()[0]["chin_any_pct"] == pytest.approx(100 / 119)
        write_text("config.ini", "[filter]\nnotch_hz = 50")
        assert catalog.table()[0]["chin_any_pct"] is None


def test_what_was_last_seen_of_a_config_stands_while_it_cannot_be_read(scored):
    write_text("config.ini", "[filter]\nnotch_hz = 50")
    scored("history")
    write_text("config.ini", "[filter")
    scored("ingest", "s", "--replace", "--config", write_text("other.ini", ""))
    assert stale(scored) == {("s", "rswa"): "the config now has other filters"}


def test_a_result_is_stale_with_the_one_that_it_rests_on(lab):
    lab("ingest", write_study("s", [2] * 120, signals=[flow(), oximeter()]))
    lab("analyze", "breathing")
    lab("analyze", "sbii")
    lab.rows("UPDATE analyses SET revision = 0 WHERE method = 'breathing'")
    lab.rows("UPDATE method_revisions SET revision = 0 WHERE method = 'breathing'")
    lab("history")
    assert stale(lab) == {
        ("s", "breathing"): "the method was corrected since",
        ("s", "sbii"): "it used the events of 'analyze breathing', which are stale",
    }


def test_a_template_counts_by_its_stages_and_k_complexes(lab):
    lab("ingest", scored_study("a", seed=1), scored_study("b", seed=2))
    lab("analyze", "waveforms", "b", "--templates", "a")
    path = Path("a/sleep_profile.xml")
    extra = "<ScoredEvent><Name>{}</Name><Start>7</Start><Duration>1</Duration></ScoredEvent>"
    xml = path.read_text("utf-8")
    for name, expected in (("Snore", []), ("K-complex", [("b", "waveforms")])):
        write_text(path, xml.replace("</ScoredEvents>", extra.format(name) + "</ScoredEvents>"))
        lab("ingest", "a")
        assert list(stale(lab)) == expected


def test_marks_are_set_aside_with_their_recording_and_come_back_with_it(lab):
    lab("ingest", night("s"))
    lab("marks", "s", "--add", "Chin", 120, 2.5)
    shutil.copy("s/night.edf", "first.bin")
    night("s", patient="another")
    assert "set aside" in lab("ingest", "s", "--replace").err
    assert lab.json("analyze", "rswa")[0]["chin_any_pct"] == pytest.approx(100 / 119)
    assert [row["set_aside"] for row in lab.json("marks")] == [1]
    assert warnings(lab) == [("s", "ingest", "marks_set_aside")]

    shutil.copy("first.bin", "s/night.edf")
    lab("ingest", "s", "--replace")
    assert lab.json("analyze", "rswa")[0]["chin_any_pct"] == 0
    assert warnings(lab) == []


@pytest.mark.sqlite_only
def test_with_no_config_here_the_one_beside_the_catalog_is_used(lab, monkeypatch):
    write_text("config.ini", "[edf_channel_map]\nJaw = EMG")
    lab("ingest", night("s", chin="Jaw", more=[emg("EMG1")]))
    lab("export")
    Path("paper").mkdir()
    monkeypatch.chdir("paper")
    db = ("--db", "../catalog.db")
    assert lab.json("analyze", "rswa", *db)[0]["chin_any_pct"] == pytest.approx(100 / 119)
    assert lab.statuses("export", "--out", "../converted", *db) == [("s", "skipped")]
    assert lab.json("show", "s", *db)[0]["muscles"]["Chin"] == "Jaw"
    assert "Jaw = EMG" in lab("config", *db).out
    with Catalog("../catalog.db") as catalog:
        catalog.analyze("rswa")
        assert catalog.table()[0]["chin_channel"] == "Jaw"
    write_text("config.ini", "")  # one in the present folder comes first
    assert lab.json("analyze", "rswa", *db)[0]["channel"] == "EMG1"


@pytest.mark.sqlite_only
def test_rbdtectors_own_config_beside_the_catalog_is_passed_over(lab):
    write_text("tool/config.ini", "[Settings]\nFLOW = True")
    lab("ingest", night("s"), "--db", "tool/catalog.db")
    assert lab.json("analyze", "rswa", "--db", "tool/catalog.db")[0]["channel"] == "EMG EMG1"


@pytest.mark.sqlite_only
def test_a_new_config_is_noticed_though_the_runs_folder_is_gone(lab, monkeypatch):
    lab("ingest", night("s"))
    Path("scratch").mkdir()
    monkeypatch.chdir("scratch")
    lab("analyze", "rswa", "--db", "../catalog.db")
    monkeypatch.chdir("..")
    Path("scratch").rmdir()
    for config, methods in (("[filter]\nnotch_hz = 50", [("s", "rswa")]), ("# undone", [])):
        write_text("config.ini", config)
        lab("history")
        assert list(stale(lab)) == methods


def test_lights_count_for_the_methods_that_keep_to_the_time_in_bed(scored):
    events = [*EVENTS, event("Odd", 121)]
    rescore("s", [*events, event("Lights off", 10, 0)])  # before any sleep
    scored("ingest", "s")
    assert stale(scored) == {}
    rescore("s", [*events, event("Lights on", 240, 0)])
    scored("ingest", "s")
    assert stale(scored) == {("s", "sbii"): "the study was rescored, with other times in bed"}


@pytest.mark.parametrize(("duration_s", "methods"), [(0, []), (60, [("s", "sbii")])])
def test_lights_that_last_were_read_otherwise_by_version_0_1_0(lab, duration_s, methods):
    events = [*EVENTS, event("Lights on", 240, duration_s)]
    lab("ingest", night("s", events))
    lab("analyze", "sbii")
    lab.rows("UPDATE runs SET version = '0.1.0'")
    rescore("s", [*events, event("Snore", 100)])
    lab("ingest", "s")
    assert list(stale(lab)) == methods

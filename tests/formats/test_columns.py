"""Tables whose columns are in doubt or stated, and files and names that were passed over."""

import datetime as dt

import pytest

from tests import scoring_files as files
from tests.builders import Sig, event, write_study, write_text
from tests.results.nights import warnings

STAGES = "W\n" * 2 + "N2\n" * 18  # 9 min of sleep
REMARKS = "Start,Duration,Type,Description\n200,12,Hypopnea,\n400,15,Hypopnea,with arousal\n"


def ingest(lab, config="", status=0, name="n.edf", **texts):
    write_text("config.ini", config)
    files.recording(f"d/{name}", 600, [Sig("EMG", 1)])
    for stem, text in texts.items():
        write_text(f"d/{stem}.txt", text)
    return " ".join(lab("ingest", "d", status=status).err.split())


def events(lab):
    return lab.rows("SELECT kind, start_s, duration_s FROM scored_events ORDER BY start_s")


def codes(lab):
    return [code for *_, code in warnings(lab)]


@pytest.mark.parametrize("line", ["label = Type", "label = 3"])
def test_a_column_of_remarks_does_not_win_over_the_type(lab, line):
    assert "'label = Type' or 'label = Description'" in ingest(lab, n=STAGES, n_e=REMARKS, status=1)
    ingest(lab, f"[scoring_columns]\n{line}")
    assert events(lab) == [("hypopnea", 200, 12), ("hypopnea", 400, 15)]


@pytest.mark.parametrize(
    "text",
    [
        "Start,Duration,Event,Description\n200,12,Hypopnea,with arousal",
        "Start,Duration,Type,Description\n200,12,Respiratory,Hypopnea",
        "Start,End,Duration,Event\n200,212.4,12,Hypopnea",
    ],
)
def test_columns_that_agree_need_no_line(lab, text):
    ingest(lab, n=STAGES, n_e=text)
    assert events(lab) == [("hypopnea", 200, 12)]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("onset,stage,stage\n0,W,W\n30,N2,R\n60,R,R", "'stage = 2' or 'stage = 3'"),
        ("Start,End,Length,Event\n200,212,12000,Hypopnea", "'duration = Length' or 'end = End'"),
    ],
)
def test_other_rival_columns_are_refused(lab, text, advice):
    assert advice in ingest(lab, n=text, status=1)


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        ("start = Von\nend = Bis\nlabel = Was", "Von;Bis;Was\n200;212;Hypopnea"),
        ("start = 2\nduration = 3\nlabel = 1", "Hypopnea,200,12"),
        ("start = 2\nduration = 3\nlabel = 1", "Was,Von,Lang\nHypopnea,200,12"),
        ("start = 2\nduration = 3\nlabel = 1", "onset,duration,event\n200,12,Hypopnea"),
        ("end = End", "Start,End,Length,Event\n200,212,12000,Hypopnea"),
    ],
)
def test_stated_columns(lab, lines, text):
    ingest(lab, f"[scoring_columns]\n{lines}", n=STAGES, n_e=text)
    assert events(lab) == [("hypopnea", 200, 12)]


def test_a_wide_table_of_epochs_with_no_headings(lab):
    rows = [f"{number},0,0,U,{stage},1" for number, stage in enumerate(STAGES.split(), 1)]
    ingest(lab, "[scoring_columns]\nepoch = 1\nstage = 5", n="\n".join(rows))
    assert lab.one("SELECT tst_min FROM study_summary") == 9


def test_an_edit_of_the_columns_is_due_and_old_exports_still_reproduce(lab):
    ingest(lab, "[scoring_columns]\nlabel = Type", n=STAGES, n_e=REMARKS)
    lab("export")
    write_text("config.ini", "[scoring_columns]\nlabel = Description")
    assert "ingest_due" in codes(lab)
    assert lab.statuses("ingest", "d") == [("n", "updated")]
    assert [kind for kind, *_ in events(lab)] == ["other", "arousal"]
    assert {row["status"] for row in lab.json("reproduce", 1, "--out", "proof")} == {"match"}


def test_a_file_that_is_named_after_the_night_is_read_or_warned_of(lab):
    log = "23:58:00,2,W,Lights Off\n00:07:00,20,N2,Lights On"
    assert "n_log.txt" in ingest(lab, n=f"{STAGES[:-3]}W", n_log=log)
    assert codes(lab) == ["scoring_file_unread"]
    ingest(lab, "[scoring_columns]\nstart = 1\nlabel = 4\ntimes = clock")
    assert (lab.one("SELECT tib_min FROM study_summary"), codes(lab)) == (9, [])


@pytest.mark.parametrize(
    ("name", "days"), [("P01_V1 Flow Events.txt", 0), ("Flow Events.txt", 400)]
)
def test_another_visits_events_are_not_merged(lab, name, days):
    files.profile("d/P01_V2 profile.txt", [2] * 20)
    row = "23:59:00,000-23:59:12,000; 12;Hypopnea"
    files.domino_file(f"d/{name}", "FlowD\\flow", [row], start=files.START - dt.timedelta(days))
    assert name in ingest(lab, name="P01_V2.edf") + lab("check").out
    assert events(lab) == []


def test_valid_bids_files(lab):
    write_text("d/sub-1_channels.tsv", "name\ttype\nEMG\tEMG")
    rows = "onset\tduration\ttrial_type\n0\t600\tN2\nn/a\tn/a\tComment\n200\t12\tHypopnea"
    write_text("d/sub-1_events.tsv", rows)
    assert "line 3: Comment" in ingest(lab, name="sub-1_emg.edf")
    assert (events(lab), codes(lab)) == ([("hypopnea", 200, 12)], ["rows_without_time"])


def test_a_stage_of_a_few_seconds_over_remlogics_epochs(lab):
    rows = [f"{files.at(30 * i):%H:%M:%S}\tSLEEP-S2\t30" for i in range(20)]
    rows.insert(3, f"{files.at(64):%H:%M:%S}\tSLEEP-S0\t3")
    ingest(lab, n="\n".join(["RemLogic Event Export", "Time\tEvent\tDuration", *rows]))
    assert (lab.one("SELECT n2_min FROM study_summary"), codes(lab)) == (10, [])


@pytest.mark.parametrize(("last", "expected"), [("I-Marker", (12, 24)), ("X-Marker", (None, None))])
def test_german_dominos_markers_of_leg_movements(lab, last, expected):
    files.profile("d/Schlafprofil.txt", [2] * 20)
    names = ["P-Marker", "P-Marker", "LM", last]
    files.spans("d/PLM.txt", "PLM\\plm", [(name, 60 * i, 2) for i, name in enumerate(names)])
    names = ["Kardio Arousal", "Schnarch Arousal", "Arousal (Autonom)", "Arousal (EMG)"]
    arousals = [(name, 60 * i, 5) for i, name in enumerate(names)]
    files.spans("d/Arousal.txt", "KorrelationMA\\MAK", arousals)
    assert "1 × Arousal (Autonom), 1 × Arousal (EMG)" in ingest(lab)
    query = "SELECT plm_index, lm_index, arousal_index FROM study_summary"
    assert lab.rows(query) == [pytest.approx((*expected, 24))]


@pytest.mark.parametrize(("start_s", "expected"), [(600, ["split_night"]), (30, [])])
def test_a_split_night_is_a_warning(lab, start_s, expected):
    pressures = [event("CPAP 5 cmH2O", start_s, 0), event("CPAP 8 cmH2O", 700, 0)]
    lab("ingest", write_study("s", [2] * 40, pressures, signals=[Sig("EMG", 1)]))
    assert codes(lab) == expected


@pytest.mark.parametrize("finer", ["w/ Arousal", "w/o Arousal", "with desaturation"])
def test_an_event_name_that_only_remarks_on_the_name(lab, finer):
    hypopnea = event("Hypopnea", 70, EventName=finer)
    lab("ingest", write_study("s", events=[hypopnea], signals=[Sig("EMG", 1)]))
    assert events(lab) == [("hypopnea", 70, 10)]


@pytest.mark.parametrize(
    ("headings", "cells", "stated"),
    [
        ("Start (min),Duration", "3.5,12", "start = Start (min)"),
        ("Start,Dur [ms]", "210,12000", "duration = Dur [ms]"),
        ("start_min,end_min", "3.5,3.7", "start = start_min\nend = end_min"),
        ("Start,Duration [hh:mm:ss.ms]", "210,12", ""),
    ],
)
def test_a_stated_column_has_the_unit_of_its_heading(lab, headings, cells, stated):
    text = f"{headings},Event\n{cells},Hypopnea"
    ingest(lab, f"[scoring_columns]\n{stated}", n=STAGES, n_e=text)
    assert events(lab) == [("hypopnea", 210, 12)]


@pytest.mark.parametrize(("factor", "expected"), [(1, ["event_times_small"]), (60, [])])
def test_times_that_may_be_minutes_are_a_warning(lab, factor, expected):
    rows = [f"{minute * factor},0.5,Arousal" for minute in (2, 3, 5, 7, 9)]
    ingest(lab, n=STAGES, n_e="\n".join(["onset,duration,event", *rows]))
    assert codes(lab) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Start,Duration,Event\n200,00:15.50,Hypopnea", "'00:15.50' for a duration"),
        (f"Start,End,Event\n{files.at(200):%H:%M:%S},212,Hypopnea", "'212' for the time of day"),
    ],
)
def test_a_length_that_could_be_hours_is_refused(lab, text, words):
    assert words in ingest(lab, n=STAGES, n_e=text, status=1)


@pytest.mark.parametrize("first_s", [0, 0.1])
@pytest.mark.parametrize("into_epoch_s", [0, 11])
@pytest.mark.parametrize("no_event", [",", "None,0", ",30"])
def test_a_line_for_each_epoch_keeps_those_with_an_event(lab, first_s, into_epoch_s, no_event):
    lines = ["Onset,Stage,Event,Duration"]
    for index, stage in enumerate(STAGES.split()):
        has_event = index in (2, 7, 8)
        start_s = first_s + 30 * index + into_epoch_s * has_event
        lines.append(f"{start_s:g},{stage},{'Arousal,5' if has_event else no_event}")
    ingest(lab, n="\n".join(lines))
    assert lab.rows("SELECT stage FROM epochs ORDER BY start_s") == [(s,) for s in STAGES.split()]
    assert [kind for kind, *_ in events(lab)].count("arousal") == 3


def test_the_stage_beside_an_event_adds_nothing_to_a_list_of_changes(lab):
    arousals = [f"{65 + 30 * index},N2,Arousal,5" for index in range(17) if index != 9]
    ingest(
        lab, n="\n".join(["Onset,Stage,Event,Duration", "0,W,,", "60,N2,,", *arousals, "570,W,,"])
    )
    assert lab.one("SELECT count(*) FROM epochs WHERE stage = 'N2'") == 17


def test_runs_that_all_end_an_epoch_early_are_a_warning(lab):
    runs = [
        f"{120 * i},{120 * i + 90},{stage}" for i, stage in enumerate(["W", "N1", "N2", "N3", "R"])
    ]
    ingest(lab, n="\n".join(["Start,End,Stage", *runs]))
    assert codes(lab) == ["stages_have_gaps"]


def test_the_numbers_of_some_epochs_are_not_read_as_seconds(lab):
    said = ingest(lab, n="Epoch,Stage\n1,W\n4,N1\n9,N2\n17,R", status=1)
    assert "the numbers of only some epochs" in said


@pytest.mark.parametrize(
    "text",
    [
        "Onset,Stage,Event,Duration\n0,W,,\n60,N2,,\n300,W,Arousal,18\n360,R,,\n570,W,,",
        "Start,Duration,Stage,Description\n0,60,W,\n60,240,N2,Snoring\n300,60,W,\n360,210,R,odd",
    ],
)
def test_a_change_or_a_run_that_also_names_an_event_keeps_its_stage(lab, text):
    ingest(lab, n=text)
    assert lab.rows("SELECT n2_min, rem_min FROM study_summary") == [(4, 3.5)]


@pytest.mark.parametrize(
    ("head", "line", "code"),
    [
        ("Epoch,Stage,Event", "{number},N2,{event}", "event_column_unread"),
        ("Onset,Stage,Events", "{start},N2,{event}", "event_column_unread"),
        ("Onset,Stage", "{start},{change}", "stages_have_gaps"),
    ],
)
def test_what_a_table_of_stages_leaves_unread_is_a_warning(lab, head, line, code):
    lines = [
        line.format(number=i + 1, start=30 * i, event="Hypopnea" * (i == 5), change="N2" * (i == 0))
        for i in range(20)
    ]
    ingest(lab, n="\n".join([head, *lines]))
    assert code in codes(lab)


def test_a_stage_that_only_an_event_within_an_epoch_has_is_a_warning(lab):
    ingest(lab, n="Onset,Stage,Event,Duration\n0,N2,,\n307,W,Arousal,18\n360,R,,\n570,W,,")
    assert codes(lab) == ["stage_beside_event_unused"]


@pytest.mark.parametrize("name", ["Hypopnea, Arousal", "Arousal; Hypopnea", "Apnea/Arousal"])
def test_two_events_in_one_cell_are_unplaced(lab, name):
    ingest(lab, n=STAGES, n_e=f"onset\tduration\tevent\n100\t12\tHypopnea\n200\t12\t{name}")
    assert (lab.one("SELECT ahi FROM study_summary"), codes(lab)) == (None, ["events_unplaced"])

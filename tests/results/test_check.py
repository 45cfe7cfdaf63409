"""A doubt stays with its study until its cause is gone, and is shown wherever its numbers are."""

import os
import shutil
from pathlib import Path

import openpyxl
import pytest

from catalog import Catalog
from catalog.base.note_codes import explanation_of
from tests.builders import contents, event, write_edf, write_text
from tests.rbdtector_results import write_results
from tests.results.nights import EVENTS, SECONDS, cut_off, emg, night, rescore, warnings

WITH_AROUSALS = "[arousal_map]\nkind:arousal = Arousal\n"


def page(path, title):
    headings, *rows = openpyxl.load_workbook(path)[title].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_a_sound_night_has_no_warning(lab):
    write_text("config.ini", WITH_AROUSALS)
    lab("ingest", night("s"))
    for command in ("analyze rswa", "analyze sbii", "export"):
        lab(*command.split())
    lab("import-participants", write_text("sheet.csv", "name,age\ns,61\n"))
    assert warnings(lab) == []
    assert lab("check").out.startswith("No warnings in 1 study.")
    assert (lab.json("table")[0]["warnings"], lab("table").err) == (None, "")


@pytest.mark.sqlite_only
def test_the_demo_has_no_warning(lab):
    lab("demo")
    assert warnings(lab, "--db", "catalog-demo/catalog.db") == []


def test_a_cut_off_recordings_warning_is_in_the_workbook_until_a_whole_one_replaces_it(lab):
    lab("ingest", cut_off("cut"), night("whole"))
    lab("analyze", "rswa")
    assert "1 × recording_cut_off" in lab("table", "--out", "paper.xlsx").err
    assert [row["warnings"] for row in page("paper.xlsx", "Data")] == ["recording_cut_off", None]
    [row] = page("paper.xlsx", "Warnings")
    assert (row["code"], row["study"], row["step"]) == ("recording_cut_off", "cut", "ingest")
    assert row["warning"].startswith("The file is cut off")
    assert (row["meaning"], row["remedy"]) == explanation_of("recording_cut_off")[1:]
    assert any("recording_cut_off (cut)" in row["value"] for row in page("paper.xlsx", "About"))
    assert "recording_cut_off" in lab("show", "cut").out
    lab("report", "--out", "report.html")
    assert row["remedy"] in Path("report.html").read_text("utf-8")

    lab("ingest", night("cut"), "--replace")
    assert warnings(lab) == [("cut", "rswa", "result_stale")]
    lab("analyze", "rswa", "cut")
    assert warnings(lab) == []


def test_the_table_names_each_muscles_channel_and_tells_ratings_from_scores(lab):
    write_text("config.ini", "[derived_channels]\nEMG = A - B")
    lab("ingest", night("s", chin="A", more=[emg("B", level=3)]))
    lab("analyze", "rswa")
    lab("table", "--out", "paper.xlsx")
    [row] = page("paper.xlsx", "Data")
    assert (row["chin_channel"], row["left_arm_channel"]) == ("A - B", "EMG FSDG")
    assert (row["chin_baseline_uv"], row["left_arm_baseline_uv"]) == pytest.approx((2, 1), 1e-3)
    meaning = {row["column"]: row["definition"] for row in page("paper.xlsx", "Dictionary")}
    assert meaning["rswa_tonic_pct"].startswith("your lab's visual rating")
    assert meaning["chin_tonic_pct"].startswith("computed from the EMG")


def test_a_sheets_column_keeps_its_name_when_the_table_gains_one_like_it(lab):
    lab("ingest", cut_off("s"))
    lab("import-participants", write_text("sheet.csv", "name,Warnings,AHI\ns,falls,3\n"))
    [row] = lab.json("table")
    assert (row["warnings"], row["catalog_warnings"]) == ("falls", "recording_cut_off")
    assert row["sheet_ahi"] == 3


def test_check_python_and_the_view_give_the_same_rows(lab):
    write_text("nights/broken.edf", "no recording " * 50)
    lab("ingest", cut_off("a"), night("b", []), night("c"), "nights", status=1)
    lab("analyze", "rswa")
    lab("analyze", "rswa", "c", "--exclude", "none")
    lab("export")
    rows = lab.json("check")
    assert list(rows[0]) == ["name", "step", "code", "level", "text", "detail"]
    assert sorted(lab.rows("SELECT * FROM current_notes")) == sorted(
        tuple(row.values()) for row in rows
    )
    with Catalog() as catalog:
        assert catalog.check() == rows
        assert catalog.check("b") == [row for row in rows if row["name"] == "b"]
    # What may be wrong comes before what is missing, and an export repeats no note of ingest.
    assert warnings(lab) == [
        ("a", "export", "arousals_unmapped"),
        ("c", "export", "arousals_unmapped"),
        ("c", "rswa", "mixed_settings"),
        ("b", "rswa", "no_arousals"),
        ("a", "ingest", "recording_cut_off"),
        ("broken", "ingest", "file_refused"),
    ]


def test_at_a_terminal_warnings_are_grouped_by_cause_with_their_remedy(lab):
    lab("ingest", *(night(name, []) for name in "abc"))
    lab("analyze", "rswa")
    out = lab("check").out
    assert out.count("no_arousals") == out.count(explanation_of("no_arousals").remedy) == 1
    assert "a, b, c (rswa)" in out
    assert "Warnings in 3 of 3 studies" in out


@pytest.mark.parametrize(
    "command", ["analyze rswa", "table", "list", "show s", "report --out r.html"]
)
def test_a_scoring_that_was_edited_on_disk_is_a_warning_that_an_ingest_is_due(lab, command):
    lab("ingest", night("s"))
    rescore("s", [*EVENTS, event("Arousal ()", 120)])
    assert "warning: An ingest is due, since the scoring file" in lab(*command.split()).err
    assert lab.column("SELECT code FROM current_notes WHERE level = 'warning'") == ["ingest_due"]
    lab("ingest", "s")
    assert "ingest_due" not in lab.column("SELECT code FROM current_notes")


def test_a_query_of_current_notes_looks_at_the_files_first(lab):
    lab("ingest", night("s"))
    night("s", patient="another")
    query = "SELECT detail FROM current_notes WHERE code = 'ingest_due'"
    assert lab.json("sql", query) == [{"detail": "the recording's file was written to"}]


def test_a_scoring_that_was_only_touched_or_restored_is_no_warning(lab):
    lab("ingest", night("s"))
    os.utime("s/sleep_profile.xml", (0, 0))
    assert warnings(lab) == []
    rescore("s", [])
    assert warnings(lab) == [("s", "ingest", "ingest_due")]
    rescore("s")
    assert warnings(lab) == []


def test_a_warning_outlasts_a_drive_that_is_disconnected(lab):
    lab("ingest", night("s"))
    rescore("s", [])
    lab("check")
    Path("s").rename("away")
    assert {row["code"] for row in lab.json("check")} == {"ingest_due", "source_missing"}


@pytest.mark.parametrize(
    "lines",
    ["[event_kind_map]\nOdd = arousal", "[source_stage_map]\n4 = R", "[scoring]\nscored = legs"],
)
def test_an_edit_of_a_section_that_ingest_applies_makes_an_ingest_due(lab, lines):
    lab("ingest", night("a"), night("b"))
    write_text("config.ini", lines)
    assert "An ingest is due" in lab("analyze", "rswa").err
    lab("ingest", "a")
    assert warnings(lab) == [("b", "ingest", "ingest_due")]
    lab("ingest", "b")
    assert warnings(lab) == []
    write_text("config.ini", "")
    assert warnings(lab) == [("a", "ingest", "ingest_due"), ("b", "ingest", "ingest_due")]


def test_another_config_counts_only_if_it_has_a_line_that_ingest_did_not_apply(lab):
    lab("ingest", night("s"), "--config", write_text("kinds.ini", "[event_kind_map]\nA = plm"))
    lab("analyze", "rswa", "--config", write_text("plain.ini", WITH_AROUSALS))
    assert warnings(lab) == []
    lab("analyze", "rswa", "--config", write_text("more.ini", "[event_kind_map]\nB = plm"))
    assert warnings(lab) == [("s", "ingest", "ingest_due")]
    assert lab.json("check")[0]["detail"] == "more.ini has other lines in [event_kind_map]"
    lab("ingest", "s", "--config", "more.ini")
    assert warnings(lab) == []


def test_nights_that_were_ingested_with_different_kinds_are_mixed(lab):
    lab("ingest", night("a"), night("b"))
    config = write_text("other.ini", "[event_kind_map]\nkind:rera = hypopnea")
    lab("ingest", night("c"), "--config", config)
    assert warnings(lab) == [("c", "ingest", "mixed_settings")]


def test_mixed_settings_are_a_warning_for_the_minority_where_they_are_compared(lab):
    lab("ingest", night("a"), night("b"), night("c"), "--cohort", "usual")
    lab("ingest", night("d"), night("e"), "--cohort", "filtered")
    lab("analyze", "rswa", "--cohort", "usual")
    config = write_text("other.ini", "[filter]\nhighpass_hz = 10")
    lab("analyze", "rswa", "--cohort", "filtered", "--config", config)
    assert warnings(lab) == [("d", "rswa", "mixed_settings"), ("e", "rswa", "mixed_settings")]
    assert warnings(lab, "a", "d") == [("d", "rswa", "mixed_settings")]
    assert warnings(lab, "--cohort", "filtered") == []
    assert "2 studies (d, e) with exclude: arousals,marks; highpass_hz: 10" in lab("table").err


def test_a_default_is_the_same_setting_from_python_and_from_the_command_line(lab):
    lab("ingest", night("a"), night("b"))
    lab("analyze", "sbii", "a")
    with Catalog() as catalog:
        catalog.analyze("sbii", "b")
    assert warnings(lab) == []


def test_a_refused_analysis_or_export_is_a_warning_until_a_run_succeeds(lab):
    lab("ingest", night("s", chin="Kinnmuskel"))
    lab("analyze", "rswa", status=1)
    lab("export", status=1)
    assert warnings(lab) == [("s", "rswa", "analysis_refused"), ("s", "export", "export_refused")]
    assert "no usable chin" in lab.json("check")[0]["detail"]
    rescore("s", [*EVENTS, event("PLM (Left)", 100, 2)])
    lab("ingest", "s")
    assert warnings(lab) == [("s", "rswa", "analysis_refused"), ("s", "export", "export_refused")]
    write_text("config.ini", f"{WITH_AROUSALS}[derived_channels]\nEMG = Kinnmuskel - TAG")
    lab("analyze", "rswa")
    lab("export")
    assert not [code for *_, code in warnings(lab) if code.endswith("refused")]


def test_a_refused_file_is_a_warning_until_it_is_taken_or_gone(lab):
    night("nights/a")
    for name in "bc":
        write_text(night(f"nights/{name}") / "sleep_profile.xml", "<CMPStudyConfig><broken")
    lab("ingest", "nights", "mistyped", "--cohort", "x", "--dry-run", status=1)
    lab("ingest", "nights", "mistyped", "--cohort", "x", status=1)
    refused = [("b", "ingest", "file_refused"), ("c", "ingest", "file_refused")]
    assert warnings(lab) == warnings(lab, "--cohort", "x") == refused
    assert warnings(lab, "a") == []
    lab("table", "--out", "paper.xlsx")
    assert [row["study"] for row in page("paper.xlsx", "Warnings")] == ["b", "c"]
    lab("ingest", night("nights/b"))
    shutil.rmtree("nights/c")
    assert warnings(lab) == []


def test_a_refused_change_stays_with_its_study_and_is_erased_with_it(lab):
    lab("ingest", night("s"))
    write_text("s/sleep_profile.xml", "<CMPStudyConfig><broken")
    lab("ingest", "s", status=1)
    assert lab.json("table")[0]["warnings"] == "ingest_due, file_refused"
    lab("remove", "s", "--yes")
    assert lab.rows("SELECT * FROM passed_files") == []


def test_a_refused_file_never_passes_for_another_study_of_its_name(lab):
    lab("ingest", write_edf("one/night.edf"))
    lab("ingest", write_text("two/night.edf", "no recording " * 50), status=1)
    assert warnings(lab, "night") == [("night", "ingest", "no_scoring")]
    assert (str(Path("two/night.edf").resolve()), "ingest", "file_refused") in warnings(lab)


def test_an_unpaired_scoring_is_a_warning_until_it_is_used(lab):
    night("s")
    Path("s/sleep_profile.xml").rename("s/rater2.xml")
    lab("ingest", "s")
    assert [code for *_, code in warnings(lab)] == ["no_scoring", "scoring_unpaired"]
    lab("ingest", "s/night.edf", "--scoring", "s/rater2.xml")
    assert warnings(lab) == []
    lab("ingest", "s")
    assert warnings(lab) == []


def test_a_file_of_digit_stages_is_a_warning_whenever_it_appears(lab):
    lab("ingest", write_edf("nights/x.edf").parent)
    write_text("nights/x.txt", "0\n2\n4\n4\n4\n4\n4\n4\n2\n0\n")
    assert "x.txt" in lab("ingest", "nights").err
    assert [code for *_, code in warnings(lab)] == ["no_scoring", "stage_digits_unmapped"]
    Path("nights/x.txt").unlink()
    lab("ingest", "nights")
    assert [code for *_, code in warnings(lab)] == ["no_scoring"]


def test_an_exports_copy_of_a_warning_ends_with_the_warning(lab):
    write_text("config.ini", WITH_AROUSALS)
    lab("ingest", night("s", [*EVENTS, event("Leg thing PLM?", 10)]))
    lab("export")
    assert warnings(lab) == [("s", "ingest", "events_unplaced")]
    write_text("config.ini", f"{WITH_AROUSALS}[event_kind_map]\nLeg thing PLM? = plm")
    lab("ingest", "s")
    assert warnings(lab) == []


def test_rbdtectors_results_have_their_warnings_and_go_stale_with_their_export(lab):
    write_text("config.ini", WITH_AROUSALS)
    lab("ingest", night("s"))
    lab("export")
    write_results("converted/s", rem=7)
    write_text("converted/s/Flow Events.txt", "edited")
    lab("import-results", "converted", status=1)
    assert warnings(lab) == [("s", "export", "file_refused")]
    lab("export", "--force")
    write_results("converted/s", rem=7)
    lab("import-results", "converted")
    assert warnings(lab) == [("s", "export", "rbdtector_rem_differs")]
    rescore("s", [])
    lab("ingest", "s")
    assert warnings(lab) == [("s", "export", "export_stale"), ("s", "export", "rbdtector_stale")]
    assert lab.json("check")[0]["detail"] == "the study was rescored"


def test_the_sheets_warnings_last_until_it_is_mended(lab):
    lab("ingest", night("a"), night("b"), night("c"))
    lab("import-participants", write_text("sheet.csv", "name,crp\na,12\nb,<5\nx,3\ny,4\n"))
    expected = [("", "sheet", "sheet_numbers_as_text"), ("c", "sheet", "sheet_no_row")]
    assert sorted(lab.rows("SELECT name, step, code FROM current_notes")) == expected
    lab("import-participants", write_text("more.csv", "name,age\nc,60\n"), "--add")
    assert warnings(lab) == expected[:1]
    lab("remove", "b", "--yes")
    assert "<5" not in lab("check").out
    lab("import-participants", write_text("sheet.csv", "name,crp\na,12\nc,4\n"))
    assert warnings(lab) == []


def test_a_slip_in_the_config_is_told_by_each_command_that_uses_it(lab):
    write_text("config.ini", "[arousal_map]\nKind: arousel = Arousal")
    for command in (["ingest", night("s")], ["export"], ["analyze", "rswa"]):
        assert "arousel" in lab(*command).err


@pytest.mark.sqlite_only
def test_a_read_only_catalog_is_checked_in_a_copy(lab):
    lab("ingest", night("s"))
    rescore("s", [])
    Path("catalog.db").chmod(0o444)
    before = contents(".")
    assert warnings(lab) == [("s", "ingest", "ingest_due")]
    assert contents(".") == before


@pytest.mark.sqlite_only
def test_a_moved_project_keeps_its_warnings_and_gains_none(lab, monkeypatch):
    write_text("old/config.ini", "[event_kind_map]\nA = plm")
    write_text("old/nights/broken.edf", "no recording " * 50)
    monkeypatch.chdir("old")
    lab("ingest", night("nights/s").parent, status=1)
    lab("analyze", "rswa")
    monkeypatch.chdir("..")
    shutil.copytree("old", "new", copy_function=shutil.copyfile)
    shutil.rmtree("old")
    monkeypatch.chdir("new")
    assert warnings(lab) == [("broken", "ingest", "file_refused")]
    write_text("config.ini", "[filter]\nnotch_hz = 50")
    assert [code for name, _, code in warnings(lab) if name == "s"] == [
        "ingest_due",
        "result_stale",
    ]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
@pytest.mark.parametrize("config", ["[edf_channel_map]\nEMG1 = EMG", None])
def test_a_projects_config_is_watched_after_a_move_that_left_the_nights(
    lab, monkeypatch, carry, config
):
    night("server/s", more=[emg("Spare")])
    Path("old").mkdir()
    monkeypatch.chdir("old")
    if config:
        write_text("config.ini", config)
    lab("ingest", "../server")
    lab("analyze", "rswa")
    monkeypatch.chdir("..")
    carry("old", "new")
    monkeypatch.chdir("new")
    write_text("config.ini", "[edf_channel_map]\nSpare = EMG")
    assert warnings(lab) == [("s", "rswa", "result_stale")]


def test_relocate_takes_a_folder_that_holds_only_the_config(lab):
    lab("ingest", night("s", more=[emg("Spare")]))
    lab("analyze", "rswa", "--config", write_text("old/lab.ini", "[edf_channel_map]\nEMG1 = EMG"))
    shutil.move("old", "new")
    write_text("new/lab.ini", "[edf_channel_map]\nSpare = EMG")
    assert "Found 1 file" in lab("relocate", "old", "new").out
    assert warnings(lab) == [("s", "rswa", "result_stale")]


@pytest.mark.sqlite_only
@pytest.mark.parametrize("was_noticed", [True, False])
def test_a_move_does_not_hide_a_recording_that_was_replaced(lab, monkeypatch, was_noticed):
    night("old/s")
    night("old/t")
    monkeypatch.chdir("old")
    lab("ingest", "s", "t")
    night("s", patient="other")
    os.utime("s/night.edf", (1e9, 1e9))
    if was_noticed:
        lab("check")
    monkeypatch.chdir("..")
    # A copy that gives every file a new time can hide only what was not noticed before.
    shutil.copytree("old", "new", copy_function=shutil.copyfile if was_noticed else shutil.copy2)
    monkeypatch.chdir("new")
    assert warnings(lab) == [("s", "ingest", "ingest_due")]
    assert "--replace" in lab("ingest", "s", status=1).err


@pytest.mark.parametrize(
    ("lines", "change"),
    [
        ("[edf_channel_map]\nSpare = EMG", "the config now gives it other channels"),
        ("[filter]\nnotch_hz = 50", "the config now has other filters"),
        ("[snore_map]\n5 = SNORE", "the config now gives it other stages"),
        ("Hypopnea = Arousal", "the config now gives it other events"),
        ("[derived_channels]\nEMG = X - Y", None),
        ("Weckreaktion = Arousal", None),
        ("[export]\nanonymize = yes", None),
    ],
)
def test_rbdtectors_results_are_doubted_after_an_edit_that_bears_on_them(lab, lines, change):
    write_text("config.ini", WITH_AROUSALS)
    lab("ingest", night("s", more=[emg("Spare")]))
    lab("export")
    write_results("converted/s", rem=12)
    lab("import-results", "converted")
    write_text("config.ini", WITH_AROUSALS + lines)
    doubts = [(row["code"], row["detail"]) for row in lab.json("check") if row["level"] != "note"]
    assert doubts == ([("rbdtector_config_changed", change)] if change else [])
    assert lab.column("SELECT DISTINCT stale FROM rbdtector_latest") == [0]
    lab("export")
    write_results("converted/s", rem=12)
    lab("import-results", "converted")
    assert "rbdtector_config_changed" not in [code for *_, code in warnings(lab)]


def test_an_exports_warning_lasts_while_rbdtectors_results_are_of_it(lab):
    lab("ingest", night("s"))
    lab("export")
    write_results("converted/s", rem=12)
    lab("import-results", "converted")
    assert lab.column("SELECT code FROM current_notes WHERE level = 'warning'") == [
        "arousals_unmapped"
    ]
    lab("export", "--out", "again", "--config", write_text("other.ini", WITH_AROUSALS))
    assert warnings(lab) == [("s", "export", "arousals_unmapped")]
    write_results("again/s", rem=12)
    lab("import-results", "again")
    assert warnings(lab) == []


def test_an_error_in_a_studys_config_is_a_warning_until_it_is_corrected(lab):
    write_text("config.ini", WITH_AROUSALS)
    lab("ingest", night("s"))
    lab("analyze", "rswa")
    write_text("config.ini", "[edf_channel_map]\nTAG = LeftLeg")
    assert lab.json("table")[0]["warnings"] == "config_unreadable"
    assert "LeftLeg" in lab.json("check")[0]["detail"]
    write_text("config.ini", WITH_AROUSALS)
    assert warnings(lab) == []


def test_a_file_that_joins_a_set_is_a_warning_until_the_next_ingest(lab):
    write_text("config.ini", WITH_AROUSALS)
    lab("ingest", night("s"))
    lab("export")
    Path("set").mkdir()
    write_edf("set/night.edf", [emg("EMG1")], seconds=SECONDS, time="22.00.00")
    shutil.copy("converted/s/Sleep profile.txt", "set")
    lab("ingest", "set", "--name", "t")
    shutil.copy("converted/s/Classification Arousals.txt", "set")
    stray = Path(shutil.copy("set/Sleep profile.txt", "set/Sleep profile (1).txt"))
    assert warnings(lab, "t") == [("t", "ingest", "scoring_file_new")]
    assert lab.statuses("ingest", "set") == [("t", "unchanged")]  # it cannot tell which is meant
    assert warnings(lab, "t") == [("t", "ingest", "scoring_file_new")]
    stray.unlink()
    assert lab.json("check", "t")[0]["detail"] == "Classification Arousals.txt"
    lab("ingest", "set")
    assert warnings(lab, "t") == []
    assert lab.one("SELECT arousal_index FROM study_summary WHERE name = 't'") == pytest.approx(
        60 / 7
    )


def test_a_scoring_that_is_saved_under_another_name_is_a_warning(lab):
    lab("ingest", night("s"))
    Path("s/sleep_profile.xml").rename("s/night.xml")
    assert [code for *_, code in warnings(lab)] == ["scoring_file_gone", "scoring_file_new"]
    lab("ingest", "s")
    assert warnings(lab) == []


def test_what_was_seen_in_a_folder_stands_while_it_cannot_be_reached(lab):
    lab("ingest", night("s"))
    Path("s/sleep_profile.xml").rename("s/night.xml")
    seen = warnings(lab)
    assert len(seen) == 2
    Path("s").rename("unplugged")
    assert warnings(lab) == seen
    Path("unplugged").rename("s")
    Path("s/night.xml").rename("s/sleep_profile.xml")
    assert warnings(lab) == []


def test_other_new_files_in_a_studys_folder_are_no_warning(lab):
    lab("ingest", night("s"))
    for name in ("table.csv", "notes.txt", "._sleep_profile.xml"):
        write_text(f"s/{name}", "x")
    assert warnings(lab) == []
    write_edf("s/other.edf", [emg("EMG1")], seconds=SECONDS)
    write_text("s/other.xml", "x")
    assert warnings(lab) == []


def test_a_workbook_from_python_has_no_warning_of_an_earlier_call(lab):
    lab("ingest", night("s"))
    rescore("s", [*EVENTS, event("Hypopnea", 300)])
    with Catalog() as catalog:
        catalog.table(out="early.xlsx")
        catalog.ingest("s")
        catalog.table(out="late.xlsx")
    for name, is_due in (("early.xlsx", True), ("late.xlsx", False)):
        about = list(openpyxl.load_workbook(name)["About"].values)
        assert ("ingest is due" in str(about)) == is_due


def test_python_is_warned_that_rswa_takes_no_channel(lab):
    lab("ingest", night("s", more=[emg("Spare")]))
    with Catalog() as catalog:
        catalog.analyze("rswa", channel="Spare")
        assert warnings(lab) == [("s", "rswa", "channel_option_unused")]
        catalog.analyze("rswa", channel="EMG1")
        assert warnings(lab) == []


@pytest.mark.sqlite_only
def test_a_copy_that_rounds_file_times_gains_no_warning(lab, monkeypatch):
    for name, mtime_s in (("s", 1e9), ("t", 1e9 + 0.5)):
        os.utime(night(f"old/{name}") / "night.edf", (mtime_s, mtime_s))
    monkeypatch.chdir("old")
    lab("ingest", "s", "t")
    monkeypatch.chdir("..")
    shutil.move("old", "new")
    monkeypatch.chdir("new")
    os.utime("t/night.edf", (1e9, 1e9))
    assert warnings(lab) == []

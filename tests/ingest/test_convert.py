"""`convert` is `ingest` and then `export`."""

from pathlib import Path

import pytest

from tests.builders import Sig, compumedics, contents, event, write_study, write_text

SAME = {
    "recordings": "id, name, cohort, path, sha256, scoring_sha256, rules, reading_sha256",
    "epochs": "*",
    "scored_events": "*",
    "study_notes": "*",
    "runs": "id, kind, outcome, selection, config_id",
    "exports": "id, run_id, name, state, reason, edf_sha256, clock_shift_s, confirmed, muscles",
    "export_files": "export_id, file_name, size_bytes, sha256",
    "export_notes": "*",
}


@pytest.mark.sqlite_only
def test_it_gives_the_rows_bytes_and_history_of_the_two_commands(lab):
    for name in "abcdef":
        write_study(f"nights/{name}", events=[event("Hypopnea", 70)], time="22.00.07")
    write_study("nights/g", signals=[Sig("C3")])
    lab("ingest", "nights", "--cohort", "x", "--db", "two.db")
    lab("export", *"abcdefg", "--out", "two", "--db", "two.db", status=1)
    statuses = lab.statuses("convert", "nights", "--cohort", "x", status=1)
    assert statuses == [*((name, "exported") for name in "abcdef"), ("g", "refused")]
    assert contents("converted") == contents("two")
    for table, columns in SAME.items():
        query = f"SELECT {columns} FROM {table}"
        assert lab.json("sql", query) == lab.json("sql", query, "--db", "two.db"), table


def test_it_exports_only_what_it_was_given_and_goes_on_after_a_refusal(lab):
    lab("ingest", write_study("earlier"))
    write_study("nights/a")
    write_text(write_study("nights/b") / "sleep_profile.xml", "<CMPStudyConfig>")
    write_study("nights/c")
    write_study("nights/copy/c")
    expected = [("a", "exported"), ("b", "refused"), ("c", "exported"), ("c", "duplicate")]
    assert lab.statuses("convert", "nights", status=1) == expected
    assert sorted(path.name for path in Path("converted").iterdir()) == ["a", "c"]
    assert lab.statuses("convert", "nights/a") == [("a", "skipped")]
    assert lab.statuses("convert", "nights/a", "--force") == [("a", "exported")]
    assert "intact" in lab("verify").out


def test_a_dry_run_changes_nothing(lab):
    write_study("s")
    assert lab.statuses("convert", "s", "--dry-run") == [("s", "would be added")]
    assert not Path("catalog.db").exists()
    lab("ingest", "s")
    assert lab.statuses("convert", "s", "--dry-run") == [("s", "would be exported")]
    assert not Path("converted").exists()


def test_it_never_writes_into_the_folder_of_a_source_that_is_still_to_come(lab):
    write_study("first/z")
    before = contents(write_study("nights/z", seed=1))
    assert (
        "source"
        in lab(
            "convert", "first", "nights", "--out", "nights", "--force", "--jobs", 1, status=1
        ).err
    )
    assert contents("nights/z") == before


def test_it_tells_of_a_rescoring_and_stores_nothing_for_an_unusable_folder(lab):
    write_study("s")
    lab("convert", "s", "--out", write_text("file", "") / "below", status=1)
    assert lab.json("list") == []
    lab("convert", "s")
    write_text("s/sleep_profile.xml", compumedics(events=[event("Hypopnea", 70)]))
    assert "Ingest: rescored" in lab("convert", "s").err

"""Real exports of other systems, against the counts that another reader made of them."""

import csv
import datetime as dt
import json
from collections import Counter

import pytest

from tests.builders import Sig, write_text
from tests.scoring_files import recording

# The digits' meaning does not matter here, as long as each keeps its own.
DIGITS = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N", "5": "R", "8": "?", "9": "?"}
NAMES = {
    "W": ("Wake", "Wach", "Éveil", "SLEEP-S0", "Sleep stage W"),
    "N1": ("SLEEP-S1", "Stage1", "Sleep stage 1"),
    "N2": ("SLEEP-S2", "Stage2", "Sleep stage 2"),
    "N3": ("SLEEP-S3", "SLEEP-S4", "Stage3", "Sleep stage 3", "Sleep stage 4"),
    "R": ("REM", "Rem", "SLEEP-REM", "Sleep stage R"),
    "?": ("A", "Artefact", "No Stage", "SLEEP-MT"),
}
STAGE = DIGITS | {name: stage for stage, names in NAMES.items() for name in (stage, *names)}


def moment(text):
    return dt.datetime.combine(dt.date(2020, 1, 1), dt.time.fromisoformat(text))


def since(text, start):
    return ((moment(text) - start).total_seconds() + 3600) % 86400 - 3600


@pytest.mark.sqlite_only
def test_every_file_gives_its_counts_and_times(lab, samples):
    write_text(
        "config.ini", "[source_stage_map]\n" + "".join(f"{k} = {v}\n" for k, v in DIGITS.items())
    )
    with (samples / "vendors/expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    assert rows
    for seed, row in enumerate(rows):
        start = moment(row["signal_starts_at"] or row["starts_at"] or "22:00:00")
        spanned = int(row["epochs_spanned"])
        seconds = 14 * 3600 if row["starts_at"] or not spanned else 30 * spanned
        night = recording(f"{seed}.edf", seconds, [Sig("EMG", 0.1)], start, record_s=10, seed=seed)
        lab("ingest", night, "--scoring", samples / "vendors" / row["file"])
        own = f"WHERE recording_id = {seed + 1} ORDER BY start_s"
        epochs = lab.rows(f"SELECT start_s, stage FROM epochs {own}")
        events = lab.rows(f"SELECT start_s, name FROM scored_events {own}")
        expected = Counter({"?": spanned - int(row["epochs_scored"])})
        for name, number in json.loads(row["stages"]).items():
            expected[STAGE[name]] += number
        assert Counter(stage for _, stage in epochs) == expected, row["file"]
        assert Counter(name for _, name in events) == json.loads(row["events"]), row["file"]
        for found, column in ((epochs, "starts_at"), (events, "first_event_at")):
            if found and row[column]:
                assert found[0][0] == pytest.approx(since(row[column], start), abs=1e-3)

"""Public and synthetic sample files, found through CATALOG_SAMPLES."""

import datetime as dt
from pathlib import Path

import numpy as np
import pyedflib
import pytest

from tests.builders import Sig, compumedics, data_lines, read_edf, stages_in, write_edf, write_text

CHANNELS = "SELECT label, unit, sample_rate_hz, physical_min FROM channels"
EVENTS = "SELECT name, start_s, duration_s FROM scored_events"
START = "2021-03-02 22:30:00"


def test_somnoscreen_exports_sample_for_sample(lab, samples):
    lab("ingest", samples / "studies/somnoscreen")
    lab("export", "--config", samples / "studies/somnoscreen.ini")
    out = Path("converted/somnoscreen")
    edf = read_edf(out / "converted.edf")
    with pyedflib.EdfReader(str(samples / "studies/somnoscreen/night.edf")) as source:
        assert len(edf.labels) == source.signals_in_file
        for i, label in enumerate(edf.labels):
            assert np.array_equal(edf.values[label], source.readSignal(i))
    assert edf.labels[10:14] == ["EMG", "EMG chin L-ref", "PLM r", "PLM l"]
    assert (edf.start, edf.record_s) == (dt.datetime(2009, 3, 7), 1)
    assert stages_in(out / "Sleep profile.txt").count("REM") == 10
    assert len(data_lines(out / "Flow Events.txt")) == 8


def test_somnoscreen_is_the_same_from_xml_and_from_edf_plus(lab, samples):
    def rows():
        events = "SELECT start_s, duration_s, kind, channel FROM scored_events ORDER BY start_s"
        return lab.rows("SELECT * FROM epochs"), lab.rows(events)

    lab("ingest", samples / "studies/somnoscreen")
    from_xml = rows()
    scoring = samples / "scoring/somnoscreen-scoring.edf"
    lab("ingest", samples / "studies/somnoscreen", "--scoring", scoring, "--replace")
    assert rows() == from_xml
    assert list(map(len, from_xml)) == [30, 9]


@pytest.mark.parametrize(
    ("number", "epochs", "events"), [(1, 1364, 905), (2, 1195, 257), (3, 1364, 1005)]
)
def test_learn_nsrr_counts(lab, samples, number, epochs, events):
    night = write_edf("n.edf", [Sig("EMG", 1)], epochs * 30, record_s=30)
    assert lab("ingest", night, "--scoring", samples / f"scoring/learn-nsrr0{number}.xml").err == ""
    assert lab.one("SELECT count(*) FROM epochs") == epochs
    assert lab.one("SELECT count(*) FROM scored_events") == events


def test_a_sleep_edf_hypnogram_runs_to_24_hours(lab, samples):
    scoring = samples / "scoring/SC4001EC-Hypnogram.edf"
    result = lab("ingest", samples / "edf/short_psg.edf", "--scoring", scoring)
    assert "scoring 86400 s, signal 300 s" in result.err
    assert lab.one("SELECT count(*) FROM epochs") == 2880
    assert lab.one("SELECT min(start_s) FROM epochs WHERE stage = 'N1'") == 30630


@pytest.mark.parametrize(
    ("name", "seconds", "started", "query", "first_row", "words"),
    [
        ("quirks/00-good.edf", 60, START, None, None, None),
        ("quirks/00-good-plus.edf", 60, START, "SELECT count(*) FROM channels", (2,), None),
        ("quirks/01-truncated.edf", 49, START, None, None, "60 s; the file holds 49"),
        ("quirks/02-trailing-bytes.edf", 60, START, None, None, "ignored"),
        ("quirks/03-minus-one-records.edf", 60, START, None, None, "from the size"),
        ("quirks/04-colon-time.edf", 60, START, None, None, "22:30:00"),
        (
            "quirks/05a-zero-date.edf",
            60,
            None,
            "SELECT start_time_s FROM recordings",
            (81000,),
            "unknown",
        ),
        ("quirks/05b-blank-date.edf", 60, None, None, None, "unknown"),
        ("quirks/06a-year-84.edf", 60, "2084-01-01 22:30:00", None, None, None),
        ("quirks/06b-year-85.edf", 60, "1985-01-01 22:30:00", None, None, None),
        ("quirks/06c-startdate-X.edf", 60, None, None, None, "unknown"),
        ("quirks/07a-latin1-unit.edf", 60, START, CHANNELS, ("C3-M2", "µV", 100, -250), "ASCII"),
        (
            "quirks/07b-latin1-label.edf",
            60,
            START,
            "SELECT max(label) FROM channels",
            ("Cânula",),
            "ASCII",
        ),
        ("quirks/08-physical-min-eq-max.edf", 60, START, None, None, "no calibration"),
        ("quirks/09-digital-min-eq-max.edf", 60, START, None, None, "no calibration"),
        ("quirks/10-negative-gain.edf", 60, START, CHANNELS, ("C3-M2", "uV", 100, 250), None),
        ("quirks/11-decimal-comma.edf", 60, START, CHANNELS, ("C3-M2", "uV", 100, -250.5), "comma"),
        ("quirks/12-edfplus-d-gap.edf", 360, START, EVENTS, ("Arousal", 340, 10), "gaps"),
        ("quirks/14-subsecond.edf", 60, f"{START}.250000", EVENTS, ("Arousal", 10, 3), None),
        ("quirks/15-latin1-annotation.edf", 60, START, EVENTS, ("Hypopnée", 5, 10), None),
        ("quirks/16-short-recording-field.edf", 60, START, None, None, None),
        (
            "quirks/17-duplicate-labels.edf",
            60,
            START,
            "SELECT count(*) FROM channels",
            (2,),
            "share",
        ),
        ("quirks/18-two-second-records.edf", 60, START, CHANNELS, ("C3-M2", "uV", 256, -250), None),
        ("quirks/19-mixed-units.edf", 60, START, CHANNELS, ("C3-M2", "mV", 100, -0.25), None),
        (
            "edf/test_subsecond.edf",
            698,
            "2020-01-24 04:05:56.394531",
            EVENTS,
            ("XLSpike", 1.9511719, 0),
            None,
        ),
        (
            "edf/biosemi_test.bdf",
            1,
            "2013-08-01 13:21:46",
            CHANNELS,
            ("Fp1", "uV", 2048, -262144),
            None,
        ),
        ("edf/duplicate_channel_labels.edf", 10, "2018-04-01 14:12:44", None, None, "share"),
        (
            "edf/test_uneven_samp.edf",
            110,
            "2000-07-13 12:05:48",
            "SELECT min(sample_rate_hz) FROM channels",
            (12.8,),
            None,
        ),
        ("edf/short_psg.edf", 300, "1989-04-24 16:13:00", None, None, None),
        ("eeg/example1_sleep_rec.edf", 1201, "2019-04-24 16:13:50", None, None, None),
    ],
)
def test_each_recording_gives_its_result_and_exports(
    lab, samples, name, seconds, started, query, first_row, words
):
    lab("ingest", samples / name, "--name", "x")
    [study] = lab.json("show", "x")
    assert (study["duration_s"], study["started_at"]) == (seconds, started)
    assert not query or lab.rows(query)[0] == first_row
    notes = " ".join(lab.column("SELECT text || detail FROM study_notes WHERE topic = 'recording'"))
    assert words in notes if words else notes == ""
    label = study["channels"][0]["label"] + (" (1)" if words == "share" else "")
    write_text("config.ini", f"[edf_channel_map]\n{label} = EMG")
    lab("ingest", samples / name, "--scoring", write_text("x.xml", compumedics()))
    lab("export")
    edf = read_edf("converted/x/converted.edf")
    assert edf.headers["EMG"]["dimension"] == "uV"
    assert len(edf.values["EMG"]) == seconds * study["channels"][0]["sample_rate_hz"]


def test_records_of_no_length_are_a_scoring(lab, samples):
    scoring = samples / "quirks/13-zero-duration-events.edf"
    assert "--scoring" in lab("ingest", scoring, status=1).err
    lab("ingest", samples / "quirks/00-good.edf", "--scoring", scoring)
    assert lab.rows(EVENTS) == [("Hypopnea", 100, 0)]


@pytest.mark.parametrize("name", ["invalid-date.edf", "zero-data-records.edf"])
def test_a_header_with_no_data_is_refused(lab, samples, name):
    assert "no data record" in lab("ingest", samples / "edf" / name, status=1).err

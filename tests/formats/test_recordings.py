"""Headers and time stamps as devices write them."""

from pathlib import Path

import numpy as np
import pytest

from tests.builders import Sig, read_edf, write_edf, write_study


def ingest(lab, status=0, **options):
    return lab("ingest", write_edf("x.edf", **options), status=status).err


def duration(lab):
    return lab.one("SELECT duration_s FROM recordings")


@pytest.mark.parametrize(
    ("header", "started"),
    [
        ({"date": "01.01.84"}, "2084-01-01 22:00:00"),
        ({"date": "01.01.85"}, "1985-01-01 22:00:00"),
        ({"date": "2/8/20", "time": "1:02:03"}, "2020-08-02 01:02:03"),
        ({"date": "02.08.79", "recording": "Startdate 02-AUG-1979"}, "1979-08-02 22:00:00"),
        ({"date": "31.02.20"}, None),
        ({"date": ""}, None),
        ({"recording": "Startdate X X X X"}, None),
        ({"time": "23.59.59", "onsets": [1.5, 2.5]}, "2020-08-03 00:00:00.500000"),
    ],
)
def test_the_start(lab, header, started):
    ingest(lab, **header)
    assert lab.json("list")[0]["started_at"] == started


def test_a_cut_off_file_keeps_its_whole_records(lab):
    path = write_edf("x.edf", seconds=60)
    path.write_bytes(path.read_bytes()[:-700])
    assert "declares 60 records, 60 s; the file holds 58" in lab("ingest", path).err
    assert duration(lab) == 58


@pytest.mark.parametrize(("declared", "seconds"), [(-1, 60), (0, 60), (50, 50)])
def test_a_wrong_record_count_is_repaired_with_a_note(lab, declared, seconds):
    assert "record" in ingest(lab, seconds=60, records=declared)
    assert duration(lab) == seconds


def test_padding_commas_and_a_wrong_header_size(lab):
    signal = Sig(b"Chin\0\0junk", unit=b"\xc2\xb5V\0", physical=("250,5", "-250,5"))
    ingest(lab, signals=[signal], size=256)
    assert lab.rows("SELECT label, unit, physical_min FROM channels") == [("Chin", "µV", 250.5)]
    assert duration(lab) == 300


def test_edf_plus_d_without_a_gap_is_continuous(lab):
    assert "gap" not in ingest(lab, onsets=[0, 1.001, 2, 2.999])
    assert duration(lab) == 4


def test_gaps_in_a_file_marked_continuous_are_kept_with_a_warning(lab):
    assert "marked continuous" in ingest(lab, onsets=[0, 1, 100, 101], reserved="EDF+C")
    assert duration(lab) == 102


def test_useless_time_stamps_in_a_continuous_file_are_ignored_with_a_warning(lab):
    assert "irregular" in ingest(lab, onsets=[0, 0, 0, 0], reserved="EDF+C")
    assert duration(lab) == 4


def test_several_annotation_signals_are_all_read(lab):
    text = Sig("EDF Annotations", 8)
    write_edf("x.edf", [Sig("A"), text], seconds=1, annotations=[(0.5, 0, "RERA")])
    data = bytearray(Path("x.edf").read_bytes())
    data[1024 + 128 : 1024 + 144] = b"+0\x14\x14\0+0.25\x14PLM\x14\0"
    Path("x.edf").write_bytes(data)
    lab("ingest", "x.edf")
    assert lab.rows("SELECT start_s, kind FROM scored_events") == [(0.25, "plm"), (0.5, "rera")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time": "25.00.00"}, "start time '25.00.00'"),
        ({"records": "many"}, "record count is 'many'"),
        ({"onsets": [0, 1, 1.5]}, "record 3 starts 0.5 s before"),
        ({"reserved": "EDF+D"}, "no time stamp"),
        ({"onsets": [0, 32 * 86400]}, "limit of 31"),
        (
            {"signals": [Sig("A", 1 / 86400)], "record_s": 86400, "seconds": 32 * 86400},
            "limit of 31",
        ),
        ({"signals": [Sig("A", 1)] * 4097, "seconds": 1}, "limit of 4,096"),
    ],
)
def test_a_broken_recording_is_refused_with_the_field(lab, options, words):
    [line] = ingest(lab, status=1, **options).splitlines()
    assert "x.edf" in line
    assert words in line


def one_channel():
    """A header of 512 bytes, and ten records of 128 bytes."""
    return write_edf("x.edf", [Sig("EMG1")], seconds=10).read_bytes()


def with_field(data, at, text):
    return data[:at] + text.encode().ljust(8) + data[at + 8 :]


HEADER_SIZE_AT, RECORD_COUNT_AT, RECORD_DURATION_AT, SAMPLES_PER_RECORD_AT = 184, 236, 244, 472


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:400], "ends inside the header"),
        (lambda data: data[: 512 + 127], "no data record"),
        (lambda data: with_field(data, RECORD_DURATION_AT, "-1"), "record duration is '-1'"),
        (lambda data: with_field(data, SAMPLES_PER_RECORD_AT, "0"), "no signal has any samples"),
        # With no record count, the data could as well begin at byte 512 as one record later.
        (
            lambda data: with_field(with_field(data, HEADER_SIZE_AT, "640"), RECORD_COUNT_AT, "-1"),
            "header size is given as '640'",
        ),
    ],
    ids=range(5),
)
def test_a_header_that_leaves_the_samples_in_doubt_is_refused(lab, damage, words):
    Path("x.edf").write_bytes(damage(one_channel()))
    assert words in lab("ingest", "x.edf", status=1).err
    assert lab.one("SELECT count(*) FROM recordings") == 0


@pytest.mark.sqlite_only
@pytest.mark.parametrize("records", [300, -1])
def test_padding_after_the_header_is_not_taken_for_samples(lab, records):
    chin = Sig("EMG1")
    path = write_study("s", signals=[chin], size=512 + 50, records=records) / "night.edf"
    data = path.read_bytes()
    path.write_bytes(data[:512] + b" " * 50 + data[512:])
    assert "the data begin at byte 562" in lab("ingest", "s").err
    lab("export")
    assert read_edf("converted/s/converted.edf").digital["EMG"].tolist() == chin.digital.tolist()


@pytest.mark.sqlite_only
def test_records_too_large_to_hold_give_their_annotations_and_times(lab):
    signal = Sig("A", 2_200_000, digital=np.zeros(4_400_000, np.int16))  # 4.4 MB a record
    ingest(lab, signals=[signal], onsets=[0, 10], annotations=[(10.25, 0.5, "RERA")])
    assert duration(lab) == 11
    assert lab.rows("SELECT start_s, duration_s, kind FROM scored_events") == [(10.25, 0.5, "rera")]

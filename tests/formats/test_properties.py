"""Seeded properties: valid recordings survive export, and damage never ends in a traceback."""

import os
import tempfile
from contextlib import chdir, contextmanager
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.builders import Sig, compumedics, event, nsrr, read_edf, write_edf, write_text

pytestmark = pytest.mark.sqlite_only  # each example starts a catalog in a folder of its own


@contextmanager
def fresh_folder():
    with tempfile.TemporaryDirectory(dir=os.curdir) as folder, chdir(folder):
        yield


@st.composite
def recordings(draw):
    record_s = draw(st.sampled_from([0.1, 0.5, 1, 1.5, 2, 7, 30]))
    bdf = draw(st.booleans())
    top = 2**23 if bdf else 2**15
    records = draw(st.integers(1, 25))
    signals = []
    for i in range(draw(st.integers(1, 4))):
        rate = Fraction(str(record_s)).denominator * draw(st.integers(1, 30))
        limits = draw(st.sampled_from([(-top, top - 1), (-2048, 2047), (0, 255), (2047, -2048)]))
        physical = draw(
            st.sampled_from([(-500, 500), (250, -250), (-0.125, 3.75), (-914.859, 827.6336)])
        )
        unit = draw(st.sampled_from(["uV", "µV", "mV", "V"]))
        random = np.random.default_rng(draw(st.integers(0, 99)))
        digital = random.integers(
            min(limits), max(limits), round(rate * record_s) * records, endpoint=True
        )
        signals.append(Sig(f"S{i}" if i else "EMG1", rate, unit, physical, limits, digital))
    jumps = draw(
        st.none() | st.lists(st.sampled_from([0, 0, 0, 1, 12]), min_size=records, max_size=records)
    )
    offsets = np.cumsum(jumps or [0] * records)
    return signals, record_s, bdf, jumps and offsets, records


@given(recordings(), st.sampled_from([300, 4000, 2**22]), st.times())
def test_any_valid_recording_exports_with_the_same_values_at_the_same_times(lab, made, block, time):
    signals, record_s, bdf, offsets, records = made
    starts = np.arange(records) * record_s + (0 if offsets is None else offsets)
    onsets = None if offsets is None else list(starts + 0.25)
    with fresh_folder(), patch("catalog.formats.edf.samples.BLOCK_BYTES", block):
        write_edf(
            "x.edf",
            signals,
            records * record_s,
            record_s=record_s,
            onsets=onsets,
            bdf=bdf,
            time=f"{time:%H.%M.%S}",
        )
        write_text("x.xml", compumedics())
        lab("ingest", "x.edf")
        lab("export")
        edf = read_edf("converted/x/converted.edf")
    for signal, label in zip(signals, edf.labels, strict=True):
        factor = {"mV": 1e3, "V": 1e6}.get(signal.unit, 1) if label == "EMG" else 1
        expected = signal.values() * factor
        firsts = np.rint((starts - starts[0]) * signal.rate).astype(int)
        at = (firsts[:, None] + np.arange(len(expected) // records)).ravel()
        header = edf.headers[label]
        step = abs(
            (header["physical_max"] - header["physical_min"])
            / (header["digital_max"] - header["digital_min"])
        )
        assert header["sample_frequency"] == signal.rate
        assert np.abs(edf.values[label][at] - expected).max() <= 0.51 * step
        assert step <= 2 * factor * abs(np.ptp(signal.physical)) / min(np.ptp(signal.limits), 65535)


JUNK = [
    b"\0",
    b"-1",
    b"0",
    b"99999999",
    b"1e99",
    b"1e-99",
    b"nan",
    b"\xff",
    b" ",
    b".",
    b"\x14",
    b"\x15",
    b"+",
    b"<",
    b"&",
]
damage = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from(JUNK) | st.binary(min_size=1, max_size=8)),
    min_size=1,
    max_size=4,
)


def survives(lab, path, edits, region, cut=1.0):
    """The fixture fails on an error that is not ours; here it must also name the file."""
    data = bytearray(Path(path).read_bytes())
    for share, junk in edits:
        at = region[min(int(share * len(region)), len(region) - 1)]
        data[at : at + len(junk)] = junk
    Path(path).write_bytes(data[: int(cut * len(data))])
    result = lab("ingest", "x.edf", status=None)
    if result.status == 0:
        result = lab("export", status=None)
    assert result.status == 0 or (result.status == 1 and "x." in result.err)
    assert "report this" not in result.err


@given(damage, st.sampled_from([1.0, 1.0, 0.7, 0.02]))
def test_a_damaged_header_ends_in_a_result_or_our_own_error(lab, edits, cut):
    with fresh_folder():
        write_edf("x.edf", [Sig("EMG1", 16), Sig("TAG", 8)], 120)
        write_text("x.xml", compumedics())
        numbers = [*range(168, 192), *range(236, 288), *range(448, 528), *range(688, 704)]
        survives(lab, "x.edf", edits, numbers, cut)


@given(damage)
def test_damaged_annotations_end_in_a_result_or_our_own_error(lab, edits):
    marks = [(0, 60, "Sleep stage W"), (60, 60, "Sleep stage R"), (5, 10, "Hypopnea")]
    with fresh_folder():
        write_edf("x.edf", [Sig("EMG1", 1)], record_s=30, onsets=[0, 30, 90], annotations=marks)
        survives(lab, "x.edf", edits, range(768 + 60, Path("x.edf").stat().st_size - 60))


@given(damage, st.booleans(), st.booleans())
def test_damaged_xml_ends_in_a_result_or_our_own_error(lab, edits, as_nsrr, only_digits):
    text = compumedics(events=[event("Hypopnea", 1000000.5, 1000000)], epoch_s="30.000000")
    text = (
        nsrr([("0.0000000", "60.000000", "Wake|0"), ("60.000000", 60, "REM|5")])
        if as_nsrr
        else text
    )
    with fresh_folder():
        write_edf("x.edf")
        region = [i for i, character in enumerate(text) if character.isdigit() or not only_digits]
        survives(lab, write_text("x.xml", text), edits, region)

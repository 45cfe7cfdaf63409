"""Plots, descriptors, slow waves, K-complexes and search by shape."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog import Catalog
from catalog.analysis import waveforms
from catalog.analysis.waveforms.waves import CANDIDATE, SLOW_WAVE, Eeg, half_wave_pairs
from tests.analysis import reference_descriptor as reference
from tests.analysis.test_analyze import detected, without
from tests.builders import Sig, event, write_study

N2 = [2] * 10
K_AT, OTHERS_AT = range(5, 290, 12), range(11, 290, 12)


def k_complex(t):
    """A sharp trough, then a longer and lower crest."""
    return (
        np.where(t < 0.35, -np.sin(np.pi * t / 0.35), 0.5 * np.sin(np.pi * (t - 0.35) / 0.7))
        / 1.5
        * (t < 1.05)
    )


def other_wave(t):
    """Its mirror in time and sign: the same height, and the same spectrum."""
    return -k_complex(1.05 - t) * (t < 1.05)


def sine_wave(t):
    return -np.sin(2 * np.pi * t / 1.2) / 2 * (t < 1.2)


def planted(shapes, rate=200, seed=0, seconds=300, noise=3, heights=(110, 170)):
    random = np.random.default_rng(seed)
    values = random.normal(0, noise, seconds * rate)
    for shape, starts in shapes.items():
        for start in starts:
            values[start * rate :][: 2 * rate] += random.uniform(*heights) * shape(
                np.arange(2 * rate) / rate
            )
    return values


def scored_study(name, seed, rate=200, sign=1):
    values = sign * planted({k_complex: K_AT, other_wave: OTHERS_AT}, rate, seed)
    marks = [event("K-complex", start, 1.05) for start in K_AT]
    return write_study(name, N2, marks, signals=[Sig("C4-A1", rate).holding(values)])


def lit(image, zero_row):
    return {(int(column), zero_row - int(row)) for row, column in np.argwhere(image == 255)}


def test_the_worked_plot():
    image, zero_row = waveforms.signal_to_image(np.array([0, 3, 1]), gamma_t=2)
    assert lit(image, zero_row) == {(0, 0), (1, 1), (1, 2), (2, 3), (3, 2), (4, 1)}
    assert image.sum() == 6 * 255


@given(
    st.lists(st.floats(-12, 12), min_size=2, max_size=9),
    st.sampled_from([0.5, 1, 2]),
    st.integers(1, 5),
)
def test_any_plot_is_bresenhams(signal, gamma, gamma_t):
    image = waveforms.signal_to_image(np.array(signal), gamma, gamma_t)
    assert lit(*image) == reference.lit_pixels(signal, gamma, gamma_t)


def test_the_worked_descriptor():
    image = np.zeros((41, 41))
    assert not waveforms.describe_image(image, (20, 20), (4, 4)).any()
    image[20, 20] = 255
    for function, values, slack in (
        (waveforms.histograms, (47.81, 15.94), 0.005),
        (waveforms.describe_image, (0.3086, 0.1725), 0.00005),
    ):
        expected = np.zeros(128)
        expected[[40, 42, 50, 52, 72, 78, 84, 86]], expected[[44, 46, 48, 54, 74, 76, 80, 82]] = (
            values
        )
        assert function(image, (20, 20), (4, 4), sigma=0) == pytest.approx(expected, abs=slack)


@pytest.mark.parametrize(
    "patch",
    [
        waveforms.Patch(),
        waveforms.Patch(length_s=2),
        waveforms.Patch(0.5, 90, gamma=0.7, gamma_t=3, sigma=1.2),
        waveforms.Patch(0.33, 10, sigma=0),
    ],
)
def test_the_fast_descriptor_equals_the_plain_one(patch):
    loudness = np.linspace(20, 900, 4000)  # up to far beyond the patch
    signal = waveforms.prepare(np.random.default_rng(1).normal(0, loudness), 200)
    signal[2000:3000] += 1000
    keypoints = [0, 40, 700, 1900, 2500, 3500, 3999]
    expected = [reference.describe(signal, keypoint, **asdict(patch)) for keypoint in keypoints]
    assert np.abs(waveforms.describe_waves(signal, keypoints, patch) - expected).max() < 1e-5


def test_the_two_public_steps_equal_the_plain_one_too():
    signal = waveforms.prepare(planted({k_complex: [5]}, seconds=10), 200)
    image, zero_row = waveforms.signal_to_image(signal[800:1400], levels=(-150, 150))
    described = waveforms.describe_image(image, (270, zero_row), waveforms.Patch().block)
    assert described == pytest.approx(reference.describe(signal, 1070), abs=1e-9)


@pytest.mark.parametrize("rate", [100, 256])
def test_a_waves_descriptor_is_the_same_wherever_it_lies(rate):
    minute = planted({k_complex: [30]}, rate, seconds=60, noise=8)
    eeg = Eeg(np.tile(minute, 40), rate)
    waves = eeg.find(CANDIDATE, [(60 * i + 30.2, 60 * i + 30.6) for i in range(40)])
    assert len(waves) == 40
    assert np.ptp(eeg.describe(waves, CANDIDATE.patch), axis=0).max() < 1e-6


@pytest.mark.parametrize(
    ("negative", "positive", "is_slow"),
    [
        ((0.5, 50), (0.5, 30), True),
        ((0.25, 50), (0.5, 30), False),
        ((1.6, 50), (0.5, 30), False),
        ((0.5, 50), (1.1, 30), False),
        ((0.5, 25), (0.5, 90), False),
        ((0.5, 90), (0.5, 15), False),
        ((0.5, 40), (0.5, 30), False),
        ((0.5, 290), (0.5, 140), False),
    ],
)
def test_the_slow_wave_rule(negative, positive, is_slow):
    halves = [np.full(round(200 * seconds), height) for seconds, height in (negative, positive)]
    waves = half_wave_pairs(np.r_[1, -halves[0], halves[1], -1], 200)
    assert SLOW_WAVE.rule(waves).tolist() == [is_slow]


@pytest.mark.parametrize(("rate", "unit", "factor"), [(100, "uV", 1), (256, "mV", 1000)])
def test_slow_waves_are_found_in_n2_and_n3_and_an_odd_one_scores_lowest(lab, rate, unit, factor):
    values = planted({sine_wave: range(10, 300, 20)}, rate, heights=(130, 140))
    values[110 * rate : 112 * rate] *= 1.9
    signal = Sig("C4", rate, unit, (-500 / factor, 500 / factor)).holding(values / factor)
    lab("ingest", write_study("s", [2, 2, 3, 3, 3, 5, 5, 0, 1, 1], **without(signal, 40, 60)))
    assert "were not looked for" in lab("analyze", "waveforms").err
    assert np.abs(detected(lab, "slow_wave")[:, 0] - [10, 30, 70, 90, 110, 130]).max() < 0.15
    assert round(lab.column("SELECT start_s FROM detected_events ORDER BY score")[0]) == 110
    metrics = dict(lab.rows("SELECT metric, value FROM analysis_results"))
    assert metrics == pytest.approx(
        {"searched_min": 13 / 6, "slow_wave_count": 6, "slow_wave_per_min": 36 / 13}
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_k_complexes_are_told_from_waves_of_the_same_height(lab, sign):
    lab("ingest", scored_study("teacher", 1, sign=sign), scored_study("pupil", 2, 256, sign))
    flip = ["--flip"] if sign < 0 else []
    pupil, teacher = lab.json("analyze", "waveforms", "--templates", "teacher", *flip)
    assert (pupil["k_complex_count"], pupil["k_complex_precision"], pupil["k_complex_recall"]) == (
        24,
        1,
        1,
    )
    assert pupil["amplitude_f1"] < 0.75
    assert teacher["k_complex_f1"] is None
    starts = lab.column(
        "SELECT start_s FROM detected_events WHERE kind = 'k_complex' AND name = 'pupil'"
    )
    assert np.abs(np.sort(starts) - K_AT).max() < 0.15
    used = lab.json("history", "--run", 1)[0]["parameters"]["templates"]["teacher"]
    assert used["waves"] == 24
    assert used["edf_sha256"] == lab.one("SELECT sha256 FROM recordings WHERE name = 'teacher'")


def test_flat_time_and_marks_in_other_stages_do_not_count(lab):
    values = planted({k_complex: K_AT, other_wave: OTHERS_AT})
    values[240 * 200 :] = 0
    marks = [event("K-complex", start, 1.05) for start in K_AT]
    write_study("s", [1, 1, *N2[:8]], marks, signals=[Sig("C4", 200).holding(values)])
    write_study("dead", [*[0] * 8, 2, 2], signals=[Sig("C4", 200).holding(-values)])
    lab("ingest", "s", "dead", scored_study("teacher", 1))
    [row] = lab.json("analyze", "waveforms", "s", "dead", "--templates", "teacher", status=1)
    assert (row["name"], row["searched_min"], row["k_complex_recall"]) == ("s", 3, 1)


def test_like_lists_waves_of_the_same_shape_across_studies_and_draws_it(lab):
    lab("ingest", scored_study("a$^@", 1), scored_study("b", 2))
    rows = lab.json(
        "analyze", "waveforms", "--like", "a$^@@17", "--top", 20, "--picture", "wave.png"
    )
    assert len(rows) == 20
    assert {round(row["start_s"]) for row in rows} < set(K_AT)
    assert {row["name"] for row in rows} == {"a$^@", "b"}
    distances = [row["distance"] for row in rows]
    assert distances == sorted(distances)
    assert distances[0] > 0
    assert Path("wave.png").read_bytes().startswith(b"\x89PNG")
    assert "no wave" in lab("analyze", "waveforms", "--like", "b@9000", status=1).err
    lab("analyze", "waveforms", "--like", "b", status=2)


@pytest.mark.parametrize(
    ("signal", "options", "words"),
    [
        (Sig("Fpz-Cz"), [], "Fpz-Cz"),
        (Sig("C4").holding(np.full(19200, 50)), [], "dead"),
        (Sig("C4", unit=""), [], "volts"),
        (Sig("C4"), ["--templates", "s"], "no scored K-complex"),
    ],
)
def test_a_useless_channel_or_template_is_an_error(lab, signal, options, words):
    lab("ingest", write_study("s", N2, signals=[signal]))
    assert words in lab("analyze", "waveforms", *options, status=1).err
    assert lab.one("SELECT count(*) FROM analysis_results") == 0


def test_the_deepest_trough_of_real_n3_is_in_a_slow_wave(samples):
    values = np.loadtxt(samples / "eeg/data_N3_no-spindles_30sec_100Hz.txt")
    waves = Eeg(values, 100).find(SLOW_WAVE)
    assert any(wave["start_s"] < values.argmin() / 100 < wave["keypoint_s"] for wave in waves)


@pytest.mark.sqlite_only
def test_python_learns_from_a_template_study_and_flips_it_too(lab):
    lab("ingest", scored_study("teacher", 1, sign=-1), scored_study("pupil", 2, sign=-1))
    with Catalog() as catalog:
        catalog.analyze("waveforms", "pupil", templates="teacher", flip=True)
    assert detected(lab, "k_complex")[:, 0] == pytest.approx(list(K_AT), abs=0.15)

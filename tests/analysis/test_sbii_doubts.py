"""`analyze sbii` with a doubtful oximeter or scoring, and hypoxic burden with no clear response.

The worked example has an SBII of 0.265 in its hour. Its first desaturation lasts from 130 to
138 s, and belongs to one hypopnea of 24 s.
"""

import numpy as np
import pytest

from catalog.analysis.hypoxic_burden import hypoxic_burden
from tests.analysis.test_analyze import HOUR, HYPOPNEAS, oximeter
from tests.analysis.test_methods import example_spo2
from tests.builders import Sig, event, write_study

pytestmark = pytest.mark.sqlite_only


def analyze(lab, signal, events=HYPOPNEAS, *options, stages=HOUR, status=0):
    """What the command said, in one line."""
    lab("ingest", write_study("s", stages, events, signals=[signal]))
    result = lab("analyze", "sbii", *options, status=status)
    return " ".join((result.out + result.err).split())


def metric(lab, name):
    return lab.one(f"SELECT value FROM analysis_results WHERE metric = '{name}'")


def test_spo2_with_a_range_up_to_1_is_read_as_a_fraction(lab):
    said = analyze(lab, Sig("SpO2", 1, "", (0, 1)).holding(example_spo2() / 100))
    assert "read as a fraction" in said
    assert metric(lab, "sbii") == pytest.approx(0.265)


def test_spo2_in_another_unit_is_read_as_percent_with_a_warning(lab):
    assert "another unit than %" in analyze(lab, oximeter(example_spo2(), unit="mV"))
    assert metric(lab, "sbii") == pytest.approx(0.265)


def test_spo2_that_never_changes_in_a_nap_is_a_warning(lab):
    said = analyze(lab, oximeter(np.full(1200, 96)), stages=HOUR[:40])
    assert "SpO2 never changes" in said
    assert metric(lab, "sbii") == 0


def test_spo2_that_is_stuck_for_over_an_hour_is_a_warning(lab):
    two_hours = np.append(example_spo2(), np.full(3600, 96))
    assert "one value for a long time" in analyze(lab, oximeter(two_hours), stages=HOUR * 2)
    assert metric(lab, "sbii") == pytest.approx(0.265 / 2)


def test_spo2_of_which_a_quarter_is_missing_is_a_warning_and_counts_as_sleep(lab):
    spo2 = example_spo2()
    spo2[2700:] = 0
    assert "SBII is unreliable" in analyze(lab, oximeter(spo2))
    assert (metric(lab, "repaired_pct"), metric(lab, "sbii")) == pytest.approx((25, 0.265))


def test_a_scored_desaturation_with_no_baseline_is_left_out_aloud(lab):
    falls = [
        event("SpO2 desaturation", 130, 8, LowestSpO2=92, Desaturation=3),  # 15 %·s under 95
        event("SpO2 desaturation", 180, 4, LowestSpO2=93),
    ]
    said = analyze(lab, oximeter(example_spo2()), HYPOPNEAS + falls, "--source", "scored")
    assert "that give no baseline are left out" in said
    assert metric(lab, "sbii") == pytest.approx(24 * 15 / 3600)


def test_a_study_whose_scored_desaturations_all_lack_a_baseline_is_refused(lab):
    events = [*HYPOPNEAS, event("SpO2 desaturation", 130, 8)]
    said = analyze(lab, oximeter(example_spo2()), events, "--source", "scored", status=1)
    assert "give no baseline; use --source signal" in said
    assert lab.one("SELECT count(*) FROM analysis_results") == 0


def test_a_scored_desaturation_with_only_a_baseline_takes_its_depth_from_the_signal(lab):
    falls = [
        event("SpO2 desaturation", 130, 8, SpO2Baseline=96),  # 4 points deep, and 24 %·s
        event("SpO2 desaturation", 1020, 2, SpO2Baseline=96),  # 2 points are too few
    ]
    analyze(lab, oximeter(example_spo2()), HYPOPNEAS + falls, "--source", "scored")
    assert metric(lab, "desaturation_count") == 1
    assert metric(lab, "sbii") == pytest.approx(24 * 24 / 3600)


def test_an_unplaced_event_that_may_be_a_hypopnea_leaves_the_indices_null(lab):
    said = analyze(lab, oximeter(example_spo2()), [*HYPOPNEAS, event("Unsure", 2000)])
    assert "Unplaced events may be apneas or hypopneas" in said
    assert (metric(lab, "sbii"), metric(lab, "hypoxic_burden")) == (None, None)


def test_hypoxic_burden_takes_the_default_window_if_the_nadir_has_no_peaks_beside_it():
    """SpO2 falls by 0.01 a second until 10 s after each event's end, and rises as slowly."""
    seconds = np.arange(3600)
    spo2 = 90 + np.minimum(abs(seconds - 1010), abs(seconds - 2010)).clip(max=500) / 100
    burden = hypoxic_burden(spo2, [(980, 20), (1980, 20)], np.ones(3600, bool))
    # The baseline is 1.1 over the nadir. The window has 15 s before the nadir, and 35 s after it.
    area_pct_s = 51 * 1.1 - (sum(range(16)) + sum(range(36))) / 100
    assert burden.window == (-5, 45)
    assert burden.per_hour == pytest.approx(2 * area_pct_s / 60)


def test_hypoxic_burden_has_no_area_from_events_around_which_all_spo2_is_missing():
    spo2 = np.full(3600, 96.0)
    spo2[:1800] = 0
    assert hypoxic_burden(spo2, [(300, 20), (900, 20)], np.ones(3600, bool)) == (0, (-5, 45))


def test_an_event_with_no_baseline_leaves_its_seconds_to_the_next_event():
    """SpO2 falls by 0.01 a second, and is missing for all the 100 s up to the first event's end."""
    spo2 = 99 - np.arange(400) / 100
    spo2[100:201] = 0
    burden = hypoxic_burden(spo2, [(180, 20), (200, 10)], np.ones(400, bool))
    # The second event's baseline is the value at 201 s, and its window is from 205 to 255 s.
    area_pct_s = sum(range(4, 55)) / 100
    assert burden.per_hour == pytest.approx(area_pct_s / 60 / (299 / 3600))

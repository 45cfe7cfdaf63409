"""The worked examples of the methods, on arrays."""

import numpy as np
import pytest

from catalog import CatalogError
from catalog.analysis import apnea, cap, sbii
from catalog.analysis.hypoxic_burden import hypoxic_burden

EVENTS = [(100, 24), (150, 18), (1000, 12)]


def example_spo2():
    spo2 = np.full(3600, 96.0)
    spo2[130:139] = [95, 94, 93, 92, 92, 92, 93, 94, 95]
    spo2[180:185] = [95, 94, 93, 94, 95]
    spo2[1020:1023] = [95, 94, 95]
    return spo2


def falls(*values):
    found = sbii.find_desaturations(np.array(values, float))
    return [(fall.start_s, fall.stop_s, fall.baseline, round(fall.area * 60)) for fall in found]


def phases(*spans):
    return [cap.Phase(start, stop, 2) for start, stop in spans]


def test_sbii_and_pred_3p():
    found = sbii.find_desaturations(example_spo2())
    assert [(fall.start_s, round(fall.area * 60)) for fall in found] == [(129, 24), (179, 9)]
    assert sbii.impairment(EVENTS, found, 1) == pytest.approx(
        (0.265, 0.265, 1.1667, 42 / 3600), abs=5e-5
    )
    assert sbii.impairment(EVENTS, found, 1, once=True).sbii == pytest.approx(0.205)
    assert sbii.impairment(EVENTS, found, None)[::2] == (None, None)


def test_an_event_owns_what_starts_with_it_and_not_what_starts_100_s_later():
    fall = sbii.Desaturation(200, 210, 96, 4, 1)
    assert sbii.impairment([(100, 60), (200, 30), (201, 60)], [fall], 1).sbii == 0.5


def test_a_desaturation_stops_at_the_lower_peak_or_after_180_s():
    assert falls(90, 97, 97, 95, 93, 94, 95, 95, 93, 92) == [(2, 6, 97, 11), (7, 9, 95, 5)]
    assert falls(96, *[92] * 300, 96) == [(0, 180, 96, 720)]
    assert falls(96, 94, 95, 93, 96) == [(0, 4, 96, 6)]  # 1 point back is no turn


def test_artifacts_are_bridged_and_values_rounded():
    repaired, artifacts = sbii.repair(np.array([0, 88.28, 19, 101, 91.2, 100.4, 127]))
    assert repaired.tolist() == [88, 88, 89, 90, 91, 100, 100]
    assert artifacts.sum() == 4
    with pytest.raises(CatalogError):
        sbii.repair(np.zeros(100))


def test_hypoxic_burden_of_one_event():
    spo2 = np.full(1800, 96.0)
    spo2[205:220] = 92
    assert hypoxic_burden(spo2, [(180, 20)], np.ones(1800, bool)) == (2.0, (-5, 45))


def test_hypoxic_burden_counts_each_second_once():
    spo2 = 99 - np.arange(400) / 100  # no nadir, so the windows are 195..245 and 205..255
    burden = hypoxic_burden(spo2, [(180, 20), (200, 10)], np.ones(400, bool))
    assert burden.per_hour == pytest.approx((51 * 1.2 + 10 * 1.405) / 60 / (400 / 3600))


def test_hypoxic_burden_finds_its_window():
    spo2 = 94 + 2 * np.cos(2 * np.pi * (np.arange(3600) - 285) / 60)
    burden = hypoxic_burden(spo2, [(280 + 60 * i, 20) for i in range(50)], np.ones(3600, bool))
    assert burden.window == (-15, 45)
    assert burden.per_hour == pytest.approx(100)


def test_hypoxic_burden_skips_events_at_the_ends_and_divides_by_valid_sleep():
    spo2 = np.full(3600, 96.0)
    spo2[55:70] = spo2[205:220] = 92
    spo2[1800:] = 0
    assert hypoxic_burden(spo2, [(30, 20)], np.ones(3600, bool)).per_hour == 0
    assert hypoxic_burden(spo2, [(180, 20)], np.ones(3600, bool)).per_hour == 2


def test_one_apnea():
    flow = np.tile([1.0, -1.0], 60)
    flow[50:70] = 0
    assert apnea.find_apneas(flow, 1)[:2] == ([(50, 69)], [])


def test_one_a_phase():
    amplitude = np.ones(200_000)
    amplitude[98_000:102_000] = 4
    mu = cap.relative_amplitude(amplitude, 1000)
    assert mu[100_000] == pytest.approx(2.368, abs=5e-4)
    assert mu[[0, -1]] == pytest.approx([0, 0], abs=1e-9)  # the means shrink at the ends
    [phase] = cap.raw_phases(mu, 1000)
    assert phase[:2] == pytest.approx((97.125, 102.875), abs=0.002)
    assert not cap.relative_amplitude(np.zeros(100), 1).any()


def test_phases_are_merged_and_kept_by_length_and_stage():
    raw = phases((10, 11), (12.5, 13), (20, 21), (30, 95), (110, 115), (200, 205))
    assert cap.a_phases(raw, [(0, 120)]) == phases((10, 13), (110, 115))


def test_a_sequence_is_three_unbroken_phases_under_60_s_apart():
    found = phases((0, 5), (64, 70), (100, 105), (165, 170), (200, 205))
    assert cap.cap_sequences(found) == [(0, 100)]
    assert cap.cap_sequences(found, [(75, 90)]) == []


def test_the_two_by_two_table():
    raw = phases((10, 14), (314, 320), (330, 330.8), (400, 405), (700, 703))
    table = cap.two_by_two(cap.flagged(raw), cap.linked(raw, [(295, 312)]))
    assert table == cap.Table(tp=1, fn=1, fp=0, tn=3)
    assert table.rates() == {"sensitivity": 0.5, "specificity": 1, "ppv": 1, "npv": 0.75}

"""`analyze breathing` on planted events and on real nights, and results that rest on others."""

import numpy as np
import pytest

from catalog.analysis.breathing import Flow, agreement, hypopneas
from tests.analysis.test_analyze import eeg
from tests.analysis.test_waveforms import scored_study
from tests.builders import Sig, compumedics, event, write_edf, write_study, write_text

HOUR = [2] * 120
APNEAS = [(300, 15), (900, 30), (3000, 12), (3300, 60)]
HYPOPNEAS = [(600, 20), (1500, 30), (2700, 15)]
UNCONFIRMED, TOO_SHORT = (1800, 20), (2100, 6)


def flow(*changes, rate=25, apneas=APNEAS):
    """15 breaths a minute, fading to a fifth in the hour. A change: start, length, factor."""
    times = np.arange(3600 * rate) / rate
    amplitude = 200 * 5 ** (-times / 3600)
    planted = [(*span, 0.03) for span in (*apneas, TOO_SHORT)]
    for start, length, factor in (
        *planted,
        *((*s, 0.5) for s in (*HYPOPNEAS, UNCONFIRMED)),
        *changes,
    ):
        amplitude[(times >= start) & (times < start + length)] *= factor
    noise = np.random.default_rng(0).normal(0, 0.5, len(times))
    return Sig("Nasal", rate, physical=(-3000, 3000)).holding(
        amplitude * np.sin(np.pi * times / 2) + noise
    )


def oximeter(missing=(0, 0)):
    """Down to 88 for 10 s after each event but one, and once with no cause."""
    spo2 = np.full(3600, 96)
    for start, length in (*APNEAS, *HYPOPNEAS, (2400, 0)):
        spo2[start + length + 15 :][:10] = 88
    spo2[1200:1260:4] = 93  # flicker
    spo2[slice(*missing)] = 0
    return Sig("SpO2", 1, "%", (0, 100), (0, 100)).holding(spo2)


def analyzed(lab, signals, stages=HOUR, events=()):
    lab("ingest", write_study("s", stages, events, signals=signals, seconds=3600))
    [row] = lab.json("analyze", "breathing")
    return row


def found(lab, kind):
    return sorted(
        lab.rows(f"SELECT start_s, duration_s FROM detected_events WHERE kind = '{kind}'")
    )


def at_their_times(spans):
    return [pytest.approx(span, abs=4) for span in spans]  # within a breath


@pytest.mark.parametrize("rate", [4, 25, 128])
def test_planted_events_are_found_under_a_drifting_amplitude(lab, rate):
    scored = [event("Apnea", *span) for span in APNEAS[:3]] + [event("Hypopnea", *UNCONFIRMED)]
    row = analyzed(lab, [flow(rate=rate), oximeter()], events=scored)
    assert found(lab, "apnea") == at_their_times(APNEAS)
    assert found(lab, "hypopnea") == at_their_times(HYPOPNEAS)
    expected = {"apnea_index": 4, "ahi": 7, "odi3": 8, "t90_min": 80 / 60, "spo2_nadir": 88}
    expected |= {"apnea_f1": 6 / 7, "event_precision": 3 / 7, "event_recall": 3 / 4}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    [row] = lab.json("table")
    assert (row["ahi"], row["breathing_ahi"]) == pytest.approx((4, 7))


def test_a_movement_or_a_slipped_sensor_makes_no_event(lab):
    analyzed(lab, [flow((1000, 20, 10), (2200, 1400, 0.15), apneas=APNEAS[:2]), oximeter()])
    assert found(lab, "apnea") == at_their_times(APNEAS[:2])


def test_wake_lost_flow_and_lost_spo2_leave_the_denominators(lab):
    signals = [flow((1900, 360, 0)), oximeter((2600, 2960))]
    row = analyzed(lab, signals, [0] * 12 + HOUR[12:])
    assert found(lab, "sensor_loss") == [pytest.approx((1900, 360), abs=30)]
    assert (row["apnea_count"], row["hypopnea_count"], row["apnea_f1"]) == (3, 2, None)
    assert (row["apnea_index"], row["ahi"]) == pytest.approx((3 / 0.8, 5 / 0.7), rel=0.015)


def test_without_spo2_or_stages_there_are_apneas_per_recorded_hour(lab):
    lab("ingest", write_edf("s.edf", [flow()], 3600))
    said = lab("analyze", "breathing").err
    assert "apneas only" in said
    assert "per recorded hour" in said
    [row] = lab.json("analyze", "breathing")
    assert (row["apnea_index"], row["ahi"], row["hypopnea_count"]) == (4, None, None)
    assert "--spo2" in lab("analyze", "breathing", "--spo2", "Pulse", status=1).err


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        (Sig("Nasal").holding([3] * 64 * 600), "dead"),
        (Sig("Nasal"), "only noise"),
        (Sig("C3"), "--channel"),
    ],
)
def test_a_dead_or_missing_flow_is_an_error(lab, signal, cause):
    lab("ingest", write_study("s", [2] * 20, signals=[signal]))
    assert cause in lab("analyze", "breathing", status=1).err


def drifting(from_s):
    """A cannula that has come off."""
    values = flow().values()
    values[from_s * 25 :] = (
        np.random.default_rng(1).normal(0, 0.3, len(values) - from_s * 25).cumsum()
    )
    return Sig("Nasal", 25, physical=(-3000, 3000)).holding(values)


def test_drift_is_no_flow_and_leaves_the_hours_of_sbii_too(lab):
    row = analyzed(lab, [drifting(2000), oximeter()])
    assert (row["apnea_count"], row["hypopnea_count"]) == (2, 2)
    assert row["analyzed_h"] == pytest.approx(2000 / 3600, abs=0.02)
    assert lab.json("analyze", "sbii")[0]["sleep_h"] == pytest.approx(row["analyzed_h"])
    assert "detected, not scored" in lab.json("table")[0]["sbii_notes"]
    lab("ingest", write_study("t", HOUR, signals=[drifting(0), oximeter()]))
    assert "dead" in lab("analyze", "breathing", "t", status=1).err


def test_an_apnea_does_not_take_the_desaturation_of_the_hypopnea_before_it():
    assert hypopneas(Flow([(135, 165)], [(100, 120)], []), [145, 190]) == [(100, 120)]


def test_events_match_one_to_one():
    rates = agreement([(0, 10), (12, 20), (50, 60)], [(5, 15), (100, 110)])
    assert rates == pytest.approx({"f1": 2 / 5, "precision": 1 / 3, "recall": 1 / 2})


def stale(lab, method, name="s"):
    return lab.one(
        f"SELECT stale FROM analysis_states WHERE method = '{method}' AND name = '{name}'"
    )


def test_an_unscored_night_gets_an_sbii_that_goes_stale_with_its_events(lab):
    lab("ingest", write_study("s", HOUR, signals=[flow(), oximeter()]))
    assert lab.json("analyze", "sbii")[0]["sbii"] is None
    assert "analyze breathing" in lab("analyze", "sbii", "--events", "detected", status=1).err
    lab("analyze", "breathing")
    assert lab.json("analyze", "sbii", "--events", "scored")[0]["sbii"] is None
    assert "detected, not scored" in lab("analyze", "sbii").err
    # Each event has a desaturation of 8 points for 10 s.
    minutes = sum(length for _, length in (*APNEAS, *HYPOPNEAS)) / 60
    assert lab.json("table")[0]["sbii"] == pytest.approx(minutes * 80 / 60, rel=0.1)
    lab("analyze", "breathing")
    assert (stale(lab, "sbii"), stale(lab, "breathing")) == (1, 0)


def test_a_phases_go_stale_with_the_apneas_that_they_were_linked_to(lab):
    lab("ingest", write_study("s", [2] * 20, signals=[flow(), eeg(100, 125, 400)]))
    for method in ("apnea", "cap", "breathing"):
        lab("analyze", method)
    assert stale(lab, "cap") == 0
    lab("analyze", "apnea", "--threshold", 0.3)
    assert stale(lab, "cap") == 1


@pytest.mark.parametrize("is_removed", [False, True])
def test_waves_go_stale_with_their_template_study(lab, is_removed):
    lab("ingest", scored_study("s", 1), scored_study("t", 2))
    lab("analyze", "waveforms", "s", "--templates", "t")
    assert stale(lab, "waveforms") == 0
    write_text("t/sleep_profile.xml", compumedics())
    lab(*(("remove", "t", "--yes") if is_removed else ("ingest", "t")))
    assert stale(lab, "waveforms") == 1


def pooled_f1(lab, method, names, kinds):
    """Of all events in any stage, each scored one matched once, without the product's matching."""
    matches = total = 0
    for name in names:
        spans = "SELECT start_s, start_s + e.duration_s"
        own = f"name = '{name}' AND {kinds} ORDER BY 1"
        ours = lab.rows(f"{spans} FROM detected_events e WHERE method = '{method}' AND {own}")
        theirs = lab.rows(
            f"{spans} FROM scored_events e JOIN recordings r ON r.id = recording_id AND r.{own}"
        )
        total += len(ours) + len(theirs)
        for start, stop in ours:
            if overlapping := [s for s in theirs if s[0] < stop and start < s[1]]:
                theirs.remove(overlapping[0])
                matches += 1
    return 2 * matches / total


@pytest.mark.sqlite_only
def test_real_nights(lab, samples):
    lab("ingest", samples / "breathing")
    lab("analyze", "breathing")
    lab("analyze", "apnea")
    cpap, psg = (
        lab.column(f"SELECT name FROM recordings WHERE name LIKE '{k}%'") for k in ("cpap", "psg")
    )
    apneas, events = "kind LIKE '%apnea'", "kind LIKE '%pnea'"
    for names, kinds, goal in ((cpap, apneas, 0.8), (psg, apneas, 0.35), (psg, events, 0.5)):
        ours, published = (pooled_f1(lab, m, names, kinds) for m in ("breathing", "apnea"))
        assert ours >= goal > published


@pytest.mark.sqlite_only
def test_a_stuck_oximeter_gives_apneas_only_and_no_ahi_that_lacks_its_hypopneas(lab):
    stuck = Sig("SpO2", 1, "%", (0, 100), (0, 100)).holding(np.full(3600, 96))
    row = analyzed(lab, [flow(rate=4), stuck])
    assert (row["apnea_index"], row["ahi"], row["odi3"]) == (4, None, None)


def test_a_scored_event_of_no_length_matches_the_detected_one_that_it_lies_in():
    rates = agreement([(10, 20), (50, 60)], [(15, 15), (70, 70)])
    assert rates == pytest.approx({"f1": 1 / 2, "precision": 1 / 2, "recall": 1 / 2})


def with_spo2(lab, values):
    spo2 = Sig("SpO2", 1, "%", (0, 100), (0, 100)).holding(values)
    slow = Sig("Nasal", 4).holding(100 * np.sin(np.pi * np.arange(4 * len(values)) / 8))
    lab("ingest", write_study("s", [2] * (len(values) // 30), signals=[slow, spo2]))
    [row] = lab.json("analyze", "breathing")
    return row, [each["code"] for each in lab.json("check") if each["level"] == "warning"]


def test_a_probe_that_slips_gives_no_nadir_and_no_desaturation(lab):
    spo2 = oximeter().values()
    spo2[2000:2010] = [70, 55, 10, 0, 0, 0, 20, 55, 70, 85]
    row, codes = with_spo2(lab, spo2)
    assert (row["spo2_nadir"], row["odi3"], codes) == (88, 8, [])
    assert "The probe slips" in lab("analyze", "sbii").err


def test_nor_does_one_that_comes_back_in_steps(lab):
    spo2 = oximeter().values()
    spo2[2000:2015] = np.repeat([0, 55, 65, 75, 85], 3)
    assert with_spo2(lab, spo2)[0]["spo2_nadir"] == 88


def test_spo2_that_is_mostly_lost_in_short_pieces_is_a_warning(lab):
    spo2 = oximeter().values()
    spo2[np.arange(len(spo2)) % 40 < 28] = 0
    assert "spo2_much_artifact" in with_spo2(lab, spo2)[1]


def test_spo2_that_sticks_again_and_again_is_a_warning(lab):
    stuck = np.repeat([97, 96, 97], 27 * 60)
    assert "spo2_stuck" in with_spo2(lab, np.append(oximeter().values(), stuck))[1]


@pytest.mark.parametrize("slip", [[70, 60, 60, 60, 70, 85], [85, 75, 65, 65, 75, 85]])
def test_a_slip_that_stays_above_50_is_a_warning(lab, slip):
    spo2 = oximeter().values()
    spo2[2000:2006] = slip
    assert with_spo2(lab, spo2)[1] == ["spo2_probe_slipped"]


def test_an_hour_of_stuck_spo2_does_not_halve_the_index(lab):
    row, codes = with_spo2(lab, np.append(oximeter().values(), np.full(3600, 97)))
    assert (row["odi3"], codes) == (8, ["spo2_partly_missing", "spo2_stuck"])

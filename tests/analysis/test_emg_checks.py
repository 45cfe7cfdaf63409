"""The checks of the EMG: each artifact is named, with a figure that can be worked out."""

from pathlib import Path

import numpy as np
import pytest

from tests.builders import Sig, event, write_text
from tests.emg import (
    PLANTED_PCT,
    SECONDS,
    TWITCHES,
    any_pct,
    chin,
    drift,
    ecg,
    emg_warnings,
    figure,
    heartbeat,
    hum,
    muscle,
    pulse,
    score,
    times,
)

RATE = 256
AT = times(SECONDS, RATE)
QUIET = muscle(SECONDS, RATE)
PURE = muscle(SECONDS, RATE, TWITCHES)
HEART = heartbeat(pulse(SECONDS), SECONDS, RATE)
LEAD = ecg(400 * HEART)
BREATHS = np.cumsum(np.random.default_rng(1).uniform(2.6, 6.5, 200))  # too uneven for a rhythm
FLOW = Sig("Nasal", 32).holding(
    100 * np.sin(2 * np.pi * np.interp(times(SECONDS, 32), BREATHS, range(200)))
)
DERIVED = "[derived_channels]\nEMG = A - B"


def test_a_pure_signal_is_not_blamed(lab):
    legs = [chin(muscle(SECONDS, RATE, TWITCHES, seed=1), label="TAG")]
    score(lab, [chin(PURE), *legs, LEAD, FLOW])
    assert emg_warnings(lab) == []
    assert any_pct(lab) == PLANTED_PCT
    assert figure(lab, "heartbeat_ratio") < 1
    assert figure(lab, "twin_correlation") < 0.3
    assert figure(lab, "clipped_share") == 0


@pytest.mark.parametrize("leads", [[LEAD], [], [ecg(0 * AT)]], ids=["lead", "none", "dead"])
def test_a_heartbeat_in_one_minute_is_named_with_its_size_and_time(lab, leads):
    said = score(lab, [chin(QUIET + 8 * HEART * (AT > 210) * (AT < 270)), *leads])
    assert emg_warnings(lab) == ["emg_heartbeat"]
    assert "set 'clean = yes' in [filter]" in said
    assert "times the EMG, from 210 s" in said
    highest_rms = np.sqrt(np.convolve((8 * HEART) ** 2, np.ones(8) / 8).max())
    assert figure(lab, "heartbeat_ratio") == pytest.approx(highest_rms, rel=0.25)


def test_without_a_lead_or_a_heartbeat_that_figure_is_unknown(lab):
    score(lab, [chin(PURE)])
    assert figure(lab, "heartbeat_ratio") is None


@pytest.mark.parametrize("hz", [50, 60, 100, 120])
def test_hum_as_strong_as_the_muscle_is_half_the_power(lab, hz):
    score(lab, [chin(QUIET + 2**0.5 * np.sin(2 * np.pi * hz * AT))])
    assert emg_warnings(lab) == ["emg_hum"]
    assert figure(lab, "hum_share") == pytest.approx(0.5, abs=0.04)


def test_hum_of_a_few_seconds_is_named(lab):
    score(lab, [chin(QUIET + hum(SECONDS, RATE, 50, 10) * (AT % 20 < 2))])
    assert emg_warnings(lab) == ["emg_hum"]
    assert figure(lab, "hum_peak_share") == pytest.approx(104 / 105, abs=0.01)


def test_a_heartbeat_in_a_third_of_each_minute_is_named(lab):
    score(lab, [chin(PURE + 15 * HEART * (AT % 60 < 20)), LEAD])
    assert emg_warnings(lab) == ["emg_heartbeat"]


@pytest.mark.parametrize(("period_s", "duration_s"), [(0.2, 0.1), (1, 0.2), (1, 0.5), (60, 30)])
def test_activity_that_is_not_locked_to_the_heart_is_no_heartbeat(lab, period_s, duration_s):
    bursts = [(start, start + duration_s, 10) for start in np.arange(90, 390, period_s)]
    score(lab, [chin(muscle(SECONDS, RATE, bursts)), LEAD])
    assert emg_warnings(lab) == []


def test_a_heartbeat_is_named_though_the_lead_lags(lab):
    score(lab, [chin(PURE + 8 * HEART), ecg(400 * np.roll(HEART, 77))])
    assert emg_warnings(lab) == ["emg_heartbeat"]


def test_drift_as_strong_as_the_muscle_is_half_the_power(lab):
    score(lab, [chin(QUIET + 2**0.5 * np.sin(2 * np.pi * 3 * AT))])
    assert emg_warnings(lab) == ["emg_drift"]
    assert figure(lab, "drift_share") == pytest.approx(0.5, abs=0.04)


def test_an_artifact_outside_rem_or_under_a_mark_is_not_blamed(lab):
    artifacts = hum(SECONDS, RATE, 50, 9) + drift(SECONDS, RATE, 9) + 60 * HEART
    score(lab, [chin(PURE + artifacts * ((AT < 29) | (AT > 330))), LEAD])
    assert emg_warnings(lab) == ["emg_drift", "emg_heartbeat", "emg_hum"]
    lab("marks", "s", "--add", "Chin", "329", "70")
    lab("analyze", "rswa")
    assert emg_warnings(lab) == []


def test_activity_every_four_seconds_is_named_and_cleaning_leaves_it(lab):
    bursts = [(start, start + 1, 4) for start in range(150, 390, 4)]
    score(lab, [chin(muscle(SECONDS, RATE, bursts))], "[filter]\nclean = yes")
    assert emg_warnings(lab) == ["emg_rhythm"]
    assert any_pct(lab) >= 50  # 60 bursts, in 120 mini-epochs


def test_activity_that_follows_uneven_breaths_is_named_by_the_flow(lab):
    bursts = [(start, start + 1.2, 4) for start in BREATHS]
    said = score(lab, [chin(muscle(SECONDS, RATE, bursts)), FLOW])
    assert "a coherence with the flow" in said
    assert emg_warnings(lab) == ["emg_rhythm"]


@pytest.mark.parametrize(("period_s", "duration_s"), [(1, 0.3), (2, 0.6), (12, 1), (21, 2)])
def test_other_periods_are_no_breaths(lab, period_s, duration_s):
    bursts = [(start, start + duration_s, 6) for start in range(100, 390, period_s)]
    score(lab, [chin(muscle(SECONDS, RATE, bursts)), FLOW])
    assert emg_warnings(lab) == []


@pytest.mark.parametrize("config", ["", "[filter]\nclean = yes"])
def test_bursts_that_are_cut_off_are_named(lab, config):
    cut = PURE.clip(-12, 12)
    score(lab, [Sig("EMG1", RATE, physical=(-12, 12)).holding(cut)], config)
    assert emg_warnings(lab) == ["emg_clipped"]
    by_minute = (np.abs(cut[30 * RATE : 390 * RATE]) == 12).reshape(6, -1).mean(axis=1)
    assert figure(lab, "clipped_share") == pytest.approx(by_minute.max(), rel=0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_two_muscles_with_one_signal_are_twins(lab, sign):
    copy = sign * PURE + 0.1 * muscle(SECONDS, RATE, seed=1)
    said = score(lab, [chin(PURE), chin(copy, label="TAG")])
    assert emg_warnings(lab) == ["emg_twin"]
    assert "Chin and LeftLeg" in said
    # In a minute with no twitch, that is 1 / sqrt(1 + 0.1²).
    assert 0.995 < figure(lab, "twin_correlation", "LeftLeg") <= 1


def test_two_muscles_with_one_hum_are_no_twins(lab):
    shared = hum(SECONDS, RATE, 50, 30)
    score(lab, [chin(PURE + shared), chin(muscle(SECONDS, RATE, seed=1) + shared, label="TAG")])
    assert emg_warnings(lab) == ["emg_hum"]


def test_the_difference_of_two_near_copies_is_warned_of(lab):
    copy = PURE + 0.6 * muscle(SECONDS, RATE, seed=1)
    said = score(lab, [chin(PURE, label="A"), chin(copy, label="B")], DERIVED)
    assert any_pct(lab) == 0
    assert "their difference has lost the muscle's activity" in said


@pytest.mark.parametrize("bursts", [(), TWITCHES[:4]], ids=["steady", "with bursts of its own"])
def test_two_electrodes_that_share_a_large_reference_are_rightly_derived(lab, bursts):
    reference = 10 * muscle(SECONDS, RATE, [(a + 6, b + 6, 4) for a, b, _ in bursts], seed=2)
    other = reference + muscle(SECONDS, RATE, seed=1)
    score(lab, [chin(PURE + reference, label="A"), chin(other, label="B")], DERIVED)
    assert any_pct(lab) == PLANTED_PCT
    assert emg_warnings(lab) == []


# Three apneas of 26 s. With 15 s more, each reaches from mini-epoch 0 to 13 of its 30.
APNEAS = [event("Obstructive Apnea", start, 26) for start in (120.5, 210.5, 300.5)]
RECOVERIES = [(start + 27, start + 38, 3) for start in (120.5, 210.5, 300.5)]


@pytest.mark.parametrize(
    ("exclude", "active", "scored"),
    [("none", 12, 120), ("breathing", 12, 93), ("recovery", 0, 102), ("breathing,recovery", 0, 78)],
)
def test_recovery_is_the_15_s_after_a_breathing_event(lab, exclude, active, scored):
    signals = [chin(muscle(SECONDS, RATE, RECOVERIES))]
    score(lab, signals, "", "--exclude", exclude, events=APNEAS)
    assert figure(lab, "REM_MiniEpochs_WO-Artifacts") == scored
    assert figure(lab, "any_Abs") == active


def test_leaving_out_apneas_alone_is_warned_of_where_it_raises_a_score(lab):
    signals = [chin(muscle(SECONDS, RATE, [*RECOVERIES, (50, 61, 3)]))]
    said = score(lab, signals, "", "--exclude", "breathing", events=APNEAS)
    assert "add recovery to --exclude. s: Chin, from 14% to 18%" in said  # 17 of 120, and of 93
    assert "recovery" not in lab("analyze", "rswa", "--exclude", "breathing,recovery").err
    assert "recovery" not in lab("analyze", "rswa").err


def test_scores_that_leave_out_recovery_are_stale_when_an_apnea_moves(lab):
    score(lab, [chin(PURE)], "", "--exclude", "recovery", events=APNEAS)
    scoring = Path("s/sleep_profile.xml")
    write_text(scoring, scoring.read_text().replace("120.5", "125"))
    lab("ingest", "s")
    assert lab.one("SELECT stale FROM analysis_states") == 1


def test_recovery_needs_scored_breathing_events(lab):
    assert "no scored breathing events" in score(lab, [chin(PURE)], "", "--exclude", "recovery")


def test_a_run_of_rem_with_no_whole_second_is_passed_over(lab):
    stages = [2, 5, 2, 2, *[5] * 326, *[2] * 20]
    score(lab, [chin(PURE), LEAD, FLOW], "[filter]\nclean = yes", stages=stages, epoch_s=1.2)
    assert figure(lab, "any_Abs") == len(TWITCHES)

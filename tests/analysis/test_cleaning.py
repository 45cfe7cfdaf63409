"""`[filter] clean = yes`: the artifacts go, and the muscle that was planted stays."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.builders import Sig, read_edf, write_text
from tests.emg import (
    PLANTED_PCT,
    SECONDS,
    TWITCHES,
    any_pct,
    chin,
    drift,
    ecg,
    emg_warnings,
    heartbeat,
    hum,
    muscle,
    pulse,
    score,
    times,
)

pytestmark = pytest.mark.sqlite_only

CLEAN = "[filter]\nclean = yes\n"
RATE = 256
BEATS = pulse(SECONDS)
AT = times(SECONDS, RATE)
PURE = muscle(SECONDS, RATE, TWITCHES)
HEART = heartbeat(BEATS, SECONDS, RATE)
OTHER_HEART = heartbeat(BEATS, SECONDS, RATE, hz=14, phase=2.5)
LEAD = ecg(400 * HEART)

ARTIFACTS = {
    "heartbeat": 15 * HEART,
    "heartbeat after a turn": 15 * HEART * (AT > 150),
    "heartbeat that changes its shape": np.where(AT < 200, 10 * HEART, 25 * OTHER_HEART),
    "a large heartbeat": 150 * HEART * (1 + 0.15 * np.sin(1.5 * AT)),
    "hum of 50 Hz": hum(SECONDS, RATE, 50, 6),
    "hum that begins": hum(SECONDS, RATE, 60, 6) * (AT > 151.3),
    "hum that comes and goes": hum(SECONDS, RATE, 50, 10) * (AT % 47.3 > 20),
    "hum off its frequency": hum(SECONDS, RATE, 49.8, 10),
    "hum for five seconds at a time": hum(SECONDS, RATE, 60.03, 10) * (AT % 40.3 < 5),
    "hum behind a notch": 2 * np.sin(2 * np.pi * 100 * AT) * 3,
    "drift": drift(SECONDS, RATE, 20) + 30,
    "all": 15 * HEART * (AT > 150) + hum(SECONDS, RATE, 50.05, 5) + drift(SECONDS, RATE, 10),
}


@pytest.mark.parametrize("leads", [[LEAD], []], ids=["lead", "no lead"])
@pytest.mark.parametrize("artifact", ARTIFACTS)
def test_a_cleaned_night_has_the_planted_score_and_no_warning(lab, artifact, leads):
    score(lab, [chin(PURE + ARTIFACTS[artifact]), *leads], CLEAN)
    assert any_pct(lab) == PLANTED_PCT
    assert emg_warnings(lab) == []


@pytest.mark.parametrize("rate", [125, 128, 200, 512, 1000])
def test_other_rates(lab, rate):
    heart = heartbeat(BEATS, SECONDS, rate) * (times(SECONDS, rate) > 150)
    values = muscle(SECONDS, rate, TWITCHES) + 15 * heart + hum(SECONDS, rate, 50.02, 5)
    score(lab, [chin(values, rate), LEAD], CLEAN)
    assert any_pct(lab) == pytest.approx(PLANTED_PCT, abs=1)


def test_a_rate_that_is_no_whole_number(lab):
    rate = 204.8
    heart = heartbeat(BEATS, SECONDS, rate)
    values = muscle(SECONDS, rate, TWITCHES) + 15 * heart + hum(SECONDS, rate, 50, 5)
    score(lab, [chin(values, rate), ecg(400 * heart, rate)], CLEAN, record_s=5)
    assert any_pct(lab) == PLANTED_PCT


@pytest.mark.parametrize(
    ("signal", "edf"),
    [
        (Sig("EMG EMG1", RATE, "mV", (-1, 1)), {}),
        (Sig("EMG EMG1", RATE, "uV", (1000, -1000)), {}),
        (Sig("EMG EMG1", RATE, "uV", (-262144, 262144), (-(2**23), 2**23 - 1)), {"bdf": True}),
    ],
    ids=["mV", "inverted", "24 bits"],
)
def test_other_units_and_ranges(lab, signal, edf):
    microvolts = PURE + ARTIFACTS["all"]
    score(lab, [signal.holding(microvolts / (1000 if signal.unit == "mV" else 1))], CLEAN, **edf)
    assert any_pct(lab) == PLANTED_PCT
    baseline = "SELECT value FROM rswa_results WHERE metric = 'baseline_uv'"
    assert lab.one(baseline) == pytest.approx(1, abs=0.06)


def bursts_every(period_s, duration_s, first_s=121.2, last_s=238):
    return [(start, start + duration_s, 8) for start in np.arange(first_s, last_s, period_s)]


# Each lies within 120 s to 240 s, which is 40 of the 120 mini-epochs.
ACTIVITY = {
    "tremor at 5 Hz": (bursts_every(0.2, 0.12), 40),
    "a jerk each second": (bursts_every(1, 0.2), 40),
    "periodic movements": (bursts_every(21, 1.5), 6),
    "a twitch on every heartbeat": ([(t - 0.1, t + 0.1, 8) for t in BEATS if 121 < t < 239], 40),
}


@pytest.mark.parametrize("leads", [[LEAD], []], ids=["lead", "no lead"])
@pytest.mark.parametrize("heart_uv", [0, 15])
@pytest.mark.parametrize("activity", ACTIVITY)
def test_rhythmic_muscle_activity_survives(lab, activity, heart_uv, leads):
    bursts, mini_epochs = ACTIVITY[activity]
    score(lab, [chin(muscle(SECONDS, RATE, bursts) + heart_uv * HEART), *leads], CLEAN)
    assert any_pct(lab) == pytest.approx(100 * mini_epochs / 120)


@pytest.mark.parametrize("leads", [[LEAD], []], ids=["lead", "no lead"])
def test_single_twitches_on_a_heartbeat_survive(lab, leads):
    beats = [t for t in BEATS if 35 < t < 385 and 0.5 < t % 3 < 2.5][::25]
    twitches = [(t - 0.1, t + 0.1, 5) for t in beats]
    score(lab, [chin(muscle(SECONDS, RATE, twitches) + 20 * HEART), *leads], CLEAN)
    assert any_pct(lab) == pytest.approx(100 * len(beats) / 120)


def test_jerks_that_look_like_heartbeats_are_kept_by_a_lead_that_drops_a_beat(lab):
    jerks = 20 * heartbeat(pulse(SECONDS, 1, 0.05), SECONDS, RATE) * (AT > 120.3) * (AT < 239.7)
    lead = ecg(400 * heartbeat(np.delete(BEATS, [150, 250]), SECONDS, RATE))
    score(lab, [chin(muscle(SECONDS, RATE) + jerks), lead], CLEAN)
    assert any_pct(lab) == pytest.approx(100 * 40 / 120)


def test_a_tone_where_a_harmonic_would_fold_to_is_no_hum(lab):
    tone = 10 * np.sin(2 * np.pi * 44 * AT) * (AT > 120.5) * (AT < 124.5)  # 300 Hz less 256
    score(lab, [chin(muscle(SECONDS, RATE) + tone)], CLEAN)
    assert any_pct(lab) == pytest.approx(100 * 2 / 120)


def test_very_strong_hum_leaves_nothing_beside_its_own_frequency(lab):
    said = score(lab, [chin(PURE + hum(SECONDS, RATE, 50.08, 150))], CLEAN)
    assert any_pct(lab) == PLANTED_PCT
    assert "an electrode was probably loose" in said
    assert "With no usable ECG" in said


def test_hum_with_a_fifth_harmonic(lab):
    lines = sum(size * hum(SECONDS, 512, hz, 1) for hz, size in ((50, 10), (150, 3), (250, 3)))
    values = muscle(SECONDS, 512, TWITCHES) + lines * (times(SECONDS, 512) > 151)
    score(lab, [chin(values, 512)], CLEAN)
    assert any_pct(lab) == PLANTED_PCT


def test_the_same_quick_twitch_each_second_is_no_heartbeat(lab):
    twitches = 20 * heartbeat(pulse(SECONDS, 1, 0), SECONDS, RATE, hz=60, width=0.07)
    score(lab, [chin(muscle(SECONDS, RATE) + twitches * (AT > 120.5) * (AT < 239.5))], CLEAN)
    assert any_pct(lab) == pytest.approx(100 * 40 / 120)


NOISE = np.random.default_rng(5).normal(size=len(AT))
POOR_LEADS = {
    "dead": 0 * AT,
    "noise": 100 * NOISE,
    "hum": hum(SECONDS, RATE, 50, 200),
    "noisy": 400 * HEART + 150 * NOISE,
    "dies": 400 * HEART * (AT < 200),
    "drops beats": 400 * HEART * (AT % 7 > 1.5),
    "inverted, with an offset": 500 - 400 * HEART,
}


@pytest.mark.parametrize("heart_uv", [0, 15])
@pytest.mark.parametrize("lead", POOR_LEADS)
def test_a_poor_ecg_lead_does_no_harm(lab, lead, heart_uv):
    score(lab, [chin(PURE + heart_uv * HEART), ecg(POOR_LEADS[lead])], CLEAN)
    assert any_pct(lab) == PLANTED_PCT


FIBRILLATION = heartbeat(pulse(SECONDS, 0.8, 0.45), SECONDS, RATE)


def with_ectopic_beats(every):
    early = BEATS[::every] - 0.3
    normal = heartbeat(np.delete(BEATS, slice(None, None, every)), SECONDS, RATE)
    return normal + 1.5 * heartbeat(early, SECONDS, RATE, hz=12, width=0.07, phase=2.5)


@pytest.mark.parametrize(
    "heart",
    [FIBRILLATION, with_ectopic_beats(2), with_ectopic_beats(15)],
    ids=["fibrillation", "bigeminy", "ectopic beats"],
)
def test_an_irregular_pulse_is_cleaned_by_its_lead(lab, heart):
    score(lab, [chin(PURE + 15 * heart), ecg(400 * heart)], CLEAN)
    assert any_pct(lab) == PLANTED_PCT


@pytest.mark.parametrize(
    "heart",
    [FIBRILLATION, with_ectopic_beats(2), with_ectopic_beats(15)],
    ids=["fibrillation", "bigeminy", "ectopic beats"],
)
def test_an_irregular_pulse_without_a_lead_is_cleaned_or_warned_of(lab, heart):
    said = score(lab, [chin(PURE + 15 * heart)], CLEAN)
    assert any_pct(lab) == PLANTED_PCT or "Cleaning has left a heartbeat" in said


def test_a_gap_stays_empty_and_gives_no_activity(lab):
    values = PURE + ARTIFACTS["all"]
    kept = (AT < 210) | (AT >= 240)
    signals = [chin(values[kept]), ecg(400 * HEART[kept])]
    score(lab, signals, CLEAN, onsets=[*range(210), *range(240, SECONDS)])
    # The gap takes one epoch, and the twitch in it.
    assert any_pct(lab) == pytest.approx(100 * 11 / 110)
    lab("export")
    assert not read_edf("converted/s/converted.edf").digital["EMG"][~kept].any()


def test_a_lead_that_dies_stays_dead(lab):
    said = score(lab, [chin((PURE + ARTIFACTS["all"]) * (AT < 300)), LEAD], CLEAN)
    assert "A lead is dead for part of REM" in said


def test_the_hum_of_a_loose_electrode_is_not_cleaned_away_in_silence(lab):
    is_off = (AT > 210) & (AT < 270)
    loose = hum(SECONDS, RATE, 50, 50) + 0.3 * NOISE
    said = score(lab, [chin(np.where(is_off, loose, 2 * PURE))], CLEAN)
    assert "an electrode was probably loose" in said
    lab("marks", "s", "--add", "Chin", "207.5", "64")
    lab("analyze", "rswa")
    assert emg_warnings(lab) == []
    assert any_pct(lab) == pytest.approx(100 * 9 / 98)  # the mark takes 22, and three twitches


def test_a_pulse_too_fast_to_tell_from_tremor_is_warned_of(lab):
    racing = heartbeat(pulse(SECONDS, 0.4), SECONDS, RATE)
    assert "Cleaning has left a heartbeat" in score(lab, [chin(PURE + 15 * racing)], CLEAN)


def test_a_short_run_of_rem_is_cleaned_too(lab):
    stages = (2, *[5] * 6, 2, 2, 2, 5, 2, 2, 2)
    score(lab, [chin(PURE + ARTIFACTS["all"])], CLEAN, stages=stages)
    assert any_pct(lab) == pytest.approx(100 * 6 / 70)  # 5 twitches before 210 s, and 1 at 316 s


def test_a_channel_too_slow_to_clean_is_left_as_it_is(lab):
    leg = Sig("EMG TAG", 16)
    score(lab, [chin(PURE), leg], CLEAN)
    lab("export")
    assert np.array_equal(read_edf("converted/s/converted.edf").digital["PLM l"], leg.digital)


def test_the_export_holds_the_muscle_alone_and_says_so(lab):
    score(lab, [chin(PURE + ARTIFACTS["all"]), LEAD], CLEAN)
    lab("export")
    edf = read_edf("converted/s/converted.edf")
    assert (edf.values["EMG"] - PURE).std() < 0.25  # of a muscle of 1 µV, among artifacts of 12
    assert edf.headers["EMG"]["prefilter"] == "HP:10Hz clean:hum,ECG"
    assert np.array_equal(edf.digital["ECG"], LEAD.digital)
    provenance = json.loads(Path("converted/s/provenance.json").read_bytes())
    assert provenance["settings"]["filter"]["clean"] == "yes"
    assert "1 reproduced" in lab("reproduce", "2", "--out", "again").out


def test_the_export_scores_as_the_recording_does(lab):
    """RSWA cleans REM alone, and an export the whole night: both must give the same samples."""
    query = "SELECT site, metric, value FROM rswa_results WHERE name = '{}' AND metric LIKE '%-%'"
    score(lab, [chin(PURE + ARTIFACTS["all"]), LEAD], CLEAN)
    lab("export")
    as_it_is = write_text("off.ini", "")
    scoring = ["--scoring", "s/sleep_profile.xml", "--name", "again"]
    lab("ingest", shutil.copy("converted/s/converted.edf", "again.edf"), *scoring)
    lab("analyze", "rswa", "again", "--config", as_it_is)
    assert lab.rows(query.format("again")) == lab.rows(query.format("s"))


def test_without_cleaning_no_hash_and_no_provenance_mentions_it(lab):
    score(lab, [chin(PURE)], "[filter]\nclean = no")
    lab("export")
    assert "clean" not in Path("converted/s/provenance.json").read_text()
    lab("export", "--config", write_text("empty.ini", ""), "--out", "other")
    assert len(lab.column("SELECT DISTINCT config_sha256 FROM conversion_history")) == 1


def test_turning_cleaning_on_makes_scores_and_exports_stale(lab):
    score(lab, [chin(PURE)], "")
    lab("export")
    write_text("config.ini", CLEAN)
    assert {row["code"] for row in lab.json("check")} >= {"result_stale", "export_stale"}


def test_a_higher_high_pass_stays_and_a_low_pass_under_it_is_refused(lab):
    score(lab, [chin(PURE)], f"{CLEAN}highpass_hz = 20\nnotch_hz = 50")
    lab("export")
    prefilter = read_edf("converted/s/converted.edf").headers["EMG"]["prefilter"]
    assert prefilter == "HP:20Hz N:50Hz clean:hum,ECG"
    write_text("config.ini", f"{CLEAN}lowpass_hz = 8")
    assert "raise lowpass_hz" in lab("export", status=1).err

"""The analyses as commands, on recordings with planted events."""

import numpy as np
import pytest

from catalog import __version__
from tests.analysis.test_methods import EVENTS, example_spo2
from tests.builders import Sig, compumedics, event, flip_bit, write_edf, write_study, write_text

HOUR = [2] * 120
HYPOPNEAS = [event("Hypopnea", *times) for times in EVENTS]


def oximeter(values, rate=1, label="SaO2", unit="%"):
    return Sig(label, rate, unit, (0, 127)).holding(np.repeat(values, rate))


def cannula(rate, *pauses, seconds=600, label="Resp nasal", **header):
    times = np.arange(int(seconds * rate)) / rate
    flow = 100 * np.sin(2 * np.pi * times / 4)
    for start, stop in pauses:
        flow[(times >= start) & (times < stop)] = 0
    return Sig(label, rate, **header).holding(flow + 30)


def eeg(rate, *bursts, seconds=600, label="EEG C4-M1"):
    times = np.arange(seconds * rate) / rate
    height = np.full(len(times), 20)
    for start in bursts:
        height[(times >= start) & (times < start + 5)] = 100
    return Sig(label, rate).holding(height * np.sin(2 * np.pi * 2 * times))


def analyze(lab, method, *study, options=(), **edf):
    lab("ingest", write_study("s", *study, **edf))
    [row] = lab.json("analyze", method, *options)
    stored = dict(lab.rows(f"SELECT metric, value FROM analysis_results WHERE method = '{method}'"))
    assert row == {"name": "s", "channel": row["channel"], **stored}
    return row


def detected(lab, kind):
    query = f"SELECT start_s, start_s + duration_s FROM detected_events WHERE kind = '{kind}'"
    return np.array(lab.rows(f"{query} ORDER BY start_s")).reshape(-1, 2)


def without(signal, start_s, stop_s):
    """The options for an EDF+D that lacks these seconds."""
    seconds = len(signal.digital) // signal.rate
    signal.digital = np.delete(signal.digital, np.s_[start_s * signal.rate : stop_s * signal.rate])
    return {"signals": [signal], "onsets": [*range(start_s), *range(stop_s, seconds)]}


@pytest.mark.parametrize("rate", [1, 4, 25])
def test_sbii_of_the_worked_example_despite_artifacts(lab, rate):
    spo2 = example_spo2()
    spo2[2000:2036] = 0
    row = analyze(lab, "sbii", HOUR, HYPOPNEAS, signals=[oximeter(spo2, rate)])
    assert (row["sbii"], row["pred_3p"], row["repaired_pct"]) == pytest.approx(
        (0.265, 1.1667, 1), abs=1e-4
    )
    assert detected(lab, "desaturation").tolist() == [[129, 139], [179, 185]]
    assert lab.json("analyze", "sbii", "--sharing", "once")[0]["sbii"] == pytest.approx(0.205)
    assert len(detected(lab, "desaturation")) == 2


def test_sbii_from_scored_desaturations(lab):
    falls = [
        event("SpO2 desaturation", 130, 8, LowestSpO2=92, Desaturation=3),  # 15 %·s under 95
        event("SpO2 desaturation", 179.5, 5, SpO2Baseline=97, SpO2Nadir=93),  # 14 %·s under 97
        event("SpO2 desaturation", 1019, 5, LowestSpO2=94, Desaturation=2),
    ]
    row = analyze(
        lab,
        "sbii",
        HOUR,
        HYPOPNEAS + falls,
        signals=[oximeter(example_spo2())],
        options=["--source", "scored"],
    )
    assert row["sbii"] == pytest.approx((24 * 29 + 18 * 14) / 3600)


def test_a_scored_desaturation_that_the_signal_lacks_is_left_out_aloud(lab):
    fall = event("SpO2 desaturation", 130, 8, LowestSpO2=80, Desaturation=3)
    lab("ingest", write_study("s", HOUR, [*HYPOPNEAS, fall], signals=[oximeter(example_spo2())]))
    assert "under their baseline" in lab("analyze", "sbii", "--source", "scored").err
    assert lab.one("SELECT value FROM analysis_results WHERE metric = 'pred_3p'") == 0


def test_without_stages_only_the_products_exist(lab):
    row = analyze(lab, "sbii", [], HYPOPNEAS, signals=[oximeter(example_spo2())], seconds=3600)
    assert (row["sbii"], row["pred_3p"], row["hypoxic_burden"]) == (None, None, None)
    assert row["sbii_x_tst"] == pytest.approx(0.265)


def test_hypoxic_burden_comes_with_sbii(lab):
    spo2 = np.r_[[96] * 205, [92] * 15, [96] * 1580]
    row = analyze(lab, "sbii", HOUR[:60], [event("Hypopnea", 180, 20)], signals=[oximeter(spo2)])
    assert row["hypoxic_burden"] == pytest.approx(2, abs=0.001)


def test_a_gap_is_no_desaturation(lab):
    edf = without(oximeter(np.r_[[97] * 300, [90] * 300]), 270, 330)
    row = analyze(lab, "sbii", HOUR[:20], [event("Hypopnea", 250)], **edf)
    assert (row["sbii"], row["repaired_pct"], row["sleep_h"]) == (0, 10, 0.15)


@pytest.mark.parametrize("rate", [10, 25, 128, 12.5])
def test_planted_apneas_are_found_at_their_times(lab, rate):
    signal = cannula(rate, (20, 44), (100, 120), (200, 232), (300, 460))
    scored = [
        event("Obstructive Apnea", 100, 20),
        event("Central Apnea", 500),
        event("Hypopnea", 200),
    ]
    row = analyze(lab, "apnea", [0, 0, *HOUR[:18]], scored, signals=[signal], record_s=2)
    assert np.abs(detected(lab, "apnea") - [(20, 44), (100, 120), (200, 232)]).max() < 1.5
    assert np.abs(detected(lab, "sensor_loss") - [(300, 460)]).max() < 1.5
    assert (row["apnea_count"], row["recall"], row["precision"]) == (3, 0.5, pytest.approx(1 / 3))
    assert row["apnea_index"] == pytest.approx(2 / (380 / 3600), rel=0.01)


def test_a_gap_is_no_apnea(lab):
    row = analyze(lab, "apnea", HOUR[:20], **without(cannula(10), 100, 140))
    assert (row["apnea_count"], row["sensor_loss_min"], row["precision"]) == (0, 0, None)


def test_somnoscreen_gives_its_8_scored_apneas_and_no_other(lab, samples):
    lab("ingest", samples / "studies/somnoscreen")
    [row] = lab.json("analyze", "apnea")
    assert (row["channel"], row["apnea_count"], row["recall"], row["precision"]) == (
        "Resp nasal",
        8,
        1,
        1,
    )
    assert lab.one("SELECT count(*) FROM detected_events") == 8


@pytest.mark.parametrize("rate", [100, 200, 256])
def test_planted_a_phases_are_found_at_their_times(lab, rate):
    stages = [*HOUR[:15], *[5] * 5]
    row = analyze(
        lab, "cap", stages, signals=[eeg(rate, 100, 140, 190, 350, 500)], options=["--notch", 45]
    )
    assert (
        np.abs(detected(lab, "a_phase") - [(t - 1, t + 6) for t in (100, 140, 190, 350)]).max()
        < 0.5
    )
    assert (row["a_phase_count"], row["cap_sequence_count"], row["link_tp"]) == (4, 1, None)
    assert row["cap_rate"] == pytest.approx(100 * 90 / 450, abs=0.1)
    assert lab.json("analyze", "cap", "--raw")[0]["a_phase_count"] == 5


def test_a_gap_or_a_flat_stretch_makes_no_a_phase(lab):
    signal = eeg(100)
    signal.digital[30_000:50_000] = 0
    assert analyze(lab, "cap", HOUR[:20], **without(signal, 100, 200))["a_phase_count"] == 0


def test_the_link_uses_detected_apneas_where_none_is_scored(lab):
    lab(
        "ingest", write_study("s", HOUR[:20], signals=[eeg(100, 125, 400), cannula(10, (100, 120))])
    )
    lab("analyze", "apnea")
    result = lab("analyze", "cap")
    assert "none is short enough" in result.err
    assert "link_sensitivity" in result.out
    table = lab.column(
        "SELECT value FROM analysis_results WHERE length(metric) = 7 ORDER BY metric"
    )
    assert table == [1, 0, 1, 0]  # fn, fp, tn, tp
    assert lab.json("history", "--run", 2)[0]["parameters"]["apneas"] == "run 1"


@pytest.mark.parametrize(
    ("method", "signals", "seconds", "words"),
    [
        ("sbii", [Sig("Pleth"), Sig("HR")], 600, "Pleth, HR"),
        ("sbii", [Sig("SaO2"), Sig("SpO2")], 600, "could be SaO2, SpO2"),
        ("sbii", [oximeter(np.zeros(600))], 600, "no SpO2 value"),
        ("sbii", [oximeter(np.full(7200, 96))], 7200, "dead"),
        ("sbii", [oximeter(np.r_[96, 90, [0] * 598])], 600, "only 2 s"),
        ("sbii", [Sig("SpO2", physical=(0, 0))], 600, "no calibration"),
        ("apnea", [cannula(10, (0, 600))], 600, "dead"),
        ("apnea", [cannula(10, (100, 600))], 600, "dead"),
        (
            "apnea",
            [Sig("Flow", 10, digital=np.random.default_rng(0).integers(0, 2, 6000))],
            600,
            "dead",
        ),
        ("apnea", [cannula(10)], 20, "too short"),
        ("cap", [Sig("C4").holding(np.full(38400, 7))], 600, "dead"),
        ("cap", [eeg(100)], 60, "too short"),
        ("cap", [Sig("C4", 5)], 600, "5 Hz"),
    ],
)
def test_a_useless_channel_is_an_error_and_the_batch_goes_on(lab, method, signals, seconds, words):
    write_study("bad", HOUR, signals=signals, seconds=seconds)
    write_study("good", HOUR[:20], signals=[oximeter(example_spo2()), cannula(10), eeg(100)])
    lab("ingest", ".")
    assert words in lab("analyze", method, status=1).err
    assert lab.column("SELECT DISTINCT name FROM analysis_results") == ["good"]


def test_sbii_needs_a_scoring_and_an_unchanged_recording(lab):
    lab("ingest", write_edf("s.edf", [oximeter(example_spo2())]))
    assert "no scoring" in lab("analyze", "sbii", status=1).err
    flip_bit("s.edf")
    assert "has changed" in lab("analyze", "sbii", status=1).err


def test_a_run_is_in_the_history_and_rescoring_makes_it_stale(lab):
    analyze(
        lab,
        "sbii",
        HOUR,
        HYPOPNEAS,
        signals=[oximeter(example_spo2(), label="Finger")],
        options=["--channel", "finger", "--where", "ahi > 1"],
    )
    [row] = lab.json("history", "--run", 1)
    assert row["parameters"] == {"source": "signal", "sharing": "all", "lowest_valid": 20}
    assert (row["channel"], row["version"], row["where"]) == ("Finger", __version__, "ahi > 1")
    assert [(row["edf_sha256"], row["scoring_sha256"])] == lab.rows(
        "SELECT sha256, scoring_sha256 FROM recordings"
    )
    assert "sharing=all" in lab("history", "--run", 1).out
    stale = "SELECT stale FROM analysis_results UNION SELECT stale FROM detected_events"
    assert lab.column(stale) == [0]
    write_text("s/sleep_profile.xml", compumedics(HOUR))
    lab("ingest", "s")
    assert lab.column(stale) == [1]
    lab("remove", "s", "--yes")
    assert lab.column(stale) == []
    assert lab.json("history")[0]["result"] == "1 analyzed"


@pytest.mark.parametrize("method", ["sbii", "apnea", "cap"])
def test_a_channel_that_is_dead_in_all_of_sleep_gives_no_number(lab, method):
    signals = [oximeter(example_spo2()), cannula(10), eeg(100)]
    for signal in signals:
        signal.digital[170 * signal.rate :] = -32768
    lab("ingest", write_study("s", [0] * 6 + HOUR[:14], signals=signals))
    lab("analyze", method, status=1)
    assert lab.one("SELECT count(*) FROM analysis_results") == 0


def test_long_sensor_loss_does_not_hide_apneas(lab):
    flow = cannula(10, (1080, 1800), seconds=1800).values() - 30
    times = np.arange(len(flow)) / 10
    flow[times % 60 >= 30] *= 0.04
    assert (
        analyze(lab, "apnea", HOUR[:60], signals=[Sig("Flow", 10).holding(flow)])["apnea_count"]
        == 17
    )


def test_results_that_a_later_run_could_not_replace_are_stale(lab):
    analyze(lab, "apnea", HOUR[:20], signals=[cannula(10)])
    lab("analyze", "apnea", "--threshold", 0.2, "--channel", "typo", status=1)
    assert lab.rows("SELECT DISTINCT run_id, stale FROM analysis_results") == [(1, 1)]


@pytest.mark.sqlite_only
def test_without_stages_a_phases_are_counted_but_have_no_rate(lab):
    row = analyze(lab, "cap", [], signals=[eeg(100, 100, 140, 190, 500)], seconds=600)
    assert (row["a_phase_count"], row["cap_sequence_count"], row["cap_rate"]) == (4, 1, None)


@pytest.mark.sqlite_only
def test_a_notch_at_half_the_rate_is_refused(lab):
    lab("ingest", write_study("s", HOUR[:20], signals=[eeg(100)]))
    assert "not below half the 100 Hz" in lab("analyze", "cap", "--notch", 50, status=1).err


@pytest.mark.sqlite_only
def test_a_short_phase_is_flagged_if_its_gap_has_shrunk_enough(lab):
    """Each phase lasts 7 s, so the gaps are 293 s and 33 s. Only the third follows the apnea."""
    apnea = event("Obstructive Apnea", 415, 20)
    lab("ingest", write_study("s", HOUR[:20], [apnea], signals=[eeg(100, 100, 400, 440)]))
    [row] = lab.json("analyze", "cap", "--flag-duration", 10)
    assert (row["link_tp"], row["link_fp"], row["link_fn"], row["link_tn"]) == (1, 0, 0, 2)
    stricter = lab("analyze", "cap", "--flag-duration", 10, "--flag-change", -270)
    assert "no short one follows such a change" in stricter.err

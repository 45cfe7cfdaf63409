"""`analyze rswa` on nights whose scores can be worked out on paper."""

import math
from pathlib import Path

import numpy as np
import pytest

from catalog.analysis.rswa import atonia
from tests.builders import MUSCLES, Sig, compumedics, contents, event, write_study, write_text
from tests.rbdtector_results import write_results

STAGES = (2, 5, 5, 5, 5, 5, 5, 2, 2)  # REM from 30 to 210 s
LONG = (2, *[5] * 12, 2, 2)
AROUSAL = event("Arousal", 0, 5)  # outside REM
BURST = (62, 63.5, 10)


def emg(*bursts, label="EMG EMG1", level=1, offset=0, seconds=450, rate=256):
    """+1 and -1 µV in turn, multiplied within each (start, stop, factor)."""
    factors = np.full(seconds * rate, float(level))
    for start, stop, factor in bursts:
        factors[round(start * rate) : round(stop * rate)] = factor
    values = factors * (-1) ** np.arange(len(factors)) + offset
    return Sig(label, rate, physical=(-327.68, 327.67)).holding(values)


def muscles(chin=(), left_arm=(), right_leg=()):
    bursts = (chin, (), right_leg, left_arm, ())
    return [emg(*own, label=label) for own, label in zip(bursts, MUSCLES, strict=True)]


def values(lab, site="Chin"):
    return dict(lab.rows(f"SELECT metric, value FROM rswa_results WHERE site = '{site}'"))


def score(lab, signals, events=(AROUSAL,), *options, stages=STAGES):
    """What the command said, in one line."""
    lab("ingest", write_study("s", stages, events, signals=signals))
    result = lab("analyze", "rswa", *options)
    return " ".join((result.out + result.err).split())


def events(lab):
    query = "SELECT kind, start_s, start_s + duration_s FROM rswa_events ORDER BY start_s"
    return lab.rows(query)


def clean(lab, site="Chin"):
    found = values(lab, site)
    return found["REM_MiniEpochs_WO-Artifacts"], found["REM_MacroEpochs_WO-Artifacts"]


def stale(lab):
    return lab.one("SELECT DISTINCT stale FROM rswa_results")


def mark(lab, site, start_s, duration_s):
    lab.rows(
        "INSERT INTO review_marks (name, site, start_s, duration_s) "
        f"VALUES ('s', '{site}', {start_s}, {duration_s})"
    )


def test_a_burst_across_a_border_flags_two_mini_epochs(lab):
    score(lab, [emg(BURST)])
    chin = values(lab)
    assert clean(lab) == (60, 6)
    assert events(lab) == [("phasic", 61.98046875, 63.52734375)]
    assert (chin["phasic_Abs"], chin["any_Abs"], chin["tonic_Abs"]) == (2, 2, 0)
    assert [chin[m] for m in ("phasic_%", "phasic_Max-Mean-Ampli", "baseline_uv")] == pytest.approx(
        [100 / 30, 10, 1]
    )


def test_a_burst_of_5_s_is_too_long_for_phasic(lab):
    score(lab, [emg((90, 95, 10))])
    assert events(lab) == [("any", 89.98828125, 95.02734375)]
    assert (values(lab)["phasic_Abs"], values(lab)["any_Abs"]) == (0, 3)


def test_a_twitch_on_tone_is_measured_against_the_tone(lab):
    score(lab, [emg((63, 81, 4), (69, 70, 20))])
    chin = values(lab)
    assert (chin["tonic_Abs"], chin["any_Abs"], chin["phasic_Abs"]) == (1, 10, 2)
    assert events(lab) == [("tonic", 60, 90), ("phasic", 68.98828125, 70.0078125)]
    assert chin["phasic_Max-Mean-Ampli"] == pytest.approx(3.2757, abs=1e-4)


def test_what_an_arousal_leaves_of_a_burst_is_phasic(lab):
    score(lab, [emg((60, 68, 10))], [event("Arousal", 64, 5)])
    assert clean(lab) == (57, 5)
    assert events(lab) == [("phasic", 59.98828125, 63.015625)]
    assert values(lab)["phasic_Abs"] == 2
    lab("analyze", "rswa", "--exclude", "none")
    assert (clean(lab), values(lab)["phasic_Abs"]) == ((60, 6), 0)


def test_a_dead_lead_lowers_the_baseline(lab):
    said = score(lab, [emg((90, 120, 0), (150, 151, 1.9))])
    assert clean(lab) == (50, 4)
    assert values(lab)["baseline_uv"] == pytest.approx(math.sqrt(6404 / 7680))
    assert values(lab)["any_%"] == 2
    assert values(lab, "Combined")["ChinAny"] == pytest.approx(100 / 60)
    assert "dead for part of REM" in said
    assert "faint or dead stretch set a baseline" in said


def test_the_atonia_indices_of_known_seconds():
    seconds = np.tile([0.6, 0.7, 0.9, 1.0, 1.3, 1.5, 1.9, 2.4, 3.0, 6.0], 20)
    assert atonia.atonia_index_2008(seconds) == pytest.approx(4 / 7)
    assert atonia.atonia_index(seconds) == pytest.approx(0.75)


@pytest.mark.parametrize("rate", [64, 200, 250, 256, 1000])
def test_the_band_pass_has_butterworths_gain_and_no_delay(rate):
    """Twice through a filter of order 4, a frequency keeps 1 / (1 + x^8) of its amplitude."""
    noise = 30 + np.random.default_rng(rate).normal(0, 5, 100 * rate)
    hz = np.fft.rfftfreq(len(noise), 1 / rate)[1:]
    warped, low, high = (np.tan(np.pi * each / rate) for each in (hz, 10, 100))
    x = (warped**2 - low * high) / (warped * (high - low)) if rate > 200 else low / warped
    expected = np.fft.irfft(np.fft.rfft(noise) * np.append(0, 1 / (1 + x**8)))
    assert np.abs(atonia.band_passed(noise, rate) - expected)[rate:-rate].max() < 1e-6


@pytest.mark.parametrize("rate", [200, 256, 512])
def test_the_atonia_indices_of_a_signal(lab, rate):
    """A sine's rectified mean is 2/π of its peak. The slow wave under it is outside the band."""
    means = np.resize([0.6, 0.7, 0.8, 0.9, 1.3, 1.4, 1.8, 2.4, 3.0, 6.0], 270).repeat(rate)
    phase = 2 * np.pi * np.arange(len(means)) / rate
    wave = means * np.pi / 2 * np.sin(41 * phase) + 5 * np.sin(phase)
    score(lab, [Sig("EMG1", rate, physical=(-100, 100)).holding(wave)])
    assert values(lab)["atonia_index_2008"] == pytest.approx(4 / 7)
    assert values(lab)["atonia_index"] == pytest.approx(0.75)


def test_the_sinbar_index_unites_the_chin_with_the_arms_twitches(lab):
    signals = muscles([(91, 97, 10)], [(94, 95, 10), (121, 122, 10), (151, 157, 10)], [BURST])
    score(lab, signals)
    before = contents("s")
    [row] = lab.json("analyze", "rswa")
    assert row["sinbar_pct"] == pytest.approx(100 * 4 / 60)
    assert row["right_leg_phasic_pct"] == pytest.approx(100 * 2 / 60)
    assert (row["left_leg_any_pct"], row["scored_rem_min"]) == (0, 3)
    assert values(lab, "Combined")["ChinAny,ArmsAny,LegsAny"] == pytest.approx(100 * 9 / 60)
    assert len(values(lab, "Combined")) == 18
    lab("analyze", "rswa", "--all-combinations")
    assert len(values(lab, "Combined")) == 511
    assert contents("s") == before
    assert not Path("converted").exists()


def test_a_missing_arm_leaves_the_sinbar_index_null(lab):
    said = score(lab, muscles([BURST])[:4])
    assert "RightArm has no channel" in said
    combined = values(lab, "Combined")
    assert (combined["ChinAny,ArmsPhasic"], combined["LegsAny"]) == (None, 0)
    assert "RightArm has no channel" in " ".join(lab("show", "s").out.split())


def test_a_dead_arm_is_unscored_and_not_zero(lab):
    said = score(lab, [*muscles()[:4], emg(label="FSDD", level=0)])
    assert "RightArm, its lead is dead" in said
    assert set(values(lab, "RightArm").values()) == {None}
    assert values(lab, "Combined")["ChinAny,ArmsPhasic"] is None


@pytest.mark.parametrize(
    ("signal", "scored", "stages", "warning", "any_pct"),
    [
        (emg(BURST, offset=6), [AROUSAL], LONG, "An offset raises", 0),
        (emg(level=8), [AROUSAL], LONG, "unbroken muscle tone would score 0%", 0),
        (emg((90, 120, 0.06)), [AROUSAL], LONG, "faint or dead stretch", 100 * 110 / 120),
        (emg((90, 120, 0.3)), [AROUSAL], LONG, "faint or dead stretch", 100 * 110 / 120),
        (emg(), [AROUSAL], STAGES, "Under 5 min of REM", 0),
        (emg(rate=128), [AROUSAL], LONG, "under 200 Hz", 0),
        (emg(), [], LONG, "has no scored arousals", 0),
    ],
)
def test_each_warning_comes_alone_and_changes_no_number(
    lab, signal, scored, stages, warning, any_pct
):
    said = score(lab, [signal], scored, stages=stages)
    assert warning in said
    assert said.lower().count("warning") == 1
    assert values(lab)["any_%"] == pytest.approx(any_pct, abs=2)


def test_an_ordinary_night_has_no_warning(lab):
    assert "warning" not in score(lab, muscles([BURST]), stages=LONG).lower()


def test_a_study_that_cannot_be_scored_gets_its_cause_and_the_batch_goes_on(lab):
    studies = {
        "good": (STAGES, emg(BURST)),
        "no-rem": ((2,) * 9, emg()),
        "only-last": ((2,) * 8 + (5,), emg(level=2)),
        "short": ((2, 5, 5, 5, 5, 2, 5, 5, 2), emg(level=3)),
        "no-chin": (STAGES, emg(label="C3")),
        "dead": (STAGES, emg(level=0)),
    }
    lab("ingest", *(write_study(n, stages, signals=[s]) for n, (stages, s) in studies.items()))
    assert [row["name"] for row in lab.json("analyze", "rswa", status=1)] == ["good"]
    reasons = lab.column("SELECT reason FROM analyses WHERE state = 'refused' ORDER BY name")
    causes = ("its lead is dead", "[edf_channel_map]", "no REM", "no REM", "has 120 s")
    assert all(cause in reason for cause, reason in zip(causes, reasons, strict=True)), reasons


@pytest.mark.parametrize("exclude", ["arousal", "none,arousals", ""])
def test_an_unknown_exclusion_is_wrong_usage(lab, exclude):
    lab("ingest", write_study("s"))
    assert "--exclude takes" in lab("analyze", "rswa", "--exclude", exclude, status=2).err


def test_each_exclusion_takes_its_own_events(lab):
    scored = [event("Arousal", 61, 1), event("Hypopnea", 91, 4), event("ChinArtifact", 121, 10)]
    score(lab, muscles(), scored)
    for exclude, chin, arm in [
        ("none", 60, 60),
        ("arousals", 59, 59),
        ("breathing", 58, 58),
        ("artifacts", 56, 60),
        ("Arousals, breathing,artifacts", 53, 57),
    ]:
        lab("analyze", "rswa", "--exclude", exclude)
        assert (clean(lab)[0], clean(lab, "LeftArm")[0], clean(lab, "Global")[0]) == (
            chin,
            arm,
            arm,
        )


def test_review_marks_are_left_out_and_make_the_scores_stale(lab):
    score(lab, muscles([BURST], [BURST]))
    mark(lab, "Chin", 61, 3)
    assert stale(lab) == 1
    lab("analyze", "rswa")
    assert (stale(lab), values(lab)["any_Abs"], values(lab, "LeftArm")["any_Abs"]) == (0, 0, 2)
    assert "61" in lab("history", "--run", lab.one("SELECT max(id) FROM runs")).out
    lab.rows("UPDATE review_marks SET site = 'All'")
    assert stale(lab) == 1
    lab("analyze", "rswa")
    assert (stale(lab), clean(lab, "Global"), values(lab, "LeftArm")["any_Abs"]) == (0, (58, 5), 0)
    lab.rows("DELETE FROM review_marks")
    assert stale(lab) == 1
    lab("analyze", "rswa", "--exclude", "arousals")
    mark(lab, "Chin", 61, 3)
    assert stale(lab) == 0


def test_review_marks_outlive_every_ingest_but_not_the_study(lab):
    score(lab, [emg(BURST)])
    mark(lab, "Chin", 61, 3)
    write_text("s/sleep_profile.xml", compumedics(STAGES))
    lab("ingest", "s")
    lab("ingest", write_study("s", STAGES, signals=[emg()]), "--replace")
    assert lab.one("SELECT count(*) FROM review_marks") == 1
    lab("remove", "s", "--yes")
    for table in ("review_marks", "rswa_values", "rswa_activity", "rswa_marks"):
        assert lab.one(f"SELECT count(*) FROM {table}") == 0


def test_a_mark_of_no_known_muscle_is_not_passed_over(lab):
    score(lab, [emg()])
    mark(lab, "Jaw", 61, 3)
    assert "'Jaw'" in lab("analyze", "rswa", status=1).err


def test_a_rescoring_makes_the_scores_stale(lab):
    score(lab, [emg(BURST)])
    write_text("s/sleep_profile.xml", compumedics(STAGES))
    lab("ingest", "s")
    assert stale(lab) == 1
    assert "stale" in lab("show", "s").out


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[edf_channel_map]\nTAG = EMG", 1),
        ("[edf_channel_map]\nEMG1 = EMG\n[filter]\nhighpass_hz = 10", 1),
        ("# a comment\n[edf_channel_map]\nemg1 = EMG", 0),
        ("[edf_channel_map]\nEMG1 = EMG\n[export]\nanonymize = yes", 0),
    ],
)
def test_an_edited_config_makes_the_scores_stale_if_it_bears_on_them(lab, text, expected):
    original = "[edf_channel_map]\nEMG1 = EMG"
    write_text("config.ini", original)
    score(lab, muscles())
    write_text("config.ini", text)
    assert lab.json("sql", "SELECT DISTINCT stale FROM rswa_results") == [{"stale": expected}]
    write_text("config.ini", original)
    assert lab.json("sql", "SELECT DISTINCT stale FROM rswa_results") == [{"stale": 0}]


def test_the_chin_is_derived_and_scaled_as_in_an_export(lab):
    hum = 0.05 * np.sin(np.arange(450 * 256))
    leads = {"A": hum + emg(BURST).values() / 1000, "B": hum}
    write_text("config.ini", "[derived_channels]\nEMG = A - B")
    score(lab, [Sig(k, 256, "mV", (-0.1, 0.1)).holding(v) for k, v in leads.items()])
    assert events(lab) == [("phasic", 61.98046875, 63.52734375)]
    assert values(lab)["baseline_uv"] == pytest.approx(1, abs=0.01)
    assert lab.json("show", "s")[0]["rswa"]["sites"][0]["channel"] == "A - B"


def test_show_says_whether_rbdtector_agrees_and_why_not(lab):
    def agreement():
        return lab.json("show", "s")[0]["rswa"]["rbdtector"]

    score(lab, [emg((60, 68, 10))], [event("Arousal", 64, 5)])
    assert agreement() is None
    lab("export")
    write_results("converted/s", tonic=0, phasic=0, settings={})
    lab("import-results", "converted")
    assert agreement() == (
        "differs in 1 of 3 values: we left out 1 arousal and RBDtector left out 0, following "
        "[arousal_map] in the export's config"
    )
    lab("analyze", "rswa", "--exclude", "none")
    assert agreement() == "agrees in all 3 values that both have"


def test_show_does_not_claim_to_know_what_rbdtector_left_out_without_its_settings(lab):
    score(lab, [emg((60, 68, 10))], [event("Hypopnea", 64, 5)], "--exclude", "breathing")
    lab("export")
    write_results("converted/s", tonic=0, phasic=0, settings=None)
    lab("import-results", "converted")
    agreement = lab.json("show", "s")[0]["rswa"]["rbdtector"]
    assert agreement == "differs in 1 of 3 values: its settings are unknown"


def test_an_epoch_counts_in_a_30_s_index_from_five_of_its_mini_epochs(lab):
    def twitches(first_s, number):
        return [(first_s + 3 * n + 1, first_s + 3 * n + 2, 10) for n in range(number)]

    chin = [*twitches(60, 5), *twitches(120, 4), *twitches(180, 3), *twitches(240, 6)]
    arm = [*twitches(120, 4), *twitches(189, 2)]  # the same four, and two others
    score(lab, muscles(chin, arm), [event("Arousal", 268, 1)], stages=LONG)
    [row] = lab.json("table")
    assert (row["chin_any_30s_pct"], row["sinbar_30s_pct"]) == pytest.approx((100 / 11, 200 / 11))


def test_a_chin_that_is_struck_out_is_not_atonia_in_the_30_s_sinbar_index(lab):
    twitches = [(61 + 3 * n, 62 + 3 * n, 10) for n in range(5)]
    score(lab, muscles(twitches), stages=LONG)
    lab("marks", "s", "--add", "Chin", 211, 178)
    lab("analyze", "rswa")
    assert lab.json("table")[0]["sinbar_30s_pct"] == pytest.approx(100 / 6)


def test_the_30_s_sinbar_index_needs_the_arms(lab):
    score(lab, [emg(BURST)])
    [row] = lab.json("table")
    assert (row["chin_any_30s_pct"], row["sinbar_30s_pct"]) == (0, None)


def test_somas_doubles_the_signal_of_the_somnoscreen_chin(lab, samples):
    lab("ingest", samples / "studies/somnoscreen")
    write_text("config.ini", "[derived_channels]\nEMG = EMG chin R-ref - EMG chin L-ref")
    lab("analyze", "rswa", "--exclude", "none")
    [row] = lab.json("table")
    assert (row["atonia_index"], row["atonia_index_somas"]) == pytest.approx((0.88, 0.76), abs=0.01)


def test_a_rem_ahi_of_15_is_warned_of_while_the_scoring_has_it(lab):
    def warned():
        return lab.column("SELECT detail FROM current_notes WHERE code = 'rem_apneas'")

    stages = (2, *[5] * 8, 2, 2)  # one event in 4 min
    assert "REM AHI of 15" in score(lab, muscles(), [AROUSAL, event("Apnea", 60)], stages=stages)
    assert warned() == ["a REM AHI of 15"]
    write_text("s/sleep_profile.xml", compumedics(stages, [AROUSAL, event("Apnea", 10)]))
    lab("ingest", "s")
    assert (warned(), stale(lab)) == ([], 0)

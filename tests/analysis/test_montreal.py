"""`analyze montreal` on nights whose scores can be worked out on paper."""

import numpy as np
import pytest

from catalog import Catalog
from tests.builders import Sig, event, write_study, write_text
from tests.emg import chin, ecg, heartbeat, muscle, pulse
from tests.rated import AROUSAL, sine, write_night
from tests.results.nights import stale, warnings

EXAMPLE = [(2, 14, 3), (22, 31, 3), (44.5, 45, 8), (65.8, 66.3, 8)]


def densities(lab, *options, name="s"):
    [row] = lab.json("analyze", "montreal", name, *options)
    return row["montreal_tonic_pct"], row["montreal_phasic_pct"]


def all_rem(lab, signal, epoch_s=20, seconds=120, **edf):
    lab(
        "ingest",
        write_study("s", [5] * (seconds // epoch_s), epoch_s=epoch_s, signals=[signal], **edf),
    )


def value(lab, metric):
    return lab.one(
        f"SELECT value FROM site_results WHERE method = 'montreal' AND metric = '{metric}'"
    )


def events(lab):
    query = "SELECT kind, start_s, start_s + duration_s FROM site_activity ORDER BY start_s"
    return [(kind, round(start, 1), round(stop, 1)) for kind, start, stop in lab.rows(query)]


def codes(lab):
    return {code for _name, step, code in warnings(lab) if step == "montreal"}


@pytest.mark.parametrize(
    ("rate", "unit", "time"),
    [
        (256, "uV", "22.00.00"),
        (200, "mV", "22.00.17"),
        (250, "uV", "23.59.41"),
        (512, "uV", "22.00.00"),
    ],
)
def test_the_first_worked_example(lab, rate, unit, time):
    all_rem(lab, sine(120, *EXAMPLE, rate=rate, unit=unit), time=time)
    assert densities(lab) == pytest.approx((100 / 6, 5))
    assert value(lab, "background_uv") == pytest.approx(1, abs=0.02)
    assert events(lab) == [("tonic", 0, 20), ("phasic", 44.5, 45), ("phasic", 65.8, 66.3)]


def test_the_second_worked_example(lab):
    all_rem(lab, sine(120, level=4))
    assert densities(lab) == (100, 0)
    assert "background_near_limit" in codes(lab)


def test_epochs_are_the_scorings_own(lab):
    all_rem(lab, sine(120, (2, 18, 3), (32, 46, 3)), epoch_s=30)  # 16 s, and 14 s, of 30
    assert densities(lab) == (25, 0)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tonic_factor = 3.5", (0, 5)),  # 3 µV RMS spans 8.5 µV
        ("tonic_factor = 3.5\ntonic_limit_uv = 8", (100 / 6, 5)),
        ("tonic_factor = 3.5\ntonic_limit_uv = off", (0, 5)),
        ("phasic_factor = 9", (100 / 6, 0)),
        ("burst_max_s = 0,3", (100 / 6, 0)),
    ],
)
def test_each_setting_counts(lab, line, expected):
    all_rem(lab, sine(120, *EXAMPLE))
    write_text("config.ini", f"[montreal]\n{line}")
    assert densities(lab) == pytest.approx(expected)


@pytest.mark.parametrize("line", ["tonic_factor = off", "phasic_factor = 1", "burst_max = 5"])
def test_a_setting_that_makes_no_sense_is_refused(lab, line):
    all_rem(lab, sine(120))
    write_text("config.ini", f"[montreal]\n{line}")
    assert line.split()[0] in lab("analyze", "montreal", status=1).err


@pytest.mark.parametrize(
    ("parts", "mini_epochs"),
    [
        ([(60.5, 60.54, 8)], 0),  # under 0.1 s
        ([(60.5, 69.5, 8)], 5),
        ([(60.5, 71.5, 8)], 0),  # over 10 s
        ([(60.5, 66, 8), (66.2, 71.5, 8)], 0),  # a short pause joins them to one of 11 s
        ([(60.5, 65.7, 8), (66.3, 71.5, 8)], 6),
        ([(60, 80, 6)], 0),  # steady tone is no burst, in its middle or at its ends
        ([(60, 100, 3), (80.5, 81, 8)], 0),  # under four times the tone
        ([(60, 100, 3), (80.5, 81, 20)], 1),
    ],
)
def test_what_is_a_burst(lab, parts, mini_epochs):
    lab("ingest", write_night("s", parts))
    assert densities(lab)[1] == mini_epochs  # of 100


def test_exclusions_and_marks_leave_out_the_units_that_they_touch(lab):
    parts = [(40, 60, 3), (100.5, 101, 8), (150.5, 151, 8)]
    lab("ingest", write_night("s", parts, [event("Arousal", 101.5, 1), event("Apnea", 180, 10)]))
    assert densities(lab, "--exclude", "none") == (10, 2)
    assert densities(lab) == pytest.approx((100 / 9, 100 / 98))
    assert densities(lab, "--exclude", "breathing,recovery") == pytest.approx((100 / 8, 200 / 87))
    densities(lab)
    lab("marks", "s", "--add", "Chin", 41, 0.5)
    assert list(stale(lab)) == [("s", "montreal")]
    lab("marks", "s", "--add", "LeftLeg", 150, 2)
    assert densities(lab) == pytest.approx((0, 100 / 97))
    assert events(lab) == [("phasic", 150.5, 151)]


def test_short_runs_of_rem_and_the_last_epoch_count(lab):
    signal = sine(120, (20, 40, 3), (110.5, 111, 8))
    lab("ingest", write_study("s", [2, 5, 2, 2, 2, 5], [AROUSAL], epoch_s=20, signals=[signal]))
    assert densities(lab) == (50, 5)
    assert "clean_rem_short" in codes(lab)


def test_a_dead_lead_is_left_out_and_is_not_the_background(lab):
    lab("ingest", write_night("s", [(20, 60, 0), (100, 120, 3)]))
    assert densities(lab) == (12.5, 0)
    assert "emg_partly_dead" in codes(lab)


@pytest.mark.parametrize(
    ("stages", "epoch_s", "level", "cause"),
    [
        ([2] * 6, 20, 1, "no REM"),
        ([5] * 2, 60, 1, "20 or 30 s"),
        ([5] * 6, 20, 0, "its lead is dead"),
    ],
)
def test_a_night_that_cannot_be_scored_is_refused(lab, stages, epoch_s, level, cause):
    lab("ingest", write_study("s", stages, epoch_s=epoch_s, signals=[sine(120, level=level)]))
    result = lab("analyze", "montreal", status=1)
    assert cause in " ".join((result.out + result.err).split())


def test_a_limit_in_microvolts_is_not_applied_to_another_unit(lab):
    all_rem(lab, sine(120, *EXAMPLE, unit="a.u."))
    assert densities(lab) == (None, 5)
    assert "tonic_limit_without_unit" in codes(lab)


def test_the_chin_is_derived_checked_and_cleaned_as_the_config_says(lab):
    beats = heartbeat(pulse(240), 240, 256)
    shared = 20 * muscle(240, 256, seed=1)
    signals = [
        chin(shared + muscle(240, 256, [(100.5, 101, 10)]) + 40 * beats, label="A"),
        chin(shared, label="B"),
        ecg(800 * beats),
    ]
    write_text("config.ini", "[derived_channels]\nEMG = A - B\n")
    lab("ingest", write_study("s", [2, *[5] * 10, 2], [AROUSAL], epoch_s=20, signals=signals))
    assert densities(lab) == (0, 0)  # the beats lift the background, which hides the twitch
    assert "emg_heartbeat" in codes(lab)
    write_text("config.ini", "[derived_channels]\nEMG = A - B\n[filter]\nclean = yes")
    assert densities(lab) == (0, 1)
    assert lab.json("table")[0]["montreal_chin_channel"] == "A - B"


def test_its_settings_make_only_its_own_results_stale(lab):
    write_text("config.ini", "")
    lab("ingest", write_night("s", epoch_s=30))
    for command in (["export"], ["analyze", "rswa"], ["analyze", "montreal"]):
        lab(*command)
    write_text("config.ini", "[montreal]\nphasic_factor = 5")
    assert lab.json("list")[0]["export"] == "current"
    assert list(stale(lab)) == [("s", "montreal")]
    assert lab.json("table")[0]["montreal_phasic_pct"] is None


def test_it_is_in_show_the_table_and_python(lab):
    all_rem(lab, sine(120, *EXAMPLE))
    with Catalog() as catalog:
        assert catalog.analyze("montreal", exclude="none").failed == []
        [row] = catalog.table()
    assert (row["montreal_tonic_pct"], row["montreal_phasic_pct"]) == pytest.approx((100 / 6, 5))
    assert "16.667" in lab("show", "s").out
    lab("report", "--out", "report.html")


def test_noise_is_tonic_from_the_size_that_the_warning_names(lab):
    noise = np.random.default_rng(0).normal(size=120 * 256) / np.sqrt(90 / 128)  # 1 µV in the band
    for name, rms_uv in (("quiet", 1.5), ("noisy", 2.8)):
        signal = Sig("EMG EMG1", 256).holding(rms_uv * noise)
        lab("ingest", write_study(name, [5] * 6, epoch_s=20, signals=[signal]))
    assert (densities(lab, name="quiet"), densities(lab, name="noisy")) == ((0, 0), (100, 0))
    assert [row[0] for row in warnings(lab) if row[2] == "background_near_limit"] == ["noisy"]

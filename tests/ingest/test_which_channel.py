"""A muscle is the stated channel, or the only good reading, or the user is shown the choices."""

import numpy as np
import pytest

from tests.builders import Sig, write_study, write_text
from tests.emg import SECONDS, STAGES, TWITCHES, chin, muscle
from tests.ingest.test_suggest import study, taken
from tests.results.nights import emg, night, warnings

PACKAGED_LEGS = "[edf_channel_map]\nTAG = PLM l\nTAD = PLM r\n"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Chin L|Chin R|Chin M", {"Chin": "Chin L - Chin M"}),
        ("M. mentalis", {"Chin": "M. mentalis"}),
        ("Chin1-M2|Chin2-M1", {}),
        ("Chin1-M2|Chin2-M2", {"Chin": "Chin1-M2 - Chin2-M2"}),
        ("Chin|Submental", {}),
        ("LAT|Leg L", {}),
        ("Arm L|FDS L", {"LeftArm": "FDS L"}),
        ("JbG|JbD", {"LeftLeg": "JbG", "RightLeg": "JbD"}),
        ("tib dx|tib sin", {"LeftLeg": "tib sin", "RightLeg": "tib dx"}),
    ],
)
def test_only_one_good_reading_is_taken(labels, expected):
    assert taken(labels.split("|")) == expected


@pytest.mark.parametrize(
    ("label", "config", "is_warned"),
    [
        ("EMG1", "", True),
        ("EMG", "", True),
        ("EMG1", f"{PACKAGED_LEGS}EMG1 = EMG\nChin = EMG", True),
        ("EMG1", f"{PACKAGED_LEGS}EMG1 = EMG\nChin = Unused", False),
        ("EMG1", "[edf_channel_map]\nEMG1 = EMG", False),
        ("EMG1", f"{PACKAGED_LEGS}Chin = EMG", False),
    ],
)
def test_a_default_label_beside_a_plain_chin_is_a_kept_warning(lab, label, config, is_warned):
    write_text("config.ini", config)
    lab("ingest", night("s", chin=label, more=[emg("Chin")]))
    assert (f"Chin is {label}, not Chin" in lab("analyze", "rswa").err) == is_warned
    assert (("s", "rswa", "muscle_has_rival") in warnings(lab)) == is_warned


def suggested(lab, **signals):
    channels = [chin(values, label=label) for label, values in signals.items()]
    lab("ingest", write_study("s", STAGES, signals=channels))
    lines = lab("config", "--suggest").out.splitlines()
    return [line.partition("  ;")[0] for line in lines if "; Chin, " in line]


def test_near_copies_are_not_subtracted(lab):
    lead, noise = muscle(SECONDS, 256, TWITCHES), muscle(SECONDS, 256, seed=1)
    lines = suggested(lab, Chin1=lead, Chin2=lead + noise / 10)
    assert lines == ["# Chin1 = EMG", "# Chin2 = EMG", "# EMG = Chin1 - Chin2"]


def test_electrodes_that_share_a_loud_reference_are(lab):
    reference = 20 * muscle(SECONDS, 256, seed=2)
    first, second = (muscle(SECONDS, 256, TWITCHES, seed) + reference for seed in (0, 1))
    assert suggested(lab, Chin1=first, Chin2=second) == ["EMG = Chin1 - Chin2"]


def test_of_two_chins_the_one_with_a_signal_is_taken(lab):
    lines = suggested(lab, Chin=np.zeros(SECONDS * 256), Submental=muscle(SECONDS, 256))
    assert lines == ["Submental = EMG", "# Chin = EMG"]


def test_labels_decide_where_the_recording_is_gone(lab):
    folder = write_study("s", signals=[Sig("Chin1"), Sig("Chin2")])
    lab("ingest", folder)
    (folder / "night.edf").unlink()
    assert "\nEMG = Chin1 - Chin2 " in lab("config", "--suggest").out


def test_one_devices_arm_does_not_win_over_anothers_flexor(lab):
    study(lab, "a", "Chin|Arm L")
    study(lab, "b", "Chin|Arm L|FDS L")
    lab("config", "--suggest", "--out", "config.ini")
    arms = [lab.json("show", name)[0]["muscles"]["LeftArm"] for name in "ab"]
    assert arms == ["Arm L", "FDS L"]


@pytest.mark.parametrize(
    ("others", "is_warned"),
    [
        (["Upper Chin"], True),
        (["Chin (L-R)"], True),
        (["EMG subment"], True),
        (["EMG1-EMG2"], True),
        (["Machine"], False),
        (["EMG2", "EMG3"], False),
    ],
)
def test_any_label_that_mentions_the_chin_is_a_rival(lab, others, is_warned):
    lab("ingest", night("s", chin="EMG1", more=[emg(label) for label in others]))
    lab("analyze", "rswa")
    assert (("s", "rswa", "muscle_has_rival") in warnings(lab)) == is_warned


def test_three_bare_labels_may_be_a_chin_and_two_arms():
    assert "Chin" not in taken(["EMG1", "EMG2", "EMG3", "LAT", "RAT"])


def test_an_amplifiers_noise_is_no_signal(lab):
    noise = np.random.default_rng(0).normal(0, 0.04, SECONDS * 256)
    assert suggested(lab, Chin=noise, Submental=muscle(SECONDS, 256))[0] == "Submental = EMG"


def test_one_devices_difference_that_wins_over_anothers_lead_is_a_warning(lab):
    study(lab, "a", "Chin1|Chin2")
    study(lab, "b", "Chin|Chin1|Chin2")
    assert "b: Chin = Chin1 - Chin2; Chin fits better" in lab("config", "--suggest").out

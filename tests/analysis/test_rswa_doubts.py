"""`analyze rswa` where the stages, the events or the channels leave some doubt."""

from dataclasses import replace

import pytest

from tests.analysis.test_rswa import AROUSAL, BURST, STAGES, clean, emg, muscles, score, values
from tests.builders import event, write_edf, write_study, write_text

pytestmark = pytest.mark.sqlite_only


def test_snoring_counts_as_rem_for_the_arms_and_is_left_out_for_the_chin(lab):
    """REM is from 30 to 210 s and snoring from 210 to 270 s. Each has one twitch."""
    write_text("config.ini", "[snore_map]\n1 = SNORE\n2 = N2\n5 = REM")
    twitches = [(91, 92, 10), (241, 242, 10)]
    stages = (2, 5, 5, 5, 5, 5, 5, 1, 1, 2, 2)
    said = score(lab, muscles(chin=twitches, left_arm=twitches), stages=stages)
    assert "writes as SNORE are left out for the chin" in said
    assert (clean(lab, "Chin"), clean(lab, "LeftArm")) == ((60, 6), (80, 8))
    assert values(lab, "Chin")["phasic_%"] == pytest.approx(100 * 1 / 60)
    assert values(lab, "LeftArm")["phasic_%"] == pytest.approx(100 * 2 / 80)


def test_an_arousal_of_unknown_name_is_a_warning_until_the_config_names_it(lab):
    warning = "Events with unknown names may be arousals, and are left out only if"
    assert warning in score(lab, [emg((61, 62, 10))], [AROUSAL, event("Arousel", 61, 1)])
    assert (clean(lab), values(lab)["phasic_Abs"]) == ((60, 6), 1)

    write_text("config.ini", "[event_kind_map]\nArousel = arousal")
    lab("ingest", "s")
    assert "unknown names" not in lab("analyze", "rswa").err
    assert (clean(lab), values(lab)["phasic_Abs"]) == ((59, 5), 0)


def test_an_arm_that_is_known_only_by_the_label_aux_is_a_warning_until_the_config_names_it(lab):
    said = score(lab, [emg(), emg(BURST, label="AUX")])
    assert "taken for arms only because they have RBDtector's labels" in said
    assert "AUX as RightArm" in said
    assert values(lab, "RightArm")["phasic_Abs"] == 2

    write_text("config.ini", "[edf_channel_map]\nEMG1 = EMG\nAUX = AUX")
    assert "taken for arms" not in lab("analyze", "rswa").err
    assert values(lab, "RightArm")["phasic_Abs"] == 2


def test_a_first_long_run_of_rem_with_no_clean_30_s_borrows_the_next_baseline(lab):
    """The three runs are at 3, 1 and 2 µV. Only against the second's is the first one active."""
    run_of_150_s = (5, 5, 5, 5, 5)
    stages = (2, *run_of_150_s, 2, *run_of_150_s, 2, *run_of_150_s, 2, 2)
    chin = emg((30, 180, 3), (390, 540, 2), seconds=600)
    one_in_each_epoch = [event("Arousal", start_s, 1) for start_s in (46, 76, 106, 136, 166)]
    score(lab, [chin], one_in_each_epoch, stages=stages)
    assert clean(lab) == (45 + 50 + 50, 0 + 5 + 5)
    assert values(lab)["any_Abs"] == 45


def test_a_chin_whose_unit_is_no_voltage_gets_its_scores_but_no_value_that_needs_microvolts(lab):
    score(lab, [replace(emg(BURST), unit="a.u.")])
    chin = values(lab)
    assert chin["phasic_%"] == pytest.approx(100 * 2 / 60)
    assert (chin["baseline_uv"], chin["atonia_index"], chin["atonia_index_2008"]) == (None,) * 3


def test_a_study_with_no_stages_is_refused(lab):
    lab("ingest", write_edf("s.edf", [emg()]))
    assert "it has no sleep stages" in lab("analyze", "rswa", status=1).err
    assert lab.one("SELECT count(*) FROM rswa_results") == 0


def test_a_chin_is_not_derived_from_a_voltage_and_a_pressure(lab):
    write_text("config.ini", "[derived_channels]\nEMG = A - B")
    leads = [emg(label="A"), replace(emg(BURST, label="B"), unit="mbar")]
    lab("ingest", write_study("s", STAGES, signals=leads))
    assert "would subtract 'mbar' from 'uV'" in lab("analyze", "rswa", status=1).err
    assert lab.one("SELECT count(*) FROM rswa_results") == 0

"""Which exports are stale, and why."""

from pathlib import Path

import pytest

from tests.builders import Sig, read_edf, write_edf, write_text

EDF = Path("converted/s/converted.edf")
ONLY_THE_CHIN = "[export]\nchannels = mapped\n[edf_channel_map]\nEMG1 = EMG\n"


def status(lab):
    [row] = lab.json("list")
    return row["export"], row["reason"]


def backdate(lab, version):
    """Make the export that of an earlier version, so that its files have to be compared."""
    lab.rows(f"UPDATE runs SET version = '{version}'")
    lab.rows("UPDATE exports SET confirmed = NULL")


def test_the_export_of_a_replaced_recording_is_stale_and_is_written_again(lab):
    lab.convert()
    chin = Sig("EMG1")
    lab("ingest", write_edf("s/night.edf", [chin], seed=1), "--replace")
    assert status(lab) == ("stale", "the recording was replaced")
    lab("export")
    assert read_edf(EDF).digital["EMG"].tolist() == chin.digital.tolist()


def test_an_export_that_was_killed_while_it_was_moved_in_is_stale(lab):
    lab.convert()
    lab.rows("UPDATE exports SET state = 'placing'")
    assert status(lab) == ("stale", "it was interrupted while being moved in")


def test_another_channel_for_the_chin_is_noticed_although_the_header_is_the_same(lab):
    first, second = Sig("EMG1"), Sig("EMG2")
    lab.convert(signals=[first, second], config=ONLY_THE_CHIN)
    backdate(lab, "0.1.9")
    header = EDF.read_bytes()[:512]
    write_text("config.ini", ONLY_THE_CHIN.replace("EMG1", "EMG2"))
    assert status(lab) == ("stale", "the config differs")
    lab("export")
    assert EDF.read_bytes()[:512] == header
    assert read_edf(EDF).digital["EMG"].tolist() == second.digital.tolist()


@pytest.mark.parametrize(
    "config",
    ["[filter]\nlowpass_hz = 40", "[sleep_stage_map]\n5 = N2"],
    ids=["a filter above half the rate", "a map that loses the REM"],
)
def test_an_earlier_versions_export_is_stale_under_a_config_that_export_refuses(lab, config):
    lab.convert(config="")
    backdate(lab, "0.1.9")
    write_text("config.ini", config)
    assert status(lab) == ("stale", "the config differs")


def test_an_earlier_versions_export_with_other_text_is_stale(lab):
    lab.convert()
    backdate(lab, "0.1.9")
    lab.rows("UPDATE export_files SET sha256 = 'other' WHERE file_name = 'Flow Events.txt'")
    assert status(lab) == ("stale", "version 0.1.9 wrote other files than this one does")


@pytest.mark.parametrize(
    ("version", "stages", "expected"),
    [
        ("0.1.0", (0, 5, 77), ("stale", "its provenance.json quotes the scoring")),
        ("0.1.0", (0, 5, 2), ("current", "")),
        ("0.2.0", (0, 5, 77), ("current", "")),
    ],
)
def test_an_anonymized_export_is_stale_only_if_version_0_1_0_quoted_the_scoring_in_it(
    lab, version, stages, expected
):
    # The stage map lacks the code 77, so a note names it.
    lab.convert(stages, config="[export]\nanonymize = yes\n[flow_event_map]\nHypopnea = Hypopnea")
    backdate(lab, version)
    assert status(lab) == expected

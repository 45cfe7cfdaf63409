"""config.ini, as people write and save it."""

import unicodedata

import pytest

from catalog.settings.config import load_config
from tests.builders import write_text

pytestmark = pytest.mark.sqlite_only

TEXT = "[edf_channel_map]\nMenton = EMG\n[flow_event_map]\nHYPOPNÉE = 50% Hypopnea\n"


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "  ; why\n\n   "),
        TEXT.replace(" = ", ": "),
        TEXT.replace("edf_channel_map", "EDF Channel Map").replace("HYPOPNÉE", "hypopnee"),
        TEXT + "Hypopnée = 50% Hypopnea",
        unicodedata.normalize("NFD", TEXT),
    ],
)
def test_however_it_is_saved_it_means_the_same(tmp_path, saved):
    config = load_config(write_text(tmp_path / "saved.ini", saved))
    assert config.folded("flow_event_map") == {"hypopnee": "50% Hypopnea"}
    assert config.sha256 == load_config(write_text(tmp_path / "clean.ini", TEXT)).sha256


def test_maps_replace_and_options_merge(tmp_path):
    config = load_config(write_text(tmp_path / "c.ini", TEXT + "[export]\nanonymize = TRUE"))
    assert config.sections["edf_channel_map"] == {"Menton": "EMG"}
    assert config.sections["sleep_stage_map"]["5"] == "REM"
    assert config.sections["export"] == {
        "channels": "all",
        "align_clock": "yes",
        "anonymize": "yes",
    }


def test_the_order_of_keys_for_one_target_is_part_of_the_meaning(tmp_path):
    one = load_config(write_text(tmp_path / "1.ini", "[edf_channel_map]\nA = EMG\nB = EMG"))
    other = load_config(write_text(tmp_path / "2.ini", "[edf_channel_map]\nB = EMG\nA = EMG"))
    assert one.sha256 != other.sha256


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[Settings]\n;FLOW = True", "RBDtector's own"),
        ("[chanel_map]", "edf_channel_map"),
        ("[export]\nalign = no", "align_clock"),
        ("[export]\nanonymize = maybe", "yes or no"),
        ("[edf_channel_map]\nA = EMG\nA = EMG", "line 3 repeats the key 'A' of line 2"),
        ("[flow_event_map]\nApnée = A\nAPNEE = B", "repeats the key"),
        ("[export]\n[export]", "repeats the section"),
        ("A = EMG", "before any [section]"),
        ("[edf_channel_map]\nA EMG", "line 2"),
        ("[edf_channel_map]\nA =", "no value"),
        ("[edf_channel_map]\nA = a label that is too long", "16 ASCII"),
        ("[flow_event_map]\nA = B;C", "semicolon"),
        ("[derived_channels]\nEMG = A-B", "between spaces"),
        ("[filter]\nnotch_hz = nan", "must be off"),
        ("[filter]\nhighpass_hz = 100\nlowpass_hz = 10", "swap"),
        ("[event_kind_map]\nUnsure = hypo", "hypopnea"),
        ("[arousal_map]\nkind:arousals = Arousal", "line 2: 'kind:arousals' names no kind"),
        ("[source_stage_map]\n4 = N4", "W N1 N2 N3 N R ?"),
        ("[scoring]\nscored = breathing, snoring", "'snoring' must be"),
        pytest.param("#" * (2**20 + 1), "limit of 1 MB", id="too-large"),
    ],
)
def test_a_fault_is_named_with_its_file(lab, text, words):
    write_text("config.ini", text)
    error = lab("config", status=1).err
    assert error.startswith("error: config.ini: ")
    assert words in error


def test_a_past_runs_settings_print_as_a_usable_file(lab):
    text = "# ours\n[flow_event_map]\n[filter]\nnotch_hz = 12,5\n"
    lab.convert(config=text)
    write_text("config.ini", "")
    assert lab("config", "--run", 1, "--original").out == text
    write_text("past.ini", lab("config", "--run", 1).out)
    assert lab.statuses("export", "--config", "past.ini") == [("s", "skipped")]
    assert lab.statuses("export") == [("s", "exported")]


def test_settings_are_written_so_that_they_read_back(lab):
    odd = write_text("odd.ini", "[DEFAULT]\n[edf_channel_map]\n\"#1\" = EMG\n'[a]' = AUX")
    lab("config", "--config", odd, "--out", "config.ini")
    assert load_config().sections["edf_channel_map"] == {"#1": "EMG", "[a]": "AUX"}
    assert "exists already" in lab("config", "--out", "config.ini", status=1).err

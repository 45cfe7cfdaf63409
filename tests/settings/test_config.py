"""config.ini, as people write and save it."""

import unicodedata
from pathlib import Path

import pytest

from catalog import Catalog
from catalog.settings.config import load_config, packaged_config, parse_config
from tests.builders import Sig, data_lines, event, read_edf, write_text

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


KEYS_THAT_NAME_NO_KIND = """
[edf_channel_map]
EMG1 = EMG
[sleep_stage_map]
5 = REM
[flow_event_map]
Kind: Flat = Hypopnea
[arousal_map]
Kind: Spontaneous = Arousal
[event_kind_map]
Kind: Spontaneous = arousal
"""


def test_a_key_that_names_no_kind_is_an_events_name(lab):
    lab.convert(events=[event("Kind: Spontaneous", 40)], config=KEYS_THAT_NAME_NO_KIND)
    assert lab.column("SELECT kind FROM scored_events") == ["arousal"]
    assert len(data_lines("converted/s/Classification Arousals.txt")) == 1


def test_a_key_that_names_no_kind_keeps_the_hash_of_version_0_1_0():
    sha256 = "588eb9e0211d64c6e05f39947a1432c6c1a79638659a8e57b1dfb882768fc7ea"
    assert parse_config(KEYS_THAT_NAME_NO_KIND).sha256 == sha256


def test_a_key_that_names_no_kind_gets_a_warning():
    config = parse_config("[arousal_map]\nkind:arousals = Arousal\nKind: RERA = Arousal")
    [note] = config.notes
    assert (note.code, note.level) == ("config_kind_unknown", "warning")
    assert note.detail == "'kind:arousals' in [arousal_map]"
    assert packaged_config().notes == []


@pytest.mark.parametrize(
    ("name", "label"), [("LeftLeg", "PLM l"), ("right-arm", "AUX"), ("Chin", "EMG")]
)
def test_a_derived_channel_with_a_muscles_name_gets_a_warning(lab, name, label):
    config = f"[edf_channel_map]\nEMG1 = EMG\n[derived_channels]\n{name} = A - B"
    lab.convert(signals=[Sig("EMG1", 256), Sig("A", 256), Sig("B", 256)], config=config)
    assert name in read_edf(*Path("converted/s").glob("*.edf")).labels
    with Catalog() as catalog:
        for batch in (catalog.export(force=True), catalog.analyze("rswa")):
            [outcome] = batch.outcomes
            [note] = [note for note in outcome.notes if note.code == "derived_channel_misnamed"]
            assert note.level == "warning"
            assert f"write {label!r} in place of {name!r}" in note.detail

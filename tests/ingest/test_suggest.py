"""`config --suggest`, and what the commands say of muscles."""

from pathlib import Path

import pytest

from catalog.montage.recognise import choices_for_muscles
from catalog.sleep.study import Channel
from tests import scoring_files as files
from tests.analysis.test_rswa import emg
from tests.builders import MUSCLES, Sig, event, write_study, write_text


def taken(labels, unit="uV"):
    channels = [
        Channel(i, label, unit, 256, -1, 1, -9, 9, "", "") for i, label in enumerate(labels)
    ]
    best = {site: choices[0] for site, choices in choices_for_muscles(channels).items()}
    return {s: " - ".join(c.label for c in b.channels) for s, b in best.items() if b.is_sure}


LABELS = {
    "Chin": "Chin|Chin1-Chin2|EMG submental|Kinn|EMG Menton|Mentón|EMG1-EMG2|EMG EMG1|"
    "1-F|ChinL-ChinA|EMG|Chin 1|EMG-Chin",
    "LeftLeg": "LAT|EMG LAT|Leg/L|EMG Tib. G|SX|SX1-SX2|Left Leg|L-Leg|LLEG|EMG TAG|"
    "Bein li|Pierna izq|LAT1-LAT2|PLMl|LAntib1-LAntib2",
    "RightLeg": "RAT|Leg/R|EMG Tib. D|DX1-DX2|Gamba dx|Jambe droite|Tibialis re|LEG(R)|Tibial der",
    "LeftArm": "FDS left|EMG FSDG|Arm-L|Bras G|L FDS|Braccio sx",
    "RightArm": "FDS_R|Brazo derecho|Arm rechts",
}


@pytest.mark.parametrize("site", LABELS)
def test_a_label_says_its_muscle(site):
    for label in LABELS[site].split("|"):
        assert taken([label]) == {site: label}


@pytest.mark.parametrize(
    "label",
    [
        "Chin Impedance",
        "LAT Imp",
        "EOG L",
        "EOG LAT",
        "ECG LA",
        "LA-RA",
        "Leg",
        "Leg 1",
        "Legs",
        "LAT-RAT",
        "EMG2",
        "EMG L",
        "1",
        "F",
        "1-2",
        "Alarm",
        "Rate",
        "Data",
        "Chin-Ref",
        "Chin RMS",
        "Left",
        "F3-M2",
        "Leg L-Arm L",
        "Chin1-LAT",
        "Plantar",
        "Delta",
    ],
)
def test_no_muscle_is_guessed(label):
    assert taken([label]) == {}


def test_what_is_no_voltage_is_no_muscle():
    assert taken(["Chin", "LAT"], "kOhm") == {}


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("ChinA|ChinR|ChinL", {"Chin": "ChinL - ChinA"}),
        ("F|2|1|1 Impedance", {"Chin": "1 - F"}),
        ("Chin1|Chin2|Chin3", {"Chin": "Chin1 - Chin2"}),
        ("Chin1|Chin2|Chin1-Chin2", {"Chin": "Chin1-Chin2"}),
        ("EMG chin R-ref|EMG chin L-ref", {"Chin": "EMG chin L-ref - EMG chin R-ref"}),
        ("LLeg-|LLeg+|RAT1|RAT2", {"LeftLeg": "LLeg+ - LLeg-", "RightLeg": "RAT1 - RAT2"}),
        ("EMG1|EMG2|EMG3", {}),
        ("EMG1|EMG2|LAT|RAT", {"Chin": "EMG1 - EMG2", "LeftLeg": "LAT", "RightLeg": "RAT"}),
        ("EMG1|EMG2|Leg", {}),
        ("EMG SX|TIB SX", {"LeftLeg": "TIB SX"}),
        ("RAT-U|RAT-L", {"RightLeg": "RAT-L - RAT-U"}),
        ("EMG|Chin", {"Chin": "Chin"}),
    ],
)
def test_single_electrodes_are_derived(labels, expected):
    assert taken(labels.split("|")) == expected


def study(lab, name, labels, **options):
    lab("ingest", write_study(name, signals=list(map(Sig, labels.split("|"))), **options))


def muscles(lab, name):
    return lab.json("show", name)[0]["muscles"]


def test_three_devices_go_from_ingest_to_scores_with_no_line_written(lab):
    def signals(chin, *others):
        quiet = (emg(label=label, level=0 if label in ("F", "ChinA") else 1) for label in others)
        return [emg((152, 153.5, 10), label=chin), *quiet]

    files.recording("nights/a/x.edf", signals=signals("Kinn", "Bein li", "Bein re", "EOG li"))
    files.domino("nights/a")
    files.recording("nights/b/x.edf", signals=signals("ChinL", "ChinR", "ChinA", "LAT", "RAT"))
    files.remlogic("nights/b")
    files.recording("nights/c/x.edf", signals=signals("1", "2", "F", "Left Leg", "FDS left"))
    files.nox_xlsx("nights/c")
    lab("ingest", "nights")
    said = lab("analyze", "rswa", status=1).err
    assert (said.count("--suggest"), said.count("the packaged config")) == (1, 3)
    lab("config", "--suggest", "--out", "config.ini")
    rows = lab.json("analyze", "rswa")
    assert [row["channel"] for row in rows] == ["Kinn", "ChinL - ChinA", "1 - F"]
    # Of 60 mini-epochs the arousal takes 3, and the burst touches 2.
    assert [row["chin_phasic_pct"] for row in rows] == pytest.approx([100 * 2 / 57] * 3)
    text = Path("config.ini").read_text()
    assert "Kinn = EMG  ; Chin, 1 study" in text
    assert "# EMG = ChinR - ChinA  ; Chin, 1 study; another choice" in text
    assert "kind:arousal = Arousal  ; 3 studies" in text
    said = lab("export", "--dry-run").err
    assert "b: Chin = ChinL - ChinA, LeftLeg = LAT, RightLeg = RAT" in said
    assert "is not made" not in said
    lab("export")
    expected = {"Chin": "1 - F", "LeftLeg": "Left Leg", "LeftArm": "FDS left"}
    assert muscles(lab, "c") == lab.json("history", "c")[0]["muscles"] == expected


def test_a_real_choice_is_left_to_the_user(lab):
    study(lab, "a", "EMG1|EMG2|EMG3", events=[event("Snuffle", 70)])
    study(lab, "b", "Chin|Leg 1|Leg 2")
    said = lab("config", "--suggest", "--out", "config.ini").err
    assert "a: Chin = EMG1 - EMG2 or EMG1 - EMG3" in said
    assert (muscles(lab, "a"), muscles(lab, "b")) == ({}, {"Chin": "Chin"})
    text = Path("config.ini").read_text()
    for line in ("# EMG = EMG1 - EMG2 ", "# Leg 1 = PLM l ", "# Leg 1 = PLM r ", "# Snuffle = "):
        assert line in text


def test_a_key_that_would_be_wrong_for_another_device_is_not_used(lab):
    study(lab, "a", "Chin|LAT")
    study(lab, "b", "Chin|EOG LAT")
    lab("config", "--suggest", "--out", "config.ini")
    assert (
        "# LAT = PLM l  ; LeftLeg, 2 studies; it would be wrong for b"
        in Path("config.ini").read_text()
    )
    assert muscles(lab, "a") == muscles(lab, "b") == {"Chin": "Chin"}
    lab("export")


def test_the_labs_own_settings_are_kept(lab):
    study(lab, "a", "X1|Chin|LAT")
    write_text("config.ini", "[edf_channel_map]\nX1 = EMG\n[source_stage_map]\n4 = R")
    assert "exists already" in lab("config", "--suggest", "--out", "config.ini", status=1).err
    write_text("config.ini", lab("config", "--suggest").out)
    assert muscles(lab, "a") == {"Chin": "X1", "LeftLeg": "LAT"}
    assert "[source_stage_map]\n4 = R" in lab("config").out


@pytest.mark.parametrize("lines", ["EMG = A - B or C - D", "EMG = A - B\nEMG = C - D"])
def test_several_derivations_share_a_target(lab, lines):
    write_text("config.ini", f"[derived_channels]\n{lines}")
    study(lab, "a", "A|B|C|D")
    study(lab, "b", "A|C|D")
    lab("export")
    assert [lab.json("history", name)[0]["muscles"]["Chin"] for name in "ab"] == ["A - B", "C - D"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("config.ini", "Chin1-Chin2 = EMG\nLAT = LeftLeg", "'PLM l'"),
        ("config.ini", "EMG = Chin1-Chin2", "wrong way round; write 'Chin1-Chin2 = EMG'"),
        ("config.ini", "Chin = EMG", "config.ini; add"),
        ("config.ini.txt", "Chin1-Chin2 = EMG", "rename it to config.ini"),
    ],
)
def test_a_slip_in_the_config_is_named(lab, name, text, cause):
    study(lab, "a", "Chin1-Chin2|LAT")
    write_text(name, f"[edf_channel_map]\n{text}")
    assert cause in lab("export", status=1).err


@pytest.mark.parametrize(
    ("labels", "level"),
    [(MUSCLES[:3], "note"), (MUSCLES[:4], "warning"), ((*MUSCLES[:3], "FDS left"), "warning")],
)
def test_a_lab_without_arms_is_not_warned(lab, labels, level):
    study(lab, "a", "|".join(labels))
    assert f"{level}: Limb channels are missing" in lab("export").err


MAP = "[edf_channel_map]\nChin = EMG\n"


@pytest.mark.parametrize(
    ("labels", "text", "limbs"),
    [
        pytest.param("Chin|AUX|AUX", MAP, {}, id="two that have a limb's label both lose it"),
        pytest.param("Chin|AUX|X", f"{MAP}X = aux", {}, id="a mapped rival takes the label"),
        pytest.param("Chin|ÁUX", MAP, {"RightArm": "ÁUX"}, id="a label loses its accents"),
        pytest.param(
            "Chin|A|B",
            f"{MAP}B = AUX\nA = Arm-R",
            {"RightArm": "B"},
            id="of two mapped to one arm, the later in the recording counts",
        ),
        pytest.param(
            "Chin|A|B|C",
            f"{MAP}C = AUX\n[derived_channels]\nArm-R = A - B",
            {"RightArm": "A - B"},
            id="a derived arm wins over one mapped to its other label",
        ),
    ],
)
def test_show_names_the_channels_that_are_exported(lab, labels, text, limbs):
    study(lab, "a", labels)
    write_text("config.ini", text)
    lab("export")
    assert muscles(lab, "a") == lab.json("history", "a")[0]["muscles"] == {"Chin": "Chin"} | limbs


@pytest.mark.parametrize(
    ("labels", "text", "cause"),
    [
        ("EMG|EMG", "", "2 channels would be called 'EMG'"),
        ("Chin|A|B", f"{MAP}A = AUX\nB = aux", "2 channels would be called 'AUX'"),
    ],
)
def test_show_says_why_export_refuses_rival_labels(lab, labels, text, cause):
    study(lab, "a", labels)
    write_text("config.ini", text)
    assert cause in lab("export", status=1).err
    assert muscles(lab, "a").startswith(f"unknown: {cause}")


def test_two_channels_called_emg_do_not_hide_the_limbs_from_a_suggestion(lab):
    study(lab, "a", "EMG|EMG|LAT|AUX|AUX")
    suggested = lab("config", "--suggest").out
    for number in (1, 2):
        assert f"\n# EMG ({number}) = EMG  ; Chin, 1 study; another channel's label" in suggested
    assert "\nLAT = PLM l  ; LeftLeg, 1 study\n" in suggested
    assert "RightArm in 1 study" in suggested  # neither AUX is scored


def suggested_cleaning(lab):
    return [line for line in lab("config", "--suggest").out.splitlines() if "clean =" in line]


def test_a_new_project_is_given_cleaning_even_after_refusals(lab):
    lab("convert", write_study("s", signals=[Sig("Chin")]), status=1)
    lab("analyze", "rswa", status=1)
    assert suggested_cleaning(lab) == ["clean = yes"]
    write_text("config.ini", "")  # as a shell leaves it for "> config.ini"
    write_text("config.ini", lab("config", "--suggest").out)
    assert suggested_cleaning(lab) == ["clean = yes"]


@pytest.mark.parametrize("step", ["export", "analyze rswa", "config --out config.ini"])
def test_a_project_with_a_config_or_a_result_is_only_offered_cleaning(lab, step):
    lab("ingest", write_study("s"))
    lab(*step.split())
    assert suggested_cleaning(lab) == ["# clean = yes"]


def test_the_offer_can_be_taken_up_beside_other_filters(lab):
    lab("ingest", write_study("s"))
    write_text("config.ini", "[filter]\nnotch_hz = 20")
    write_text("config.ini", lab("config", "--suggest").out.replace("# clean", "clean"))
    assert "notch_hz = 20\nclean = yes" in lab("config").out

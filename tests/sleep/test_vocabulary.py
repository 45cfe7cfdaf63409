"""What labs call events and stages."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.sleep import vocabulary
from catalog.sleep.event_kinds import kind_of
from catalog.sleep.event_names import families_like_name, kind_of_name
from catalog.sleep.stage_names import read_stage_name
from catalog.sleep.study import Event

NAMES = {
    "obstructive_apnea": "Obstructive apnea; APNEA-OBSTRUCTIVE; ObstructiveApnea; A. Obstructive; "
    "Obstructive Apnoea; Obstruktive Apnoe; Apnea ostruttiva; Apnea obstructiva; Obstr. Apnea; "
    "Apnea (Obstructive); apnea-obstructive,Manual; Respiratory Event - Obstructive Apnea; OA",
    "central_apnea": "A. Central; A. Centrale; Zentrale Apnoe; Apnée centrale; APNEA-CENTRAL",
    "mixed_apnea": "A. Mixte; Gemischte Apnoe; Apnea mista; Apnea mixta; Mixed apnea w/ Arousal",
    "apnea": "APNEA; Apnoea; Apnea with arousal; Schlafapnoe; Apnea without central",
    "hypopnea": "Hypopnoea; Hypopnoe; Zentrale Hypopnoe; Ipopnea; Hipopnea; H. Obstructive; "
    "HYPOPNEA-MIXED; Hypopnea (arousal); Hypopnea 3%; Hypopnée avec micro-éveil; "
    "Respiratory Event (Hypopnea); Hypopneas",
    "rera": "RESP-RERA; Respiratory effort related arousal; Respiratory Event - RERA",
    "arousal": "AROUSAL-APNEA; PLM Arousal; Snore Arousal (EEG); AROUSAL-RERA; AROUSAL-DESAT; "
    "Weckreaktion; Microdespertar; Microrisveglio; MicroArousal; Arousal w/ Respiratory; "
    "Respiratorische Arousal (Autonome); SpO2 Arousal; Arousal (Cheshire); LM Arousal (EMG); "
    "Arousal resulting from respiratory effort; Flow Limitation Arousal; Microéveil",
    "desaturation": "DESAT; Désat; Desaturation w/ Respiratory; oxygensaturation-drop,Manual; "
    "SpO2Desaturation; Entsättigung; Desaturazione; Desaturación; Relative Desaturation",
    "plm": "PLMS; Periodic Limb Movement; PLM w/ Arousal; PLM - Periodic; LM (Periodic); "
    "Mouvement périodique des jambes; Periodische Beinbewegung; Periodic leg movement - left; "
    "Limb Movement (PLM)",
    "limb_movement": "PLM-LM; PLM-RRLM; MJ; Limb movement; LM - Isolated; Beinbewegung; "
    "Movimiento de piernas; Movement (Leg); PLM (Isolated)",
    "plm_series": "PLM series; PLM Sequence",
    "snore": "SNORE; Schnarchen; Ronflement; Snore Train",
    "cap_a1": "MCAP-A1",
    "cap_a3": "MCAP-A3; CAP A3",
    "rswa_phasic": "ChinPhasic; LeftLegPhasic",
    "rswa_any": "ChinAny; RightArmAny",
    "position": "POSITION-SUPINE; Body position change to left; Rücken; Gauche; Supine",
    "calibration": "Hold breath; Bio Cal: hold breath (apnea); Apnea calibration; Apnea (biocal); "
    "Breath holding; Apnée volontaire",
    "artifact": "SIGNAL-ARTIFACT; ChinArtifact; Artefakt; Respiratory artifact",
    "lights_off": "LIGHTS-OFF; LightsOff; Licht aus; Lumières éteintes; Luci spente; "
    "Luces apagadas; Lights out, patient reading; Beginning of time in bed",
    "lights_on": "Licht an; lightson; Lumière allumée; End of time in bed",
    "k_complex": "KComplex; Complexe K; K-Komplex",
    "other": "Recording starts; Hypoventilation; Periodic breathing; CS breathing; Bruxism; RBD; "
    "Sinus Tachycardia; WC tachycardia; Asystole; Atrial fibrillation; RMD; Flow Limitation; "
    "Body event; ANALYSIS-START; EKG-BRADYCARDIA; Movement; Début de l'analyse; "
    "Flow limitation without arousal",
}
KNOWN = [(name, kind) for kind, names in NAMES.items() for name in names.split("; ")]


def test_known_names_have_their_kinds():
    assert [(name, kind_of_name(name)) for name, _ in KNOWN] == KNOWN


def test_no_name_of_the_vocabulary_is_hidden_by_another():
    listed = [(n.strip(" *"), kind) for kind, names in vocabulary.EVENTS.items() for n in names]
    assert [(name, kind_of_name(name)) for name, _ in listed] == listed


@pytest.mark.parametrize(
    ("name", "event_name", "kind"),
    [
        ("Obstructive Apnea", None, "obstructive_apnea"),
        ("central apnea", None, "central_apnea"),
        ("ÉVÉNEMENTS RESPIRATOIRES", "APNÉE MIXTE", "mixed_apnea"),
        ("ÉVÉNEMENTS RESPIRATOIRES", "?", "other"),
        ("Obstructive Hypopnea", None, "hypopnea"),
        ("RERA", None, "rera"),
        ("Arousal ()", None, "arousal"),
        ("Arousal (ARO PLM)", None, "arousal"),
        ("EEG arousal", None, "arousal"),
        ("Desaturation", None, "desaturation"),
        ("DetecteMJ TAG", None, "plm"),
        ("DetecteMJ_TAD", None, "plm"),
        ("PLM (Left)", None, "plm"),
        ("Limb Movement (Left)", None, "limb_movement"),
        ("TCSP_Phasique", None, "rswa_phasic"),
        ("TCSP_Tonique", None, "rswa_tonic"),
        ("Position du corps", "Dos", "position"),
        ("Biocalibration", "Apnée", "calibration"),
        ("SpO2 artifact", None, "artifact"),
        ("Annotation", "électrode", "artifact"),
        ("Annotation", "Micro-éveil", "arousal"),
        ("Lights off", None, "lights_off"),
        ("Lights On", None, "lights_on"),
        ("K-complex", None, "k_complex"),
        ("Unsure", None, "other"),
        ("Arousal", "Apnea", "arousal"),
        ("PLM", "Left", "plm"),
        ("Annotation", "apnée douteuse", "other"),
    ],
)
def test_each_name_has_its_kind(name, event_name, kind):
    assert kind_of(Event(name, event_name, None, 0, 0), {}) == kind


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("No apnea", "breathing"),
        ("Apnea/Hypopnea", "breathing"),
        ("Hypopnea?", "breathing"),
        ("Hypopnea (rejected)", "breathing"),
        ("Apnea start", "breathing"),
        ("Respiratory Event", "breathing"),
        ("Obs", "breathing"),
        ("Hyp", "breathing"),
        ("Hypopnea + Arousal", "breathing"),
        ("Respiratory event with arousal", "breathing"),
        ("Position change, apneic", "breathing"),
        ("Arousel", "arousals"),
        ("Arousal end", "arousals"),
        ("Left Leg", "legs"),
        ("Non periodic leg movement", "legs"),
        ("SpO2 dip", "desaturations"),
        ("Phasic", "rswa"),
    ],
)
def test_a_name_in_doubt_gets_no_kind_and_is_known_to_matter(name, family):
    assert kind_of_name(name) is None
    assert family in families_like_name(name)


@pytest.mark.parametrize("name", ["Alarm", "Fixed leg lead", "R", "Bathroom", "Legend", ""])
def test_other_words_are_not_taken_apart_into_known_ones(name):
    assert (kind_of_name(name), families_like_name(name)) == (None, set())


# Names that are plain words, so that no remark loses its place when they are shuffled.
PLAIN = [
    (re.split(r"[ _.,-]+", name), kind)
    for name, kind in KNOWN
    if not re.search(r"[(/%:']|with|avec|from|reading|EKG", name)
]


@settings(max_examples=600)
@given(
    st.sampled_from(PLAIN),
    st.randoms(),
    st.sampled_from([" ", "-", "_", "  ", " - ", ""]),
    st.sampled_from([str.lower, str.upper, str.title, str]),
    st.sampled_from(["", " w/ Respiratory", " (Left)", ",Manual", " [auto]", " 2"]),
)
def test_a_respelled_name_keeps_its_kind(known, random, joint, case, qualifier):
    words, kind = known
    words = random.sample(words, len(words))
    name = (
        joint.join(map(case, words))
        if joint
        else "".join(w[0].upper() + w[1:].lower() for w in words)
    )
    assert kind_of_name(name + qualifier) == kind, name


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("0", "Sleep stage W; sleep-wake,Manual; SLEEP-S0; Wach; Éveil; Stage - W; Veglia"),
        ("2", "N2; Stage2; Stadium 2; SLEEP-S2; Stage 2 sleep; NREM2; Stade 2; Fase II"),
        ("4", "Sleep stage 4; N4"),
        ("N", "Sleep stage N; NREM; Non-REM"),
        ("5", "R; Rem; SLEEP-REM; REM sleep; Sommeil paradoxal; Sleep_stage_R"),
        ("6", "Movement time; SLEEP-MT"),
        ("9", "Sleep stage ?; Stage - No Stage; SLEEP-UNSCORED"),
        (None, "2; Stage 5; Stage 0; Movement; Artifact; Sleep; Sleep spindle"),
    ],
)
def test_stage_names(code, names):
    assert {read_stage_name(name).code for name in names.split("; ")} == {code}


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("Flow Limitation (Arousal)", "other"),
        ("Bradycardia (severe)", "other"),
        ("Supine (head raised)", "position"),
        ("Movement [Leg]", "limb_movement"),
        ("Flow Limitation (Hypopnea)", None),
        ("Movement (leg jerk)", None),
    ],
)
def test_brackets_after_a_vague_name_are_a_remark_or_complete_it_or_leave_a_doubt(name, kind):
    assert kind_of_name(name) == kind

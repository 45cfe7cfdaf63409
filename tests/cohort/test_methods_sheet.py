"""The workbook's sheet Methods says what was really run."""

import re

import pandas

from tests.builders import event, write_text
from tests.rated import write_night
from tests.rbdtector_results import write_results
from tests.results.nights import HYPOPNEA, STAGES, night


def methods(lab, *selection):
    lab("table", *selection, "--out", "table.xlsx")
    return pandas.read_excel("table.xlsx", "Methods").fillna("").set_index("part")


def text_of(lab, *selection):
    return " ".join(methods(lab, *selection).text)


def test_it_names_the_rule_channels_cleaning_exclusions_and_marks(lab):
    write_text(
        "config.ini", "[filter]\nclean = yes\nlowpass_hz = 90\n[montreal]\nphasic_factor = 5"
    )
    lab("ingest", write_night("a"), write_night("b"))
    lab(
        "marks",
        "a",
        "--add",
        "Chin",
        50,
        2,
    )
    lab("marks", "a", "--add", "LeftLeg", 70, 2)
    lab("analyze", "montreal", "--exclude", "arousals,recovery,marks")
    sheet = methods(lab)
    text = " ".join(sheet.text)
    for words in (
        "automatic reading of the visual Montréal rule [1, 2]",
        "(psg-catalog 0.3.0; 2 nights)",
        "over 5 times the local background",
        "chin, “EMG EMG1”",
        "a high-pass at 10 Hz and a low-pass at 90 Hz, "
        "and mains hum and the heartbeat were subtracted",
        "Scored arousals and the 15 s after each scored apnea or hypopnea were left out.",
        "No apneas or hypopneas were scored in 2 nights",
        "marked by hand, and left out, in 1 night (1 mark)",
    ):
        assert words in text
    assert not re.search("mixed|SINBAR|RBDtector|left out:", text)
    assert sheet.doi["[2]"] == "10.1002/mds.23257"


def test_it_counts_the_nights_that_were_left_out_by_their_cause(lab):
    names = ("scored", "stale", "new", "other")
    lab("ingest", *map(night, names), night("Smith", stages=[2] * len(STAGES)))
    lab("analyze", "rswa", "scored", "stale", "Smith", status=1)
    lab("marks", "stale", "--add", "Chin", 100, 2)
    text = text_of(lab, "--where", "name <> 'other'")
    assert "selected from 5 by the condition “name <> 'other'”" in text
    assert "(psg-catalog 0.3.0; 1 night)" in text
    assert "Of 4 nights, 3 were left out" in text
    assert "1 because the analysis was refused (“it has no REM" in text
    assert "1 because the result was out of date" in text
    assert "1 because it was not run" in text
    assert "Smith" not in text  # nor the path, which has it


def test_a_refusal_that_names_the_config_gives_its_cause(lab):
    write_text("config.ini", "")
    lab("ingest", night("a"), night("b", chin="Kinnmuskel"))
    lab("analyze", "rswa", status=1)
    assert "refused (“no usable chin channel was found”)" in text_of(lab)


def test_it_does_not_claim_what_an_exclusion_did_not_do(lab):
    write_text("config.ini", "[arousal_map]\nFoo = Arousal")
    a = night("a", [event("Foo", 100), event("EMG Artifact", 200, Input="EMG1")])
    lab("ingest", a, night("b", [event("Arousal", 100), event("SpO2 artifact", 200)]))
    lab("analyze", "rswa", "--exclude", "arousals,artifacts")
    assert "In 1 night, scored artifacts that name no muscle were kept." in text_of(lab)
    assert "No arousals were scored" not in text_of(lab)
    assert "counting among them the events “Foo”" in text_of(lab)


def test_it_gives_the_epochs_of_the_montreal_rule(lab):
    lab("ingest", write_night("a"), write_night("b", epoch_s=30))
    lab("analyze", "montreal")
    assert "In 1 night, the epochs lasted 20 s; in 1 night, the epochs lasted 30 s." in text_of(lab)


def test_it_says_where_settings_were_mixed(lab):
    lab("ingest", night("a"), night("b", [HYPOPNEA]), night("c", chin="Chin"))
    lab("analyze", "rswa", "a", "b")
    config = write_text("other.ini", "[filter]\nnotch_hz = 60\n[edf_channel_map]\nChin = EMG")
    lab("analyze", "rswa", "c", "--config", config, "--exclude", "none")
    text = text_of(lab)
    for words in (
        "chin, “EMG EMG1” in 2 nights, “Chin” in 1 night;",
        "In 2 nights, the EMG was not filtered or cleaned beforehand; in 1 night, the EMG was "
        "first filtered with a notch at 60 Hz",
        "In 2 nights, scored arousals were left out; in 1 night, no scored event",
        "No arousals were scored in 1 night",
        "The settings were mixed",
        "SINBAR index in 1 night",
    ):
        assert words in text
    assert "mixed" not in text_of(lab, "a", "b")


def test_every_citation_has_its_reference_and_doi(lab):
    write_text("config.ini", "[filter]\nnotch_hz = 50")
    lab("ingest", night("a"))
    lab("export")
    write_results("converted/a", tonic=0, phasic=1, rem=12)
    lab("import-results", "converted")
    for method in ("rswa", "sbii"):
        lab("analyze", method)
    sheet = methods(lab)
    references = sheet[sheet.doi != ""]
    cited = re.findall(r"\d+", " ".join(re.findall(r"\[[\d, ]+]", " ".join(sheet.text))))
    assert [f"[{number}]" for number in dict.fromkeys(cited)] == list(references.index)
    assert all(doi.startswith("10.") for doi in references.doi)
    assert "itself scored the exported files of 1 night" in sheet.text["RBDtector"]
    assert "a notch at 50 Hz" in sheet.text["RBDtector"]
    assert "The channel was “SpO2”." in sheet.text["SBII and hypoxic burden"]

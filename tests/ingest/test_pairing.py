"""Which scoring goes with which recording."""

from pathlib import Path

import pytest

from tests.builders import compumedics, nsrr, write_edf, write_text

pytestmark = pytest.mark.sqlite_only


def lay_out(*names):
    for seed, name in enumerate(names):
        lower = name.lower()
        if "nsrr.xml" in lower:
            write_text(name, nsrr([(0, 300, "Wake|0")]))
        elif lower.endswith(".xml"):
            write_text(name, compumedics())
        elif "scoring" in lower or "hypnogram" in lower:
            write_edf(name, annotations=[(0, 300, "Sleep stage W")], seed=seed)
        else:
            write_edf(name, seed=seed)


def pairs(lab):
    rows = lab.rows("SELECT name, scoring_path FROM recordings")
    return {name: path and Path(path).name for name, path in rows}


@pytest.mark.parametrize(
    ("recording", "scoring", "name"),
    [
        ("p1/a.edf", "p1/sleep_profile.xml", "p1"),
        ("p1/A.EDF", "p1/Sleep_Profile.XML", "p1"),
        ("x.edf", "x.xml", "x"),
        ("x.bdf", "X.XML", "x"),
        ("x.1.edf", "x.1.edf.xml", "x.1"),
        ("x.edf", "x-profusion.xml", "x"),
        ("x.edf", "x-nsrr.xml", "x"),
        ("x.edf", "x-scoring.edf", "x"),
        ("SC4001E0-PSG.edf", "SC4001EC-Hypnogram.edf", "SC4001E0-PSG"),
        ("edfs/x.edf", "annotations-events-nsrr/x-nsrr.xml", "x"),
        ("x.edf", "x_rater A.xml", "x"),
        ("p7.edf", "p7Annotations.xml", "p7"),
        ("edfs/x.edf", "marks/x.final.xml", "x"),
    ],
)
def test_ordinary_names_pair(lab, recording, scoring, name):
    lay_out(recording, scoring)
    lab("ingest", ".")
    assert pairs(lab) == {name: Path(scoring).name}


def test_a_recording_named_alone_finds_its_neighbour_and_no_other_study(lab):
    lay_out("x.edf", "x.xml", "y.edf", "y.xml")
    lab("ingest", "x.edf")
    assert pairs(lab) == {"x": "x.xml"}


def test_a_folder_pairs_before_the_tree(lab):
    lay_out("a/x.edf", "a/x.xml", "b/x.edf", "b/x-nsrr.xml")
    lab("ingest", ".")
    assert pairs(lab) == {"x": "x.xml", "b_x": "x-nsrr.xml"}


def test_profusion_wins_over_nsrr_with_a_note(lab):
    lay_out("edfs/x.edf", "n/x-nsrr.xml", "p/x-profusion.xml")
    assert "Profusion file is used" in lab("ingest", ".").err
    assert pairs(lab) == {"x": "x-profusion.xml"}


@pytest.mark.parametrize(
    "names",
    [
        ("a.edf", "b.edf", "sleep_profile.xml"),
        ("x.edf", "x.xml", "x.edf.xml"),
        ("x.edf", "x.xml", "sleep_profile.xml"),
        ("x.edf", "x.bdf", "x.xml"),
        ("x.edf", "x_rater1.xml", "x_rater2.xml"),
        ("a/x.edf", "b/x.edf", "c/x.xml"),
        ("a/x.edf", "b/x.xml", "c/x.xml"),
        ("p1/psg.edf", "p2/recording.edf", "p2/psg.xml"),
    ],
)
def test_doubt_is_an_error(lab, names):
    lay_out(*names)
    assert "--scoring" in lab("ingest", ".", status=1).err
    assert pairs(lab) == {}


def test_names_that_only_look_alike_do_not_pair(lab):
    lay_out("night1-PSG.edf", "night2-Hypnogram.edf")
    assert "pairs with no recording" in lab("ingest", ".").out
    assert pairs(lab) == {"night1-PSG": None}


def test_a_scoring_file_wins_over_own_annotations(lab):
    write_edf("x.edf", annotations=[(0, 300, "Sleep stage 3")])
    lay_out("x.xml")
    assert "not the recording's own annotations" in lab("ingest", ".").err
    assert lab.one("SELECT count(*) FROM epochs WHERE stage = 'R'") == 6
    Path("x.xml").unlink()
    assert "--replace" in lab("ingest", ".", status=1).err


def test_hidden_and_unrelated_files_are_passed_over(lab):
    lay_out("x.edf", "x.xml", ".trash/y.edf")
    write_text("._x.edf", "resource fork")
    write_text("settings.xml", "<Settings/>")
    assert lab.statuses("ingest", ".") == [("x", "added")]


def test_files_that_are_named_are_told_apart_by_content(lab):
    write_edf("night.dat")
    lab("ingest", "night.dat", "--scoring", write_text("scores.txt", compumedics()))
    assert pairs(lab) == {"night": "scores.txt"}


def test_a_devices_own_xml_is_no_rival_to_the_scoring(lab):
    lay_out("x.edf", "x.edf.xml")
    write_text("x.xml", "<DeviceInfo/>")
    lab("ingest", ".")
    assert pairs(lab) == {"x": "x.edf.xml"}


def test_a_suffix_pairs_with_the_longest_stem_and_never_against_a_plain_name(lab):
    lay_out("p1.edf", "p1_2.edf", "p1_2_marks.xml", "p10.xml", "p1b.xml")
    lay_out("q.edf", "q.xml", "q_old.xml")
    write_edf("q.edf", seed=9)
    write_text("p1_device.xml", "<DeviceInfo/>")
    lab("ingest", ".")
    assert pairs(lab) == {"p1": None, "p1_2": "p1_2_marks.xml", "q": "q.xml"}


def test_a_scoring_that_was_chosen_stays_at_the_next_ingest(lab):
    lay_out("x.edf", "x_rater1.xml", "x_rater2.xml")
    lab("ingest", "x.edf", "--scoring", "x_rater2.xml")
    assert lab.statuses("ingest", ".") == [("x", "unchanged")]
    assert pairs(lab) == {"x": "x_rater2.xml"}


@pytest.mark.parametrize("others", [["x_night2.xml"], ["x_a.xml", "x_b.xml"]])
def test_a_suffix_alone_does_not_displace_the_recordings_own_stages(lab, others):
    write_edf("x.edf", annotations=[(0, 300, "Sleep stage 3")])
    lay_out(*others)
    assert "own stages are used" in lab("ingest", ".").err
    assert lab.statuses("ingest", ".") == [("x", "unchanged")]
    assert pairs(lab) == {"x": None}


def test_a_doubt_spares_the_recording_that_has_a_scoring_of_its_own_name(lab):
    lay_out("a.edf", "a.xml", "b.edf", "sleep_profile.xml")
    assert "sleep_profile.xml could belong to any of" in lab("ingest", ".", status=1).err
    assert pairs(lab) == {"a": "a.xml"}


def test_a_scoring_that_is_named_but_pairs_with_nothing_is_refused(lab):
    lay_out("x.edf", "y.xml")
    assert "pairs with no recording" in lab("ingest", "x.edf", "y.xml", status=1).err
    assert pairs(lab) == {"x": None}

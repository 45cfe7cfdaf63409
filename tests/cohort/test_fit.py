"""`catalog agreement --fit`, on nights whose rater has known limits."""

import re
from pathlib import Path

import pytest

from catalog import Catalog
from tests.builders import write_text
from tests.rated import phasic, tonic, write_night, write_strictly_rated


def ingest_strict(lab, cohort, seeds):
    nights = [write_strictly_rated(f"{cohort}{seed:02}", seed) for seed in seeds]
    lab("ingest", *nights, "--cohort", cohort)


def kappas(lab, *options):
    lab("analyze", "montreal", "--cohort", "other", *options)
    rows = lab.json("agreement", "--cohort", "other", "--rule", "montreal")
    return [row["kappa"] for row in rows if row["name"] == "(all)"]


def test_a_stricter_rater_is_recovered_and_agrees_on_other_nights(lab):
    ingest_strict(lab, "fit", range(10))
    ingest_strict(lab, "other", range(10, 16))
    assert max(kappas(lab)) < 0.9
    result = lab("agreement", "--cohort", "fit", "--fit")
    heading, *lines = result.out.splitlines()
    settings = dict(line.split(" = ") for line in lines)
    assert (heading, len(settings)) == ("[montreal]", 4)
    assert 3 < float(settings["tonic_factor"]) < 4.5
    assert 5 < float(settings["phasic_factor"]) < 10
    assert min(kappas(lab, "--config", write_text("fitted.ini", result.out))) >= 0.9

    told = re.findall(r"(\S+) with the defaults, (\S+) with the fit", result.err)
    assert [(float(default) < 0.9, float(fit) >= 0.9) for default, fit in told] == [
        (True, True)
    ] * 2
    assert "counts as one person" in result.err
    assert lab.json("table", "--cohort", "fit")[0].get("montreal_tonic_pct") is None


def test_the_defaults_kappa_is_that_of_the_stored_results(lab):
    ingest_strict(lab, "other", range(10))
    lab("marks", "other03", "--add", "Chin", 100, 200)
    stored = kappas(lab)
    with Catalog() as catalog:
        fit = catalog.fit_montreal()
    assert [fit["tonic"]["default_kappa"], fit["phasic"]["default_kappa"]] == pytest.approx(stored)
    assert (fit["nights"], fit["people"]) == (10, 10)


def two_nights_each(lab, people, rated_level):
    """Each night has tone at 3 µV and at 6. `rated_level` gives the rater's limit for a person."""
    lines = ["name,who"]
    for person in range(people):
        ratings = [
            tonic(start, 40) for start, uv in ((20, 3), (100, 6)) if uv >= rated_level(person)
        ]
        for visit in "ab":
            write_night(f"p{person}{visit}", [(20, 60, 3), (100, 140, 6)], ratings)
            lines.append(f"p{person}{visit},p{person}")
    lab("ingest", ".")
    sheet = write_text("../sheet.csv", "\n".join(lines))
    lab("import-participants", sheet, "--key", "name", "--person", "who")
    Path(sheet).unlink()


def test_ten_people_are_needed_however_many_nights_they_have(lab):
    two_nights_each(lab, 9, lambda person: 5)
    result = lab("agreement", "--fit", status=1)
    assert result.out == ""
    assert "at least ten people, and those that can be used here are of 9" in result.err


def test_the_fit_is_judged_on_people_who_were_left_out(lab):
    # Five people were rated strictly, and so were both their nights. They fill folds 0, 1 and half
    # of 2. Without fold 0 or 1 the lenient are the majority, and without 3 or 4 the strict are.
    two_nights_each(lab, 10, lambda person: 5 if person in (0, 5, 1, 6, 2) else 2)
    with Catalog() as catalog:
        fit = catalog.fit_montreal()
        codes = {note.code for note in catalog.notes}
    assert (fit["nights"], fit["people"]) == (20, 10)
    assert fit["tonic"]["held_out_kappa"] < 0.65 < 0.7 < fit["tonic"]["fitted_kappa"]
    assert "phasic" not in fit
    assert fit["settings"]["phasic_factor"] == 4
    assert {"fit_no_better", "fit_unrated"} <= codes


def test_a_night_that_cannot_be_read_is_left_out_and_named(lab):
    for number in range(11):
        write_night(f"n{number}", [(100.5, 101, 8)], [phasic(100.5)])
    lab("ingest", ".")
    Path("n3/night.edf").unlink()
    result = lab("agreement", "--fit")
    assert "Fitted to 10 nights" in result.err
    assert "1 night whose chin cannot be scored (n3" in result.err


@pytest.mark.sqlite_only
def test_nights_are_read_as_in_their_last_run_from_any_folder(lab, monkeypatch):
    ingest_strict(lab, "fit", range(10))
    lab("analyze", "montreal", "--exclude", "none")
    at_home = lab("agreement", "--fit")
    assert "  catalog analyze montreal --exclude none\n" in at_home.err
    monkeypatch.chdir(write_text("other/config.ini", "[filter]\nlowpass_hz = 30").parent)
    assert lab("agreement", "--fit", "--db", "../catalog.db") == at_home

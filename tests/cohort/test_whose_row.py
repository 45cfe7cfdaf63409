"""A row of a sheet reaches only its own person's, visit's and cohort's night."""

import pytest

from tests.builders import Sig, write_study, write_text
from tests.results.nights import warnings


def nights(lab, *folders, cohort=""):
    studies = [write_study(f, [2], signals=[Sig("EMG", 1)], patient=f) for f in folders]
    lab("ingest", *studies, "--cohort", cohort)


def sheet(lab, text, *options, status=0):
    said = lab("import-participants", write_text("sheet.csv", text), *options, status=status).err
    return " ".join(said.split())


def column(lab, title="dx"):
    """A column of the sheet, as each study has it."""
    query = f"SELECT name, {title} FROM recordings LEFT JOIN participants USING (name)"
    return dict(lab.rows(query))


def people(lab):
    return {row["people"] for row in lab.json("table", "--by", "dx") if row["group"] == "(all)"}


@pytest.fixture
def two_sites(lab):
    nights(lab, "mtl/P01", "mtl/P03", cohort="mtl")
    nights(lab, "koeln/P01", "koeln/P02", cohort="koeln")


# Visits


@pytest.mark.parametrize(
    ("title", "options"),
    [
        ("Visit", ["--per-person"]),
        ("when", ["--per-person"]),
        ("when", ["--person", "Subject", "--visit", "when"]),
        ("when", ["--visit", "when"]),
    ],
)
def test_the_row_of_one_visit_does_not_go_to_another(lab, title, options):
    nights(lab, "P01_V1", "P02_V1")
    said = sheet(lab, f"Subject,{title},dx\nP01,V2,PD\nP02,V1,RBD", *options)
    assert column(lab) == {"P01_V1": None, "P02_V1": "RBD"}
    assert f"(P01_V1, going by the column '{title}')" in said
    assert "P02 V1 is P02_V1" in said


def test_a_visits_number_is_enough_once_its_column_is_named(lab):
    nights(lab, "P1_V01", "P1_V02", "P11_V01")
    sheet(lab, "who,n,dx\nP1,2,PD\nP1,1,RBD\nP11,1,HC", "--person", "who", "--visit", "n")
    assert column(lab) == {"P1_V01": "RBD", "P1_V02": "PD", "P11_V01": "HC"}
    assert people(lab) == {2}


@pytest.mark.parametrize("visit", ["Visit 2", "2.0", "visit_2_arm_1", "v02"])
def test_a_visit_as_other_programs_spell_it(lab, visit):
    nights(lab, "101_V1", "101_V2")
    sheet(lab, f"who,n,dx\n101.0,{visit},PD\n101.0,,RBD", "--person", "who", "--visit", "n")
    assert column(lab) == {"101_V1": None, "101_V2": "PD"}


def test_codes_that_happen_to_be_in_names_are_no_visits(lab):
    nights(lab, "P01_1", "P01_2")
    sheet(lab, "id,sex,dx\nP01,2,RBD", "--per-person")
    assert column(lab) == {"P01_1": "RBD", "P01_2": "RBD"}


def test_text_keeps_a_column_out_of_the_join(lab):
    nights(lab, "P01_V1", "P01_V2")
    sheet(lab, "id,converted,dx\nP01,V2,RBD", "--per-person", "--text", "converted")
    assert column(lab) == {"P01_V1": "RBD", "P01_V2": "RBD"}


def test_numbers_run_together_only_where_nothing_else_fits(lab):
    keys = ("--key", "Subject", "--key", "Visit")
    nights(lab, "P11", "P12")
    sheet(lab, "Subject,Visit,dx\nP1,1,RBD\nP1,2,PD", *keys)
    assert column(lab) == {"P11": "RBD", "P12": "PD"}
    said = sheet(lab, "Subject,Visit,dx\nP1,1,RBD\nP11,1,HC", *keys, status=1)
    assert "P1 and 1 run together as P11" in said


# Cohorts


def test_a_name_that_two_cohorts_had_needs_the_cohort(lab, two_sites):
    said = sheet(lab, "ID,dx\nP01,RBD\nP02,HC", status=1)
    assert "could be any of P01, koeln_P01" in said
    assert "--cohort" in said
    sheet(lab, "ID,dx\nP01,RBD\nkoeln_P01,HC")
    assert column(lab) == {"P01": "RBD", "koeln_P01": "HC", "P02": None, "P03": None}


def test_a_column_of_cohorts_keeps_each_row_at_its_site(lab, two_sites):
    sheet(lab, "ID,where,dx\nP01,koeln,RBD\nP02,koeln,HC\nP03,koeln,PD\nP04,koeln,PD")
    nights(lab, "mtl/P04", cohort="mtl")
    assert column(lab) == {"P01": None, "P03": None, "P04": None, "koeln_P01": "RBD", "P02": "HC"}


def test_a_cohorts_sheet_replaces_only_its_rows(lab, two_sites):
    sheet(lab, "ID,dx,crp\nP01,PD,4\nP03,PD,12", "--cohort", "mtl", "--per-person")
    sheet(lab, "ID,dx,crp\nP01,RBD,<5\nP02,HC,7", "--cohort", "koeln", "--per-person")
    assert people(lab) == {4}
    assert ("", "sheet", "sheet_numbers_as_text") in warnings(lab)
    sheet(lab, "ID,dx,crp\nP01,MSA,5", "--cohort", "koeln", "--per-person")
    assert column(lab) == {"P01": "PD", "P03": "PD", "koeln_P01": "MSA", "P02": None}
    assert column(lab, "crp") == {"P01": 4, "P03": 12, "koeln_P01": 5, "P02": None}
    assert warnings(lab) == [("P02", "sheet", "sheet_no_row")]


@pytest.mark.parametrize("cohorts", [("koeln",), ("mtl", "koeln")])
def test_a_row_that_waits_does_not_go_to_another_site_in_silence(lab, cohorts):
    for cohort in cohorts:
        nights(lab, f"{cohort}/{cohort}01", cohort=cohort)
    sheet(lab, "id,Site,dx\nkoeln01,koeln,HC\nP03,koeln,RBD")
    nights(lab, "mtl/P03", cohort="mtl")
    code = "sheet_no_row" if len(cohorts) > 1 else "sheet_cohort_differs"
    assert ("P03", "sheet", code) in warnings(lab)


def test_diagnoses_that_are_partly_the_cohorts_names_keep_their_rows(lab):
    nights(lab, "P1_V1", cohort="rbd")
    nights(lab, "P2_V1", cohort="control")
    assert "P1_V1 is of rbd, not iRBD" in sheet(lab, "id,dx\nP1,iRBD\nP2,control", "--per-person")
    assert column(lab) == {"P1_V1": "iRBD", "P2_V1": "control"}


def test_each_sites_first_subject_is_another_person(lab):
    for site in ("M", "K"):
        nights(lab, f"{site}-01", cohort=site)
        sheet(lab, f"name,Subject,dx\n{site}-01,P01,x", "--cohort", site, "--person", "Subject")
    assert people(lab) == {2}
    text = "name,Subject,Site,dx\nM-01,P01,Montreal,x\nK-01,P01,Köln,x"
    assert "at several sites" in sheet(lab, text, "--person", "Subject")


def test_a_renamed_study_does_not_get_the_row_of_its_old_name(lab, two_sites):
    lab("rename", "koeln_P01", "P07")
    sheet(lab, "ID,dx\nP01,RBD\nP02,HC", "--cohort", "koeln")
    assert column(lab) == {"P01": None, "P03": None, "P07": None, "P02": "HC"}


@pytest.mark.parametrize(
    ("text", "code"),
    [("ID,site,dx\nP03,koeln,PD", "sheet_cohort_differs"), ("ID,dx\nP03,PD", None)],
)
def test_a_name_of_one_study_settles_the_join(lab, two_sites, text, code):
    sheet(lab, text)
    assert column(lab)["P03"] == "PD"
    assert [row[2] for row in warnings(lab) if not row[0]] == ([code] if code else [])


def test_recordings_of_one_name_and_no_cohort_are_a_warning(lab):
    nights(lab, "a/P01", "b/P01")
    assert "Several recordings had one name" in sheet(lab, "ID,dx\nP01,RBD")


# Headers and keys


@pytest.mark.parametrize(
    "text",
    [
        ",ID,dx,age\n0,A1,RBD,60\n1,A2,HC,61",
        ",code,dx,age\n0,A1,RBD,60\n1,A2,HC,61",
        "code,dx,,age\nA1,RBD,7,60\nA2,HC,8,61",
    ],
)
def test_a_first_row_with_no_study_is_no_header(lab, text):
    nights(lab, "A2")
    sheet(lab, text)
    rows = lab.rows("SELECT name, dx, age FROM participants ORDER BY name")
    assert rows == [("A1", "RBD", 60), ("A2", "HC", 61)]


@pytest.mark.parametrize("first_title", ['""', "X", "Unnamed: 0", "No"])
def test_row_numbers_are_not_taken_for_names(lab, first_title):
    nights(lab, "1", "2", "3")
    text = f"{first_title},pid,dx\n1,002,RBD\n2,003,HC\n3,001,PD"
    assert "--key" in sheet(lab, text, status=1)
    sheet(lab, text, "--key", 1)
    assert column(lab) == {"1": "RBD", "2": "HC", "3": "PD"}


# People


@pytest.mark.parametrize(
    ("titles", "options", "expected"),
    [
        ("Site,Subject", "--key Site --key Subject", 4),
        ("a,b", "--key a --key b", None),
        ("a,b", "--key a --key b --visit b", 2),
        ("a,b", "--key a --key b --person a --person b", 4),
    ],
)
def test_people_are_counted_only_where_the_visit_is_known(lab, titles, options, expected):
    nights(lab, "MTL_01", "MTL_02", "CGN_01", "CGN_02")
    sheet(lab, f"{titles},dx\nMTL,01,x\nMTL,02,x\nCGN,01,x\nCGN,02,x", *options.split())
    assert people(lab) == {expected}


@pytest.mark.parametrize(
    ("title", "values", "options", "expected"),
    [
        ("patient", ["yes", "no", "no"], [], None),
        ("patient", [1, 0, 0], [], None),
        ("subject", ["case", "control", "control"], [], None),
        ("subject", ["S1", "S2", "S2"], [], 2),
        ("who", ["Ann", "Bob", "Bob"], ["--person", "who"], 2),
    ],
)
def test_a_column_counts_people_if_it_is_named_or_has_identifiers(
    lab, title, values, options, expected
):
    nights(lab, "n1", "n2", "n3")
    rows = [f"n{number},{value},x" for number, value in enumerate(values, 1)]
    sheet(lab, "\n".join([f"name,{title},dx", *rows]), *options)
    assert people(lab) == {expected}


@pytest.mark.parametrize("imports_again", [False, True])
def test_a_withdrawn_persons_waiting_row_is_erased(lab, imports_again):
    nights(lab, "P01_V1")
    text = "ID,dx\nP01,RBD\nP03,PD\nP030,HC"
    sheet(lab, text, "--per-person")
    nights(lab, "P03_V1", "P03_V2")
    if imports_again:
        sheet(lab, "ID,age\nP03,70", "--per-person", "--add")
        assert column(lab) == {"P01_V1": "RBD", "P03_V1": "PD", "P03_V2": "PD"}
    lab("remove", "P03_V1", "--yes")
    assert lab.one("SELECT count(*) FROM participants WHERE person = 'P03'") == 1
    lab("remove", "P03_V2", "--yes")
    assert sorted(lab.column("SELECT person FROM participants")) == ["P01", "P030"]


@pytest.mark.parametrize(
    ("title", "left"), [("subject", ["P02_V2"]), ("site", ["P01_V2", "P02_V2"])]
)
def test_a_column_titled_as_people_says_whose_rows_to_erase(lab, title, left):
    nights(lab, "P01_V1")
    sheet(lab, f"name,{title}\nP01_V1,P01\nP01_V2,P01\nP02_V2,P02")
    lab("remove", "P01_V1", "--yes")
    assert sorted(lab.column("SELECT name FROM participants")) == left

"""`table --by` on groups that are small or incomplete, and sheets that leave a doubt."""

import re

import pytest

from tests.builders import Sig, write_study, write_text

pytestmark = pytest.mark.sqlite_only
# The study e has no row. In RBD the ages have a mean of 65, and a variance of (25 + 1 + 36) / 2.
SHEET = """name,dx,age,sex,ferritin
a,RBD,60,F,1200
b,RBD,64,M,1300
c,RBD,71,M,
d,PD,58,F,
"""


def nights(lab, *names):
    lab("ingest", *(write_study(name, [2], signals=[Sig("EMG", 1)]) for name in names))


def import_sheet(lab, text, *options, status=0):
    return lab("import-participants", write_text("sheet.csv", text), *options, status=status)


@pytest.fixture
def cohort(lab):
    nights(lab, "a", "b", "c", "d", "e")
    import_sheet(lab, SHEET)


def test_one_value_has_no_deviation_and_a_study_with_no_group_is_counted_apart(lab, cohort):
    fields = ("nights", "n", "missing", "mean", "sd", "median", "q1", "q3")
    ages = {
        row["group"]: tuple(row[field] for field in fields)
        for row in lab.json("table", "--by", "dx")
        if row["column"] == "age"
    }
    assert ages == {
        "PD": (1, 1, 0, 58, None, 58, 58, 58),
        "RBD": (3, 3, 0, 65, pytest.approx(31**0.5), 64, 62, 67.5),
        "(missing)": (1, 0, 1, None, None, None, None, None),
        "(all)": (5, 4, 1, 63.25, pytest.approx((98.75 / 3) ** 0.5), 62, 59.5, 65.75),
    }


def test_the_printed_summary_reads_as_in_a_paper_and_warns_of_studies_with_no_group(lab, cohort):
    result = lab("table", "--by", "dx")
    lines = [re.sub(r"\s+", " ", line).strip() for line in result.out.splitlines()]
    assert "age RBD 3 65 (5.57) 64 [62, 67.5]" in lines
    assert "age PD 1 58 (-) 58 [58, 58]" in lines
    assert "age (missing) 0" in lines
    assert "ferritin RBD 2 1250 (70.7) 1250 [1225, 1275]" in lines
    assert "sex: M RBD 3 2 (66.7%)" in lines
    assert "sex: M (all) 4 2 (50%)" in lines
    assert "Some studies have no dx" in result.err
    assert "Your sheet has no row for 1 study" in result.err


def test_adding_words_to_a_column_of_numbers_makes_it_text_with_a_warning(lab):
    nights(lab, "a", "b")
    import_sheet(lab, "name,dose\na,10")
    assert "compares as text" in import_sheet(lab, "name,dose\nb,high", "--add").err
    assert lab.rows("SELECT name, dose FROM participants ORDER BY name") == [
        ("a", "10"),
        ("b", "high"),
    ]


def test_a_person_and_a_visit_that_fit_two_studies_are_refused(lab):
    nights(lab, "P1_1", "P11")
    keys = ("--key", "subject", "--key", "visit")
    result = import_sheet(lab, "subject,visit,age\nP1,1,60", *keys, status=1)
    assert "could be any of P1_1, P11" in result.err

"""Clinical sheets, as people save them."""

import datetime as dt

import openpyxl
import pytest

from tests.builders import Sig, write_study, write_text

EXPECTED = [
    {
        "name": "007",
        "diagnosis": "Démence",
        "age": 61,
        "BMI (kg/m²)": 24.5,
        "seen": "2024-02-01",
        "mrn": "0042",
    },
    {
        "name": "P2",
        "diagnosis": "RBD",
        "age": None,
        "BMI (kg/m²)": 1030.25,
        "seen": "2024-02-13",
        "mrn": "17",
    },
]
CSV = (
    "ID,Diagnosis,Age,BMI (kg/m²),Seen,MRN\n"
    "007,Démence,61,24.5,2024-02-01,0042\nP2,RBD,,1030.25,2024-02-13,17\n"
)
FRENCH = (
    "Cohorte 2024;;;;;\r\nExporté le;hier\r\n\r\nDiagnosis;ID;Age;BMI (kg/m²);Seen;MRN;\r\n"
    "Démence;007;61;24,5;01/02/2024;0042;\r\n;;;;;\r\nRBD; p2 ;NA;1 030,25;13/02/2024;17;\r\n"
)


@pytest.fixture
def lab(lab):
    lab("ingest", *(write_study(name, signals=[Sig("EMG", 1)]) for name in ("007", "P2")))
    return lab


def imported(lab, content, *options):
    lab("import-participants", write_text("sheet.csv", content), *options)
    return table(lab)


def table(lab):
    return lab.json("sql", "SELECT * FROM participants ORDER BY name")


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        "sep=,\n" + CSV.replace("007", '="007"').replace("1030.25", '"1,030.25"'),
        CSV.replace("2024-02-01", "2/1/2024").replace("2024-02-13", "2/13/2024"),
        CSV + "Total,,61,1054.75,,\n",
        FRENCH.encode("cp1252"),
    ],
    ids=range(7),
)
def test_however_it_is_saved_it_gives_the_same_table(lab, content):
    assert imported(lab, content) == EXPECTED


def test_a_workbook(lab):
    book = openpyxl.Workbook()
    for row in (["Cohort"], [], CSV.splitlines()[0].split(",")):
        book.active.append(row)
    book.active.append([7, "Démence", 61.0, 24.5, dt.datetime(2024, 2, 1), "0042"])
    book.active.append(["P2", "RBD", "#N/A", 1030.25, dt.date(2024, 2, 13), 17])
    book.active["A4"].number_format = "000"
    book.create_sheet("Notes")
    book.save("sheet.xlsx")
    assert "--sheet" in lab("import-participants", "sheet.xlsx").err
    assert table(lab) == EXPECTED
    book.active["C4"] = "=60+1"
    book.save("sheet.xlsx")
    assert "formula in C4" in lab("import-participants", "sheet.xlsx", status=1).err


def test_what_does_not_match_is_listed_and_a_new_sheet_replaces_the_old(lab):
    imported(lab, CSV)
    assert lab.statuses("import-participants", write_text("new.csv", "study,x\n7,1\nP2,2\n")) == [
        ("P2", "matched"),
        ("7", "row without a study"),
        ("007", "study without a row"),
    ]
    lab("remove", "P2", "--yes")
    assert table(lab) == [{"name": "7", "x": 1}]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,x\nP2,1\np2,2\n", "'P2' is on line 2 and on line 3"),
        ("name,seen\nP2,01/02/2024\n", "'01/02/2024' in the column 'seen', line 2"),
        ("name,born\nP2,13/02/54\n", "four digits"),
        ("name,seen\nP2,30/02/2024\n", "does not exist"),
        ("name,seen\nP2,2024-02-13 22:30 AM\n", "does not exist"),
        ("name,seen\nP2,2024-02-13 25:30 PM\n", "does not exist"),
        ('name,x\nP2,"1,234"\n', "--decimal"),
        ("name;x;y\nP2;1.234;4,5\n", "--decimal"),
        ("name,x\n007,1\nP2,4,5\n", "line 3 has more fields"),
        ('name,x\nP2,"open\n007,1\n', "line 2 has a stray"),
        ("name,x,X\nP2,1,2\n", "'x' twice"),
        ("a,b\nq,r\n", "--key"),
        ("foo,id\nx,1\n", "present table is kept"),
        ("no,id\n007,P2\nP2,P9\n", "--key"),
        ('name,a,b\nP2,"1,2","8,500"\n', "--decimal"),
        ("name,seen\nP2,13/02/2024\n007,02/13/2024\n", "mixes two orders"),
        ("P2,1\n007,2\n", "column names"),
        ("", "no header"),
        (b"PK\x03\x04 broken", "xlsx"),
    ],
)
def test_doubt_is_refused_by_name_and_changes_nothing(lab, content, words):
    imported(lab, CSV)
    assert words in lab("import-participants", write_text("bad.csv", content), status=1).err
    assert table(lab) == EXPECTED


def test_options_settle_the_doubt(lab):
    content = 'a,b,x,seen\nP2,007,"1,234",01/02/2024\n'
    assert imported(lab, content, "--key", "b", "--decimal", "point", "--dates", "mdy") == [
        {"name": "007", "a": "P2", "x": 1234, "seen": "2024-01-02"}
    ]


def test_words_among_numbers_are_a_warning(lab):
    result = lab("import-participants", write_text("s.csv", "name,age\n007,61\nP2,about 70\n"))
    assert "age, line 3: 'about 70'" in result.err


def test_column_names_stay_text(lab):
    title = 'x"); DROP TABLE epochs; -- :a %s %(b)s'
    assert imported(lab, f"ID|Name|{title}\nP2|Doe|1\n") == [
        {"name": "P2", "sheet_name": "Doe", title: 1}
    ]
    assert lab.one("SELECT count(*) FROM epochs") == 20


@pytest.mark.parametrize("values", [("9%", "100%"), ("08", "12"), ("<5", "12"), ("5 mg", "10 mg")])
def test_text_that_looks_numeric_is_named(lab, values):
    sheet = write_text("s.csv", "name,x,y\n007,{},NA\nP2,{},NA\n".format(*values))
    assert "compares as text" in lab("import-participants", sheet).err
    assert lab.rows("SELECT x, y FROM participants ORDER BY name") == [(v, None) for v in values]


@pytest.mark.parametrize(
    "top",
    [
        ",diagnosis,sex\nx99,RBD,M",
        "code,diagnosis,sex,\nx99,RBD,M,moved away",
        "Study,RBD Montreal,\nname,diagnosis,sex\nx99,RBD,M",
        "Clinic export, March\ncode,diagnosis,sex\nx99,RBD,M",
        ",Clinical,\ncode,diagnosis,sex\nx99,RBD,M",
    ],
)
def test_the_header_is_told_from_titles_and_from_rows_without_a_study(lab, top):
    imported(lab, f"{top}\nP2,control,F\n")
    rows = lab.rows("SELECT name, diagnosis, sex FROM participants ORDER BY sex")
    assert rows == [("P2", "control", "F"), ("x99", "RBD", "M")]


def test_the_header_line_can_be_given(lab):
    assert imported(lab, "a,b\ncode,age\nP2,61\n", "--header-line", 2) == [
        {"name": "P2", "age": 61}
    ]


@pytest.mark.parametrize(
    ("written", "meant"),
    [("12:30 AM", "00:30"), ("12:30 PM", "12:30"), ("10:30 pm", "22:30"), ("22:30 PM", "22:30")],
)
def test_a_time_with_am_or_pm(lab, written, meant):
    [row] = imported(lab, f"name,seen\nP2,2024-02-13 {written}\n")
    assert row["seen"] == f"2024-02-13 {meant}:00"

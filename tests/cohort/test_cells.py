"""What a sheet's cell means, and conditions on a column that one cell has made text."""

import openpyxl
import pytest

from tests.builders import write_text
from tests.cohort.test_whose_row import column, nights, sheet


@pytest.fixture
def lab(lab):
    nights(lab, "a", "b", "c")
    return lab


def saved(rows, change=lambda page: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("sheet.xlsx")
    return "sheet.xlsx"


@pytest.mark.parametrize("mark", ["NA", "n/a", "#N/A", "#SPILL!", "#WERT!", "."])
def test_a_mark_for_missing_is_no_category(lab, mark):
    text = f"name,sex\na,M\nb,{mark}\nc,{mark}"
    assert f"sex: 2 cells, such as '{mark}'" in sheet(lab, text)
    assert column(lab, "sex") == {"a": "M", "b": None, "c": None}
    sheet(lab, text, "--text", "sex")
    assert column(lab, "sex") == {"a": "M", "b": mark, "c": mark}


def test_a_minus_among_words_is_a_value(lab):
    sheet(lab, "name,scan\na,+\nb,-\nc,ND")
    assert column(lab, "scan") == {"a": "+", "b": "-", "c": "ND"}


@pytest.mark.parametrize(
    ("text", "value"),
    [("name,x\na,1.250", 1.25), ("name\tx\ty\na\t1.250\t2.5", 1.25), ("name\tx\na\t1.250", None)],
)
def test_tabs_say_nothing_of_the_decimal_mark(lab, text, value):
    if value is None:
        assert "could be 1.25 or 1250" in sheet(lab, text, status=1)
        sheet(lab, text, "--decimal", "comma")
    else:
        sheet(lab, text)
    assert column(lab, "x")["a"] == (value or 1250)


def test_merged_cells_are_filled_and_hidden_ones_are_named(lab):
    def change(page):
        page.merge_cells("A1:C1")
        page.merge_cells("B3:B4")
        page.column_dimensions["C"].hidden = True
        page.row_dimensions[5].hidden = True

    rows = [["Cohort"], ["id", "dx", "Surname"], ["a", "RBD", "X"], ["b"], ["c", None, "Y"]]
    said = lab("import-participants", saved(rows, change)).err
    assert column(lab) == {"a": "RBD", "b": "RBD", "c": None}
    assert "the column 'Surname', line 5" in said


def test_so_they_are_in_an_old_workbook(lab):
    book = pytest.importorskip("xlwt").Workbook()
    page = book.add_sheet("Data")
    for line, cell in enumerate(["id", "a", "b", "c"]):
        page.write(line, 0, cell)
    page.write(0, 1, "dx")
    page.write_merge(1, 2, 1, 1, "RBD")
    page.row(3).hidden = True
    book.save("sheet.xls")
    assert "line 4" in lab("import-participants", "sheet.xls").err
    assert column(lab) == {"a": "RBD", "b": "RBD", "c": None}


@pytest.mark.parametrize(
    ("title", "values", "is_warned"),
    [
        ("seen", [45365, 45400], True),
        ("birth date", [20000, 45400], True),
        ("seen", ["2024-03-01", 45400], True),
        ("income", [20000, 45400], False),
        ("birth year", [1950, 1961], False),
    ],
)
def test_a_date_that_lost_its_format_is_a_warning(lab, title, values, is_warned):
    path = saved([["name", title], *zip("ab", values, strict=True)])
    assert ("lost their format" in lab("import-participants", path).err) == is_warned


def test_excels_escape_for_a_line_break(lab):
    lab("import-participants", saved([["name", "remark"], ["a", "one_x000D_\ntwo"]]))
    assert column(lab, "remark")["a"] == "one\ntwo"


def test_too_many_columns_are_refused_before_the_rows_are_read(lab):
    header = ",".join(["name", *(f"c{i}" for i in range(1001))])
    assert "line 1 has over 1,000 columns" in sheet(lab, f'{header}\na,"unclosed', status=1)


def test_too_many_cells_are_refused(lab, monkeypatch):
    monkeypatch.setattr("catalog.base.limits.SHEET_CELLS", 5)
    path = saved([["name", "x"], ["a", 1], ["b", 2]])
    assert "save only the table" in lab("import-participants", path, status=1).err


MIXED = """name,moca,crp,site,Lab Value,excluded,seen,hy
a,28,3,1,3,TRUE,2023-05-01,I
b,09,<5,2,<5,FALSE,2024-02-01,III
c,12,12,other,12,FALSE,2024-03-01,II"""


@pytest.mark.parametrize(
    ("where", "cell"),
    [
        ("crp > 10", "b has '<5'"),
        ("10 <= participants.CRP", "b has '<5'"),
        ("moca NOT BETWEEN 5 AND 20", "b has '09'"),
        ("moca IN (9, 12)", "b has '09'"),
        ("coalesce(crp, 0) > 10", "b has '<5'"),
        ('("Lab Value") / 2 > tst_min', "b has '<5'"),
        ("site > 1", "c has 'other'"),
        ("crp > '10'", "b has '<5'"),
        ("NOT excluded", "a has 'TRUE'"),
        ("excluded != TRUE", "a has 'TRUE'"),
        ("tst_min > 0 AND (excluded)", "a has 'TRUE'"),
        ("hy >= 3", "a has 'I'"),
        ("seen >= 2024-01-01", "a has '2023-05-01'"),
        ("seen >= '01/01/2024'", "a has '2023-05-01'"),
    ],
)
def test_text_is_not_compared_with_a_number(lab, where, cell):
    sheet(lab, MIXED)
    assert cell in lab("list", "--where", where, status=1).err


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("crp = '<5'", "b"),
        ("NOT excluded = 'TRUE' AND hy NOT IN ('I')", "bc"),
        ("seen BETWEEN '2024-01' AND '2024-02-28'", "b"),
        ("moca < '26'", "bc"),
        ("moca LIKE '0%' AND tst_min > 0", "b"),
        ("CAST(moca AS REAL) < 26", "bc"),
        ("length(crp) > 1", "bc"),
        ("crp IS NOT NULL AND 'crp' > 'a'", "abc"),
    ],
)
def test_it_can_still_be_used_as_text(lab, where, names):
    sheet(lab, MIXED)
    assert [row["name"] for row in lab.json("list", "--where", where)] == list(names)


@pytest.mark.sqlite_only
def test_a_query_that_does_so_is_warned(lab):
    sheet(lab, MIXED)
    assert "b has '<5'" in lab("sql", "SELECT avg(crp) FROM participants").err
    assert lab("sql", "SELECT crp, count(*) FROM participants GROUP BY crp").err == ""


@pytest.mark.postgres_only
def test_titles_that_postgres_cannot_take_stay_apart(lab):
    long = "x" * 70
    for index, (title, value) in enumerate([(f"{long}a", 1), (f"{long}b", 2), (f"{long}a", 1)]):
        sheet(lab, f"name,{title},xmin\na,{value},7", *["--add"][:index])
    assert lab.rows("SELECT * FROM participants") == [("a", 1, 7, 2)]
    assert lab.one("SELECT sheet_xmin FROM participants") == 7


@pytest.mark.postgres_only
def test_a_row_that_postgres_cannot_hold(lab):
    titles = ",".join(f"c{i}" for i in range(599))
    cells = ",".join(f"twenty letters of {i}" for i in range(599))
    path = write_text("wide.csv", f"name,{titles}\na,{cells}")
    assert "8 kB" in lab("import-participants", path, status=1).err

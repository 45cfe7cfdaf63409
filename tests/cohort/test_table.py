"""`table`, and the sheets of people and visits that go into it."""

import datetime as dt
import io
from pathlib import Path

import openpyxl
import pandas
import pytest

from catalog import Catalog, CatalogError
from tests.analysis.test_rswa import STAGES, emg
from tests.builders import compumedics, event, write_study, write_text
from tests.rbdtector_results import write_results

NIGHTS = [*(f"P0{p}_V{visit}" for p in range(1, 6) for visit in (1, 2)), "P06_V1", "P07_V1"]
PEOPLE = [("Subject", "Diagnosis", "Sex", "Born")] + [
    (f"P0{i}", diagnosis, "MF"[i % 2], dt.date(1950 + i, 2, 3))
    for i, diagnosis in enumerate(["iRBD"] * 3 + ["Control", "PD", "Control", "PD"], 1)
]
VISITS = [("Subject", "Visit", "UPDRS III", "AHI")] + [
    (*name.split("_"), None if i == 4 else 3 + i * i % 7, 0.5 + i) for i, name in enumerate(NIGHTS)
]


def workbook(path, *sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_cohort(lab):
    """Twelve nights of seven people. Night i has i + 1 bursts, each within one mini-epoch."""
    for i, name in enumerate(NIGHTS):
        bursts = [(91 + 6 * n, 92 + 6 * n, 10) for n in range(i + 1)]
        events = [event("Arousal", 0, 5), event("Hypopnea", 40)]
        write_study(f"nights/{name}", STAGES, events, signals=[emg(*bursts)])
    lab("ingest", "nights")
    lab("analyze", "rswa")
    lab("import-participants", workbook("people.xlsx", PEOPLE), "--per-person")
    keys = ("--key", "Subject", "--key", "Visit")
    lab("import-participants", workbook("visits.xlsx", VISITS), *keys, "--add")


def test_nights_sheets_and_scores_become_one_workbook(lab):
    write_cohort(lab)
    lab("table", "--out", "paper.xlsx", "--by", "Diagnosis")
    sheets = pandas.read_excel("paper.xlsx", sheet_name=None)
    assert list(sheets) == [
        "Data",
        "Summary",
        "Dictionary",
        "About",
        "Runs",
        "Configs",
        "Warnings",
        "Methods",
    ]
    data, summary, dictionary = sheets["Data"], sheets["Summary"], sheets["Dictionary"]
    assert list(data.name) == NIGHTS
    assert list(data.chin_phasic_pct) == pytest.approx([100 * n / 60 for n in range(1, 13)])
    assert list(data.ahi) == pytest.approx([60 / 4.5] * 12)
    assert list(data.sheet_ahi) == [0.5 + i for i in range(12)]
    assert (data.born[2], data.started_at[0]) == (
        dt.datetime(1952, 2, 3),
        dt.datetime(2020, 8, 2, 22),
    )
    assert data.sinbar_pct.isna().all()
    assert list(dictionary.column) == list(data.columns)
    assert dictionary.definition.notna().all()
    assert list(sheets["Runs"].settings) == ["exclude: arousals,marks"]
    assert "EMG1 = EMG" in list(sheets["Configs"].line)
    assert openpyxl.load_workbook("paper.xlsx")["Data"].freeze_panes == "B2"

    for group, own in [*data.groupby("diagnosis"), ("(all)", data)]:
        lines = summary[summary.group == group].set_index("column")
        assert (set(lines.people), set(lines.nights)) == ({own.person.nunique()}, {len(own)})
        for column in ("chin_any_pct", "updrs_iii", "sheet_ahi"):
            x = own[column]
            expected = [x.isna().sum(), x.mean(), x.std(), *x.quantile([0.5, 0.25, 0.75])]
            found = lines.loc[column, ["missing", "mean", "sd", "median", "q1", "q3"]]
            assert list(found) == pytest.approx(expected)
        counts = lines.loc["sex"].set_index("category")["count"]
        assert counts[counts > 0].to_dict() == own.sex.value_counts().to_dict()

    [made] = lab.json("history", "paper.xlsx")
    assert (made["kind"], made["studies"]) == ("table", 12)
    assert made["made_from"] == ["run 1, analyze rswa: exclude: arousals,marks"]
    assert str(Path("paper.xlsx").resolve()) in [
        r["path"] for r in lab.json("remove", "P01_V1", "--yes")
    ]


def two_nights(lab):
    for name, level in (("a", 1), ("b", 2)):
        lab("ingest", write_study(name, STAGES, signals=[emg((62, 63.5, 10), level=level)]))
    lab("analyze", "rswa")


def test_stale_results_are_left_empty_and_counted(lab):
    two_nights(lab)
    lab("export")
    for name in "ab":
        write_results(f"converted/{name}", sinbar=21, settings={})
    lab("import-results", "converted")
    write_text("b/sleep_profile.xml", compumedics(STAGES, [event("Arousal", 0)]))
    lab("ingest", "b")
    rows = lab.json("table")
    assert [r["chin_any_pct"] for r in rows] == [pytest.approx(100 / 30), None]
    assert [(r["rbdtector_sinbar_pct"], r["rbdtector_chin_tonic_pct"]) for r in rows] == [
        (21, 15),
        (None, None),
    ]
    assert lab("table").err.count("stale for 1 study") == 2


@pytest.mark.parametrize("options", [("--exclude", "none"), ("--config", "other.ini")])
def test_different_settings_are_a_warning(lab, options):
    two_nights(lab)
    lab("analyze", "rswa", "b", "--all-combinations")
    assert "different settings" not in lab("table").err
    write_text("other.ini", "[filter]\nnotch_hz = 50")
    lab("analyze", "rswa", "b", *options)
    assert "different settings" in lab("table", "--out", "t.xlsx").err
    assert "different settings" in " ".join(map(str, pandas.read_excel("t.xlsx", "About").value))
    assert "different settings" not in lab("table", "b").err


def test_no_cell_runs_as_a_formula_and_csv_suits_both_settings(lab):
    lab("ingest", write_study("s"), "--cohort", "=1+1")
    lab("import-participants", write_text("p.csv", "name;=cmd|x;Größe;z\ns;@SUM(A1)\x07;1,75;-2"))
    lab("table", "--out", "t.xlsx", "--by", "cohort")
    book = openpyxl.load_workbook("t.xlsx")
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    assert "=1+1" in [cell.value for cell in book["Data"][2]]
    for options, form in (((), {}), (("--decimal", "comma"), {"sep": ";", "decimal": ","})):
        lab("table", "--out", "t.csv", *options)
        content = Path("t.csv").read_bytes()
        row = pandas.read_csv(io.BytesIO(content), **form).iloc[0]
        assert content.startswith(b"\xef\xbb\xbfname")
        assert (row.cohort, row.cmd_x[:2], row.grosse, row.z) == ("'=1+1", "'@", 1.75, -2)


def test_it_overwrites_only_its_own_files(lab):
    lab("ingest", write_study("s"))
    before = Path(workbook("clinic.xlsx", PEOPLE)).read_bytes()
    assert "--force" in lab("table", "--out", "clinic.xlsx", status=1).err
    assert Path("clinic.xlsx").read_bytes() == before
    lab("table", "--out", "clinic.xlsx", "--force")
    lab("table", "--out", "clinic.xlsx")
    assert ".xlsx or .csv" in lab("table", "--out", "s/night.edf", status=2).err
    assert "'diagnosis' does not exist" in lab("table", "--by", "diagnosis", status=1).err


def nights(lab, *names):
    lab("ingest", *map(write_study, names))


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (
            PEOPLE,
            (),
            "P01_V2 may be nights of P01; if the sheet has one row for each person, add "
            "--per-person",
        ),
        (VISITS, (), '--key "Subject" --key "Visit"'),
        ([("id", "Visit", "x"), ("P01", "BL", 5)], ("--per-person",), "names have V1, V2"),
        ([("id", "x"), ("P01", 1), ("P01", 2)], ("--per-person",), "is on line 2 and on line 3"),
        ([("id", "x"), ("P01", 1), ("P01_V2", 2)], ("--per-person",), "'P01_V2' is on line 2"),
        (
            [("id", "v", "x"), ("P01", 1, 1)],
            ("--key", "id", "--key", "v"),
            "such as P01_1, fit none",
        ),
    ],
)
def test_doubt_about_people_and_visits_shows_examples(lab, rows, options, cause):
    nights(lab, "P01_V1", "P01_V2")
    assert cause in lab("import-participants", workbook("p.xlsx", rows), *options, status=1).err


def test_a_person_is_not_the_start_of_another(lab):
    nights(lab, "P1_a", "P10_a", "p1-b", "P1")
    lab("import-participants", write_text("p.csv", "id,age\nP1,60\nP10,70"), "--per-person")
    assert dict(lab.rows("SELECT name, age FROM participants")) == {
        "P1": 60,
        "P1_a": 60,
        "p1-b": 60,
        "P10_a": 70,
    }


def test_add_keeps_what_is_there_and_refuses_a_contradiction(lab):
    nights(lab, "a", "b")
    lab("import-participants", write_text("1.csv", "name,age,sex\na,60,F"))
    lab("import-participants", write_text("2.csv", "name,Age,bmi\na,60,22.5\nb,70,"), "--add")
    expected = [("a", 60, "F", 22.5), ("b", 70, None, None)]
    assert lab.rows("SELECT * FROM participants ORDER BY name") == expected
    other = write_text("3.csv", "name,age\na,61")
    assert "a has 60 there, and 61 here" in lab("import-participants", other, "--add", status=1).err
    assert "--add would keep them (sex, bmi)" in lab("import-participants", other).err


def test_a_cover_sheet_is_passed_over(lab):
    nights(lab, "a", "b")
    cover, data = [("Exported",), ("on a Monday",)], [("study", "age"), ("a", 60), ("b", 70)]
    lab("import-participants", workbook("p.xlsx", cover, data))
    assert lab.one("SELECT sum(age) FROM participants") == 130
    assert (
        "--sheet" in lab("import-participants", workbook("q.xlsx", cover, data, data), status=1).err
    )


def test_another_alphabets_code_page_is_never_garbled(lab):
    nights(lab, "a")
    sheet = write_text("p.csv", "name,comment\na,спал хорошо".encode("cp1251"))
    assert "--encoding cp1251" in lab("import-participants", sheet, status=1).err
    assert "klingon" in lab("import-participants", sheet, "--encoding", "klingon", status=1).err
    lab("import-participants", sheet, "--encoding", "cp1251")
    assert lab.one("SELECT comment FROM participants") == "спал хорошо"


def test_python_has_the_same(lab):
    two_nights(lab)
    with Catalog() as catalog:
        batch = catalog.analyze("rswa", "a", exclude=["arousals", "breathing"])
        assert [outcome.status for outcome in batch.outcomes] == ["analyzed"]
        rows = catalog.table(out="t.xlsx")
        assert [row["chin_any_pct"] for row in rows] == pytest.approx([100 / 30] * 2)
        assert any("different settings" in note.text for note in catalog.notes)
        assert catalog.history(Path("t.xlsx"))[0]["command"] == "Python: Catalog.table"
        assert [run["kind"] for run in catalog.history()] == ["analyze", "analyze", "table"]
        assert [check.status for check in catalog.verify("b")] == ["intact"] * 2
        assert (catalog.table([]), catalog.verify([]), catalog.analyze("cap", []).outcomes) == (
            [],
            [],
            [],
        )
        for method, options in (
            ("sleep", {}),
            ("sbii", {"source": "x"}),
            ("cap", {"threshold": 1}),
        ):
            with pytest.raises(CatalogError):
                catalog.analyze(method, **options)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("median(x)", 3),
        ("stddev(x)", (38 / 3) ** 0.5),
        ("percentile(x, 25)", 1.75),
        ("percentile_cont(x, 0.75)", 5.25),
        ("percentile_cont(0.75) WITHIN GROUP (ORDER BY abs(x))", 5.25),
        ("percentile_disc(0.5) within group (order by x asc)", 2),
        ("median(CASE WHEN ')' = ',' THEN x END)", None),
        ("median(x) FILTER (WHERE x > 1) + length('median(x)')", 4 + 9),
    ],
)
def test_sql_has_medians_deviations_and_percentiles(lab, call, expected):
    nights(lab, "a")
    values = "WITH t(x) AS (VALUES (1), (2), (4), (9), (NULL))"
    [row] = lab.json("sql", f"{values} SELECT {call} AS y FROM t")
    assert row["y"] == pytest.approx(expected)


def test_similar_titles_group_by_the_one_that_is_named(lab):
    nights(lab, "a", "b", "c")
    lab("import-participants", write_text("p.csv", "name,CD4+,CD4-,CD4\na,1,0,5\nb,0,1,5\nc,0,1,6"))
    sizes = {line["group"]: line["nights"] for line in lab.json("table", "--by", "CD4-")}
    assert sizes == {"0": 1, "1": 2, "(all)": 3}


@pytest.mark.parametrize(
    ("names", "keys"),
    [
        ("s1_01_V1 s1_02_V1 s2_01_V1 s2_01_V2", "site,subject,visit"),
        ("V1_P1 V2_p1 V1_P2 V1_P3", "visit,subject"),
    ],
)
def test_a_person_is_all_keys_but_the_visit(lab, names, keys):
    nights(lab, *names.upper().split())
    sheet = write_text(
        "p.csv", "\n".join([f"{keys},g", *(f"{n.replace('_', ',')},x" for n in names.split())])
    )
    lab("import-participants", sheet, *(word for key in keys.split(",") for word in ("--key", key)))
    assert {line["people"] for line in lab.json("table", "--by", "g")} == {3}


def test_a_first_sheet_that_names_a_study_is_the_one(lab):
    nights(lab, "a", "b")
    first, second = [("name", "age"), ("a", 60), ("z", 70)], [("name", "age"), ("a", 1), ("b", 2)]
    lab("import-participants", workbook("p.xlsx", first, second))
    assert lab.one("SELECT sum(age) FROM participants") == 130


def test_a_median_over_a_window_is_refused_and_no_crash(lab):
    nights(lab, "a")
    frame = "ORDER BY name ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING"
    assert (
        lab.process("sql", f"SELECT median(rem_min) OVER ({frame}) FROM study_summary").status == 1
    )


def test_a_column_that_is_renamed_never_overwrites_another(lab):
    nights(lab, "P1_V1")
    sheet = write_text("p.csv", "id,sheet_person,person\nP1,A,B\n")
    lab("import-participants", sheet, "--per-person")
    query = "SELECT person, sheet_person, sheet_sheet_person FROM participants"
    assert lab.rows(query) == [("P1", "A", "B")]


@pytest.mark.parametrize("value", ["(all)", "(missing)"])
def test_a_group_with_the_name_of_a_total_is_not_lost_in_it(lab, value):
    nights(lab, "a", "b")
    lab("import-participants", write_text("p.csv", f"name,dx\na,{value}\nb,\n"))
    assert f"has the value '{value}'" in lab("table", "--by", "dx", status=1).err

"""Where rows with a clock of their own lie on a recording that starts at 23:57:30 on 2 August."""

import openpyxl
import pytest

from tests.formats.test_other_systems import NOX, ingest, kinds, stages
from tests.scoring_files import recording

pytestmark = pytest.mark.sqlite_only

FLOW = "Signal ID: FlowD\\flow\n\n"
PROFILE = "Signal ID: SchlafProfil\\profil\n"


@pytest.mark.parametrize(
    "text",
    [
        "23:59:00\tW\n23:59:30\tN2\n00:00:30\tR\n00:01:00\tR\n00:01:30\tW\n",
        "02.08.2020 23:59:00,000;W\n02.08.2020 23:59:30,000;N2\n03.08.2020 00:00:30,000;R\n"
        "03.08.2020 00:01:00,000;R\n03.08.2020 00:01:30,000;W\n",
    ],
    ids=["undated", "dated"],
)
def test_a_list_with_a_clock_lies_where_its_times_say_and_keeps_its_hole(lab, text):
    assert "another date" not in ingest(lab, text)
    assert stages(lab) == [(90, "W"), (120, "N2"), (150, "?"), (180, "R"), (210, "R"), (240, "W")]


def test_a_list_whose_clock_starts_at_zero_may_count_from_the_start_and_is_refused(lab):
    said = ingest(lab, "00:00:00\tW\n00:00:30\tN2\n00:01:00\tR\n", status=1)
    assert "line 1 may give the time since the start" in said


def test_a_list_with_a_clock_of_another_date_is_a_warning(lab):
    text = "2020-08-09 23:58:00\tW\n2020-08-09 23:58:30\tN2\n2020-08-09 23:59:00\tR\n"
    assert "2020-08-09, not 2020-08-02" in ingest(lab, text)
    assert stages(lab) == [(30, "W"), (60, "N2"), (90, "R")]


@pytest.mark.parametrize(
    ("orig_time", "start_s"),
    [("2020-08-03 00:00:00", 150 + 70), ("2020-08-02 23:57:00.250000", -29.75 + 70)],
)
def test_mnes_onsets_count_from_its_orig_time(lab, orig_time, start_s):
    top = f"# MNE-Annotations\n# orig_time : {orig_time}\n# onset, duration, description\n"
    ingest(lab, f"{top}70,10,Apnea\n")
    assert kinds(lab) == [("apnea", start_s, 10)]


def test_seconds_win_over_a_clock_that_is_an_hour_off_with_a_warning(lab):
    rows = "22:58:40,70,10,Apnea\n22:59:30,120,15,Hypopnea\n"
    said = ingest(lab, f"Time,Recording onset,Duration,Annotation\n{rows}")
    assert "only its seconds are used" in said
    assert "it starts at 22:57:30" in said
    assert kinds(lab) == [("apnea", 70, 10), ("hypopnea", 120, 15)]


def test_dates_that_can_only_have_the_month_first_pass_midnight(lab):
    rows = "Apnea,10,8/31/2020 11:59:00 PM\nApnea,10,9/1/2020 12:01:00 AM"
    assert "another da" not in ingest(lab, f"{NOX}{rows}", date="31.08.20")
    assert kinds(lab) == [("apnea", 90, 10), ("apnea", 210, 10)]


def test_an_anonymized_recording_is_matched_by_the_time_of_day_with_no_warning(lab):
    assert "another date" not in ingest(lab, f"{NOX}Apnea,10,2/8/2020 23:59:00", date="01.01.85")
    assert kinds(lab) == [("apnea", 90, 10)]


def test_dominos_markers_have_no_length(lab):
    rows = "02.08.2020 23:58:01,970; Lights Off\n03.08.2020 00:03:00,000; Lights On\n"
    ingest(lab, f"Signal ID: User markers\n\n{rows}")
    assert kinds(lab) == [("lights_off", 31.97, 0), ("lights_on", 330, 0)]


def test_a_workbook_with_two_scorings_gives_the_first_and_names_the_other(lab):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rater, start_s in (("Ann", 70), ("Bob", 200)):
        sheet = book.create_sheet(rater)
        sheet.append(["onset", "duration", "label"])
        sheet.append([start_s, 10, "Apnea"])
    book.save("raters.xlsx")
    assert "Ann, not Bob" in lab("ingest", recording("n.edf"), "--scoring", "raters.xlsx").err
    assert kinds(lab) == [("apnea", 70, 10)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{NOX}N2,30,23:58:00\nN2,30,25:58:30", "line 4 has '25:58:30' for a time"),
        (f"{NOX}N2,30,23:58:00\nN2,30,23:58:30 AM", "line 4 has '23:58:30 AM' for a time"),
        (f"{FLOW}23:58:20,000-23:58:10,000; 10;Hypopnea", "line 3 ends before it starts"),
        (f"{PROFILE}\n23:58:00,000; N2\n23:58:30,000;", "line 4 has nothing for a stage"),
        (f"{PROFILE}Rate: 0 s\n\n23:58:00,000; N2", "its Rate is '0 s'"),
        ("1,W\n2,W\n3,N1\n4,N2\n5,N2\n6,N2\n7,N2\n8,N2\n9,R\nten,R", "line 10 has 'ten'"),
    ],
    ids=range(6),
)
def test_a_row_or_rate_that_cannot_be_right_is_refused(lab, text, cause):
    assert cause in ingest(lab, text, status=1)
    assert lab.one("SELECT count(*) FROM recordings") == 0

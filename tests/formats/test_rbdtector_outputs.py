"""RBDtector's result files, where they are not as it writes them."""

import openpyxl
import pytest

from tests.rbdtector_results import write_results

pytestmark = pytest.mark.sqlite_only


def refusal(lab):
    said = lab("import-results", "converted", status=1).err
    assert lab.one("SELECT count(*) FROM rbdtector_results") == 0
    return said


def test_a_value_that_is_no_number_is_refused(lab):
    lab.convert()
    write_results("converted/s", tonic="see notes")
    assert "Chin_tonic_% is 'see notes', which is no number" in refusal(lab)


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("RBDtector_results_*", "two header rows and one of"), ("Channel_*", "header row and one of")],
)
def test_a_workbook_with_a_second_row_of_values_is_refused(lab, pattern, words):
    lab.convert()
    [path] = write_results("converted/s", sinbar=20).parent.glob(pattern)
    book = openpyxl.load_workbook(path)
    book.active.append(["t", "t", 1, 2])
    book.save(path)
    assert words in refusal(lab)


@pytest.mark.parametrize(
    "second",
    [("22:01:60", "22:02:01"), ("22:00:20", "22:00:05")],
    ids=["a time that no clock shows", "an end before the start that was listed last"],
)
def test_a_list_of_events_that_cannot_be_mended_is_refused(lab, second):
    lab.convert()
    slipped = ("22:00:10", "22:00:01")  # as RBDtector lists activity at the first sample
    events = [
        (f"2020-08-02 {start}", f"2020-08-02 {stop}", "ChinAny")
        for start, stop in (slipped, second)
    ]
    write_results("converted/s", events=events)
    assert "line 3 is not a start, an end and a label" in refusal(lab)  # line 2 is empty

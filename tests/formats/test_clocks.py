"""Scorings whose clock jumps, or whose times can be read in two ways."""

import datetime as dt
import random

import pytest

from catalog.base.errors import CatalogError
from catalog.formats.edf.recording import read_recording
from catalog.formats.scoring import load_scoring_files, parse_scoring
from catalog.sleep.reading_rules import Rules
from tests import scoring_files as files
from tests.builders import Sig, write_text
from tests.results.nights import warnings

pytestmark = pytest.mark.sqlite_only

SPRING = dt.datetime(2021, 3, 28, 1, 58)
CHANGES = "epoch,time,duration,event\n1,01:58:00,,W\n3,01:59:00,,N2\n7,{},,R\n19,{},,N2\n"


def ingest(lab, *texts, start=SPRING, seconds=600, status=0, **edf):
    files.recording("n/n.edf", seconds, [Sig("EMG", 1)], start, **edf)
    for index, text in enumerate(texts):
        write_text(f"n/n_{index}.csv", text)
    return " ".join(lab("ingest", "n", status=status).err.split())


def rem(lab):
    return lab.rows("SELECT min(start_s), count(*) FROM epochs WHERE stage = 'R'")[0]


def codes(lab):
    return [code for *_, code in warnings(lab)]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (("03:01:00", "03:07:00"), "ahead by 1 h, as when the clocks are changed"),
        (("01:01:00", "01:07:00"), "back by 1 h"),
        (("02:08:13", "02:14:13"), "about 433 s, as after a pause"),
    ],
)
def test_a_jump_that_the_signal_lacks_is_taken_out(lab, times, words):
    assert words in ingest(lab, CHANGES.format(*times))
    assert (rem(lab), codes(lab)) == ((180, 12), ["clock_jump_removed"])


def test_a_gap_of_the_recording_explains_a_pause(lab):
    onsets = [*range(180), *range(600, 1020)]
    ingest(lab, CHANGES.format("02:08:00", "02:14:00"), onsets=onsets)
    assert rem(lab) == (600, 12)
    assert "clock_jump_removed" not in codes(lab)


def test_so_does_a_signal_that_is_as_long_as_the_clock_says(lab):
    ingest(lab, CHANGES.format("02:08:00", "02:14:00"), seconds=1020)
    assert (rem(lab), codes(lab)) == ((600, 12), [])


def test_a_pause_that_nothing_places_is_refused_until_the_clock_is_stated(lab):
    text = CHANGES.format("02:08:00", "02:14:00")
    assert "'epoch = none'" in ingest(lab, text, seconds=2000, status=1)
    write_text("config.ini", "[scoring_columns]\nepoch = none")
    ingest(lab, text, seconds=2000)
    assert rem(lab) == (600, 12)


def test_events_that_all_follow_the_change(lab):
    ingest(lab, "Epoch,Start Time,Duration,Event\n9,03:02:10,8,Arousal", "N2\n" * 20)
    assert lab.one("SELECT start_s FROM scored_events") == 250


def test_a_file_with_only_the_clock_that_jumps_is_refused(lab):
    events = "time,duration,event\n01:59:10,8,Arousal\n02:02:10,8,Arousal"
    said = ingest(lab, CHANGES.format("03:01:00", "03:07:00"), events, status=1)
    assert "n_1.csv: the clock jumps in" in said


@pytest.mark.parametrize("number", ["Epoch", "Page"])
@pytest.mark.parametrize("jump_s", [3600, 420])
def test_a_jump_that_the_stages_show_is_taken_out_of_the_events(lab, jump_s, number):
    rem_at, n2_at, event_at = (f"{files.at(s + jump_s, SPRING):%H:%M:%S}" for s in (180, 5970, 250))
    stages = CHANGES.replace("19,", "200,").format(rem_at, n2_at)
    ingest(lab, stages, f"{number},time,duration,event\n9,{event_at},8,Arousal", seconds=6000)
    assert lab.one("SELECT start_s FROM scored_events") == 250


def test_but_not_out_of_events_whose_numbers_bear_out_their_clock(lab):
    events = "epoch,time,duration,event\n9,02:02:10,8,Arousal"
    ingest(lab, CHANGES.format("03:01:00", "03:07:00"), events)
    assert lab.one("SELECT start_s FROM scored_events") == 250


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("3,02:04:10,8,Arousal", ["epochs_behind_clock"]),
        ("1,02:03:00,0,Note\n3,02:04:10,8,Arousal", []),
        ("13,02:04:10,8,Arousal", []),
        ("3,01:59:10,8,Arousal\n12,02:01:55,100,Hypopnea", []),  # the epoch in which it ends
    ],
)
def test_events_that_are_all_later_than_their_epochs(lab, rows, expected):
    ingest(lab, f"epoch,time,duration,event\n{rows}", "N2\n" * 20)
    assert codes(lab) == expected


def test_a_pause_of_two_epochs_is_not_followed(lab):
    ingest(lab, CHANGES.format("02:02:00", "02:08:00") + "20,02:08:30,30,N2")
    assert (rem(lab), codes(lab)) == ((180, 12), ["clock_jump_removed"])


@pytest.mark.parametrize(("day", "status"), [(28, 0), (21, 1)])
def test_the_night_of_change_is_a_witness_for_epochs_with_no_numbers(lab, day, status):
    rows = [f"{files.at(30 * i + 3600 * (i >= 4), SPRING):%H:%M:%S},30,N2" for i in range(10)]
    text = "\n".join(["time,duration,stage", *rows])
    assert "ahead by 1 h" in ingest(lab, text, start=SPRING.replace(day=day), status=status)
    assert lab.one("SELECT max(start_s) FROM epochs") == (None if status else 270)


def test_a_stage_may_last_an_hour_in_a_list_of_changes(lab):
    text = "time,stage\n01:58:00,W\n01:59:30,R\n03:00:00,N2\n03:20:00,W"
    ingest(lab, text, start=SPRING.replace(month=6), seconds=6000)
    assert rem(lab) == (90, 121)


def test_stages_on_a_steady_clock_do_not_vouch_for_the_events(lab):
    stages = ["time,stage", *(f"{files.at(30 * i, SPRING):%H:%M:%S},N2" for i in range(200))]
    ingest(lab, "time,duration,event\n03:02:10,8,Arousal", "\n".join(stages), seconds=6000)
    assert codes(lab) == ["clock_may_have_changed"]


@pytest.mark.parametrize(("day", "is_warned"), [(20, True), (21, False)])
def test_events_of_the_night_before(lab, day, is_warned):
    stages = "time,duration,stage\n2021-03-21 01:58:00,600,N2"
    events = f"time,duration,event\n2021-03-{day} 02:02:10,8,Arousal"
    ingest(lab, stages, events, start=SPRING.replace(month=1, day=1))
    assert ("scoring_date_differs" in codes(lab)) == is_warned


@pytest.mark.parametrize(
    ("zone", "config", "expected"),
    [
        ("Z", "", ["times_in_utc"]),
        ("Z", "[scoring_columns]\ntimes = clock", []),
        ("+01:00", "", []),
    ],
)
def test_times_in_utc(lab, zone, config, expected):
    write_text("config.ini", config)
    events = f"time,duration,event\n2021-03-21T02:02:10{zone},8,Arousal"
    ingest(lab, events, "N2\n" * 20, start=SPRING.replace(day=21))
    assert codes(lab) == expected


@pytest.mark.parametrize(("day", "expected"), [(28, ["clock_may_have_changed"]), (21, [])])
def test_a_night_of_change_with_no_witness_is_a_warning(lab, day, expected):
    events = "time,duration,event\n01:59:10,8,Arousal\n03:02:10,8,Arousal"
    ingest(lab, events, "N2\n" * 200, start=SPRING.replace(day=day), seconds=6000)
    assert [code for code in codes(lab) if code != "times_fit_both_ways"] == expected


@pytest.mark.parametrize(("stated", "start_s"), [("", 660), ("clock", 660), ("elapsed", 60)])
def test_times_that_fit_both_ways(lab, stated, start_s):
    write_text("config.ini", f"[scoring_columns]\ntimes = {stated}" if stated else "")
    events = "Start,Duration,Event\n00:01:00,12,Arousal\n00:05:00,5,Arousal"
    ingest(lab, events, "N2\n" * 40, start=dt.datetime(2024, 3, 13, 23, 50), seconds=1200)
    assert lab.one("SELECT min(start_s) FROM scored_events") == start_s
    assert codes(lab) == ([] if stated else ["times_fit_both_ways"])


def test_the_last_change_of_stage_lasts_until_the_lights_go_on(lab):
    ingest(lab, "onset,duration,event\n0,,W\n60,,N2\n180,,R\n599,,Lights On")
    assert (rem(lab), codes(lab)) == ((180, 14), [])


def test_rows_that_mostly_miss_the_signal_are_refused(lab):
    in_ms = "onset,duration,event\n200,10,Hypopnea\n90000,10,Hypopnea\n300000,10,Hypopnea"
    assert "2 of its 3 rows lie outside" in ingest(lab, in_ms, "N2\n" * 20, status=1)


@pytest.mark.parametrize(
    ("epochs", "expected"),
    [
        (19, []),
        (21, []),
        (10, ["scoring_shorter_than_signal"]),
        (60, ["scoring_longer_than_signal"]),
    ],
)
def test_only_a_scoring_of_much_another_length_is_a_warning(lab, epochs, expected):
    ingest(lab, "onset,duration,stage\n" + "".join(f"{30 * i},30,N2\n" for i in range(epochs)))
    assert codes(lab) == expected


def test_a_stage_does_not_last_through_a_gap_of_the_recording(lab):
    onsets = [*range(120), *range(540, 1020)]
    ingest(lab, "onset,stage\n0,W\n60,N2\n600,R\n990,W", onsets=onsets)
    assert lab.one("SELECT n2_min FROM study_summary") == 2


@pytest.mark.parametrize("jump_s", [437, -3600, 3600])
def test_a_line_for_each_epoch_keeps_its_events_stages_past_a_jump(lab, jump_s):
    start = SPRING.replace(hour=0, minute=50)
    lines = ["Epoch,Time,Stage,Event,Duration"]
    for index in range(280):
        time = files.at(30 * index + jump_s * (index >= 140), start)
        lines.append(f"{index + 1},{time:%H:%M:%S},N2,{'Hypopnea,12' if index % 7 == 3 else ','}")
    ingest(lab, "\n".join(lines), start=start, seconds=8400)
    assert lab.rows("SELECT tst_min, ahi * 140 / 60 FROM study_summary") == [
        (140, pytest.approx(40))
    ]


def test_numbered_events_on_both_sides_of_a_pause_follow_the_stages(lab):
    events = "epoch,time,duration,event\n2,01:58:40,8,Arousal\n9,02:09:10,8,Arousal"
    ingest(lab, CHANGES.format("02:08:00", "02:14:00"), events)
    assert lab.column("SELECT start_s FROM scored_events ORDER BY 1") == [40, 250]


def test_events_whose_times_go_back_once_at_night_are_a_warning(lab):
    events = "time,duration,event\n02:20:00,8,Arousal\n02:55:00,8,Arousal\n02:10:00,8,Arousal"
    ingest(lab, events, "N2\n" * 200, start=SPRING.replace(month=1, day=1), seconds=6000)
    assert "clock_may_have_changed" in codes(lab)


def made_night(chance, path):
    """Write a recording with one interruption. Return its rows, and the wall clock at a time.

    A row is (epoch number, true start on the signal, duration, name).
    """
    start = dt.datetime(2021, 3, 28) + dt.timedelta(minutes=chance.choice([-130, -20, 30]))
    at_s = (dt.datetime(2021, 3, 28, 2) - start).total_seconds()
    what = chance.choice(["none", "spring", "autumn", "pause", "gap", "filled"])
    pause_s = 30 * chance.randint(5, 100)
    jump_s = {"none": 0, "spring": 3600, "autumn": -3600}.get(what, pause_s)
    kept_s = pause_s if what in ("gap", "filled") else 0  # of the jump, on the signal's time
    epochs = int(at_s / 30) + chance.randint(130, 300)
    starts_s = [30 * i + kept_s * (30 * i >= at_s) for i in range(epochs)]
    options = {"onsets": starts_s} if what == "gap" else {}
    files.recording(path, starts_s[-1] + 30, [Sig("EMG", 1)], start, record_s=30, **options)

    rows, stage = [], "W"
    for index, start_s in enumerate(starts_s):
        stage = chance.choice(["W", "N1", "N2", "N3", "R"]) if chance.random() < 0.1 else stage
        rows.append((index + 1, start_s, 30, stage))
        if chance.random() < 0.05:
            rows.append((index + 1, start_s + chance.randint(1, 29), 4, "Arousal"))
    return rows, lambda s: files.at(s + (jump_s - kept_s) * (s >= at_s), start)


@pytest.mark.parametrize("seed", range(120))
def test_each_epoch_lands_at_its_true_time_or_the_file_is_refused(tmp_path, seed):
    chance = random.Random(seed)
    rows, clock = made_night(chance, tmp_path / "n.edf")
    if chance.random() < 0.5:  # a hole, which is ordinary
        first = chance.randint(10, 100)
        rows = [row for row in rows if not first <= row[0] < first + chance.choice([1, 7, 40])]
    is_numbered = chance.random() < 0.7
    form = chance.choice(["%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%I:%M:%S %p"])
    lines = [("Epoch" if is_numbered else "Page", "Time", "Duration", "Event")]
    lines += [(number, f"{clock(s):{form}}", length, name) for number, s, length, name in rows]
    paths = files.lines(tmp_path / "n.csv", lines, chance.choice(",;\t"))

    recording = read_recording(tmp_path / "n.edf").recording
    try:
        scoring = parse_scoring(load_scoring_files(paths).source, recording, Rules())
    except CatalogError as error:
        assert not is_numbered, error
        return
    read = {(epoch.start_s, epoch.stage) for epoch in scoring.epochs if epoch.stage != "?"}
    read |= {(event.start_s, event.name) for event in scoring.events}
    end_s = scoring.epochs[-1].start_s + 30
    if not is_numbered and end_s > recording.duration_s:
        # A pause that was cut out of the signal looks like a hole, and shows only in the length.
        assert end_s - recording.duration_s >= 150
        return
    assert read == {(start_s, name) for _, start_s, _, name in rows}

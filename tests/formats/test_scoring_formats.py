"""Compumedics XML, NSRR XML and EDF+ annotations become the same rows."""

import unicodedata
import zlib
from pathlib import Path

import pytest

from tests.builders import compumedics, event, nsrr, write_edf, write_text

XML = compumedics([0, 5, 5], [event("HYPOPNÉE", 40.5, 12.25, Input="Flow")])
EPOCHS = [(0, "0"), (30, "5"), (60, "5")]


def ingest(lab, content, status=0):
    write_edf("x.edf", seconds=90)
    write_text("x.xml", content)
    return lab("ingest", "x.edf", status=status).err


def annotate(lab, annotations, status=0, **options):
    return lab("ingest", write_edf("x.edf", annotations=annotations, **options), status=status).err


def epochs(lab):
    return lab.rows("SELECT start_s, code FROM epochs ORDER BY position")


def events(lab):
    return lab.rows(
        "SELECT start_s, duration_s, kind, channel FROM scored_events ORDER BY position"
    )


@pytest.mark.parametrize(
    "saved",
    [
        XML.encode("utf-8-sig"),
        XML.encode("utf-16"),
        XML.replace("utf-8", "utf-16").encode("utf-16-be"),
        XML.replace("utf-8", "utf-16"),
        XML.replace("utf-8", "windows-1252"),
        XML.replace("utf-8", "macintosh").encode("mac-roman"),
        XML.encode("cp1252"),
        XML.partition("\n")[2].encode("cp1252"),
        XML.encode("ascii", "xmlcharrefreplace"),
        unicodedata.normalize("NFD", XML),
        "\r\n" + XML.replace("\n", "\r\n") + "\0\0",
        XML.replace("40.5", "\n 40,5 ").replace(">5<", "> 5.0 <"),
        XML.replace("<CMPStudyConfig", '<CMPStudyConfig xmlns="urn:x"'),
        XML.replace("Start>", "START>").replace("12.25", "12<!-- -->.25"),
        XML.replace("HYPOPNÉE", "<![CDATA[HYPOPNÉE]]>").replace("Input>", "ChannelName>"),
        XML.replace(
            "<ScoredEvents>", "<Montage><Name>RERA</Name><Input>A</Input></Montage><ScoredEvents>"
        ),
        nsrr(
            [(0, 30, "Wake|0"), (30, 60, "REM sleep|5")],
            [
                {"EventConcept": "Recording Start Time", "Start": 0, "Duration": 90},
                {
                    "EventConcept": "Hypopnea|HYPOPNÉE",
                    "Start": 40.5,
                    "Duration": 12.25,
                    "SignalLocation": "Flow",
                },
            ],
        ),
    ],
    ids=range(17),
)
def test_every_spelling_gives_the_same_rows(lab, saved):
    ingest(lab, saved)
    assert epochs(lab) == EPOCHS
    assert events(lab) == [(40.5, 12.25, "hypopnea", "Flow")]
    assert unicodedata.normalize("NFC", lab.one("SELECT name FROM scored_events")) == "HYPOPNÉE"


def test_unusable_events_are_skipped_by_line_and_no_duration_is_zero(lab):
    bad = [{"Name": "A"}, event("B", "NaN"), event("C", 1, "inf"), event("D", 1, -1)]
    error = ingest(lab, compumedics([0, 5, 5], [*bad, {"Name": "RERA", "Start": 3}], epoch_s=None))
    assert "line 5, 6, 7, 8" in error
    assert "taken as 30 s" in error
    assert events(lab) == [(3, 0, "rera", None)]
    assert epochs(lab) == EPOCHS


def test_an_empty_stage_keeps_later_ones_in_their_place(lab):
    ingest(lab, compumedics([0, "", 5]))
    assert epochs(lab) == [(0, "0"), (30, ""), (60, "5")]


def test_scoring_longer_than_the_signal_is_stored_whole_with_both_lengths(lab):
    assert "scoring 300 s, signal 90 s" in ingest(lab, compumedics())
    assert len(epochs(lab)) == 10


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (XML.replace("</Start>", "</Stop>"), "line 5 is not well-formed"),
        ("", "not well-formed"),
        ("<Other/>", "root element"),
        (XML.replace("<Start>", "<Start>1</Start><Start>"), "2 values for start"),
        (XML.replace("</CMP", "<SleepStages><SleepStage/></SleepStages></CMP"), "second list"),
        (nsrr([(0, 30, "SDO:WakeState")]), "one epoch early"),
        (nsrr([(0, 60, "Wake|0"), (30, 60, "REM sleep|5")]), "overlap at 30 s"),
        (
            '<!DOCTYPE a [<!ENTITY e SYSTEM "x.edf">]><CMPStudyConfig>&e;</CMPStudyConfig>',
            "entities",
        ),
        (compumedics(epoch_s=0.5), "at least 1 second"),
        (compumedics(epoch_s="soon"), "'soon' on line 3"),
        (compumedics(epoch_s=300_000), "limit of 31"),
        (compumedics([2] * 100_000)[:-40], "limit of 31"),
        (compumedics(events=[event("A", 1e12)]), "limit of 31"),
        (nsrr([(0, 1e15, "Wake|0")]), "limit of 31"),
        ("<CMPStudyConfig>" + "<a>" * 100, "limit of 100"),
        ("<CMPStudyConfig>" + "<ScoredEvent/>" * 1_000_001, "1,000,000"),
    ],
    ids=range(16),
)
def test_broken_scoring_is_refused_in_one_sentence(lab, content, words):
    [line] = ingest(lab, content, status=1).splitlines()
    assert "x.xml" in line
    assert words in line
    assert lab.one("SELECT count(*) FROM recordings") == 0


def test_xml_past_64_mb_is_refused_unread(lab):
    with Path("big.xml").open("wb") as file:
        file.truncate(64 * 2**20 + 1)
    assert "64 MB" in lab("ingest", write_edf("big.edf"), status=1).err


def test_edf_stages_get_compumedics_codes_and_holes_are_unstaged(lab):
    names = ["W", "1", "N2", "3", "4", "N3", "R", "?"]
    marks = [(30 * i, 30, f"Sleep stage {name}") for i, name in enumerate(names)]
    marks += [
        (240, 30, "Movement time"),
        (330, 60, "Sleep stage R"),
        (5, 10, "Obstructive apnea@@Resp nasal"),
    ]
    annotate(lab, marks, seconds=390)
    assert "".join(code for _, code in epochs(lab)) == "0123435969955"
    assert events(lab) == [(5, 10, "obstructive_apnea", "Resp nasal")]
    assert lab.one("SELECT count(*) FROM channels") == 5


def test_edf_epochs_of_20_seconds_are_recognised(lab):
    annotate(lab, [(0, 20, "Sleep stage W"), (20, 40, "Sleep stage R"), (60, 20, "Sleep stage 2")])
    assert epochs(lab) == [(0, "0"), (20, "5"), (40, "5"), (60, "2")]


def test_stages_without_duration_last_until_the_next(lab):
    assert "until the next" in annotate(lab, [(0, 0, "Sleep stage R"), (60, 0, "Sleep stage W")])
    assert epochs(lab) == [(0, "5"), (30, "5"), (60, "0")]


def test_stages_that_leave_their_grid_are_placed_by_their_middle_with_a_warning(lab):
    marks = [(0, 60, "Sleep stage W"), (97, 60, "Sleep stage R")]
    assert "warning: Stages do not keep to one grid" in annotate(lab, marks)
    assert [code for _, code in epochs(lab)] == ["0", "0", "9", "5", "5"]


def test_lists_with_no_nul_between_them_and_several_texts(lab):
    annotate(lab, [b"+5\x1510\x14RERA\x14+20\x14Lights off\x14K-complex\x14\0", b"junk\x14\0"])
    assert [(start, kind) for start, _, kind, _ in events(lab)] == [
        (5, "rera"),
        (20, "lights_off"),
        (20, "k_complex"),
    ]
    assert "Damaged annotations" in lab("show", "x").out


@pytest.mark.parametrize("date", ["03.08.20", "00.00.00"])
def test_a_scoring_file_is_shifted_by_its_own_start_and_keeps_no_name(lab, date):
    write_edf("x.edf", time="23.59.00")
    marks = [(0, 60, "Sleep stage R"), (7, 3, "EEG arousal")]
    write_edf(
        "x-scoring.edf",
        [],
        record_s=0,
        annotations=marks,
        date=date,
        time="00.00.10",
        patient="Tremblay",
    )
    lab("ingest", ".")
    assert epochs(lab) == [(70, "5"), (100, "5")]
    assert events(lab) == [(77, 3, "arousal", None)]
    assert b"Tremblay" not in zlib.decompress(lab.one("SELECT content FROM scorings"))


@pytest.mark.parametrize(("lead", "first"), [(10, 10), (17, -13), (77, -13)])
def test_a_partial_first_stage_leaves_the_others_their_true_start(lab, lead, first):
    marks = [
        (0, lead, "Sleep stage ?"),
        (lead, 60, "Sleep stage W"),
        (lead + 60, 90, "Sleep stage R"),
    ]
    assert "grid" not in annotate(lab, marks)
    assert epochs(lab)[0][0] == first
    assert [start for start, code in epochs(lab) if code == "5"] == [
        lead + 60,
        lead + 90,
        lead + 120,
    ]


def test_a_repeated_mark_among_changes_loses_no_stage(lab):
    annotate(
        lab, [(t, 0, f"Sleep stage {s}") for t, s in ((0, "W"), (60, "W"), (90, "R"), (180, "2"))]
    )
    assert "".join(code for _, code in epochs(lab)) == "0005552"


def test_marks_for_each_epoch_do_not_carry_over_a_hole(lab):
    annotate(lab, [(t, 0, "Sleep stage R") for t in (0, 30, 60, 150)])
    assert "".join(code for _, code in epochs(lab)) == "555995"


def test_a_short_movement_is_an_event_within_its_stage(lab):
    annotate(
        lab, [(0, 120, "Sleep stage R"), (100, 4, "Movement time"), (120, 60, "Sleep stage W")]
    )
    assert "".join(code for _, code in epochs(lab)) == "555500"
    assert events(lab) == [(100, 4, "other", None)]


CHANGES = [(0, 0, "Sleep stage W"), (60, 0, "Sleep stage R"), (210, 0, "Sleep stage 2")]
TIMED = [(0, 60, "Sleep stage W"), (60, 150, "Sleep stage R"), (210, 30, "Sleep stage 2")]


@pytest.mark.parametrize(
    ("marks", "codes"),
    [
        ([*CHANGES, (101, 0, "Movement time")], "00555552"),
        ([*CHANGES, (101, 3, "Movement time")], "00555552"),
        ([*CHANGES, (90, 0, "Movement time")], "00565552"),
        ([*TIMED, (95, 20, "Movement time")], "00565552"),
        ([*TIMED, (240, 30, "Movement time")], "005555526"),
        ([(0, 60, "Sleep stage ?"), *CHANGES[1:]], "99555552"),
        ([(30 * i, 0.004, f"Sleep stage {s}") for i, s in enumerate("WWRR2")], "00552"),
        ([(30 * i, 1, f"Sleep stage {s}") for i, s in enumerate("WWRR2")], "00552"),
    ],
)
def test_movements_and_odd_durations_erase_no_stage(lab, marks, codes):
    annotate(lab, marks)
    assert epochs(lab) == [(30 * i, code) for i, code in enumerate(codes)]


def test_two_marks_at_one_moment_are_refused(lab):
    assert "overlap at 60 s" in annotate(lab, [*CHANGES, (60, 0, "Sleep stage W")], status=1)


@pytest.mark.sqlite_only
def test_an_element_with_no_group_is_known_by_its_name_and_one_with_neither_is_kept(lab):
    annotate(lab, [(5, 10, '<Event name="Hypopnea" channel="Flow"/>'), (20, 1, '<Event id="7"/>')])
    assert events(lab) == [(5, 10, "hypopnea", "Flow"), (20, 1, "other", None)]
    names = lab.column("SELECT name FROM scored_events ORDER BY position")
    assert names == ["Hypopnea", '<Event id="7"/>']


@pytest.mark.sqlite_only
def test_a_duration_in_the_text_counts_only_where_the_annotation_has_none(lab):
    annotate(lab, [(5, 0, "Hypopnea - Dur: 15.5 sec."), (60, 12, "Hypopnea - Dur: 15.5 sec.")])
    assert events(lab) == [(5, 15.5, "hypopnea", None), (60, 12, "hypopnea", None)]

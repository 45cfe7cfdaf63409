"""One night as other systems export it, with none of the product's code."""

import csv
import datetime as dt
import io
from pathlib import Path

import openpyxl

from tests.builders import compumedics, event, write_edf, write_text

START = dt.datetime(2020, 8, 2, 23, 57, 30)  # so that the night passes midnight
CODES = (0, 1, 2, 3, 5, 5, 5, 5, 5, 5, 2, 0)
EVENTS = (("Hypopnea", 65.25, 12.5), ("Obstructive Apnea", 145, 15), ("Arousal", 200.5, 4))
PATIENT = "Zebulon Quillfeather"
AASM = {0: "W", 1: "N1", 2: "N2", 3: "N3", 5: "R"}
WORDS = AASM | {0: "Wake", 5: "REM"}


def recording(path, seconds=360, signals=None, start=START, **more):
    clock = {"date": f"{start:%d.%m.%y}", "time": f"{start:%H.%M.%S}"}
    return write_edf(path, signals, seconds, **clock | more)


def at(seconds, start=START):
    return start + dt.timedelta(seconds=seconds)


def clock(seconds, start=START):
    return f"{at(seconds, start):%H:%M:%S,%f}"[:-3]


def marks(stage_names, event_names=None, codes=CODES):
    """(name, start, duration) in order of time."""
    stages = [(stage_names[code], 30 * i, 30) for i, code in enumerate(codes)]
    events = [((event_names or {}).get(name, name), *times) for name, *times in EVENTS]
    return sorted(stages + events, key=lambda mark: mark[1])


def lines(path, rows, delimiter="\t", top=""):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return [write_text(path, top + text.getvalue())]


def domino_file(path, signal_id, rows, header="Signal Type: Impuls", start=START):
    top = [f"Signal ID: {signal_id}", f"Start Time: {start:%d.%m.%Y %H:%M:%S}", header, ""]
    return write_text(path, "\r\n".join([*top, *rows, ""]))


def profile(path, codes=CODES, start=START):
    rows = [f"{clock(30 * i, start)}; {WORDS.get(code, code)}" for i, code in enumerate(codes)]
    return domino_file(path, "SchlafProfil\\profil", rows, "Rate: 30 s", start)


def spans(path, signal_id, events):
    rows = [f"{clock(s)}-{clock(s + d)}; {round(d)};{name}" for name, s, d in events]
    return domino_file(path, signal_id, rows)


def domino(folder):
    return [
        profile(Path(folder, "Sleep profile.txt")),
        spans(Path(folder, "Flow Events.txt"), "FlowD\\flow", EVENTS[:2]),
        spans(Path(folder, "Classification Arousals.txt"), "KorrelationMA\\MAK", EVENTS[2:]),
    ]


def remlogic(folder, name="export.txt", codes=CODES):
    stages = {code: f"SLEEP-S{code}" for code in range(4)} | {5: "SLEEP-REM"}
    events = {"Hypopnea": "HYPOPNEA", "Obstructive Apnea": "APNEA-OBSTRUCTIVE"}
    rows = [("Sleep Stage", "Time [hh:mm:ss.xxx]", "Event", "Duration[s]")]
    rows += [
        ("W", clock(s).replace(",", "."), name, d)
        for name, s, d in marks(stages, events | {"Arousal": "AROUSAL-APNEA"}, codes)
    ]
    top = f"RemLogic Event Export\nPatient:\t{PATIENT}\nRecording Date:\t02/08/2020\n\n"
    return lines(Path(folder, name), rows, top=f"{top}Events Included:\nSLEEP-REM\n\n")


def _grid(written):
    rows = [("Event", "Duration", "Start Time", "End Time", "Sleep"), ("[]", "[s]", *["[]"] * 3)]
    found = marks(WORDS, {"Obstructive Apnea": "A. Obstructive"})
    return rows + [(name, d, written(at(s)), written(at(s + d)), "Wake") for name, s, d in found]


def nox_csv(folder):
    rows = _grid(lambda t: f"{t.month}/{t.day}/{t:%Y %I:%M:%S.%f %p}")
    return lines(Path(folder, "grid.csv"), rows, ",")


def nox_xlsx(folder):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet()
    for row in _grid(lambda moment: moment):
        sheet.append(row)
    book.save(path := Path(folder, "grid.xlsx"))
    return [path]


def nox_xls(folder):
    import xlwt  # only here, so that the other formats can be tested without it

    book = xlwt.Workbook()
    sheet = book.add_sheet("Events")
    day_0 = dt.datetime(1899, 12, 30)
    for i, row in enumerate(_grid(lambda moment: (moment - day_0) / dt.timedelta(days=1))):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    book.save(path := Path(folder, "grid.xls"))
    return [path]


def bids(folder):
    rows = [("onset", "duration", "trial_type"), *((s, d, name) for name, s, d in marks(AASM))]
    return lines(Path(folder, "night_events.tsv"), rows)


def snooz(folder):
    rows = [("group", "name", "start_sec", "duration_sec", "channels")]
    for name, s, d in marks({code: code for code in CODES}):
        rows.append(("stage" if name in CODES else "expert", name, s, d, "[]"))
    return lines(Path(folder, "night.tsv"), rows)


def mne(folder):
    top = f"# MNE-Annotations\n# orig_time : {START}\n# onset, duration, description\n"
    rows = [(s, d, name) for name, s, d in marks({code: f"{code}.0" for code in CODES})]
    return lines(Path(folder, "night-annot.txt"), rows, ",", top)


def polyman(folder):
    rows = [("Date", " Time", " Recording onset", " Duration", " Annotation", " Linked channel")]
    found = marks({code: f"Sleep stage {name}" for code, name in AASM.items()})
    rows += [("2-8月-2020", clock(s)[:8], s, d, name, " ") for name, s, d in found]
    return lines(Path(folder, "annotations.txt"), rows, ",")


def luna(folder):
    rows = [("class", "instance", "channel", "start", "stop", "meta")]
    rows += [("start_hms", "23.57.30", ".", ".", ".", "."), ("epoch_sec", 30, ".", ".", ".", ".")]
    rows += [(name.replace(" ", "_"), ".", ".", s, s + d, ".") for name, s, d in marks(AASM)]
    return lines(Path(folder, "night.annot"), rows, top="# N1\n# N2\n")


def list_and_table(folder):
    rows = [("onset", "duration", "label"), *((s, d, name) for name, s, d in EVENTS)]
    stages = write_text(Path(folder, "night_hypno.txt"), "".join(f"{c}\n" for c in CODES))
    return [stages, *lines(Path(folder, "night_events.csv"), rows, ";")]


def xml(folder):
    events = [event(*each) for each in EVENTS]
    return [write_text(Path(folder, "night.xml"), compumedics(CODES, events))]


WRITERS = (
    domino,
    remlogic,
    nox_csv,
    nox_xlsx,
    nox_xls,
    bids,
    snooz,
    mne,
    polyman,
    luna,
    list_and_table,
)
DIGITS = "[source_stage_map]\n" + "".join(f"{code} = {name}\n" for code, name in AASM.items())

"""Result files laid out as RBDtector writes them."""

import datetime as dt
import time
from pathlib import Path

import openpyxl

SETTINGS = {
    "RATE": 256,
    "FLOW": False,
    "HUMAN_ARTIFACTS": False,
    "HUMAN_BASELINE": False,
    "SNORE": True,
    "SIGNALS_TO_EVALUATE": ["EMG", "PLM l", "PLM r", "AUX", "Akti."],
    "CHIN": 0,
    "LEGS": [1, 2],
    "ARMS": [3, 4],
}


def settings_text(**changed):
    lines = "".join(f"{name} = {value}\r\n" for name, value in (SETTINGS | changed).items())
    return f"Date: 2024-03-07_04-19-40.401044{lines}FILE_FINDER: {{'edf': ['*.edf']}}\r\n"


def _save(output, stem, rows, when):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    path = output / f"{stem}_{when or dt.datetime.now():%Y-%m-%d_%H-%M-%S.%f}.xlsx"
    book.save(path)
    return path


def write_results(
    folder, tonic=15, phasic=6, rem=6, events=(), when=None, more=(), sinbar=None, settings=None
):
    time.sleep(0.02)  # a file's time comes from a coarser clock than the history's
    output, name = Path(folder, "RBDtector output"), Path(folder).name
    output.mkdir(exist_ok=True)
    values = {"Global_REM_MacroEpochs": rem, "Chin_tonic_%": tonic, "Chin_phasic_%": phasic}
    values |= more
    rows = [["Signal", None, "Global", "EMG"], [None, "Subject ID", *values], []]
    path = _save(output, "RBDtector_results", [*rows, [name, name, *values.values()]], when)
    lines = "".join(",".join(event) + "\r\r\n" for event in events)  # as it is on Windows
    (output / "RBDtection_Events_RBDtector output.csv").write_bytes(lines.encode())
    if sinbar is not None:
        rows = [[None, "ChinTonic", "ChinAny,ArmsPhasic"], [name, tonic, sinbar]]
        _save(output, "Channel_combinations", rows, when)
    if settings is not None:
        (output / "current_settings.csv").write_bytes(settings_text(**settings).encode())
    return path

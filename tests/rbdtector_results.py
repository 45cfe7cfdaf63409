"""Result files laid out as RBDtector writes them."""

import datetime as dt
import time
from pathlib import Path

import openpyxl


def write_results(folder, tonic=15, phasic=6, rem=6, events=(), when=None):
    time.sleep(0.02)  # a file's time comes from a coarser clock than the history's
    output = Path(folder, "RBDtector output")
    output.mkdir(exist_ok=True)
    book = openpyxl.Workbook()
    book.active.append(["Signal", None, "Global", "EMG"])
    titles = ["Global_REM_MacroEpochs", "Chin_tonic_%", "Chin_phasic_%"]
    book.active.append([None, "Subject ID", *titles])
    book.active.append([])
    book.active.append([Path(folder).name, Path(folder).name, rem, tonic, phasic])
    path = output / f"RBDtector_results_{when or dt.datetime.now():%Y-%m-%d_%H-%M-%S.%f}.xlsx"
    book.save(path)
    lines = "".join(",".join(event) + "\r\r\n" for event in events)  # as it is on Windows
    (output / "RBDtection_Events_RBDtector output.csv").write_bytes(lines.encode())
    return path

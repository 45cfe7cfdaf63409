"""Checking a plain EDF that we wrote, by the letter of the specification and by pyedflib."""

import datetime as dt
import re
import threading
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.formats.edf import fields

_PYEDFLIB = threading.Lock()  # it keeps its open files in one global table
_WHOLE, _DECIMAL = r"-?\d+", r"-?\d+(\.\d+)?(e-?\d+)?"
_TRIPLE = r"\d\d\.\d\d\.\d\d"
_FORMS = {
    "version": "0",
    "date": _TRIPLE,
    "time": _TRIPLE,
    "reserved": "",
    "record duration": "1",
    **dict.fromkeys(["header size", "record count", "signal count"], r"[1-9]\d*"),
    "samples per record": r"[1-9]\d*",
    **dict.fromkeys(["physical minimum", "physical maximum"], _DECIMAL),
    **dict.fromkeys(["digital minimum", "digital maximum"], _WHOLE),
}


class Outline(NamedTuple):
    """A file's start, and each signal's label and number of samples."""

    start: dt.datetime
    signals: list[tuple[str, int]]


def _rows(data: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Unlike the reader of labs' files, this forgives nothing."""
    if len(data) != 256 * count or not re.fullmatch(rb"[ -~]*", data):
        raise ValueError("the header is cut off, or not printable ASCII")
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    at = 0
    for name, width in widths.items():
        for row in rows:
            row[name], at = data[at : at + width].decode().rstrip(" "), at + width
            if not re.fullmatch(_FORMS.get(name, ".*"), row[name]):
                raise ValueError(f"the {name} is {row[name]!r}")
    return rows


def _by_the_letter(path: Path) -> Outline:
    with path.open("rb") as file:
        [main] = _rows(file.read(256), fields.MAIN, 1)
        count, records = int(main["signal count"]), int(main["record count"])
        rows = _rows(file.read(256 * count), fields.SIGNAL, count)
    for row in rows:
        low, high = int(row["digital minimum"]), int(row["digital maximum"])
        is_flat = float(row["physical minimum"]) == float(row["physical maximum"])
        if is_flat or not -(2**15) <= low < high < 2**15:
            raise ValueError(f"{row['label']!r} has no legal range")
    signals = [(row["label"].strip(), records * int(row["samples per record"])) for row in rows]
    header_bytes, samples = int(main["header size"]), sum(n for _, n in signals)
    if (header_bytes, path.stat().st_size) != (256 * (count + 1), header_bytes + 2 * samples):
        raise ValueError("its size is not what its header says")
    day, month, year = map(int, main["date"].split("."))
    date = dt.date(fields.YEARS.start + (year - 85) % 100, month, day)
    time = dt.time.fromisoformat(main["time"].replace(".", ":"))
    return Outline(dt.datetime.combine(date, time), signals)


def check_plain_edf(path: Path, meant: Outline) -> None:
    try:
        read = _by_the_letter(path)
    except ValueError as error:
        raise CatalogError(f"its export is no legal EDF ({error}); report this.") from error
    if read != meant:
        raise CatalogError("its export reads differently than it was meant; report this.")
    _check_with_pyedflib(path, meant)


def _check_with_pyedflib(path: Path, meant: Outline) -> None:
    """Open the file as RBDtector will. pyedflib has no wheels for some Pythons."""
    try:
        import pyedflib
    except ImportError:
        return
    try:
        with _PYEDFLIB, pyedflib.EdfReader(str(path)) as reader:
            signals = list(zip(reader.getSignalLabels(), reader.getNSamples(), strict=True))
            read = (reader.getStartdatetime(), signals)
    except OSError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise CatalogError(
            f"pyedflib cannot open its export ({cause}), so RBDtector could not; "
            "try --out with a plain ASCII path, or report this."
        ) from error
    if read != meant:
        raise CatalogError("pyedflib reads its export differently than it was meant; report this.")

"""Checking a plain EDF that we wrote, by the letter of the specification and by pyedflib."""

import datetime as dt
import re
import threading
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.formats.edf import fields
from catalog.formats.edf.header import EDF_SAMPLE_BYTES
from catalog.formats.edf.signals import INT16_MAX, INT16_MIN

_PYEDFLIB_LOCK = threading.Lock()  # it keeps its open files in one global table
_POSITIVE = r"[1-9]\d*"
_WHOLE = r"-?\d+"
_DECIMAL = r"-?\d+(\.\d+)?(e-?\d+)?"
_DATE_OR_TIME = r"\d\d\.\d\d\.\d\d"
_FREE_TEXT = ".*"
_PATTERN_OF_FIELD = {
    "version": "0",
    "date": _DATE_OR_TIME,
    "time": _DATE_OR_TIME,
    "header size": _POSITIVE,
    "reserved": "",
    "record count": _POSITIVE,
    "record duration": "1",
    "signal count": _POSITIVE,
    "physical minimum": _DECIMAL,
    "physical maximum": _DECIMAL,
    "digital minimum": _WHOLE,
    "digital maximum": _WHOLE,
    "samples per record": _POSITIVE,
}


class Outline(NamedTuple):
    """A file's start, and each signal's label and number of samples."""

    start: dt.datetime
    signals: list[tuple[str, int]]


def check_plain_edf(path: Path, meant: Outline) -> None:
    """Refuse a file that is no legal EDF, or that does not read back as it was `meant`."""
    try:
        outline = _read_strictly(path)
    except ValueError as error:
        raise CatalogError(f"its export is no legal EDF ({error}); report this.") from error
    if outline != meant:
        raise CatalogError("its export reads differently than it was meant; report this.")
    _check_with_pyedflib(path, meant)


def _read_strictly(path: Path) -> Outline:
    """Return a file's outline, or raise ValueError. Unlike `read_header`, this repairs nothing."""
    with path.open("rb") as file:
        [main] = _strict_rows(file.read(fields.ROW_BYTES), fields.MAIN, 1)
        count = int(main["signal count"])
        rows = _strict_rows(file.read(fields.ROW_BYTES * count), fields.SIGNAL, count)
    for row in rows:
        _check_ranges(row)

    records = int(main["record count"])
    signals = [(row["label"].strip(), records * int(row["samples per record"])) for row in rows]
    header_bytes = fields.header_bytes(count)
    data_bytes = EDF_SAMPLE_BYTES * sum(samples for _, samples in signals)
    if int(main["header size"]) != header_bytes or path.stat().st_size != header_bytes + data_bytes:
        raise ValueError("its size is not what its header says")

    day, month, year = map(int, main["date"].split("."))
    date = dt.date(fields.full_year(year), month, day)
    time = dt.time.fromisoformat(main["time"].replace(".", ":"))
    return Outline(dt.datetime.combine(date, time), signals)


def _strict_rows(data: bytes, widths: dict[str, int], count: int) -> list[fields.Row]:
    """Split a header like `fields.split`, but raise ValueError at a field that is not legal."""
    if len(data) != fields.ROW_BYTES * count or not re.fullmatch(rb"[ -~]*", data):
        raise ValueError("the header is cut off, or not printable ASCII")
    rows: list[fields.Row] = [{} for _ in range(count)]
    offset = 0
    for name, width in widths.items():
        for row in rows:
            text = data[offset : offset + width].decode().rstrip(" ")
            if not re.fullmatch(_PATTERN_OF_FIELD.get(name, _FREE_TEXT), text):
                raise ValueError(f"the {name} is {text!r}")
            row[name] = text
            offset += width
    return rows


def _check_ranges(row: fields.Row) -> None:
    digital_min, digital_max = int(row["digital minimum"]), int(row["digital maximum"])
    is_flat = float(row["physical minimum"]) == float(row["physical maximum"])
    if is_flat or not INT16_MIN <= digital_min < digital_max <= INT16_MAX:
        raise ValueError(f"{row['label']!r} has no legal range")


def _check_with_pyedflib(path: Path, meant: Outline) -> None:
    """Open the file as RBDtector will, where pyedflib is installed."""
    try:
        import pyedflib
    except ImportError:  # it has no wheels for some versions of Python
        return
    try:
        with _PYEDFLIB_LOCK, pyedflib.EdfReader(str(path)) as reader:
            signals = list(zip(reader.getSignalLabels(), reader.getNSamples(), strict=True))
            outline = Outline(reader.getStartdatetime(), signals)
    except OSError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise CatalogError(
            f"pyedflib cannot open its export ({cause}), so RBDtector could not; "
            "try --out with a plain ASCII path, or report this."
        ) from error
    if outline != meant:
        raise CatalogError("pyedflib reads its export differently than it was meant; report this.")

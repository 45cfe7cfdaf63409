"""RBDtector's input: the names that it looks for, and its text files."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from fnmatch import fnmatchcase
from itertools import product
from typing import NamedTuple

from catalog.sleep.muscles import SITE_OF_USUAL_LABEL
from catalog.sleep.study import DAY_S

RATE_HZ = 256  # RBDtector resamples every channel to this
EPOCH_S = 30
UNSCORED = "A"  # the stage, "artifact", of an epoch that RBDtector is not to score

# The files of an exported folder.
EDF = "converted.edf"
PROFILE = "Sleep profile.txt"
SNORE_PROFILE = "Sleep profile SNORE.txt"
FLOW = "Flow Events.txt"
AROUSALS = "Classification Arousals.txt"
RATINGS = "Generic.txt"
PROVENANCE = "provenance.json"
FILES = (EDF, PROFILE, SNORE_PROFILE, FLOW, AROUSALS, RATINGS, PROVENANCE)
OUTPUT = "RBDtector output"  # the subfolder that RBDtector writes into

# The names by which RBDtector finds its input, in lower case.
_INPUT_PATTERNS = (
    "*.edf",
    "*sleep profile*",
    "*schlafprofil*",
    "*flow events*",
    "*classification arousals*",
    "*klassifizierte arousal*",
)
_FORBIDDEN_IN_FOLDER_NAMES = re.compile(r'[<>:"/\\|?*\[\]\x00-\x1f\x7f]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(?=\.|$)")
_LONGEST_FOLDER_NAME_BYTES = 120

_MS_PER_S = 1000
_LAST_MS_OF_A_DAY = DAY_S * _MS_PER_S - 1

# ChinPhasic, ChinTonic and so on: what a visual rating may be called.
RATING_LABELS = [
    site + kind
    for site, kind in product(SITE_OF_USUAL_LABEL.values(), ("Phasic", "Tonic", "Any", "Artifact"))
]


class Span(NamedTuple):
    """An epoch or an event as a line of a text file has it, in seconds from the export's start."""

    start_s: float
    stop_s: float
    text: str


def is_read_by_rbdtector(file_name: str) -> bool:
    """Return whether RBDtector would take a file for an input, in any letter case as on Windows."""
    name = file_name.lower()
    if name.startswith("."):
        return False
    return any(fnmatchcase(name, pattern) for pattern in _INPUT_PATTERNS)


def safe_folder_name(name: str) -> str:
    """Return a folder name that every system takes, and in which RBDtector finds its files."""
    safe = _FORBIDDEN_IN_FOLDER_NAMES.sub("_", unicodedata.normalize("NFC", name))
    safe = safe.encode()[:_LONGEST_FOLDER_NAME_BYTES].decode(errors="ignore")
    # SNORE is the word by which RBDtector's file search knows a snore profile.
    safe = safe.replace("SNORE", "Snore").strip(" .")
    if not safe or _WINDOWS_DEVICE.match(safe):
        return f"_{safe}"
    return safe


def milliseconds(seconds: float) -> int:
    """Return a time in whole milliseconds, rounded as in RBDtector's files."""
    return _round_half_up(seconds, factor=_MS_PER_S)


def _round_half_up(value: float, factor: int = 1) -> int:
    """Return `value` × `factor` as a whole number."""
    # Through decimals, so that 4.5 and 0.0005 are halves as the scorer wrote them.
    return int((Decimal(f"{value:.7f}") * factor).to_integral_value(ROUND_HALF_UP))


def profile_file(start: dt.datetime, epoch_s: float, epochs: Iterable[Span], rem: str) -> bytes:
    """Return a sleep profile, with lines like "22:00:30,000; N2". `rem` is its name for REM."""
    header = [
        "Unit:",
        "Signal Type: Discret",
        f"Events list: N4,N3,N2,N1,{rem},Wake,Movement",
        f"Rate: {epoch_s:g} s",
    ]
    lines = [f"{_clock_time(start, epoch.start_s)}; {epoch.text}" for epoch in epochs]
    return _text_file("SchlafProfil\\profil", start, header, lines)


def events_file(name: str, start: dt.datetime, events: Iterable[Span]) -> bytes:
    """Return the file of flow events, arousals or visual ratings, whichever `name` is.

    A line reads "22:01:10,000-22:01:25,000; 15;Hypopnea". A rating has no duration in it.
    """
    if name == RATINGS:
        header = ["Unit: ", "Signal Type: Impuls", f"Events list: {','.join(RATING_LABELS)}"]
        lines = [f"{_clock_span(start, event)}; {event.text}" for event in events]
        return _text_file("Generic\\generic", start, header, lines)
    lines = []
    for event in events:
        duration_s = _round_half_up(event.stop_s - event.start_s)
        lines.append(f"{_clock_span(start, event)}; {duration_s};{event.text}")
    signal_id = "FlowD\\flow" if name == FLOW else "KorrelationMA\\MAK"
    return _text_file(signal_id, start, ["Unit: s", "Signal Type: Impuls"], lines)


def _clock_time(start: dt.datetime, seconds: float) -> str:
    """Return the time of day at `seconds` after `start`, like 22:01:10,250."""
    since_start_ms = min(milliseconds(seconds), _LAST_MS_OF_A_DAY)  # 24 h would read as the start
    moment = start + dt.timedelta(milliseconds=since_start_ms)
    return f"{moment:%H:%M:%S,%f}"[:-3]  # %f gives microseconds


def _clock_span(start: dt.datetime, event: Span) -> str:
    return f"{_clock_time(start, event.start_s)}-{_clock_time(start, event.stop_s)}"


def _text_file(signal_id: str, start: dt.datetime, header: list[str], lines: list[str]) -> bytes:
    top = [f"Signal ID: {signal_id}", f"Start Time: {start:%d.%m.%Y %H:%M:%S}", *header]
    return "".join(f"{line}\n" for line in [*top, "", *lines]).encode()

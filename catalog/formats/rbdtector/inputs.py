"""RBDtector's input: the names that it looks for, and its text files."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from fnmatch import fnmatchcase
from typing import NamedTuple

from catalog.sleep.muscles import USUAL_SITES
from catalog.sleep.study import DAY_S

RATE_HZ = 256
EPOCH_S = 30
UNSCORED = "A"

EDF = "converted.edf"
PROFILE = "Sleep profile.txt"
SNORE_PROFILE = "Sleep profile SNORE.txt"
FLOW = "Flow Events.txt"
AROUSALS = "Classification Arousals.txt"
RATINGS = "Generic.txt"
PROVENANCE = "provenance.json"
FILES = (EDF, PROFILE, SNORE_PROFILE, FLOW, AROUSALS, RATINGS, PROVENANCE)
OUTPUT = "RBDtector output"

_PATTERNS = (
    "*.edf",
    "*sleep profile*",
    "*schlafprofil*",
    "*flow events*",
    "*classification arousals*",
    "*klassifizierte arousal*",
)
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(?=\.|$)")
RATING_LABELS = [
    site + kind for site in USUAL_SITES.values() for kind in ("Phasic", "Tonic", "Any", "Artifact")
]


class Span(NamedTuple):
    start_s: float
    stop_s: float
    text: str


def is_read_by_rbdtector(file_name: str) -> bool:
    """Whether RBDtector would take it for an input, in any letter case as on Windows."""
    name = file_name.lower()
    return not name.startswith(".") and any(fnmatchcase(name, p) for p in _PATTERNS)


def safe_folder_name(name: str) -> str:
    """A name that every system takes, and that RBDtector's file search does not trip over."""
    safe = re.sub(r'[<>:"/\\|?*\[\]\x00-\x1f\x7f]', "_", unicodedata.normalize("NFC", name))
    safe = safe.encode()[:120].decode(errors="ignore").replace("SNORE", "Snore").strip(" .")
    return f"_{safe}" if not safe or _WINDOWS_DEVICE.match(safe) else safe


def _rounded(value: float, factor: int) -> int:
    # Through decimals, so that 4.5 and 0.0005 are halves as the scorer wrote them.
    return int((Decimal(f"{value:.7f}") * factor).to_integral_value(ROUND_HALF_UP))


def milliseconds(seconds: float) -> int:
    """A time as RBDtector's files have it."""
    return _rounded(seconds, 1000)


def _clock(start: dt.datetime, seconds: float) -> str:
    since = min(milliseconds(seconds), DAY_S * 1000 - 1)  # 24 h would read as the start
    return f"{start + dt.timedelta(milliseconds=since):%H:%M:%S,%f}"[:-3]


def _file(signal_id: str, start: dt.datetime, header: list[str], lines: Iterable[str]) -> bytes:
    top = [f"Signal ID: {signal_id}", f"Start Time: {start:%d.%m.%Y %H:%M:%S}", *header, ""]
    return "".join(f"{line}\n" for line in (*top, *lines)).encode()


def profile_file(start: dt.datetime, epoch_s: float, epochs: Iterable[Span], rem: str) -> bytes:
    header = [
        "Unit:",
        "Signal Type: Discret",
        f"Events list: N4,N3,N2,N1,{rem},Wake,Movement",
        f"Rate: {epoch_s:g} s",
    ]
    lines = (f"{_clock(start, epoch.start_s)}; {epoch.text}" for epoch in epochs)
    return _file("SchlafProfil\\profil", start, header, lines)


def events_file(name: str, start: dt.datetime, events: Iterable[Span]) -> bytes:
    """The flow events, the arousals or the visual ratings, by the file's name."""
    spans = [(f"{_clock(start, e.start_s)}-{_clock(start, e.stop_s)}", e) for e in events]
    if name == RATINGS:
        header = ["Unit: ", "Signal Type: Impuls", f"Events list: {','.join(RATING_LABELS)}"]
        return _file("Generic\\generic", start, header, (f"{t}; {e.text}" for t, e in spans))
    signal_id = "FlowD\\flow" if name == FLOW else "KorrelationMA\\MAK"
    lines = (f"{times}; {_rounded(e.stop_s - e.start_s, 1)};{e.text}" for times, e in spans)
    return _file(signal_id, start, ["Unit: s", "Signal Type: Impuls"], lines)

"""Scoring in Compumedics XML and in NSRR XML."""

import codecs
import hashlib
import io
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lxml import etree

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import head_of, read_limited
from catalog.base.outcomes import Note
from catalog.base.text import WINDOWS, decode, fold, parse_number, shortened, wide_encoding
from catalog.formats.edf.header import looks_like_edf
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.stage_or_event import stage_code
from catalog.formats.scoring.stage_runs import StageRun, epochs_from_runs
from catalog.sleep.event_kinds import CONCEPT, known_kind
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import UNSTAGED_CODE, Epoch, Event, Recording, Scoring, ScoringSource

COMPUMEDICS, NSRR = "cmpstudyconfig", "psgannotation"
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>", re.IGNORECASE)
_NUMERIC_DETAILS = {"lowestspo2", "desaturation", "spo2nadir", "spo2baseline"}
_CHANNEL_FIELDS = ("input", "signallocation", "channelname")


@dataclass
class _Fields:
    """The children of one ScoredEvent: (tag as written, text) under the lower-case tag."""

    line: int
    children: dict[str, list[tuple[str, str]]] = field(default_factory=dict)

    def add(self, tag: str, text: str) -> None:
        self.children.setdefault(tag.lower(), []).append((tag, text))

    def take(self, tag: str) -> str | None:
        values = list(dict.fromkeys(text for _, text in self.children.pop(tag, []) if text))
        if len(values) > 1:
            raise CatalogError(
                f"the event on line {self.line} has {len(values)} values for {tag}; keep one."
            )
        return values[0] if values else None

    def rest(self) -> dict[str, object]:
        details: dict[str, object] = {}
        for tag, found in self.children.items():
            values = [_detail(tag, text) for _, text in found]
            details[found[0][0]] = values[0] if len(values) == 1 else values
        return details


def _detail(tag: str, text: str) -> object:
    """Oximetry is stored as numbers, so that SQL compares it as such."""
    number = parse_number(text) if tag in _NUMERIC_DETAILS else None
    if number is None:
        return text
    return int(number) if number.is_integer() else number


def root_of(head: bytes) -> str | None:
    """The lower-case root element, from the first bytes of a file."""
    text = head.decode(wide_encoding(head) or "latin-1", "ignore")
    found = re.search(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.sub(r"(?s)<!--.*?(-->|$)", "", text))
    return found[1].lower() if found else None


def _declared_encoding(content: bytes) -> str | None:
    """The declaration counts only where it names something other than a common default."""
    found = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""", content[:200])
    try:
        name = codecs.lookup(found[1].decode()).name if found else "utf"
    except LookupError:
        return None
    return None if name.startswith("utf") or name in ("ascii", "iso8859-1", "cp1252") else name


def _as_utf8(content: bytes, notes: list[Note]) -> bytes:
    text, encoding = decode(content, _declared_encoding(content))
    if encoding == WINDOWS and not re.search(rb"(?i)1252|8859-1\b|latin", content[:100]):
        notes.append(Note("The scoring is not valid UTF-8, and is read as Windows-1252"))
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    if "<!ENTITY" in text:
        raise CatalogError("it declares XML entities, which are never resolved; export it again.")
    data = text.rstrip("\0\x1a \r\n\t").encode("utf-8", "replace")
    limits.check_event_count(data.count(b"<ScoredEvent>") + data.count(b"<ScoredEvent/>"))
    return data


def _elements(data: bytes) -> Iterator[tuple[list[str], str, Any]]:
    """Each element as it closes, with its lower-case path and its tag. None is kept after."""
    path: list[str] = []
    parser = etree.iterparse(
        io.BytesIO(data),
        events=("start", "end"),
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for action, element in parser:
            tag = element.tag.rpartition("}")[2]
            if action == "start":
                path.append(tag.lower())
                if len(path) > limits.XML_DEPTH:
                    raise CatalogError(
                        f"line {element.sourceline} is nested deeper than the limit of "
                        f"{limits.XML_DEPTH}; check that it is a scoring file."
                    )
                continue
            yield path, tag, element
            path.pop()
            element.clear()
            if (previous := element.getprevious()) is not None and path:
                element.getparent().remove(previous)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+, column \d+.*", "", " ".join(str(error.msg).split()))
        raise CatalogError(
            f"line {error.lineno or 1} is not well-formed XML ({cause[:100]}); "
            "repair it or export it again."
        ) from error


class _Reader:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.epoch_lengths: dict[str, int] = {}
        self.codes: list[str] = []
        self.stage_lists = 0
        self.runs: list[StageRun] = []
        self.events: list[Event] = []
        self.skipped: list[int] = []

    def read(self, data: bytes) -> None:
        fields = _Fields(0)
        for path, tag, element in _elements(data):
            if path[0] not in (COMPUMEDICS, NSRR):
                raise CatalogError(f"its root element is <{path[0]}>; export it again.")
            text = (element.text or "").strip()
            if "scoredevent" in path:
                for name, value in element.items():
                    fields.add(name.rpartition("}")[2], value.strip())
                if path[-1] == "scoredevent":
                    fields.line = element.sourceline
                    self.add_event(fields, nsrr=path[0] == NSRR)
                    fields = _Fields(0)
                elif text or not len(element):
                    fields.add(tag, text)
            elif path[1:] == ["epochlength"] and text:
                self.epoch_lengths.setdefault(text, element.sourceline)
            elif path[-2:] == ["sleepstages", "sleepstage"]:
                self.codes.append(self.code_of(text))
                if len(self.codes) % 10_000 == 0:  # so that a refusal need not wait for the end
                    length_s = self.epoch_length_s([]) if self.epoch_lengths else 1
                    limits.check_span(len(self.codes) * length_s, "the scoring")
            elif path[-1] == "sleepstages" and len(element):
                self.stage_lists += 1
                if self.stage_lists > 1:
                    raise CatalogError(
                        f"line {element.sourceline} begins a second list of stages; keep one."
                    )

    def add_event(self, fields: _Fields, *, nsrr: bool) -> None:
        name = fields.take("eventconcept" if nsrr else "name") or ""
        if nsrr and name.upper().startswith(("SDO:", "SRO:")):
            raise CatalogError(
                f"line {fields.line} is in NSRR's older SDO/SRO dialect, whose stages have been "
                "found one epoch early; use the study's Profusion or current NSRR file."
            )
        if nsrr and name.lower() == "recording start time":
            return
        start_s = parse_number(fields.take("start") or "")
        duration_s = parse_number(fields.take("duration") or "0")
        if start_s is None or duration_s is None or duration_s < 0:
            self.skipped.append(fields.line)
        else:
            limits.check_span(abs(start_s) + duration_s, f"the event on line {fields.line}")
            label, _, source = map(str.strip, name.partition("|")) if nsrr else (name, "", "")
            channel = next(filter(None, map(fields.take, _CHANNEL_FIELDS)), None)
            event_name, details = fields.take("eventname"), fields.rest()
            if source and fold(source) != fold(label):
                details[CONCEPT] = label
            event = Event(source or label, event_name, channel, start_s, duration_s, details)
            types = fields.children.get("eventtype", []) if nsrr else []
            is_typed_as_stage = any(text.lower().startswith("stages") for _, text in types)
            if is_typed_as_stage and (code := self.nsrr_code(event, label)) is not None:
                self.runs.append(StageRun(start_s, duration_s, code))
                return
            self.events.append(event)
        limits.check_event_count(len(self.events) + len(self.skipped))

    def code_of(self, text: str) -> str:
        """Digits are Compumedics' own codes, whatever the lab's map says of other files."""
        number = parse_number(text)
        if number is not None and number.is_integer():
            return sys.intern(str(int(number)))
        return stage_code(text, self.rules) or shortened(text, 200)

    def nsrr_code(self, event: Event, label: str) -> str | None:
        """None for the lights and other marks that Embla's files give the type of stages."""
        names = (label, f"{label}|{event.name}")
        if chosen := next(filter(None, (self.rules.stages.get(fold(n)) for n in names)), None):
            return chosen
        code = self.code_of(event.name)
        if not Epoch(0, code).is_unplaced:
            return code
        is_mark = not event.duration_s or known_kind(event, self.rules.kinds)
        return stage_code(label, self.rules) or (None if is_mark else code)

    def epoch_length_s(self, notes: list[Note]) -> float:
        if not self.epoch_lengths:
            notes.append(Note("The scoring gives no EpochLength, so it is taken as 30 s"))
            return 30.0
        lengths = {parse_number(text) for text in self.epoch_lengths}
        length = lengths.pop()
        if lengths or length is None or not limits.SHORTEST_EPOCH_S <= length <= limits.SPAN_S:
            found = listed((f"{t[:20]!r} on line {n}" for t, n in self.epoch_lengths.items()), 3)
            raise CatalogError(f"EpochLength is {found}; give one length of at least 1 second.")
        return length


def _parse(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    notes: list[Note] = []
    reader = _Reader(rules)
    reader.read(_as_utf8(source.content, notes))
    length_s = reader.epoch_length_s(notes)
    if reader.runs:
        epochs = epochs_from_runs(reader.runs, length_s, notes)
    else:
        limits.check_span(len(reader.codes) * length_s, "the scoring")
        epochs = [Epoch(i * length_s, code) for i, code in enumerate(reader.codes)]
    if odd := sorted(
        {e.code for e in epochs if not e.is_unplaced} - {*"012345678N", UNSTAGED_CODE}
    ):
        text = "Stage codes that Compumedics does not define are stored as the stage '?'"
        notes.append(Note(text, listed((repr(code[:20]) for code in odd), most=10), "warning"))
    if reader.skipped:
        detail = f"{len(reader.skipped)}, on line {listed(dict.fromkeys(reader.skipped), most=20)}"
        notes.append(Note("Events with no usable start or duration are skipped", detail, "warning"))
    return Scoring(length_s, epochs, reader.events, notes)


def _recognises(head: bytes) -> bool:
    return not looks_like_edf(head) and root_of(head) in (COMPUMEDICS, NSRR)


def _claims(path: Path) -> bool:
    """Any .xml file, so that a damaged one is reported."""
    return path.suffix.lower() == ".xml" or _recognises(head_of(path))


def _load(path: Path) -> Loaded:
    content = read_limited(path, limits.XML_BYTES, "XML")
    return Loaded(hashlib.sha256(content).hexdigest(), content)


FORMAT = ScoringFormat(
    "xml", (".xml",), _recognises, _claims, _load, _parse, "Compumedics and NSRR XML"
)

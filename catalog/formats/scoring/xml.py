"""Scoring in Compumedics XML and in NSRR XML.

Both list events as <ScoredEvent>. Compumedics has a <SleepStage> for each epoch, while NSRR lists
runs of a stage among the events, and names each event `Concept|name in the source`.
"""

import hashlib
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, listed
from catalog.base.files import head_of, read_limited
from catalog.base.outcomes import Note
from catalog.base.text import fold, parse_number, wide_encoding
from catalog.formats.edf.header import looks_like_edf
from catalog.formats.scoring.format import Loaded, ScoringFormat
from catalog.formats.scoring.stage_or_event import stage_code, unplaced_code
from catalog.formats.scoring.stage_runs import STANDARD_EPOCH_S, StageRun, epochs_from_runs
from catalog.formats.scoring.xml_elements import (
    Element,
    as_utf8,
    closed_elements,
    without_namespace,
)
from catalog.formats.scoring.xml_fields import EventFields
from catalog.sleep.event_kinds import CONCEPT, known_kind
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import UNSTAGED_CODE, Epoch, Event, Recording, Scoring, ScoringSource

# The root elements, in lower case.
COMPUMEDICS = "cmpstudyconfig"
NSRR = "psgannotation"

_COMMENT = re.compile(r"(?s)<!--.*?(-->|$)")
_OPENING_TAG = re.compile(r"<(?:[\w.-]+:)?(?P<tag>[A-Za-z][\w.-]*)")
_DEFINED_CODES = {"0", "1", "2", "3", "4", "5", "6", "7", "8", "N", UNSTAGED_CODE}
_EPOCHS_BETWEEN_CHECKS = 10_000  # so that a scoring that is too long is refused before its end


def root_of(head: bytes) -> str | None:
    """Return the lower-case root element, from the first bytes of a file."""
    text = head.decode(wide_encoding(head) or "latin-1", "ignore")
    match = _OPENING_TAG.search(_COMMENT.sub("", text))
    return match["tag"].lower() if match else None


class _Reader:
    """What has been read of one file so far."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.epoch_length_lines: dict[str, int] = {}  # each EpochLength's text, and its first line
        self.epoch_codes: list[str] = []  # Compumedics' stages
        self.stage_runs: list[StageRun] = []  # NSRR's stages
        self.has_stage_list = False
        self.events: list[Event] = []
        self.skipped_lines: list[int] = []
        self.fields = EventFields()  # of the event that is still open

    def read(self, data: bytes) -> None:
        """Read all the elements of a file."""
        for path, element in closed_elements(data):
            if path[0] not in (COMPUMEDICS, NSRR):
                raise CatalogError(f"its root element is <{path[0]}>; export it again.")
            text = (element.text or "").strip()
            if "scoredevent" in path:
                self._read_in_event(path, element, text)
            elif path[1:] == ["epochlength"] and text:
                self.epoch_length_lines.setdefault(text, element.sourceline)
            elif path[-2:] == ["sleepstages", "sleepstage"]:
                self._add_epoch(text)
            elif path[-1] == "sleepstages" and len(element):
                self._close_stage_list(element.sourceline)

    def epoch_length_s(self, notes: list[Note]) -> float:
        """Return the one EpochLength that the file gives, or 30 s if it gives none."""
        if not self.epoch_length_lines:
            notes.append(
                Note(
                    "The scoring gives no EpochLength, so it is taken as 30 s",
                    code="epoch_length_assumed",
                )
            )
            return STANDARD_EPOCH_S
        lengths_s = {parse_number(text) for text in self.epoch_length_lines}
        length_s = lengths_s.pop() if len(lengths_s) == 1 else None
        if length_s is not None and limits.SHORTEST_EPOCH_S <= length_s <= limits.SPAN_S:
            return length_s
        given = [f"{text[:20]!r} on line {line}" for text, line in self.epoch_length_lines.items()]
        raise CatalogError(
            f"EpochLength is {listed(given, most=3)}; give one length of at least 1 second."
        )

    def _add_epoch(self, text: str) -> None:
        self.epoch_codes.append(self._code_of(text))
        if len(self.epoch_codes) % _EPOCHS_BETWEEN_CHECKS == 0:
            length_s: float = limits.SHORTEST_EPOCH_S
            if self.epoch_length_lines:
                length_s = self.epoch_length_s(notes=[])
            limits.check_span(len(self.epoch_codes) * length_s, "the scoring")

    def _close_stage_list(self, line: int) -> None:
        if self.has_stage_list:
            raise CatalogError(f"line {line} begins a second list of stages; keep one.")
        self.has_stage_list = True

    def _read_in_event(self, path: list[str], element: Element, text: str) -> None:
        """Read a child of a <ScoredEvent>, or the event itself, which closes after its children."""
        for name, value in element.items():
            self.fields.add(without_namespace(name), value.strip())
        if path[-1] == "scoredevent":
            self.fields.line = element.sourceline
            if path[0] == NSRR:
                self._add_nsrr_event()
            else:
                self._add_compumedics_event()
            limits.check_event_count(len(self.events) + len(self.skipped_lines))
            self.fields = EventFields()
        elif text or len(element) == 0:  # else it only wraps other fields
            self.fields.add(without_namespace(element.tag), text)

    def _add_compumedics_event(self) -> None:
        name = self.fields.take("name") or ""
        if event := self._take_event(name):
            self.events.append(event)

    def _add_nsrr_event(self) -> None:
        """Add the event that has just closed to the events, or to the stages if it is one."""
        full_name = self.fields.take("eventconcept") or ""
        if full_name.upper().startswith(("SDO:", "SRO:")):
            raise CatalogError(
                f"line {self.fields.line} is in NSRR's older SDO/SRO dialect, whose stages have "
                "been found one epoch early; use the study's Profusion or current NSRR file."
            )
        if full_name.lower() == "recording start time":
            return
        concept, _, source_name = map(str.strip, full_name.partition("|"))
        event = self._take_event(source_name or concept)
        if event is None:
            return
        if source_name and fold(source_name) != fold(concept):
            event = event._replace(details={**event.details, CONCEPT: concept})
        code = self._nsrr_code(event, concept) if self.fields.is_typed_as_stage() else None
        if code is None:
            self.events.append(event)
        else:
            self.stage_runs.append(StageRun(event.start_s, event.duration_s, code))

    def _take_event(self, name: str) -> Event | None:
        """Make an event of the fields. Without a usable start and duration, skip it."""
        fields = self.fields
        start_s = parse_number(fields.take("start") or "")
        duration_s = parse_number(fields.take("duration") or "0")
        if start_s is None or duration_s is None or duration_s < 0:
            self.skipped_lines.append(fields.line)
            return None
        limits.check_span(abs(start_s) + duration_s, f"the event on line {fields.line}")
        channel = fields.take_channel()
        event_name = fields.take("eventname")
        return Event(name, event_name, channel, start_s, duration_s, fields.details())

    def _code_of(self, text: str) -> str:
        """Return a stage's code. Digits are Compumedics' own, whatever the lab's map says."""
        number = parse_number(text)
        if number is not None and number.is_integer():
            return sys.intern(str(int(number)))  # so that all epochs share a few strings
        return stage_code(text, self.rules) or unplaced_code(text)

    def _nsrr_code(self, event: Event, concept: str) -> str | None:
        """Return the code of an event that is typed as a stage, or None if it is no stage.

        Embla's files give that type to the lights and to other events too.
        """
        for name in (concept, f"{concept}|{event.name}"):
            if mapped_code := self.rules.stages.get(fold(name)):
                return mapped_code
        code = self._code_of(event.name)
        if not Epoch(event.start_s, code).is_unplaced:
            return code
        if concept_code := stage_code(concept, self.rules):
            return concept_code
        if not event.duration_s or known_kind(event, self.rules.kinds):
            return None
        return code


def _parse(source: ScoringSource, recording: Recording, rules: Rules) -> Scoring:
    notes: list[Note] = []
    reader = _Reader(rules)
    reader.read(as_utf8(source.content, notes))
    length_s = reader.epoch_length_s(notes)
    if reader.stage_runs:
        epochs = epochs_from_runs(reader.stage_runs, length_s, notes)
    else:
        limits.check_span(len(reader.epoch_codes) * length_s, "the scoring")
        epochs = [Epoch(index * length_s, code) for index, code in enumerate(reader.epoch_codes)]
    _note_undefined_codes(epochs, notes)
    _note_skipped_events(reader.skipped_lines, notes)
    return Scoring(length_s, epochs, reader.events, notes)


def _note_undefined_codes(epochs: Sequence[Epoch], notes: list[Note]) -> None:
    codes = {epoch.code for epoch in epochs if not epoch.is_unplaced}
    if undefined := sorted(codes - _DEFINED_CODES):
        text = "Stage codes that Compumedics does not define are stored as the stage '?'"
        detail = listed((repr(code[:20]) for code in undefined), most=10)
        notes.append(Note(text, detail, "warning", code="stage_codes_undefined"))


def _note_skipped_events(lines: Sequence[int], notes: list[Note]) -> None:
    if lines:
        distinct_lines = dict.fromkeys(lines)
        detail = f"{len(lines)}, on line {listed(distinct_lines, most=20)}"
        text = "Events with no usable start or duration are skipped"
        notes.append(Note(text, detail, "warning", code="events_unreadable"))


def _recognises(head: bytes) -> bool:
    return not looks_like_edf(head) and root_of(head) in (COMPUMEDICS, NSRR)


def _claims(path: Path) -> bool:
    """Take any .xml file too, so that a damaged one is reported."""
    return path.suffix.lower() == ".xml" or _recognises(head_of(path))


def _load(path: Path) -> Loaded:
    content = read_limited(path, limits.XML_BYTES, "XML")
    return Loaded(hashlib.sha256(content).hexdigest(), content)


FORMAT = ScoringFormat(
    name="xml",
    suffixes=(".xml",),
    recognises=_recognises,
    claims=_claims,
    load=_load,
    parse=_parse,
    title="Compumedics and NSRR XML",
)

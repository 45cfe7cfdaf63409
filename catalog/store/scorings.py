"""A study's scoring: its epochs, events and statistics, and the bytes that they were read from."""

import hashlib
import json
import zlib
from collections.abc import Collection, Iterator
from dataclasses import asdict, replace

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.sleep.reading_rules import READER, stored_rules
from catalog.sleep.statistics import sleep_statistics
from catalog.sleep.study import Epoch, Event, Scoring, ScoringSource
from catalog.store.models import (
    EpochRow,
    EventRow,
    RecordingRow,
    ScoringRow,
    StatisticsRow,
    utc_now,
)
from catalog.store.studies import load_notes, replace_rows


def save_scoring(session: Session, study_id: int, scoring: Scoring | None) -> None:
    """Replace the study's epochs, events and statistics."""
    study = session.get_one(RecordingRow, study_id)
    study.epoch_length_s = scoring.epoch_length_s if scoring else None
    scoring = scoring or Scoring()
    study.reading_sha256 = hashlib.sha256(as_json(scoring)).hexdigest()
    study.doubted = ",".join(sorted(scoring.doubted))
    replace_rows(session, EpochRow, _epoch_rows(scoring), recording_id=study_id)
    replace_rows(session, EventRow, _event_rows(scoring), recording_id=study_id)
    save_statistics(session, study_id, scoring)


def _epoch_rows(scoring: Scoring) -> Iterator[dict[str, object]]:
    for index, epoch in enumerate(scoring.epochs):
        yield {
            "position": index,
            "start_s": epoch.start_s,
            "code": epoch.code,
            "stage": epoch.stage,
        }


def _event_rows(scoring: Scoring) -> Iterator[dict[str, object]]:
    for index, event in enumerate(scoring.events):
        details = json.dumps(event.details, ensure_ascii=False) if event.details else "{}"
        yield event._asdict() | {"position": index, "details": details}


def save_statistics(session: Session, study_id: int, scoring: Scoring) -> None:
    """Replace the study's statistics by those of `scoring`."""
    replace_rows(session, StatisticsRow, [asdict(sleep_statistics(scoring))], recording_id=study_id)


def keep_source(session: Session, study_id: int, source: ScoringSource) -> None:
    """Store the bytes that a scoring was read from, so that its exports can be reproduced."""
    if row := session.get(ScoringRow, (study_id, source.sha256)):
        if zlib.decompress(row.content) != source.content:  # a corrected reader takes other rows
            row.format, row.content = source.format, zlib.compress(source.content)
    else:
        row = ScoringRow(
            recording_id=study_id,
            sha256=source.sha256,
            format=source.format,
            ingested_at=utc_now(),
            content=zlib.compress(source.content),
        )
        session.add(row)


def kept_source(session: Session, sha256: str) -> ScoringSource | None:
    """Return the stored bytes of the scoring with this hash, if any study has them."""
    row = session.scalars(select(ScoringRow).filter_by(sha256=sha256).limit(1)).first()
    if row is None:
        return None
    return ScoringSource(None, sha256, row.format, zlib.decompress(row.content))


def has_source(session: Session, sha256: str) -> bool:
    """Return whether the bytes of the scoring with this hash are stored."""
    return session.scalar(select(ScoringRow.sha256).filter_by(sha256=sha256).limit(1)) is not None


def load_scoring(session: Session, study_id: int) -> Scoring:
    """Return the study's current scoring, which is empty if it has none."""
    return replace(
        _empty_scoring(session, study_id),
        epochs=load_epochs(session, study_id),
        events=_load_events(session, study_id),
        notes=load_notes(session, study_id, "scoring"),
    )


def load_events_of_kinds(session: Session, study_id: int, kinds: Collection[str]) -> Scoring:
    """Return the study's scoring with only these events, and no epochs."""
    events = _load_events(session, study_id, EventRow.kind.in_(list(kinds)))
    return replace(_empty_scoring(session, study_id), events=events)


def _empty_scoring(session: Session, study_id: int) -> Scoring:
    study = session.get_one(RecordingRow, study_id)
    return Scoring(
        study.epoch_length_s or Scoring.epoch_length_s,
        looked_for=frozenset(stored_rules(study.rules).scored),
        doubted=frozenset(study.doubted.split(",") if study.doubted else ()),
    )


def load_epochs(session: Session, study_id: int) -> list[Epoch]:
    """Return the epochs of the study's current scoring, in order."""
    query = select(EpochRow.start_s, EpochRow.code).filter_by(recording_id=study_id)
    rows = session.execute(query.order_by(EpochRow.position))
    return [Epoch(start_s, code) for start_s, code in rows]


def _load_events(session: Session, study_id: int, *conditions: ColumnElement[bool]) -> list[Event]:
    query = select(
        EventRow.name,
        EventRow.event_name,
        EventRow.channel,
        EventRow.start_s,
        EventRow.duration_s,
        EventRow.details,
        EventRow.kind,
    ).filter_by(recording_id=study_id)
    rows = session.execute(query.where(*conditions).order_by(EventRow.position))
    return [
        Event(name, event_name, channel, start_s, duration_s, json.loads(details), kind)
        for name, event_name, channel, start_s, duration_s, details, kind in rows
    ]


def as_json(scoring: Scoring) -> bytes:
    """Return all that an analysis or an export can use of a scoring. Its notes are left out."""
    content = {
        "epoch_length_s": scoring.epoch_length_s,
        "epochs": scoring.epochs,
        "events": scoring.events,
        "looked_for": sorted(scoring.looked_for),
        "doubted": sorted(scoring.doubted),
    }
    return json.dumps(content).encode()


def from_json(content: bytes) -> Scoring:
    """Read back what `as_json` wrote."""
    stored = json.loads(content)
    return Scoring(
        stored["epoch_length_s"],
        [Epoch(*epoch) for epoch in stored["epochs"]],
        [Event(*event) for event in stored["events"]],
        looked_for=frozenset(stored["looked_for"]),
        doubted=frozenset(stored["doubted"]),
    )


def ingest_due(session: Session) -> list[Note]:
    """Return a warning if another version read some scorings, which lack this one's corrections."""
    outdated = RecordingRow.rules.is_(None) | ~RecordingRow.rules.contains(f'"{READER}"')
    scored = RecordingRow.scoring_sha256.is_not(None)
    number = session.scalar(select(func.count()).where(scored, outdated))
    text = (
        "An ingest is due: this version corrects how scorings are read, so run 'catalog ingest' "
        "on your nights again"
    )
    if not number:
        return []
    return [Note(text, count(number, "study", "studies"), "warning", "ingest_due")]

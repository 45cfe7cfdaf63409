"""A study's scoring: its epochs, events and statistics, and the bytes that they were read from."""

import hashlib
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.sleep.event_kinds import FAMILIES, is_counted
from catalog.sleep.reading_rules import READER, stored_rules
from catalog.sleep.statistics import sleep_statistics
from catalog.sleep.study import Epoch, Event, Scoring, ScoringSource
from catalog.store.cohort import statistics_of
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
    row = session.get_one(RecordingRow, study_id)
    row.epoch_length_s = scoring.epoch_length_s if scoring else None
    scoring = scoring or Scoring()
    statistics = asdict(sleep_statistics(scoring))
    digest = _digest(scoring, statistics)
    # Rows of version 0.1.0 have no hash, nor have its analyses. They stay current if none changes.
    earlier = row.reading_sha256 is None and statistics_of(session, [study_id]).get(study_id)
    if (
        not earlier
        or _digest(replace(load_scoring(session, study_id), looked_for=frozenset()), earlier)
        != digest
    ):
        row.reading_sha256 = digest
    row.doubted = ",".join(sorted(scoring.doubted))
    epochs = (
        {"position": i, "start_s": epoch.start_s, "code": epoch.code, "stage": epoch.stage}
        for i, epoch in enumerate(scoring.epochs)
    )
    events = (
        event._asdict()
        | {
            "position": i,
            "details": json.dumps(event.details, ensure_ascii=False) if event.details else "{}",
        }
        for i, event in enumerate(scoring.events)
    )
    replace_rows(session, EpochRow, epochs, recording_id=study_id)
    replace_rows(session, EventRow, events, recording_id=study_id)
    replace_rows(session, StatisticsRow, [statistics], recording_id=study_id)


def save_statistics(session: Session, study_id: int, scoring: Scoring) -> None:
    replace_rows(session, StatisticsRow, [asdict(sleep_statistics(scoring))], recording_id=study_id)


def keep_source(session: Session, study_id: int, source: ScoringSource) -> None:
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
    row = session.scalars(select(ScoringRow).filter_by(sha256=sha256).limit(1)).first()
    if row is None:
        return None
    return ScoringSource(None, sha256, row.format, zlib.decompress(row.content))


def has_source(session: Session, sha256: str) -> bool:
    return session.scalar(select(ScoringRow.sha256).filter_by(sha256=sha256).limit(1)) is not None


def load_scoring(session: Session, study_id: int) -> Scoring:
    """Empty for a study without scoring."""
    study = session.get_one(RecordingRow, study_id)
    epochs = session.execute(
        select(EpochRow.start_s, EpochRow.code)
        .filter_by(recording_id=study_id)
        .order_by(EpochRow.position)
    )
    events = session.execute(
        select(*(getattr(EventRow, name) for name in Event._fields))
        .filter_by(recording_id=study_id)
        .order_by(EventRow.position)
    )
    return Scoring(
        study.epoch_length_s or Scoring.epoch_length_s,
        [Epoch(*row) for row in epochs],
        [Event._make((*row[:-2], json.loads(row.details), row.kind)) for row in events],
        load_notes(session, study_id, "scoring"),
        looked_for=frozenset(stored_rules(study.rules).scored),
        doubted=frozenset(filter(None, (study.doubted or "").split(","))),
    )


def _digest(scoring: Scoring, statistics: Mapping[str, float | None]) -> str:
    """Of all that an analysis can rest on."""
    content = [
        [(float(epoch.start_s), epoch.code) for epoch in scoring.epochs],
        [(float(e.start_s), float(e.duration_s), e.kind) for e in scoring.events],
        [is_counted(scoring, family) for family in FAMILIES],
        # lm_index follows from the events, and version 0.1.0 did not have it.
        {key: v if v is None else f"{v:.9f}" for key, v in statistics.items() if key != "lm_index"},
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def ingest_due(session: Session) -> list[Note]:
    """A note if another version read some scorings, which then lack this one's corrections."""
    outdated = RecordingRow.rules.is_(None) | ~RecordingRow.rules.contains(f'"{READER}"')
    scored = RecordingRow.scoring_sha256.is_not(None)
    number = session.scalar(select(func.count()).where(scored, outdated))
    text = (
        "An ingest is due: this version corrects how scorings are read, so run 'catalog ingest' "
        "on your nights again"
    )
    return [Note(text, count(number, "study", "studies"))] if number else []

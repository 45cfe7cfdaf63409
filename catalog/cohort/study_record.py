"""A study's description as `catalog show` prints it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TypedDict

from catalog.audit.history_records import ExportRecord
from catalog.base.errors import CatalogError, listed
from catalog.cohort.description import StudyDescription
from catalog.montage.mapping import muscles_of
from catalog.settings.config import Config, load_config
from catalog.sleep.event_kinds import full_name_of, not_scored, unplaced_names
from catalog.sleep.reading_rules import stored_rules
from catalog.sleep.study import Channel, Event
from catalog.store.notes import CurrentNote
from catalog.store.views import AnalysisResult


class EventCount(TypedDict):
    """How many of a scoring's events have one name and kind."""

    event: str
    kind: str
    count: int


class StudyRecord(TypedDict):
    """What `catalog show` prints of a study after its line of `catalog list`.

    If the scoring is in several files, `scoring_files` gives the SHA-256 of each. `muscles` gives
    each site's channel, or says why that is unknown. `channels`, `unplaced` and `notes` have the
    fields of `Channel`, `Unplaced` and `Note`; those `notes` are of ingest, and `current_notes` are
    the study's rows of `catalog check`. `by_site` has a record like `rswa` for each rule.
    """

    start_time: str
    format: str
    path: str
    sha256: str
    scoring_path: str | None
    scoring_sha256: str | None
    scoring_files: dict[str, str]
    epochs: int
    epoch_length_s: float | None
    not_scored: str
    muscles: dict[str, str] | str
    stages: list[str]
    channels: Sequence[Mapping[str, object]]
    events: Sequence[EventCount]
    unplaced: Sequence[Mapping[str, object]]
    notes: Sequence[Mapping[str, object]]
    rswa: Mapping[str, object] | None
    analyses: Sequence[AnalysisResult]
    exports: Sequence[ExportRecord]
    by_site: Mapping[str, Mapping[str, object]]
    current_notes: Sequence[Mapping[str, object]]


def study_record(
    study: StudyDescription,
    current_notes: Sequence[CurrentNote],
    config: Config | None,
    home: Path | None,
) -> StudyRecord:
    """Render a study for `catalog show`.

    Its muscles follow `config`, or else the default one for the catalog at `home`.
    """
    entry = study.entry
    scoring = study.scoring
    unplaced = unplaced_names(scoring, stored_rules(entry.rules))
    return {
        "start_time": _time_of_day(entry.recording.start.time_s),
        "format": entry.recording.format,
        "path": str(entry.recording.path),
        "sha256": entry.recording.fingerprint.sha256,
        "scoring_path": str(entry.scoring_path) if entry.scoring_path else None,
        "scoring_sha256": entry.scoring_sha256,
        "scoring_files": {str(file.path): file.sha256 for file in entry.scoring_set},
        "epochs": len(scoring.epochs),
        "epoch_length_s": scoring.epoch_length_s if entry.scoring_sha256 else None,
        "not_scored": _families_not_scored(study),
        "muscles": _muscles(study.channels, config, home),
        "stages": [epoch.stage for epoch in scoring.epochs],
        "channels": [asdict(channel) for channel in study.channels],
        "events": _count_events(scoring.events),
        "unplaced": [asdict(name) for name in unplaced],
        "notes": [asdict(note) for note in study.notes],
        "rswa": study.rswa,
        "analyses": study.metrics,
        "exports": study.exports,
        "by_site": {method: summary.as_record() for method, summary in study.by_site.items()},
        "current_notes": [row._asdict() for row in current_notes],
    }


def _time_of_day(since_midnight_s: float) -> str:
    minutes, second = divmod(int(since_midnight_s), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour:02}:{minute:02}:{second:02}"


def _families_not_scored(study: StudyDescription) -> str:
    """The families of events, such as breathing, that have no index since none was scored."""
    if study.scoring.epochs and study.entry.rules:
        return listed(not_scored(study.scoring))
    return ""


def _muscles(
    channels: Sequence[Channel], config: Config | None, home: Path | None
) -> dict[str, str] | str:
    """Each site's channel by today's config, which may not be that of the study's exports."""
    labels = [channel.label for channel in channels]
    try:
        return muscles_of(labels, config or load_config(near=home))
    except CatalogError as error:
        return f"unknown: {error}"


def _count_events(events: Sequence[Event]) -> list[EventCount]:
    """The number of events of each name and kind, with the most frequent first."""
    counts = Counter((full_name_of(event), event.kind) for event in events)
    return [
        {"event": name, "kind": kind, "count": count}
        for (name, kind), count in counts.most_common()
    ]

"""What `list` and `show` tell of studies."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

from sqlalchemy.orm import Session

from catalog.audit import history
from catalog.audit.export_status import ExportStatus, export_statuses
from catalog.audit.history import Row
from catalog.base.errors import CatalogError, listed
from catalog.cohort.rswa_summary import summarize_rswa
from catalog.montage.mapping import muscles_of
from catalog.settings.config import Config, load_config
from catalog.sleep.event_kinds import label_of, not_scored, unplaced_names
from catalog.sleep.reading_rules import stored_rules
from catalog.sleep.study import Entry
from catalog.store import analyses, cohort, scorings, studies


def _brief(entry: Entry, status: ExportStatus) -> Row:
    return {
        "name": entry.name,
        "cohort": entry.cohort,
        "started_at": entry.recording.start.as_datetime(),
        "duration_s": entry.recording.duration_s,
        **status._asdict(),
    }


def list_studies(session: Session, names: Sequence[str], config: Config | None) -> list[Row]:
    entries = studies.by_names(session, names)
    statistics = cohort.statistics_of(session, [entry.id for entry in entries])
    pairs = zip(entries, export_statuses(session, entries, config), strict=True)
    return [_brief(entry, status) | statistics.get(entry.id, {}) for entry, status in pairs]


def _muscles(labels: Sequence[str], config: Config | None) -> dict[str, str] | str:
    """By the config in force, which may not be that of its exports."""
    try:
        return muscles_of(labels, config or load_config())
    except CatalogError as error:
        return f"unknown: {error}"


def describe_study(session: Session, name: str, config: Config | None) -> Row:
    entry = studies.require(session, name)
    scoring = scorings.load_scoring(session, entry.id)
    events = Counter((label_of(event), event.kind) for event in scoring.events)
    channels = studies.load_channels(session, entry.id)
    [brief] = list_studies(session, [name], config)
    minutes, seconds = divmod(int(entry.recording.start.time_s), 60)
    return brief | {
        "start_time": f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}",
        "format": entry.recording.format,
        "path": str(entry.recording.path),
        "sha256": entry.recording.fingerprint.sha256,
        "scoring_path": entry.scoring_path and str(entry.scoring_path),
        "scoring_sha256": entry.scoring_sha256,
        "scoring_files": {str(file.path): file.sha256 for file in entry.scoring_set},
        "epochs": len(scoring.epochs),
        "epoch_length_s": scoring.epoch_length_s if entry.scoring_sha256 else None,
        "not_scored": listed(not_scored(scoring)) if scoring.epochs and entry.rules else "",
        "muscles": _muscles([channel.label for channel in channels], config),
        "stages": [epoch.stage for epoch in scoring.epochs],
        "channels": [asdict(channel) for channel in channels],
        "events": [{"event": e, "kind": k, "count": n} for (e, k), n in events.most_common()],
        "unplaced": [asdict(name) for name in unplaced_names(scoring, stored_rules(entry.rules))],
        "notes": [asdict(note) for note in studies.load_notes(session, entry.id)],
        "rswa": summarize_rswa(session, entry, scoring),
        "analyses": analyses.results(session, name)[name],
        "exports": history.of_study(session, name),
    }

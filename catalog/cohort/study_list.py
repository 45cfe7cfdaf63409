"""The studies as `catalog list` prints them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy.orm import Session

from catalog.audit.export_status import ExportStatus, export_statuses
from catalog.settings.config import Config
from catalog.store import cohort, studies


@dataclass(frozen=True)
class ListedStudy:
    """One line of the list.

    `started_at` is None for a recording with no date. `statistics` has `tst_min`, `ahi` and so on.
    """

    name: str
    cohort: str | None
    started_at: dt.datetime | None
    duration_s: float
    export_status: ExportStatus
    statistics: Mapping[str, float | None]

    def as_row(self) -> dict[str, object]:
        """Return the line as one flat dict, with a key for each column."""
        return {
            "name": self.name,
            "cohort": self.cohort,
            "started_at": self.started_at,
            "duration_s": self.duration_s,
            "export": self.export_status.export,
            "reason": self.export_status.reason,
            **self.statistics,
        }


def list_studies(
    session: Session, names: Sequence[str], config: Config | None, home: Path | None
) -> list[ListedStudy]:
    """Return a line for each named study. Exports are compared with `config`, if there is one.

    `home` is the catalog's file, beside which a config may lie.
    """
    entries = studies.by_names(session, names)
    statistics = cohort.statistics_of(session, [entry.id for entry in entries])
    statuses = export_statuses(session, entries, config, home)
    return [
        ListedStudy(
            name=entry.name,
            cohort=entry.cohort,
            started_at=entry.recording.start.as_datetime(),
            duration_s=entry.recording.duration_s,
            export_status=status,
            statistics=statistics.get(entry.id, {}),
        )
        for entry, status in zip(entries, statuses, strict=True)
    ]

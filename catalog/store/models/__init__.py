"""The tables. Each `doc` is shown by `catalog sql --schema`; the views are in `views.sql`."""

from catalog.store.models.analyses import (
    AnalysisRow,
    ConfigFileRow,
    DetectionRow,
    EarlierReadingRow,
    LatestAnalysisRow,
    MetricRow,
    RevisionRow,
    TemplateRow,
)
from catalog.store.models.base import Base, utc_now
from catalog.store.models.cohort import ResultEventRow, ResultImportRow, ResultRow, StatisticsRow
from catalog.store.models.history import (
    BackupRow,
    ConfigRow,
    ExportFileRow,
    ExportNoteRow,
    ExportRow,
    RunRow,
    TableFileRow,
)
from catalog.store.models.locations import HomeRow, KnownFileRow, MoveRow
from catalog.store.models.notes import (
    ImportNoteRow,
    PassedFileRow,
    ResultNoteRow,
    SheetNoteRow,
    SourceNoteRow,
)
from catalog.store.models.sites import (
    HeededMarkRow,
    ReviewMarkRow,
    SiteActivityRow,
    SiteUnitsRow,
    SiteValueRow,
)
from catalog.store.models.studies import (
    ChannelRow,
    EpochRow,
    EventRow,
    NoteRow,
    RecordingRow,
    ScoringRow,
)

__all__ = [
    "AnalysisRow",
    "BackupRow",
    "Base",
    "ChannelRow",
    "ConfigFileRow",
    "ConfigRow",
    "DetectionRow",
    "EarlierReadingRow",
    "EpochRow",
    "EventRow",
    "ExportFileRow",
    "ExportNoteRow",
    "ExportRow",
    "HeededMarkRow",
    "HomeRow",
    "ImportNoteRow",
    "KnownFileRow",
    "LatestAnalysisRow",
    "MetricRow",
    "MoveRow",
    "NoteRow",
    "PassedFileRow",
    "RecordingRow",
    "ResultEventRow",
    "ResultImportRow",
    "ResultNoteRow",
    "ResultRow",
    "ReviewMarkRow",
    "RevisionRow",
    "RunRow",
    "ScoringRow",
    "SheetNoteRow",
    "SiteActivityRow",
    "SiteUnitsRow",
    "SiteValueRow",
    "SourceNoteRow",
    "StatisticsRow",
    "TableFileRow",
    "TemplateRow",
    "utc_now",
]

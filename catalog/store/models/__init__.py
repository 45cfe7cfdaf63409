"""The tables. Each `doc` is shown by `catalog sql --schema`; the views are in the migrations."""

from catalog.store.models.analyses import (
    AnalysisRow,
    DetectionRow,
    LatestAnalysisRow,
    MetricRow,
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
from catalog.store.models.rswa import HeededMarkRow, ReviewMarkRow, RswaActivityRow, RswaValueRow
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
    "ConfigRow",
    "DetectionRow",
    "EpochRow",
    "EventRow",
    "ExportFileRow",
    "ExportNoteRow",
    "ExportRow",
    "HeededMarkRow",
    "HomeRow",
    "KnownFileRow",
    "LatestAnalysisRow",
    "MetricRow",
    "MoveRow",
    "NoteRow",
    "RecordingRow",
    "ResultEventRow",
    "ResultImportRow",
    "ResultRow",
    "ReviewMarkRow",
    "RswaActivityRow",
    "RswaValueRow",
    "RunRow",
    "ScoringRow",
    "StatisticsRow",
    "TableFileRow",
    "TemplateRow",
    "utc_now",
]

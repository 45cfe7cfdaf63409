"""The kinds of record in the history. Their keys are the columns of `catalog history`.

Every record has the keys of its run. All times are UTC.
"""

import datetime as dt
from typing import Any, TypedDict


class RunRecord(TypedDict):
    """A run of the program: who started it, when, and with what.

    `where` is the SQL condition that selected its studies, if one did.
    """

    run_id: int
    kind: str
    started_at: dt.datetime
    outcome: str
    user: str
    host: str
    command: str
    where: str | None
    version: str
    config_path: str | None
    config_sha256: str | None


class RunSummary(RunRecord):
    """A run in the list of all runs.

    `studies` has the first few names, and `result` reads like "2 exported, 1 refused".
    """

    studies: str
    result: str


class ExportRecord(RunRecord):
    """What an export or a reproduction did with one study.

    `folder_now` is None unless the folder has moved. `scoring_files` and `files` give each file's
    SHA-256, and `muscles` gives each site's channel.
    """

    name: str
    exported_at: dt.datetime
    state: str
    reason: str
    folder: str
    folder_now: str | None
    forgotten_at: dt.datetime | None
    edf_path: str
    edf_sha256: str
    scoring_path: str | None
    scoring_sha256: str | None
    scoring_files: dict[str, str]
    muscles: dict[str, str]
    clock_shift_s: float | None
    cut_s: float | None
    notes: list[str]
    files: dict[str, str]


class ExportedFileRecord(ExportRecord):
    """One file, with the export that wrote it."""

    path: str
    sha256: str


class TableRecord(RunRecord):
    """One file that `catalog table` wrote.

    `studies` is their number, and `made_from` names the runs that its results came from.
    """

    path: str
    sha256: str
    studies: int
    made_from: list[str]


class AnalysisRecord(RunRecord):
    """What an analysis did with one study."""

    name: str
    method: str
    state: str
    reason: str
    channel: str | None
    parameters: dict[str, Any]
    edf_sha256: str
    scoring_sha256: str | None

"""The options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    """The ways to print rows: the choices of --format."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Db = Annotated[
    str | None,
    Option(
        "--db",
        metavar="PATH_OR_URL",
        help="The catalog. Default: the variable CATALOG_DB, or else ./catalog.db.",
    ),
]
OutputFormat = Annotated[
    Format, Option("--format", case_sensitive=False, help="How to print rows.")
]
ConfigFile = Annotated[
    Path | None,
    Option(
        "--config",
        metavar="FILE",
        help="The settings. Default: the config.ini in this folder or beside the catalog, or else "
        "the packaged settings.",
    ),
]
ComparedConfig = Annotated[
    Path | None,
    Option(
        "--config",
        metavar="FILE",
        help="Compare exports with this config, instead of the file that each was made with.",
    ),
]
Names = Annotated[
    list[str] | None,
    Argument(metavar="NAME", help="The names of the studies. Default: every study."),
]
Cohort = Annotated[str | None, Option("--cohort", help="Only the studies of this cohort.")]
Where = Annotated[
    str | None,
    Option(
        "--where",
        metavar="SQL",
        help="Only the studies that meet this condition on the columns of study_summary and "
        "participants, such as 'ahi < 15'.",
    ),
]
DryRun = Annotated[bool, Option("--dry-run", help="Say what would happen, and change nothing.")]
Jobs = Annotated[
    int | None,
    Option(
        "--jobs",
        min=1,
        max=256,
        help="How many studies to work on at once. Default: one per processor core, up to 4, "
        "or 3 for RSWA.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler", metavar="ADDRESS", help="Do the work on the Dask cluster at this address."
    ),
]
RunId = Annotated[int | None, Option("--run", metavar="ID", help="A past run, by its number.")]

# Those that `convert` shares with `ingest` and `export`.
Paths = Annotated[
    list[Path], Argument(metavar="PATH", help="Recordings, or folders to search for them.")
]
ScoringFiles = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE",
        help="The scoring file, if only one recording is given. Repeat it if the scoring is "
        "in several files.",
    ),
]
NewName = Annotated[str | None, Option(help="The study's name, if only one recording is given.")]
NewCohort = Annotated[str | None, Option(help="The cohort to put these studies in.")]
Replace = Annotated[
    bool,
    Option("--replace", help="Replace the recording or scoring of a study that is already stored."),
]
OutFolder = Annotated[
    Path, Option(metavar="DIR", help="Where to write. Each study gets a folder here.")
]
Force = Annotated[
    bool,
    Option(
        "--force",
        help="Write an export even if it is up to date, or if other files are in the way.",
    ),
]

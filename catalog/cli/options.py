"""The options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Db = Annotated[
    str | None,
    Option("--db", metavar="PATH_OR_URL", help="The catalog; else CATALOG_DB, else ./catalog.db."),
]
OutputFormat = Annotated[
    Format, Option("--format", case_sensitive=False, help="How to print rows.")
]
ConfigFile = Annotated[
    Path | None,
    Option("--config", metavar="FILE", help="Settings; else ./config.ini, else the packaged ones."),
]
ComparedConfig = Annotated[
    Path | None,
    Option("--config", metavar="FILE", help="Judge exports by this config, not by their own file."),
]
Names = Annotated[
    list[str] | None, Argument(metavar="NAME", help="Studies; none means every study.")
]
Cohort = Annotated[str | None, Option("--cohort", help="Only the studies of this cohort.")]
Where = Annotated[
    str | None,
    Option("--where", metavar="SQL", help="A condition on study_summary and participants."),
]
DryRun = Annotated[bool, Option("--dry-run", help="Say what would happen, and change nothing.")]
Jobs = Annotated[
    int | None,
    Option("--jobs", min=1, max=256, help="Studies at once; here by default one a core, up to 4."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
]
RunId = Annotated[int | None, Option("--run", metavar="ID", help="A past run, by its number.")]

# Those that `convert` shares with `ingest` and `export`.
Paths = Annotated[list[Path], Argument(metavar="PATH", help="Recordings, or folder trees.")]
ScoringFiles = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="The scoring of the one recording given; repeat it for a set."),
]
NewName = Annotated[str | None, Option(help="A name for the one study given.")]
NewCohort = Annotated[str | None, Option(help="The cohort to put these studies in.")]
Replace = Annotated[
    bool, Option("--replace", help="Accept another recording or scoring for a known study.")
]
OutFolder = Annotated[Path, Option(metavar="DIR", help="Each study gets a folder here.")]
Force = Annotated[
    bool, Option("--force", help="Write even if up to date, or if other files are in the way.")
]

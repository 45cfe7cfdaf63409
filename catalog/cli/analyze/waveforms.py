"""The command `catalog analyze waveforms`, which either detects waves or searches for a shape."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from catalog.base.errors import UsageError, errors_about
from catalog.cli.analyze.shared import Call, Channel
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

if TYPE_CHECKING:
    from catalog.analysis.waveforms.across_studies import Example

_COLUMNS = (
    "channel",
    "slow_wave_count",
    "slow_wave_per_min",
    "k_complex_count",
    "k_complex_per_min",
)
_AGREEMENT_COLUMNS = (
    "k_complex_f1",
    "amplitude_f1",
    "k_complex_precision",
    "amplitude_precision",
    "k_complex_recall",
    "amplitude_recall",
)
_DEFAULT_TOP = 10
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def command(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    templates: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A study with scored K-complexes to learn from. Repeat it for several. Without "
            "it, only slow waves are found.",
        ),
    ] = None,
    flip: Annotated[bool, Option("--flip", help="Invert the EEG's polarity.")] = False,
    like: Annotated[
        str | None,
        Option(
            metavar="NAME@SECONDS",
            help="List the waves most like the one at this time of this study, and store nothing.",
        ),
    ] = None,
    top: Annotated[
        int | None, Option(min=1, help=f"How many waves --like lists. Default: {_DEFAULT_TOP}.")
    ] = None,
    picture: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the wave of --like into this .png, .svg or .pdf file."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find slow waves and K-complexes, or search for waves by their shape.

    Example: catalog analyze waveforms --like demo-rbd@483 --picture wave.png
    """
    if top and like is None:
        raise UsageError("--top needs --like.")
    if picture and (like is None or picture.suffix.lower() not in _PICTURE_SUFFIXES):
        raise UsageError("--picture needs --like, and a name that ends in .png, .svg or .pdf.")
    call = Call(context, names, cohort, where, channel, jobs, scheduler, db, form)
    if like is None:
        options = {"templates": templates, "flip": flip}
        call.analyze("waveforms", options, _COLUMNS, _AGREEMENT_COLUMNS)
    elif templates:
        raise UsageError("--like compares with one wave and uses no --templates; leave one out.")
    else:
        _search(call, like, top or _DEFAULT_TOP, picture, flip=flip)


def _search(call: Call, like: str, top: int, picture: Path | None, *, flip: bool) -> None:
    """List the waves of the selection that are most like the one that --like names."""
    from catalog.analysis.waveforms.across_studies import Match, find_example, search
    from catalog.cli.batch_output import close_batch
    from catalog.cli.output import print_rows, print_stderr

    name, time_s = _parse_like(like)
    with call.working("Searching") as (database, workers):
        example = find_example(database, name, time_s, call.channel, flip=flip)
        title = f"{example.name}, {example.channel}, at {example.start_s:.2f} s"
        if picture:
            _write_picture(picture, example, title)
            database.remember("picture", picture, [example.name])
        batch, matches = search(database, example, call.request, workers, top=top, flip=flip)
    print_stderr(f"Waves like that of {title}:")
    print_rows(Match._fields, matches, call.form)
    close_batch(call.context, batch, call.form)


def _parse_like(like: str) -> tuple[str, float]:
    """Return the study's name and the time in NAME@SECONDS. The name may have an @ of its own."""
    from catalog.base.text import parse_number

    name, _, time_text = like.rpartition("@")
    time_s = parse_number(time_text)
    if not name or time_s is None:
        raise UsageError("--like needs a study and a time: NAME@SECONDS, such as night1@483.5.")
    return name, time_s


def _write_picture(path: Path, example: "Example", title: str) -> None:
    from catalog.analysis.waveforms.figure import draw_wave
    from catalog.analysis.waveforms.waves import CANDIDATE
    from catalog.base.files import write_over

    file_format = path.suffix.removeprefix(".").lower()
    with errors_about(path):
        write_over(path, [draw_wave(example.signal, CANDIDATE.patch, title, file_format)])

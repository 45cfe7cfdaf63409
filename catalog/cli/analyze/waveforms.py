from pathlib import Path
from typing import Annotated

from typer import Context, Option

from catalog.cli.analyze.shared import Channel, print_results
from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where
from catalog.errors import UsageError, about

_SHOWN = ("channel", "slow_wave_count", "slow_wave_per_min", "k_complex_count", "k_complex_per_min")
_AGREEMENT = [f"{a}_{b}" for b in ("f1", "precision", "recall") for a in ("k_complex", "amplitude")]


def waveforms(
    context: Context,
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    channel: Channel = None,
    templates: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A study with scored K-complexes to learn from; repeatable."),
    ] = None,
    flip: Annotated[bool, Option("--flip", help="Invert the EEG's polarity.")] = False,
    like: Annotated[
        str | None, Option(metavar="NAME@SECONDS", help="Instead, list the waves most like this.")
    ] = None,
    top: Annotated[
        int | None, Option(min=1, help="How many waves --like lists; by default 10.")
    ] = None,
    picture: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the wave of --like as .png, .svg or .pdf.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Find slow waves and K-complexes, or search for waves by their shape.

    Example: catalog analyze waveforms --like demo-rbd@483 --picture wave.png
    """
    from catalog.analysis import across
    from catalog.analysis.batch import Request, analyze
    from catalog.analysis.methods.shapes import Waveforms
    from catalog.cli.batches import close_batch, working
    from catalog.cli.output import print_rows, tell
    from catalog.store.database import open_database
    from catalog.store.selection import Selection

    if top and like is None:
        raise UsageError("--top needs --like.")
    wanted = _wanted_wave(like, templates, picture)
    request = Request(Selection(names or (), cohort, where), channel, context.obj.command)
    if wanted is None:
        with open_database(db) as database, working("Analyzing", jobs, scheduler) as workers:
            learnt = (
                across.learn_templates(database, templates, channel, workers, flip=flip)
                if templates
                else None
            )
            results = analyze(database, Waveforms(flip, learnt), request, workers)
        print_results(context, results, form, _SHOWN, _AGREEMENT)
        return
    with open_database(db) as database, working("Searching", jobs, scheduler) as workers:
        example = across.find_example(database, *wanted, channel, flip=flip)
        title = f"{example.name}, {example.channel}, at {example.start_s:.2f} s"
        if picture:
            from catalog.analysis.waveforms.picture import draw_wave
            from catalog.analysis.waveforms.waves import CANDIDATE
            from catalog.files import write_over

            with about(picture):
                image = draw_wave(
                    example.signal, CANDIDATE.patch, title, picture.suffix[1:].lower()
                )
                write_over(picture, [image])
        batch, matches = across.search(
            database, example, request, workers, top=top or 10, flip=flip
        )
    tell(f"Waves like that of {title}:")
    print_rows(across.Match._fields, matches, form)
    close_batch(context, batch, form)


def _wanted_wave(
    like: str | None, templates: list[str] | None, picture: Path | None
) -> tuple[str, float] | None:
    from catalog.text import parse_number

    if picture and (like is None or picture.suffix.lower() not in (".png", ".svg", ".pdf")):
        raise UsageError("--picture needs --like, and a name that ends in .png, .svg or .pdf.")
    if like is None:
        return None
    if templates:
        raise UsageError("--like compares with one wave and uses no --templates; leave one out.")
    name, _, time = like.rpartition("@")
    seconds = parse_number(time)
    if not name or seconds is None:
        raise UsageError(f"--like {like} is no wave; write NAME@SECONDS, such as night1@483.5.")
    return name, seconds

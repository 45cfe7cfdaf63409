from pathlib import Path
from typing import Annotated

from typer import Option

from catalog.base.errors import UsageError, errors_about
from catalog.cli.analyze.shared import Call, analysis

_SHOWN = ("channel", "slow_wave_count", "slow_wave_per_min", "k_complex_count", "k_complex_per_min")
_AGREEMENT = [f"{a}_{b}" for b in ("f1", "precision", "recall") for a in ("k_complex", "amplitude")]


@analysis(place=5)
def waveforms(
    call: Call,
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
) -> None:
    """Find slow waves and K-complexes, or search for waves by their shape.

    Example: catalog analyze waveforms --like demo-rbd@483 --picture wave.png
    """
    from catalog.analysis.waveforms import across_studies
    from catalog.analysis.waveforms.study import Waveforms

    if top and like is None:
        raise UsageError("--top needs --like.")
    if wanted := _wanted_wave(like, templates, picture):
        _search(call, wanted, top or 10, picture, flip=flip)
        return
    learnt = None
    if templates:
        with call.working("Analyzing") as (database, workers):
            learnt = across_studies.learn_templates(
                database, templates, call.channel, workers, flip=flip
            )
    call.analyze(Waveforms(flip, learnt), _SHOWN, _AGREEMENT)


def _search(
    call: Call, wanted: tuple[str, float], top: int, picture: Path | None, *, flip: bool
) -> None:
    from catalog.analysis.waveforms import across_studies
    from catalog.cli.batch_output import close_batch
    from catalog.cli.output import print_rows, print_stderr

    with call.working("Searching") as (database, workers):
        example = across_studies.find_example(database, *wanted, call.channel, flip=flip)
        title = f"{example.name}, {example.channel}, at {example.start_s:.2f} s"
        if picture:
            from catalog.analysis.waveforms.figure import draw_wave
            from catalog.analysis.waveforms.waves import CANDIDATE
            from catalog.base.files import write_over

            with errors_about(picture):
                image = draw_wave(
                    example.signal, CANDIDATE.patch, title, picture.suffix[1:].lower()
                )
                write_over(picture, [image])
            database.remember("picture", picture, [example.name])
        batch, matches = across_studies.search(
            database, example, call.request, workers, top=top, flip=flip
        )
    print_stderr(f"Waves like that of {title}:")
    print_rows(across_studies.Match._fields, matches, call.form)
    close_batch(call.context, batch, call.form)


def _wanted_wave(
    like: str | None, templates: list[str] | None, picture: Path | None
) -> tuple[str, float] | None:
    from catalog.base.text import parse_number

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

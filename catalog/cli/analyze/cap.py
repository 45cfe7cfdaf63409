from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis, finite

_SHOWN = ("channel", "a_phase_count", "a_phase_duration_mean_s", "cap_sequence_count", "cap_rate")
_LINK = [
    f"link_{name}" for name in ("tp", "fn", "fp", "tn", "sensitivity", "specificity", "ppv", "npv")
]


@analysis(place=4)
def cap(
    call: Call,
    raw: Annotated[bool, Option("--raw", help="Keep every phase, unmerged, in any stage.")] = False,
    notch: Annotated[
        float | None,
        Option(metavar="HZ", min=1, callback=finite, help="The mains frequency to remove."),
    ] = None,
    flag_duration: Annotated[
        float, Option(min=0, callback=finite, help="Flag phases shorter than this, in seconds...")
    ] = 0.9,
    flag_change: Annotated[
        float, Option(callback=finite, help="...whose gap changed by less than this.")
    ] = -200,
) -> None:
    """Find A-phases and CAP sequences in the EEG, and test their link to apneas.

    Example: catalog analyze cap --channel C3-M2
    """
    from catalog.analysis.cap.study import Cap

    call.analyze(Cap(raw, notch, flag_duration, flag_change), _SHOWN, _LINK)

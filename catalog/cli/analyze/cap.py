"""The command `catalog analyze cap`."""

from typing import Annotated

from typer import Option

from catalog.cli.analyze.shared import Call, analysis, finite

_COLUMNS = ("channel", "a_phase_count", "a_phase_duration_mean_s", "cap_sequence_count", "cap_rate")
_LINK_COLUMNS = [
    f"link_{name}" for name in ("tp", "fn", "fp", "tn", "sensitivity", "specificity", "ppv", "npv")
]


@analysis(place=4)
def cap(
    call: Call,
    raw: Annotated[
        bool,
        Option("--raw", help="Keep every A-phase, of any length and stage, and merge none."),
    ] = False,
    notch: Annotated[
        float | None,
        Option(metavar="HZ", min=1, callback=finite, help="The mains frequency to remove."),
    ] = None,
    flag_duration: Annotated[
        float,
        Option(
            metavar="SECONDS",
            min=0,
            callback=finite,
            help="To be flagged as a sign of apnea, an A-phase must be shorter than this.",
        ),
    ] = 0.9,
    flag_change: Annotated[
        float,
        Option(
            metavar="SECONDS",
            callback=finite,
            help="With -200, an A-phase is flagged only if the gap before it is over 200 s "
            "shorter than the previous gap.",
        ),
    ] = -200,
) -> None:
    """Find A-phases of the cyclic alternating pattern (CAP) in the EEG.

    It gives the CAP rate, and tests the A-phases as a sign of apnea.

    Example: catalog analyze cap --channel C3-M2
    """
    from catalog.analysis.cap.study import Cap

    method = Cap(raw=raw, notch_hz=notch, flag_duration_s=flag_duration, flag_change_s=flag_change)
    call.analyze(method, _COLUMNS, _LINK_COLUMNS)

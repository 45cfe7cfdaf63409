"""The command `catalog agreement`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from catalog.cli.options import Cohort, Db, Format, Jobs, Names, OutputFormat, Scheduler, Where

if TYPE_CHECKING:
    from catalog.cohort.agreement.compare import Agreement
    from catalog.cohort.agreement.fit import Fit

# For a terminal: the heading of each column, and the field that it shows.
_BY_UNIT = {
    "name": "name",
    "site": "site",
    "measure": "measure",
    "units": "units",
    "visual%": "visual_pct",
    "auto%": "automatic_pct",
    "kappa": "kappa",
    "sens": "sensitivity",
    "spec": "specificity",
}
_OVER_NIGHTS = (
    "site",
    "measure",
    "nights",
    "icc",
    "icc_lower",
    "icc_upper",
    "bias",
    "lower",
    "upper",
)


def agreement(
    names: Names = None,
    cohort: Cohort = None,
    where: Where = None,
    rule: Annotated[
        Literal["rswa", "montreal"] | None,
        Option(help="The analysis whose results are compared. Default: rswa."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write this .html page, with plots.")
    ] = None,
    fit: Annotated[
        bool,
        Option("--fit", help="Print the [montreal] settings that match your raters best."),
    ] = False,
    config: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="For --fit: the config. Default: that of each study's last 'analyze montreal'.",
        ),
    ] = None,
    exclude: Annotated[
        str | None,
        Option(
            metavar="LIST", help="For --fit: what to leave out of REM. Default: as in that run."
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    db: Db = None,
    form: OutputFormat = Format.TABLE,
) -> None:
    """Compare the scores of RSWA with your own raters' visual ratings.

    It gives kappa, sensitivity and specificity by epoch or mini-epoch, and over the nights the
    intraclass correlation (ICC) and Bland and Altman's limits. Run 'catalog analyze' first.

    Example: catalog agreement --rule montreal --out agreement.html
    """
    from catalog.base.errors import UsageError
    from catalog.base.workers.runner import Workers
    from catalog.cli.opening import open_catalog
    from catalog.cli.output import conclude
    from catalog.store.selection import Selection

    selection = Selection(names or (), cohort, where)
    if fit:
        from catalog.cohort.agreement.fit import FitOptions, fit_montreal

        if rule == "rswa":
            raise UsageError("--fit is for --rule montreal; rswa keeps RBDtector's thresholds.")
        if out or form is not Format.TABLE:
            raise UsageError("--fit prints a section of config.ini; leave out --out and --format.")
        with open_catalog(db, for_numbers=True) as database:
            options = FitOptions(config, exclude)
            _print_fit(fit_montreal(database, selection, options, Workers(jobs, scheduler)))
        return

    from catalog.cohort.agreement.compare import compare, rule_named
    from catalog.cohort.agreement.page import page_path, write_page

    if config or exclude is not None:
        raise UsageError(
            "--config and --exclude are for --fit. Stored results are compared as they are, so "
            "give those to 'catalog analyze'."
        )
    path = page_path(out) if out else None
    with open_catalog(db, for_numbers=True) as database:
        found = compare(database, selection, rule_named(rule or "rswa"))
        if path:
            write_page(database, found, selection, path)
        _print_agreement(found, form)
    if path:
        conclude(f"Wrote {out}; open it in a browser.", form)


def _print_agreement(found: "Agreement", form: Format) -> None:
    from catalog.base.text import count
    from catalog.cli.output import conclude, print_rows, print_stdout
    from catalog.cohort.agreement.compare import Row

    pooled = found.pooled_rows()
    rows = [*found.night_rows(), *pooled]
    if form is Format.TABLE:
        cells = ([_rounded(row, field) for field in _BY_UNIT.values()] for row in rows)
        print_rows(list(_BY_UNIT), cells, form)
        print_stdout()
        cells = ([_rounded(row, field) for field in _OVER_NIGHTS] for row in pooled)
        print_rows(_OVER_NIGHTS, cells, form)
        print_stdout()
    else:
        print_rows(Row._fields, rows, form)
    conclude(
        f"Compared {count(len(found.names), 'night')} with 'analyze {found.rule.name}', which is a "
        "program's reading of a visual rule. The bias is automatic less visual, in points.",
        form,
    )


def _rounded(row: object, field: str) -> object:
    value = getattr(row, field)
    if not isinstance(value, float):
        return value
    is_percent = field.endswith("_pct") or field in ("bias", "lower", "upper")
    return round(value, 1 if is_percent else 3) + 0.0  # adding 0 turns -0 into 0


def _print_fit(fit: "Fit") -> None:
    from catalog.base.text import command_line, count
    from catalog.cli.output import print_stderr, print_stdout

    for line in fit.section_lines():
        print_stdout(line)
    print_stderr(f"Fitted to {count(fit.nights, 'night')} of {fit.people} people.")
    for measure, fitted in fit.measures.items():
        print_stderr(
            f"Kappa, {measure}: {_kappa(fitted.default_kappa)} with the defaults, "
            f"{_kappa(fitted.held_out_kappa)} with the fit on people who were left out of it, in "
            "five folds."
        )
    print_stderr("Report the latter: agreement on the fitted nights themselves is too good.")
    print_stderr("Put this section in place of [montreal] in config.ini, and score again:")
    print_stderr(f"  {command_line(['analyze', 'montreal', *fit.analyze_options])}", as_it_is=True)


def _kappa(kappa: float | None) -> str:
    return "undefined" if kappa is None else f"{kappa:.2f}"

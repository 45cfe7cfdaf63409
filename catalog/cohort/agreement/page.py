"""The page of `catalog agreement --out`: one HTML file, with no script, that works offline."""

import base64
import datetime as dt
from pathlib import Path
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.errors import UsageError, errors_about
from catalog.base.files import write_over
from catalog.cohort.agreement.compare import Agreement, Compared, Row
from catalog.cohort.agreement.disagreements import DisputedNight, disputed_nights
from catalog.cohort.methods.rule import rule_sentences
from catalog.cohort.report import page_template
from catalog.results import doubts
from catalog.sleep import references
from catalog.store.database import Database
from catalog.store.selection import Selection
from catalog.version import __version__


class _Section(NamedTuple):
    """What the page shows of one score. The pictures are in base64."""

    title: str
    row: Row
    svg: str
    png: str
    nights: list[DisputedNight]


def page_path(out: Path) -> Path:
    """Return where the page goes, or refuse a name that a browser would not open."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise UsageError("--out must end in .html; for the rows, use --format csv.")
    return out.expanduser()


def write_page(database: Database, agreement: Agreement, selection: Selection, out: Path) -> None:
    """Write the page of an agreement."""
    citations = references.Citations()
    results = {name: agreement.results[name] for name in agreement.names}
    with database.reading() as session:
        warnings = doubts.current_notes(session, agreement.names, warnings_only=True)
        method = rule_sentences(session, agreement.rule, results, warnings, citations)
        sections = [_section(session, agreement, each) for each in agreement.compared]
    page = page_template("agreement.html").render(
        agreement=agreement,
        selection=selection,
        sections=sections,
        method=[*method, _how_it_was_compared(citations)],
        references=citations.references,
        version=__version__,
        today=dt.date.today(),
    )
    with errors_about(out):
        write_over(out, [page.encode(errors="replace")])
    database.remember("report", out, agreement.names)


def _section(session: Session, agreement: Agreement, compared: Compared) -> _Section:
    from catalog.cohort.agreement.plots import draw  # Matplotlib is slow to import

    svg, png = (base64.b64encode(picture).decode() for picture in draw(compared))
    nights = list(disputed_nights(session, agreement, compared))
    return _Section(compared.score.title, compared.pooled_row(), svg, png, nights)


def _how_it_was_compared(citations: references.Citations) -> str:
    return (
        "The automatic scores were compared with the visual ratings in the rule's own clean epochs "
        "and mini-epochs. An epoch was visually tonic if more than half of it was rated so, and a "
        "mini-epoch counted if a rating touched it. Cohen's kappa "
        f"{citations.cite(references.KAPPA)}, sensitivity and specificity pool the units of all "
        "nights, with the visual rating as the reference. The nights' percentages were compared by "
        "the intraclass correlation (two-way, absolute agreement, single rating) "
        f"{citations.cite(references.ICC)}, and by the mean difference and its 95% limits of "
        f"agreement {citations.cite(references.LIMITS_OF_AGREEMENT)}."
    )

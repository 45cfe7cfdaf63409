"""What a job tells its caller: notes, and what became of each study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from catalog.base.note_codes import explanation_of

Level = Literal["note", "warning", "unscorable"]


@dataclass(frozen=True)
class Note:
    """A remark on a study or on the catalog: a repair, an omission or a warning.

    Attributes
    ----------
    text : str
        What happened. It is the same for every study, so that notes can be grouped by it.
    detail : str
        What is particular to this study. It may be empty.
    level : {"note", "warning", "unscorable"}
        How much it matters. ``"unscorable"`` says that RBDtector will fail on the export.
    code : str
        A name for its cause, such as ``"recording_cut_off"``, which is the same in every release.
        The words of `text` may change.
    remedy : str
        What to do about it.

    Examples
    --------
    >>> from catalog import Catalog
    >>> with Catalog() as lab:
    ...     batch = lab.export("demo-rbd", out="with-notes")
    >>> note = batch.outcomes[0].notes[0]
    >>> note.level, note.detail
    ('note', '-23 s')
    >>> print(note)
    The clock is moved back to :00 or :30 (-23 s)
    """

    text: str
    detail: str = ""
    level: Level = "note"
    code: str = ""

    @property
    def remedy(self) -> str:
        """What to do about it."""
        return explanation_of(self.code).remedy

    def __str__(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


@dataclass(frozen=True)
class Unplaced:
    """A name in a scoring that neither the vocabulary nor the lab's config knows.

    Add it to ``[event_kind_map]`` or ``[source_stage_map]`` in config.ini, and ingest again.

    Attributes
    ----------
    what : {"event", "stage"}
        What it is the name of.
    name : str
        The name, as the scoring spells it.
    resembles : tuple of str
        The families of events that it may belong to, such as ``"breathing"``. Their indices are
        unknown until the name is placed.
    count : int
        How many events or epochs of the study have it.

    Examples
    --------
    Here is a scoring that has its own name for a desaturation:

    >>> from pathlib import Path
    >>> from catalog import Catalog
    >>> xml = Path("studies/demo-control/sleep_profile.xml").read_bytes()
    >>> _ = Path("dip.xml").write_bytes(xml.replace(b"SpO2 desaturation", b"SpO2 dip"))
    >>> with Catalog("dip.db", create=True) as lab:
    ...     batch = lab.ingest("studies/demo-control/night.edf", scoring="dip.xml")
    >>> list(batch.outcomes[0].unplaced)
    [Unplaced(what='event', name='SpO2 dip', resembles=('desaturations',), count=1)]
    """

    what: str
    name: str
    resembles: tuple[str, ...]
    count: int


@dataclass(frozen=True)
class Outcome:
    """What a call did with one study.

    Attributes
    ----------
    name : str
        The study's name, or the path of a file that did not become a study.
    status : str
        From `Catalog.ingest`: added, unchanged, updated, rescored, replaced, moved, duplicate or
        skipped. From `Catalog.export`: exported or skipped. From `Catalog.analyze`: analyzed.
        From any of them: refused.
    detail : str
        More about the status, such as the reason for a refusal or the folder of an export.
    notes : sequence of Note
        Repairs, omissions and warnings about this study.
    traceback : str
        Python's traceback of the error that refused the study, or else empty.
    unplaced : sequence of Unplaced
        From `Catalog.ingest`, the names in the study's scoring that are not known.
    code : str
        A stable name for the cause of a refusal, such as ``"chin_not_found"``, or else empty.
    failed : bool
        Whether the call could not do its work on this study.

    Examples
    --------
    >>> from catalog import Catalog
    >>> with Catalog() as lab:
    ...     [outcome] = lab.analyze("rswa", "demo-rbd").outcomes
    >>> outcome.name, outcome.status, outcome.failed
    ('demo-rbd', 'analyzed', False)
    """

    name: str
    status: str
    detail: str = ""
    notes: Sequence[Note] = ()
    traceback: str = ""
    unplaced: Sequence[Unplaced] = ()
    code: str = ""

    @property
    def failed(self) -> bool:
        """Whether the study was refused, or ``catalog reproduce`` found that it differs."""
        return self.status in ("refused", "differs")


@dataclass
class Batch:
    """What a call did with each of its studies.

    A study that is refused raises no error and does not stop the others, so look at `failed`.

    Attributes
    ----------
    outcomes : list of Outcome
        One for each study.
    run_id : int or None
        The number under which `Catalog.history` has this run. It is None if no run was recorded,
        as for an ingest or a dry run.
    failed : list of Outcome
        The outcomes of the studies that were refused.

    Examples
    --------
    >>> from catalog import Catalog
    >>> with Catalog() as lab:
    ...     batch = lab.analyze("sbii", "demo-rbd", channel="Pleth")  # it has no such channel
    >>> [(outcome.name, outcome.status) for outcome in batch.failed]
    [('demo-rbd', 'refused')]
    """

    outcomes: list[Outcome] = field(default_factory=list)
    run_id: int | None = None

    @property
    def failed(self) -> list[Outcome]:
        """The outcomes of the studies that failed."""
        return [outcome for outcome in self.outcomes if outcome.failed]

"""The base class of every analysis, and the study as an analysis sees it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from catalog.base.errors import CatalogError
from catalog.settings.config import Config
from catalog.sleep.intervals import Interval
from catalog.sleep.study import Channel, Detection, Findings, ReviewMark, Scoring, StudyEntry


class EarlierResult(NamedTuple):
    """What another analysis has found in the study. Stale results are never offered."""

    run_id: int
    events: Sequence[Detection]
    metrics: Mapping[str, float | None]

    def detected(self, kinds: Collection[str]) -> list[Interval]:
        """Return the times of its events of these kinds."""
        events = [event for event in self.events if event.kind in kinds]
        return [(event.start_s, event.start_s + event.duration_s) for event in events]


@dataclass(frozen=True)
class Study:
    """All that an analysis may know of one study, so that it needs no database.

    `label` is the channel that the user chose, if any. `earlier` has the results of the analyses
    that this one builds on, by their names. `marks` are the study's review marks.
    """

    entry: StudyEntry
    channels: Sequence[Channel]
    scoring: Scoring
    label: str | None
    earlier: Mapping[str, EarlierResult]
    marks: Sequence[ReviewMark] = ()


@dataclass(frozen=True)
class Analysis(ABC):
    """What examines each study for a method. The fields of a subclass are its options."""

    @property
    def config(self) -> Config | None:
        """The settings that it follows, if any. The run records them."""
        return None

    @property
    def templates(self) -> Sequence[StudyEntry]:
        """The other studies that it has learnt from."""
        return ()

    def parameters(self) -> Mapping[str, object]:
        """Return the options as the history records them."""
        return asdict(self)

    @abstractmethod
    def examine(self, study: Study) -> tuple[str, Findings]:
        """Analyze one study, and return the label of the main channel and the findings."""


def check_stages(study: Study) -> None:
    """Refuse a study that has a stage whose name is unplaced."""
    if any(epoch.is_unplaced for epoch in study.scoring.epochs):
        raise CatalogError(
            "some of its stages could not be placed, so its sleep is unknown; name them in "
            "[source_stage_map], and ingest it again."
        )


def as_detections(kind: str, intervals: Iterable[Interval]) -> list[Detection]:
    """Return an event of this kind, without a score, for each interval."""
    return [Detection(kind, start_s, stop_s - start_s) for start_s, stop_s in intervals]

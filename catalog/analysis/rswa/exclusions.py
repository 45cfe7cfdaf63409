"""The times that are left out of the scores, for all muscles or for one: step 1."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from catalog.base.errors import CatalogError, UsageError, listed
from catalog.base.text import fold
from catalog.settings.config import Config
from catalog.sleep.event_kinds import APNEAS_AND_HYPOPNEAS, full_name_of, mapped_value
from catalog.sleep.muscles import SITE_OF_USUAL_LABEL
from catalog.sleep.study import Event, ReviewMark
from catalog.sleep.vocabulary import words_of

CHOICES = ("arousals", "breathing", "recovery", "artifacts", "marks")  # of --exclude
RECOVERY_S = 15  # the breaths that follow an apnea or a hypopnea
ALL_SITES = "All"  # stands for a site, where all muscles are meant
_SITES = tuple(SITE_OF_USUAL_LABEL.values())
# An artifact with one of these words in its name or channel is not in the EMG.
_OTHER_SIGNALS = frozenset(words_of("SpO2 pulse EEG EOG ECG EKG flow respiratory"))


class SharedExclusion(NamedTuple):
    """The events that one choice of --exclude leaves out for all muscles.

    They are the events of these `kinds`, and any that this `section` of config.ini names.
    """

    kinds: tuple[str, ...]
    section: str


FOR_ALL_SITES = {
    "arousals": SharedExclusion(("arousal",), "arousal_map"),
    "breathing": SharedExclusion(APNEAS_AND_HYPOPNEAS, "flow_event_map"),
}


class ExcludedTime(NamedTuple):
    """A time that is left out for one site, or for ALL_SITES. It is on the recording's clock."""

    site: str
    start_s: float
    duration_s: float


def parse_exclude(option: str | Sequence[str]) -> list[str]:
    """Return the choices that --exclude names, in their usual order. An empty list means none."""
    if not isinstance(option, str):
        option = ",".join(option) or "none"
    words = set(option.lower().replace(",", " ").split())
    if words == {"none"}:
        return []
    if not words or not words.issubset(CHOICES):
        raise UsageError(
            f"--exclude takes none, or a list such as arousals,breathing; the choices are "
            f"{listed(CHOICES)}."
        )
    return [choice for choice in CHOICES if choice in words]


def families_read(exclude: Collection[str]) -> list[str]:
    """Return the families of scored events, arousals or breathing, that these choices rest on."""
    chosen = {"breathing" if choice == "recovery" else choice for choice in exclude}
    return [family for family in FOR_ALL_SITES if family in chosen]


def excluded_times(
    events: Sequence[Event], marks: Sequence[ReviewMark], exclude: Collection[str], config: Config
) -> Iterator[ExcludedTime]:
    """Yield all that the choices in `exclude` leave out of a study."""
    for choice in FOR_ALL_SITES:
        if choice in exclude:
            for event in shared_events(events, choice, config):
                yield ExcludedTime(ALL_SITES, event.start_s, event.duration_s)
    if "recovery" in exclude:
        for event in shared_events(events, "breathing", config):
            yield ExcludedTime(ALL_SITES, event.start_s + event.duration_s, RECOVERY_S)
    if "artifacts" in exclude:
        ratings = config.folded("human_rating_map")
        for event in events:
            if site := rated_site(event, ratings):
                yield ExcludedTime(site, event.start_s, event.duration_s)
    if "marks" in exclude:
        yield from map(_marked_time, marks)


def heeded_marks(
    marks: Sequence[ReviewMark], exclude: Collection[str]
) -> tuple[Sequence[ReviewMark] | None, list[list[object]] | None]:
    """Return the marks that are left out, also as JSON has them.

    None says that marks are not heeded, and an empty list that there are none.
    """
    if "marks" not in exclude:
        return None, None
    return marks, [list(mark) for mark in marks]


def shared_events(events: Sequence[Event], choice: str, config: Config) -> list[Event]:
    """Return the events that `choice`, arousals or breathing, leaves out for all muscles."""
    kinds, section = FOR_ALL_SITES[choice]
    mapping = config.folded(section)
    return [event for event in events if event.kind in kinds or mapped_value(event, mapping)]


def rated_site(event: Event, ratings: Mapping[str, str]) -> str | None:
    """Return the site of a rating such as ChinArtifact, or None for any other event.

    `ratings` is the lab's [human_rating_map], which overrules the event's own name.
    """
    if rating := mapped_value(event, ratings):
        for site in _SITES:
            if rating == f"{site}Artifact":
                return site
    elif event.kind == "artifact":
        for name in (event.event_name or "", event.name):
            for site in _SITES:
                if set(words_of(name)) == set(words_of(f"{site}Artifact")):
                    return site
    return None


def artifacts_of_no_site(events: Sequence[Event], config: Config) -> list[Event]:
    """Return the scored artifacts that may be in the EMG, and that no muscle's exclusions have."""
    ratings = config.folded("human_rating_map")
    return [
        event
        for event in events
        if event.kind == "artifact"
        and rated_site(event, ratings) is None
        and _OTHER_SIGNALS.isdisjoint(words_of(f"{full_name_of(event)} {event.channel or ''}"))
    ]


def _marked_time(mark: ReviewMark) -> ExcludedTime:
    """Return a mark's time. If it was written with SQL, its site may be miscased or unknown."""
    known = (*_SITES, ALL_SITES)
    for site in known:
        if fold(site) == fold(mark.site):
            return ExcludedTime(site, mark.start_s, mark.duration_s)
    raise CatalogError(f"a review mark has the site {mark.site!r}; use {listed(known)}.")

"""The times that are left out of the scores, for all muscles or for one."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from catalog.base.errors import CatalogError, listed
from catalog.base.text import fold
from catalog.settings.config import Config
from catalog.sleep.event_kinds import APNEAS_AND_HYPOPNEAS, mapped_value
from catalog.sleep.muscles import USUAL_SITES
from catalog.sleep.study import Event, Mark
from catalog.sleep.vocabulary import words_of

ALL = "All"
_SITES = tuple(USUAL_SITES.values())
_RATED = {frozenset(words_of(f"{site}Artifact")): site for site in _SITES}
_MARKED = {fold(site): site for site in (*_SITES, ALL)}
# What each exclusion takes by kind, beside all that the map of RBDtector's file names.
SHARED = {
    "arousals": (("arousal",), "arousal_map"),
    "breathing": (APNEAS_AND_HYPOPNEAS, "flow_event_map"),
}


def shared_events(events: Sequence[Event], what: str, config: Config) -> list[Event]:
    kinds, section = SHARED[what]
    mapping = config.folded(section)
    return [event for event in events if event.kind in kinds or mapped_value(event, mapping)]


def rated_site(event: Event, ratings: Mapping[str, str]) -> str | None:
    """The muscle of a rating such as ChinArtifact, by the lab's map or else by its own name."""
    if label := mapped_value(event, ratings):
        return next((site for site in _SITES if label == f"{site}Artifact"), None)
    names = (event.event_name or "", event.name) if event.kind == "artifact" else ()
    return next(filter(None, (_RATED.get(frozenset(words_of(name))) for name in names)), None)


def excluded(
    events: Sequence[Event], marks: Sequence[Mark], exclude: Collection[str], config: Config
) -> Iterator[Mark]:
    for what in SHARED.keys() & exclude:
        yield from (Mark(ALL, e.start_s, e.duration_s) for e in shared_events(events, what, config))
    ratings = config.folded("human_rating_map")
    for event in events if "artifacts" in exclude else ():
        if site := rated_site(event, ratings):
            yield Mark(site, event.start_s, event.duration_s)
    for mark in marks if "marks" in exclude else ():
        if fold(mark.site) not in _MARKED:
            raise CatalogError(
                f"a review mark has the site {mark.site!r}; use {listed(_MARKED.values())}."
            )
        yield mark._replace(site=_MARKED[fold(mark.site)])

"""Whether RBDtector's values for a study equal ours, and if they do not, why.

The method is the same, so a difference comes from what each program was given or told to leave
out. "What is left out" in docs/rswa.md has the settings under which the two agree.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from catalog.analysis.rswa.exclusions import FOR_ALL_SITES, rated_site, shared_events
from catalog.base.errors import listed
from catalog.base.text import count
from catalog.formats.rbdtector.settings import UNKNOWN
from catalog.settings.config import Config
from catalog.sleep.event_kinds import mapped_value
from catalog.sleep.study import Event, Scoring
from catalog.store import runs
from catalog.store.analyses import LatestAnalysis
from catalog.store.views import RbdtectorResult

# A study's RSWA values, by site and metric.
RswaValues = Mapping[tuple[str, str], float | None]

# Two values that are this close differ only by rounding.
_RELATIVE_TOLERANCE = 1e-6
_ABSOLUTE_TOLERANCE = 1e-9

# The sections of a config that decide which signals and which epochs are scored.
_SIGNAL_AND_STAGE_SECTIONS = (
    "edf_channel_map",
    "derived_channels",
    "filter",
    "sleep_stage_map",
    "snore_map",
)
# RBDtector's settings as they must be for our method to be the same as its own.
_USUAL_SETTINGS = ("HUMAN_BASELINE=False", "SNORE=True")
# Settings that are never called unusual. FLOW and HUMAN_ARTIFACTS are checked with the events that
# they leave out, and SIGNALS_TO_EVALUATE only chooses which muscles get values.
_ACCOUNTED_SETTINGS = ("FLOW", "HUMAN_ARTIFACTS", "SIGNALS_TO_EVALUATE")


@dataclass(frozen=True)
class _Inputs:
    """What each of the two programs worked from.

    `we_exclude` has the words of our --exclude. `export_config` made the files that RBDtector read.
    Each of `rbdtector_settings` reads like "FLOW=True"; if none are known, the only one is
    "unknown".
    """

    events: Sequence[Event]
    we_exclude: Collection[str]
    we_left_out_marks: bool
    our_config: Config
    export_config: Config
    rbdtector_settings: Sequence[str]

    @property
    def are_settings_known(self) -> bool:
        """Whether RBDtector's file of settings was imported with its results."""
        return UNKNOWN not in self.rbdtector_settings

    def rbdtector_has_on(self, switch: str) -> bool:
        """Return whether RBDtector ran with this setting as True."""
        return f"{switch}=True" in self.rbdtector_settings


def describe_agreement(
    session: Session,
    scoring: Scoring,
    analysis: LatestAnalysis,
    ours: RswaValues,
    theirs: Sequence[RbdtectorResult],
) -> str:
    """Return the rest of a sentence that begins with "RBDtector", such as "agrees in all..."."""
    first = theirs[0]  # they all have the same run, staleness and settings
    if first["stale"]:
        return "is not compared, since its results are stale"
    compared, differing = _count_differences(ours, theirs)
    if not differing:
        return f"agrees in all {compared} values that both have"
    inputs = _Inputs(
        events=scoring.events,
        we_exclude=analysis.parameters["exclude"],
        we_left_out_marks=bool(analysis.parameters["marks"]),
        our_config=runs.settings_of(session, analysis.run_id),
        export_config=runs.settings_of(session, first["run_id"]),  # the run is that of the export
        rbdtector_settings=first["settings"].split("; "),
    )
    why = "; ".join(_causes(inputs)) or "we know no cause, so please report this"
    return f"differs in {differing} of {compared} values: {why}"


def _count_differences(ours: RswaValues, theirs: Sequence[RbdtectorResult]) -> tuple[int, int]:
    """How many values both programs have, and how many of those differ."""
    compared = 0
    differing = 0
    for result in theirs:
        key = (result["site"], result["metric"])
        if key in ours:
            compared += 1
            if not _is_equal(result["value"], ours[key]):
                differing += 1
    return compared, differing


def _is_equal(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one == other
    return math.isclose(one, other, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)


def _causes(inputs: _Inputs) -> list[str]:
    """The known causes of a difference that apply. Each check returns its cause, or None."""
    causes = (
        _arousals_differ(inputs),
        _breathing_events_differ(inputs),
        _recovery_differs(inputs),
        _rated_artifacts_differ(inputs),
        _review_marks_differ(inputs),
        _configs_differ(inputs),
        _settings_are_unusual(inputs),
    )
    return [cause for cause in causes if cause is not None]


def _arousals_differ(inputs: _Inputs) -> str | None:
    """RBDtector always leaves out the arousals, but knows only those that were exported."""
    section = FOR_ALL_SITES["arousals"].section
    ours = _events_we_left_out(inputs, "arousals")
    theirs = _exported_events(inputs, section)
    if ours == theirs:
        return None
    counts = _counts_left_out("arousal", ours, theirs)
    return f"{counts}, following [{section}] in the export's config"


def _breathing_events_differ(inputs: _Inputs) -> str | None:
    """RBDtector leaves out the exported breathing events only with FLOW = True."""
    if not inputs.are_settings_known:
        return None
    section = FOR_ALL_SITES["breathing"].section
    ours = _events_we_left_out(inputs, "breathing")
    if inputs.rbdtector_has_on("FLOW"):
        theirs = _exported_events(inputs, section)
        because = f"following [{section}] in the export's config"
    else:
        theirs = []
        because = "as it does unless FLOW = True"
    if ours == theirs:
        return None
    counts = _counts_left_out("breathing event", ours, theirs)
    return f"{counts}, {because}"


def _recovery_differs(inputs: _Inputs) -> str | None:
    """RBDtector has no setting for the breaths after a breathing event."""
    if "recovery" not in inputs.we_exclude:
        return None
    return "we left out the recovery after breathing events, which RBDtector cannot"


def _rated_artifacts_differ(inputs: _Inputs) -> str | None:
    """RBDtector leaves out exported ratings like ChinArtifact only with HUMAN_ARTIFACTS = True."""
    if not inputs.are_settings_known:
        return None
    section = "human_rating_map"
    ours = []
    if "artifacts" in inputs.we_exclude:
        ours = _artifacts_among(inputs.events, inputs.our_config.folded(section))
    theirs = []
    if inputs.rbdtector_has_on("HUMAN_ARTIFACTS"):
        exported = _exported_events(inputs, section)
        theirs = _artifacts_among(exported, inputs.export_config.folded(section))
    if ours == theirs:
        return None
    return _counts_left_out("rated artifact", ours, theirs)


def _review_marks_differ(inputs: _Inputs) -> str | None:
    """Review marks are never exported."""
    if not inputs.we_left_out_marks:
        return None
    return "we left out review marks, which RBDtector does not get"


def _configs_differ(inputs: _Inputs) -> str | None:
    """Under another config, the export had other channels, filters or stages."""
    sections = [
        f"[{section}]"
        for section in _SIGNAL_AND_STAGE_SECTIONS
        if inputs.our_config.folded(section) != inputs.export_config.folded(section)
    ]
    if not sections:
        return None
    return f"the export's config differs from ours in {listed(sections)}"


def _settings_are_unusual(inputs: _Inputs) -> str | None:
    """Any other setting of RBDtector's changes its method, in a way that we cannot follow."""
    unusual = [
        setting
        for setting in inputs.rbdtector_settings
        if setting not in _USUAL_SETTINGS and not setting.startswith(_ACCOUNTED_SETTINGS)
    ]
    if not unusual:
        return None
    if unusual == [UNKNOWN]:
        return "its settings are unknown"
    return f"it ran with {listed(unusual)}"


def _counts_left_out(noun: str, ours: Sequence[Event], theirs: Sequence[Event]) -> str:
    return f"we left out {count(len(ours), noun)} and RBDtector left out {len(theirs)}"


def _events_we_left_out(inputs: _Inputs, exclusion: str) -> list[Event]:
    """The events that we left out for one word of --exclude, such as "arousals"."""
    if exclusion not in inputs.we_exclude:
        return []
    return shared_events(inputs.events, exclusion, inputs.our_config)


def _exported_events(inputs: _Inputs, section: str) -> list[Event]:
    """The events that RBDtector was given by one map of the export's config."""
    mapping = inputs.export_config.folded(section)
    return [event for event in inputs.events if mapped_value(event, mapping)]


def _artifacts_among(events: Sequence[Event], ratings: Mapping[str, str]) -> list[Event]:
    return [event for event in events if rated_site(event, ratings)]

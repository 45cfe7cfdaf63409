"""A method's inputs as they bear on one study, in forms that can be compared."""

import hashlib
import json
from collections.abc import Collection, Sequence
from fractions import Fraction

from catalog.base.errors import CatalogError
from catalog.base.text import fold
from catalog.formats.edf.signals import Signal
from catalog.montage.assignment import assign_labels, scored_by_site
from catalog.results.method import Method, Parameters
from catalog.settings.config import Config
from catalog.sleep.event_kinds import mapped_value
from catalog.sleep.study import SLEEP_STAGES, Channel, Scoring
from catalog.sleep.time_in_bed import runs_in_stages

_CHANNEL_SECTIONS = ("edf_channel_map", "derived_channels")
_STAGE_SECTIONS = ("sleep_stage_map", "snore_map")
_EVENT_SECTIONS = ("flow_event_map", "arousal_map", "human_rating_map")
_SCORED_STAGES = ("REM", "SNORE")  # of a stage map's words, only these bear on a score
_HASH_DIGITS = 8  # enough to tell configs apart in a warning


def differ_in_channels(then: Config, now: Config) -> bool:
    """Return whether two configs could give some study other muscles."""
    # The order of their lines counts.
    return any(
        list(then.sections[section].items()) != list(now.sections[section].items())
        for section in _CHANNEL_SECTIONS
    )


def differ_in(sections: Collection[str], then: Config, now: Config) -> bool:
    """Return whether two configs have other settings in any of these sections."""
    return any(then.folded(section) != now.folded(section) for section in sections)


def differ_in_maps(then: Config, now: Config) -> bool:
    """Return whether two configs could take other stages or events from some scoring."""
    return differ_in((*_STAGE_SECTIONS, *_EVENT_SECTIONS), then, now)


def muscles(
    channels: Sequence[Channel], config: Config, only_sites: Collection[str] = ()
) -> dict[str, list[int]] | None:
    """Return the positions of each site's channels, or None if the config refuses the study."""
    try:
        planned = assign_labels([_as_signal(channel) for channel in channels], config, [])
    except CatalogError:
        return None
    return {
        site: [signal.channel.position for signal in channel.signals]
        for site, channel in scored_by_site(planned).items()
        if site in only_sites or not only_sites
    }


def _as_signal(channel: Channel) -> Signal:
    """Return a stored channel as a signal. Where its samples lie has no part in choosing it."""
    rate_hz = Fraction(channel.sample_rate_hz)
    return Signal(channel, first_sample=0, samples=1 if rate_hz else 0, rate_hz=rate_hz)


def stages(scoring: Scoring) -> object:
    """Return the hypnogram."""
    epochs = [(epoch.start_s, epoch.stage, epoch.is_unplaced) for epoch in scoring.epochs]
    return scoring.epoch_length_s, epochs


def sleep_in_bed(scoring: Scoring) -> object:
    """Return the sleep that lies between lights off and lights on."""
    return runs_in_stages(scoring, SLEEP_STAGES)


def scored_epochs(scoring: Scoring, config: Config) -> object:
    """Return the epochs that each of the config's stage maps has scored, and as what."""
    by_section = {}
    for section in _STAGE_SECTIONS:
        stage_map = config.folded(section) or config.folded(_STAGE_SECTIONS[0])
        words = [stage_map.get(fold(epoch.code), "").upper() for epoch in scoring.epochs]
        by_section[section] = [word if word in _SCORED_STAGES else "" for word in words]
    return by_section


def exported_events(scoring: Scoring, config: Config) -> object:
    """Return what each of the config's maps of events makes of each event."""
    maps = [config.folded(section) for section in _EVENT_SECTIONS]
    return [[mapped_value(event, mapping) for event in scoring.events] for mapping in maps]


def shared_settings(method: Method, parameters: Parameters, config: Config) -> str:
    """Return what a cohort's results should have in common, such as "exclude: arousals,marks"."""
    parts = [options_text(parameters, method.not_settings)]
    if method.inputs.muscles:
        parts.append(shared_config(config))
    parts += [options_text(config.sections[section], ()) for section in method.inputs.sections]
    return "; ".join(part for part in parts if part)


def shared_config(config: Config) -> str:
    """Return the filters, and a hash of the maps of stages and events.

    A cohort need not share its channels, since each device has lines of its own.
    """
    filters = config.recorded_sections["filter"].items()
    parts = [f"{option}: {value}" for option, value in filters if value != "off"]
    maps = [config.folded(section) for section in (*_STAGE_SECTIONS, *_EVENT_SECTIONS)]
    sha256 = hashlib.sha256(json.dumps(maps, sort_keys=True).encode()).hexdigest()
    return "; ".join([*parts, f"config {sha256[:_HASH_DIGITS]}"])


def options_text(parameters: Parameters, not_settings: Collection[str]) -> str:
    """Return a result's options in one line, without those in `not_settings`."""
    return "; ".join(
        f"{key}: {_as_text(value)}" for key, value in parameters.items() if key not in not_settings
    )


def _as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return ",".join(str(item) for item in value) or "none"
    if isinstance(value, float):
        return f"{value:.15g}"  # 20.0 from the command line is the 20 of a default
    return json.dumps(value, sort_keys=True)

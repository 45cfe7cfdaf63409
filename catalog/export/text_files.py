"""RBDtector's text files for one study. They need no signal."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from catalog.base.outcomes import Note
from catalog.export.clock import Clock, plan_clock
from catalog.export.event_lists import render_event_lists
from catalog.export.sleep_profile import check_rem, is_rem, render_profiles
from catalog.formats.rbdtector.inputs import Span
from catalog.settings.config import Config
from catalog.sleep.study import Recording, Scoring


class TextFiles(NamedTuple):
    """The text files' bytes by name, with their clock and the lines of the sleep profile."""

    clock: Clock
    files: Mapping[str, bytes]
    epochs: Sequence[Span]


def render_texts(
    recording: Recording, scoring: Scoring, config: Config, notes: list[Note]
) -> TextFiles:
    """Write the profiles and the lists of events, and note if RBDtector cannot score them."""
    clock = plan_clock(recording, scoring, config, notes)
    profiles = render_profiles(recording, scoring, clock, config, notes)
    rem = [epoch for epoch in profiles.epochs if is_rem(epoch)]
    event_lists = render_event_lists(scoring.events, rem, clock, config, notes)
    check_rem(profiles.epochs, event_lists.arousals, notes)
    return TextFiles(clock, profiles.files | event_lists.files, profiles.epochs)

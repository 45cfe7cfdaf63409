"""Whether the EMG channels hold something that RBDtector can measure."""

from collections.abc import Sequence

import numpy as np

from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.export.clock import Clock
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector.inputs import Span
from catalog.montage.tracks import Track, physical_values
from catalog.sleep.muscles import CHIN

# RBDtector takes 5 s under 0.05 uV for a dead lead.
_WINDOW_S = 5
_DEAD_UV = 0.05
_COARSE_UV = 0.5
_MOST_PROBES = 60


def check_steps(tracks: Sequence[Track], notes: list[Note]) -> None:
    coarse = [t for t in tracks if t.output.is_scored and t.unit == "uV" and t.step > _COARSE_UV]
    if coarse:
        text = "EMG is stored in steps of over 0.5 uV, which RBDtector may count as false bursts"
        detail = listed(f"{track.output.label} {track.step:.3g} uV" for track in coarse)
        notes.append(Note(text, detail, "warning"))


def probe_leads(
    samples: Samples,
    tracks: Sequence[Track],
    clock: Clock,
    epochs: Sequence[Span],
    notes: list[Note],
) -> None:
    """Look at the start of up to 60 of `epochs`, rather than decode the whole night."""
    scored = [track for track in tracks if track.output.is_scored]
    chosen = epochs[:: -(-len(epochs) // _MOST_PROBES) or 1]
    starts = [int(e.start_s) for e in chosen if e.start_s + _WINDOW_S <= clock.signal_s]
    if not starts:
        return
    reach_s = 2 * max(track.margin_s for track in scored) + 1
    means, deviations = np.empty((2, len(scored), len(starts)))
    for j, start in enumerate(starts):
        samples.load(clock.cut_s + start - reach_s, clock.cut_s + start + _WINDOW_S + reach_s)
        for i, track in enumerate(scored):
            values = physical_values(track, samples, clock.cut_s, range(start, start + _WINDOW_S))
            means[i, j], deviations[i, j] = abs(values.mean()), values.std()
    for track, mean, deviation in zip(scored, means, deviations, strict=True):
        label, flat = track.output.label, int((deviation < _DEAD_UV).sum())
        detail = f"{label}, flat in {flat} of {len(starts)} epochs looked at"
        if flat == len(starts):
            text = "An EMG channel is dead, so RBDtector gives no usable result for it"
            notes.append(Note(text, detail, "unscorable" if label == CHIN else "warning"))
        elif flat:
            notes.append(Note("An EMG channel is dead for part of the night", detail, "warning"))
        elif np.median(mean / deviation) > 2:
            text = "An EMG channel's offset hides its activity from RBDtector; set highpass_hz"
            notes.append(Note(text, f"{label}, {np.median(mean):.3g} {track.unit}", "warning"))

"""Where a score is likely to mislead. These rules are ours, and change no number."""

import math
from collections.abc import Iterator

import numpy as np

from catalog.analysis.rswa.baseline import DEAD_UV
from catalog.analysis.rswa.bouts import Site
from catalog.base.outcomes import Note
from catalog.base.types import Floats, Mask
from catalog.formats.rbdtector.inputs import RATE_HZ

_LEAST_RATE_HZ = 200  # the AASM's minimum for EMG
_LEAST_CLEAN_MIN = 5
_FAINT_UV, _LOW_UV = 0.2, 0.5
_HIGH_UV = 5  # twice this is the 10 µV that the SINBAR rules count as activity in any case


def _warning(text: str, name: str, detail: str) -> Note:
    return Note(text, f"{name}, {detail}" if detail else name, "warning")


def _minutes(samples: Mask) -> float:
    return np.count_nonzero(samples) / RATE_HZ / 60


def cautions(name: str, site: Site, microvolts: Floats, rate_hz: float) -> Iterator[Note]:
    if rate_hz < _LEAST_RATE_HZ:
        text = "A muscle is sampled at under 200 Hz, which loses much of the EMG"
        yield _warning(text, name, f"{rate_hz:g} Hz")
    dead_min = site.dead_s / 60
    if not site.baselines:
        cause = "its lead is dead" if dead_min > _minutes(site.clean) else "too much is excluded"
        text = "A muscle has no 15 s of clean REM in a run of 150 s for a baseline, and is unscored"
        yield _warning(text, name, cause)
        return
    if dead_min:
        text = "A lead is dead for part of REM; combinations count that time as atonia"
        yield _warning(text, name, f"{site.dead_s:.0f} s")
    if (clean_min := _minutes(site.clean)) < _LEAST_CLEAN_MIN:
        text = "Under 5 min of REM are left to score, so the percentages rest on little"
        yield _warning(text, name, f"{clean_min:.1f} min")
    elif site.values["tonic_%"] is None:
        yield _warning("Every REM epoch has something excluded, so tonic_% is NULL", name, "")
    yield from _of_baselines(name, site, microvolts)


def _of_baselines(name: str, site: Site, microvolts: Floats) -> Iterator[Note]:
    found: dict[str, str] = {}
    for power, (first, stop) in sorted(set(site.baselines)):
        window, level = microvolts[first:stop], math.sqrt(power)
        offset = abs(float(window.mean()))
        if offset > level / 2:
            text = "An offset raises a muscle's baseline and hides activity; set highpass_hz"
            found[text] = f"{offset:.3g} µV"
        elif level > _HIGH_UV:
            text = (
                "A baseline is over 5 µV, so unbroken muscle tone would score 0%; look at the EMG"
            )
            found[text] = f"{level:.3g} µV"
        has_flat_second = window.reshape(-1, RATE_HZ).std(axis=1).min() < DEAD_UV
        if has_flat_second or level < _FAINT_UV or _is_unusually_low(level, site, microvolts):
            text = (
                "A faint or dead stretch set a baseline, so ordinary atonia may score as activity"
            )
            found.setdefault(text, f"{level:.3g} µV")
    return (_warning(text, name, detail) for text, detail in found.items())


def _is_unusually_low(level: float, site: Site, microvolts: Floats) -> bool:
    if level >= _LOW_UV or not site.clean.any():
        return False
    seconds = microvolts.reshape(-1, RATE_HZ)[site.clean.reshape(-1, RATE_HZ).any(axis=1)]
    return bool(np.median(seconds.std(axis=1)) > 3 * level)

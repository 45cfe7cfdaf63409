"""Warnings where a score is likely to mislead. These limits are ours, and change no number."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from catalog.analysis.rswa.baseline import DEAD_UV, Baseline
from catalog.analysis.rswa.site_score import SiteScore
from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.sleep.event_kinds import is_count_known
from catalog.sleep.study import Scoring

LEAST_RATE_HZ = 200  # the AASM's minimum for EMG
LEAST_CLEAN_MIN = 5
OFFSET_SHARE = 0.5  # a window's mean is an offset if it is more than this share of its RMS
HIGH_BASELINE_UV = 5  # twice this is the 10 µV that the SINBAR rules count as activity in any case
FAINT_BASELINE_UV = 0.2
LOW_BASELINE_UV = 0.5  # under this, a baseline is faint if the muscle's median level...
LOW_BASELINE_RATIO = 3  # ...is more than three times as high

_LOW_RATE = f"A muscle is sampled at under {LEAST_RATE_HZ} Hz, which loses much of the EMG"
_UNSCORED = (
    "A muscle is unscored, because its baseline needs 15 s of clean REM in a run of 150 s or more"
)
_PARTLY_DEAD = "A lead is dead for part of REM, and combinations count that time as atonia"
_LITTLE_REM = f"Under {LEAST_CLEAN_MIN} min of REM are left to score, so the scores are uncertain"
_NO_CLEAN_EPOCH = "Something is left out of every REM epoch, so tonic_% is NULL"
_OFFSET = "An offset raises a muscle's baseline and hides activity; set highpass_hz"
_HIGH = (
    f"A baseline is over {HIGH_BASELINE_UV} µV, so unbroken muscle tone would score 0%; "
    "look at the EMG"
)
_FAINT = "A faint or dead stretch set a baseline, so ordinary atonia may score as activity"
# The families of events that can be left out, in words.
_FAMILY_WORDS = {"arousals": "arousals", "breathing": "breathing events"}


def site_warnings(name: str, site: SiteScore, microvolts: Floats, rate_hz: float) -> list[Note]:
    """Return the warnings about one muscle. `rate_hz` is that at which it was recorded."""
    details: dict[str, str] = {}  # by the warning's text
    if rate_hz < LEAST_RATE_HZ:
        details[_LOW_RATE] = f"{name}, {rate_hz:g} Hz"
    if not site.is_scored:
        details[_UNSCORED] = f"{name}, {why_unscored(site)}"
    else:
        if site.dead_s > 0:
            details[_PARTLY_DEAD] = f"{name}, {site.dead_s:.0f} s"
        clean_min = _clean_s(site) / 60
        if clean_min < LEAST_CLEAN_MIN:
            details[_LITTLE_REM] = f"{name}, {clean_min:.1f} min"
        elif site.values["tonic_%"] is None:
            details[_NO_CLEAN_EPOCH] = name
        for text, level_uv in _doubtful_baselines(site, microvolts).items():
            details[text] = f"{name}, {level_uv:.3g} µV"
    return [Note(text, detail, "warning") for text, detail in details.items()]


def why_unscored(site: SiteScore) -> str:
    """Say why a muscle has no baseline."""
    if site.dead_s > _clean_s(site):
        return "its lead is dead"
    return "too much is excluded"


def _clean_s(site: SiteScore) -> float:
    return np.count_nonzero(site.clean) / RATE_HZ


def _doubtful_baselines(site: SiteScore, microvolts: Floats) -> dict[str, float]:
    """Return each doubt about a muscle's baselines once, with a level in µV that shows it."""
    levels_uv: dict[str, float] = {}
    # From the lowest up, so that the highest of those too high and the lowest faint one are named.
    for baseline in sorted(set(site.baselines)):
        first, stop = baseline.window
        offset_uv = abs(float(microvolts[first:stop].mean()))
        if offset_uv > OFFSET_SHARE * baseline.rms_uv:
            levels_uv[_OFFSET] = offset_uv
        elif baseline.rms_uv > HIGH_BASELINE_UV:
            levels_uv[_HIGH] = baseline.rms_uv
        if _is_faint(baseline, site, microvolts):
            levels_uv.setdefault(_FAINT, baseline.rms_uv)
    return levels_uv


def _is_faint(baseline: Baseline, site: SiteScore, microvolts: Floats) -> bool:
    first, stop = baseline.window
    seconds_of_window = microvolts[first:stop].reshape(-1, RATE_HZ)
    has_flat_second = seconds_of_window.std(axis=1).min() < DEAD_UV
    if has_flat_second or baseline.rms_uv < FAINT_BASELINE_UV:
        return True
    if baseline.rms_uv >= LOW_BASELINE_UV or not site.clean.any():
        return False
    is_clean_second = site.clean.reshape(-1, RATE_HZ).any(axis=1)
    clean_seconds = microvolts.reshape(-1, RATE_HZ)[is_clean_second]
    median_level_uv = float(np.median(clean_seconds.std(axis=1)))
    return median_level_uv > LOW_BASELINE_RATIO * baseline.rms_uv


def exclusion_warnings(scoring: Scoring, exclude: Collection[str]) -> Iterator[Note]:
    """Warn of events that are to be left out, but that the scoring lacks or may hide."""
    for family, events in _FAMILY_WORDS.items():
        if family not in exclude:
            continue
        if family in scoring.doubted:
            text = (
                f"Events with unknown names may be {events}, but are not left out; "
                "name them in [event_kind_map]"
            )
            yield Note(text, level="warning")
        elif not is_count_known(scoring, family):
            text = (
                f"This night has no scored {events}, so muscle activity during {events} "
                "is counted as RSWA"
            )
            yield Note(text, level="warning")


def missing_muscle_notes(sites: Mapping[str, SiteScore]) -> Iterator[Note]:
    """Say which combinations are NULL for want of a muscle."""
    if causes := _why_missing(sites, ("Chin", "RightArm", "LeftArm")):
        yield Note("The SINBAR index needs the chin and both arms, so it is NULL", listed(causes))
    if causes := _why_missing(sites, ("LeftLeg", "RightLeg")):
        yield Note("Combinations with the legs need both legs, so they are NULL", listed(causes))


def _why_missing(sites: Mapping[str, SiteScore], needed: Collection[str]) -> list[str]:
    causes = []
    for name in needed:
        if name not in sites:
            causes.append(f"{name} has no channel")
        elif not sites[name].is_scored:
            causes.append(f"{name} is unscored")
    return causes

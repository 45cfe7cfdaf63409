"""Warnings where a score is likely to mislead. These limits are ours, and change no number."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from catalog.analysis.rswa.baseline import Baseline
from catalog.analysis.rswa.combinations import GROUPS
from catalog.analysis.rswa.exclusions import artifacts_of_no_site, families_read, shared_events
from catalog.analysis.rswa.site_score import SiteScore
from catalog.base.errors import listed
from catalog.base.outcomes import Note
from catalog.base.types import Floats
from catalog.formats.rbdtector.baseline_rule import DEAD_UV, LONG_RUN_S, SHORT_BASELINE_WINDOW_S
from catalog.formats.rbdtector.inputs import RATE_HZ
from catalog.settings.config import Config
from catalog.sleep.event_kinds import counts_by_name, is_count_known
from catalog.sleep.statistics import sleep_statistics
from catalog.sleep.study import Scoring

LEAST_RATE_HZ = 200  # the AASM's minimum for EMG
LEAST_CLEAN_MIN = 5  # with less clean REM, each mini-epoch weighs over 1%
HIGH_REM_AHI = 15
OFFSET_SHARE = 0.5  # a window's mean is an offset if it is more than this share of its RMS
HIGH_BASELINE_UV = 5  # twice this is the 10 µV that the SINBAR rules count as activity in any case
FAINT_BASELINE_UV = 0.2  # under this, a baseline is always faint
LOW_BASELINE_UV = 0.5  # under this, a baseline is faint if the muscle's median level...
LOW_BASELINE_RATIO = 3  # ...is more than three times as high

# The text of each warning about one muscle, by its code.
_SITE_TEXTS = {
    "emg_rate_low": f"A muscle is sampled at under {LEAST_RATE_HZ} Hz, which loses much of the EMG",
    "no_baseline": (
        f"A muscle is unscored, because its baseline needs {SHORT_BASELINE_WINDOW_S} s of clean "
        f"REM in a run of {LONG_RUN_S} s or more"
    ),
    "emg_partly_dead": "A lead is dead for part of REM, and combinations count that time as atonia",
    "clean_rem_short": (
        f"Under {LEAST_CLEAN_MIN} min of REM are left to score, so the scores are uncertain"
    ),
    "no_clean_epoch": "Something is left out of every REM epoch, so tonic_% is NULL",
    "emg_offset": "An offset raises a muscle's baseline and hides activity; set highpass_hz",
    "baseline_high": (
        f"A baseline is over {HIGH_BASELINE_UV} µV, so unbroken muscle tone would score 0%; "
        "look at the EMG"
    ),
    "baseline_faint": (
        "A faint or dead stretch set a baseline, so ordinary atonia may score as activity"
    ),
}
# The families of events that can be left out, in words.
_FAMILY_WORDS = {"arousals": "arousals", "breathing": "breathing events"}


def site_warnings(site: str, score: SiteScore, microvolts: Floats, rate_hz: float) -> list[Note]:
    """Return the warnings about one muscle. `rate_hz` is that at which it was recorded."""
    details: dict[str, str] = {}  # by the warning's code
    if rate_hz < LEAST_RATE_HZ:
        details["emg_rate_low"] = f"{site}, {rate_hz:g} Hz"
    if not score.is_scored:
        details["no_baseline"] = f"{site}, {why_unscored(score)}"
    else:
        if score.dead_s > 0:
            details["emg_partly_dead"] = f"{site}, {score.dead_s:.0f} s"
        clean_min = _clean_s(score) / 60
        if clean_min < LEAST_CLEAN_MIN:
            details["clean_rem_short"] = f"{site}, {clean_min:.1f} min"
        elif score.values["tonic_%"] is None:
            details["no_clean_epoch"] = site
        for code, value_uv in _doubtful_baselines(score, microvolts).items():
            details[code] = f"{site}, {value_uv:.3g} µV"
    return [site_warning(code, detail) for code, detail in details.items()]


def site_warning(code: str, detail: str) -> Note:
    """Return the warning about one muscle that has this code."""
    return Note(_SITE_TEXTS[code], detail, "warning", code=code)


def why_unscored(score: SiteScore) -> str:
    """Say why a muscle has no baseline."""
    if score.dead_s > _clean_s(score):
        return "its lead is dead"
    return "too much is excluded"


def _clean_s(score: SiteScore) -> float:
    return np.count_nonzero(score.clean) / RATE_HZ


def _doubtful_baselines(score: SiteScore, microvolts: Floats) -> dict[str, float]:
    """Return the code of each warning about the baselines, with the µV that gave rise to it."""
    evidence_uv: dict[str, float] = {}
    # Going from the lowest baseline up, a high one ends as the highest, a faint one as the lowest.
    for baseline in sorted(set(score.baselines)):
        first, stop = baseline.window
        offset_uv = abs(float(microvolts[first:stop].mean()))
        if offset_uv > OFFSET_SHARE * baseline.rms_uv:
            evidence_uv["emg_offset"] = offset_uv
        elif baseline.rms_uv > HIGH_BASELINE_UV:
            evidence_uv["baseline_high"] = baseline.rms_uv
        if _is_faint(baseline, score, microvolts):
            evidence_uv.setdefault("baseline_faint", baseline.rms_uv)
    return evidence_uv


def _is_faint(baseline: Baseline, score: SiteScore, microvolts: Floats) -> bool:
    """Tell whether a baseline is too low to trust. A second's level is its standard deviation."""
    first, stop = baseline.window
    seconds_of_window = microvolts[first:stop].reshape(-1, RATE_HZ)
    has_flat_second = seconds_of_window.std(axis=1).min() < DEAD_UV
    if has_flat_second or baseline.rms_uv < FAINT_BASELINE_UV:
        return True
    if baseline.rms_uv >= LOW_BASELINE_UV or not score.clean.any():
        return False
    is_clean_second = score.clean.reshape(-1, RATE_HZ).any(axis=1)
    clean_seconds = microvolts.reshape(-1, RATE_HZ)[is_clean_second]
    median_level_uv = float(np.median(clean_seconds.std(axis=1)))
    return is_faint_beside(baseline.rms_uv, median_level_uv)


def is_faint_beside(baseline_uv: float, median_level_uv: float) -> bool:
    """Tell whether a baseline is too low to trust, in a muscle that has this median level."""
    is_far_below = median_level_uv > LOW_BASELINE_RATIO * baseline_uv
    return baseline_uv < FAINT_BASELINE_UV or (baseline_uv < LOW_BASELINE_UV and is_far_below)


def apnea_warnings(scoring: Scoring) -> Iterator[Note]:
    """Warn of a high AHI in REM. The view current_notes gives the same, for today's scoring."""
    rem_ahi = sleep_statistics(scoring).rem_ahi
    if rem_ahi is not None and rem_ahi >= HIGH_REM_AHI:
        text = "REM has many apneas and hypopneas, and the breaths after them can count as RSWA"
        yield Note(text, f"a REM AHI of {rem_ahi:.0f}", "warning", code="rem_apneas")


def exclusion_warnings(
    scoring: Scoring, exclude: Collection[str], config: Config
) -> Iterator[Note]:
    """Warn where events are to be left out, but are not scored or may have unknown names."""
    for family in families_read(exclude):
        in_words = _FAMILY_WORDS[family]
        if family in scoring.doubted:
            text = (
                f"Events with unknown names may be {in_words}, and are left out only if a map "
                "names them; name them in [event_kind_map]"
            )
            yield Note(text, level="warning", code="events_not_excluded")
        elif not is_count_known(scoring, family) and not shared_events(
            scoring.events, family, config
        ):
            text = (
                f"This night has no scored {in_words}, so muscle activity during {in_words} "
                "is counted as RSWA"
            )
            code = "no_arousals" if family == "arousals" else "no_breathing_events"
            yield Note(text, level="warning", code=code)
    if "artifacts" in exclude and (kept := artifacts_of_no_site(scoring.events, config)):
        text = (
            "Artifacts whose names give no muscle are not left out; give one in [human_rating_map]"
        )
        yield Note(text, counts_by_name(kept), "warning", code="artifacts_not_excluded")


def missing_muscle_notes(site_scores: Mapping[str, SiteScore]) -> Iterator[Note]:
    """Say which combinations are NULL for want of a muscle."""
    if causes := _why_missing(site_scores, GROUPS["Chin"] + GROUPS["Arms"]):
        text = "The SINBAR index needs the chin and both arms, so it is NULL"
        yield Note(text, listed(causes), code="sinbar_muscle_missing")
    if causes := _why_missing(site_scores, GROUPS["Legs"]):
        text = "Combinations with the legs need both legs, so they are NULL"
        yield Note(text, listed(causes), code="leg_missing")


def _why_missing(site_scores: Mapping[str, SiteScore], needed: Collection[str]) -> list[str]:
    causes = []
    for site in needed:
        if site not in site_scores:
            causes.append(f"{site} has no channel")
        elif not site_scores[site].is_scored:
            causes.append(f"{site} is unscored")
    return causes

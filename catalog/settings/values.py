"""What each value in config.ini may be.

Each check returns the value in its one standard spelling, so that equal settings have equal hashes.
A bad value raises ValueError with the end of a sentence, to which the caller adds the line.
"""

import re

from catalog.base.errors import listed
from catalog.base.text import fold, parse_number
from catalog.sleep.event_kinds import KINDS
from catalog.sleep.study import CODE_OF_STAGE

CUTOFFS = ("highpass_hz", "lowpass_hz", "notch_hz")
# The sections whose keys are fixed, with those keys.
OPTIONS = {
    "filter": (*CUTOFFS, "clean"),
    "export": ("channels", "align_clock", "anonymize"),
    "scoring": ("scored",),
    "scoring_columns": ("start", "end", "duration", "label", "stage", "epoch", "times"),
    "montreal": ("tonic_factor", "tonic_limit_uv", "phasic_factor", "burst_max_s"),
}
# The families of events that a lab can say it always scores.
SCORED_FAMILIES = ("breathing", "arousals", "legs", "desaturations", "rswa")

_YES = ("yes", "true", "on", "1")
_NO = ("no", "false", "off", "0", "none")
_STAGE_OF_WORD = {"WAKE": "W", "REM": "R", "NREM": "N"}
_LOWEST_CUTOFF_HZ = 0.05  # a lower one rings for longer than export looks around a block
_LEAST_OF_THRESHOLD = {
    "tonic_factor": 1,
    "tonic_limit_uv": 0,
    "phasic_factor": 1,
    "burst_max_s": 0.1,
}
_MINUS = re.compile(r" [-−–] ")
_EDF_LABEL = re.compile(r"[ -~]{1,16}")  # printable ASCII, in a header field of 16 bytes


def checked_option(section: str, key: str, value: str) -> str:
    """Check a value in a section of options, and return its standard spelling.

    >>> checked_option("filter", "notch_hz", "50,0 Hz"), checked_option("export", "anonymize", "ON")
    ('50', 'yes')
    """
    if key not in OPTIONS[section]:
        raise ValueError(f"there is no such option; use one of {listed(OPTIONS[section])}")
    if section == "scoring_columns":
        return _clock_or_elapsed(value) if key == "times" else _column(value)
    if section == "montreal":
        return _threshold(key, value)
    if key in CUTOFFS:
        return _frequency_or_off(value)
    if key == "scored":
        return _scored_families(value)
    if key == "channels":
        return _all_or_mapped(value)
    return _yes_or_no(value)


def _column(value: str) -> str:
    if not value or (value.isdecimal() and int(value) < 1):
        raise ValueError("give the column's heading, its number from 1, or none")
    if value.isdecimal():
        return str(int(value))
    return "none" if value.lower() == "none" else value


def _clock_or_elapsed(value: str) -> str:
    if value.lower() not in ("clock", "elapsed"):
        raise ValueError(f"{value!r} must be clock or elapsed")
    return value.lower()


def _threshold(key: str, value: str) -> str:
    may_be_off = key == "tonic_limit_uv"
    if may_be_off and value.lower() in ("off", "no", "none"):
        return "off"
    number, least = parse_number(value), _LEAST_OF_THRESHOLD[key]
    if number is None or number <= least:
        or_off = ", or off" if may_be_off else ""
        raise ValueError(f"{value!r} must be a number above {least:g}{or_off}")
    return f"{number:.10g}"


def _frequency_or_off(value: str) -> str:
    if not value or value.lower() in _NO:
        return "off"
    frequency_hz = parse_number(value.lower().removesuffix("hz"))
    if frequency_hz is None or frequency_hz < _LOWEST_CUTOFF_HZ:
        raise ValueError(f"{value!r} must be off, or {_LOWEST_CUTOFF_HZ} Hz or more")
    return f"{frequency_hz:.10g}"


def _scored_families(value: str) -> str:
    words = set(re.findall(r"[^\s,]+", value.lower()))
    if unknown := words - {"none", *SCORED_FAMILIES}:
        raise ValueError(f"{min(unknown)!r} must be none, or any of {listed(SCORED_FAMILIES)}")
    families = [family for family in SCORED_FAMILIES if family in words]
    return listed(families) if families else "none"


def _all_or_mapped(value: str) -> str:
    if value.lower() not in ("all", "mapped"):
        raise ValueError(f"{value!r} must be all or mapped")
    return value.lower()


def _yes_or_no(value: str) -> str:
    if value.lower() in _YES:
        return "yes"
    if value.lower() in _NO:
        return "no"
    raise ValueError(f"{value!r} must be yes or no")


def checked_map_value(section: str, key: str, value: str) -> str:
    """Check a value in a section whose keys are the lab's own, and return its standard spelling.

    >>> checked_map_value("event_kind_map", "Unsure", "Mixed Apnea")
    'mixed_apnea'
    """
    if not value:
        raise ValueError("it has no value; give one, or remove the line")
    if section == "event_kind_map":
        return _kind(value)
    if section == "source_stage_map":
        return _stage(value)
    if section == "edf_channel_map":
        _check_label(value)
    elif section == "derived_channels":
        _check_label(key)
        _check_formula(value)
    elif ";" in value:  # the other maps give texts for RBDtector's input files
        raise ValueError(f"{value!r} has a semicolon, where RBDtector splits its lines; remove it")
    return value


def _kind(value: str) -> str:
    kind = fold(value).replace(" ", "_")
    if kind not in KINDS:
        raise ValueError(f"{value!r} is no kind; use one of {listed(KINDS)}")
    return kind


def _stage(value: str) -> str:
    stage = _STAGE_OF_WORD.get(value.upper(), value.upper())
    if stage not in CODE_OF_STAGE:
        raise ValueError(f"{value!r} is no stage; use one of {' '.join(CODE_OF_STAGE)}")
    return stage


def _check_label(label: str) -> None:
    is_reserved = fold(label).endswith("df annotations")  # EDF Annotations or BDF Annotations
    if is_reserved or not _EDF_LABEL.fullmatch(label):
        raise ValueError(f"{label!r} cannot be an EDF label; use up to 16 ASCII characters")


def _check_formula(formula: str) -> None:
    if any(len(pair) != 2 for pair in channel_pairs(formula)):
        raise ValueError(
            f"{formula!r} must be two labels with a minus between spaces: A - B, or several "
            "such pairs: A - B or C - D"
        )


def channel_pairs(formula: str) -> list[list[str]]:
    """Return the pairs of labels in the formula of a derived channel.

    >>> channel_pairs("Chin1 - Chin2 or ChinL - ChinA")
    [['Chin1', 'Chin2'], ['ChinL', 'ChinA']]
    """
    has_several_pairs = len(_MINUS.findall(formula)) > 1  # else an "or" is part of a label
    differences = re.split(r"(?i) or ", formula) if has_several_pairs else [formula]
    return [_MINUS.split(difference) for difference in differences]

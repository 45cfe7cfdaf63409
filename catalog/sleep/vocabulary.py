"""What labs call stages, events, muscles and sensors: the data of vocabulary.toml."""

import tomllib
from pathlib import Path
from typing import Any

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

EVENTS: dict[str, list[str]] = _DATA["events"]
RESEMBLES: dict[str, list[str]] = _DATA["resembles"]
STAGES: dict[str, Any] = _DATA["stages"]
MUSCLES: dict[str, list[str]] = _DATA["muscles"]
SENSORS: dict[str, list[list[str]]] = _DATA["sensors"]


def stage_code(folded: str) -> str | None:
    name = folded.removeprefix(STAGES["prefix"])
    return next((code for code, names in STAGES["codes"].items() if name in names), None)

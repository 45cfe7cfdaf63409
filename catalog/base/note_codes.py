"""What the code of a note means, and what to do about it. The words are in `note_codes.toml`."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

# What a note can mean for a study's numbers, the worst first.
HARMS = (
    "wrong",  # a number may be wrong
    "missing",  # a number is absent
    "none",
)
OTHER = "other"  # stands for any code that the list lacks


class Explanation(NamedTuple):
    """The meaning of a code and its remedy, in whole sentences. `harm` is one of `HARMS`."""

    harm: str
    meaning: str
    remedy: str


@cache
def explanations() -> dict[str, Explanation]:
    """Return the explanation of every code."""
    text = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
    return {code: Explanation(**entry) for code, entry in tomllib.loads(text).items()}


def explanation_of(code: str) -> Explanation:
    """Return the explanation of one code."""
    return explanations().get(code) or explanations()[OTHER]

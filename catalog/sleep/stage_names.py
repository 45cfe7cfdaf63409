"""Which sleep stage a name stands for. docs/names.md gives the rules."""

import re
from functools import lru_cache
from typing import NamedTuple

from catalog.base.text import fold
from catalog.sleep import vocabulary


def _inverted(table: vocabulary.Table) -> dict[str, str]:
    """Turn a table of the vocabulary round, so that each listed name gives its key."""
    key_of_name: dict[str, str] = {}
    for key, names in table.items():
        key_of_name |= dict.fromkeys(names, key)
    return key_of_name


_CODE_OF_NAME = _inverted(vocabulary.STAGES)
_CODE_OF_AMBIGUOUS_NAME = _inverted(vocabulary.AMBIGUOUS_STAGES)
# The words that stand around a stage, each with its role, as in {"stadium": "stage"}.
_ROLE_OF_WORD = _inverted(vocabulary.STAGE_WORDS)
# The longest come first, so that "automatic" is not read as "auto" with "matic" left over.
_SURROUNDING_WORD = re.compile("|".join(sorted(_ROLE_OF_WORD, key=len, reverse=True)))
_WORD_FOR_OF = re.compile(r"\b(de|du|di|del)\b")  # as in "Stade de sommeil 2"
_PUNCTUATION = re.compile(r"[^\w?]")  # spaces too; a question mark is the name of a stage


class StageName(NamedTuple):
    """What a name says as a stage.

    `code` is the stage's Compumedics code, or None if the name is no known stage. `style` has the
    roles of the words around the stage: any of "stage", "sleep", "scorer" (such as Manual) and
    "machine" (such as Auto).
    """

    code: str | None
    style: frozenset[str]


@lru_cache(maxsize=vocabulary.MOST_CACHED_NAMES)
def read_stage_name(text: str) -> StageName:
    """Read a name as a stage.

    >>> [read_stage_name(name).code for name in ("Sleep stage 2", "SLEEP-S2", "NREM2", "REM")]
    ['2', '2', '2', '5']

    A bare digit is never guessed, since 4 is N3 in one lab and REM in the next:

    >>> read_stage_name("4").code is None
    True
    """
    letters = _PUNCTUATION.sub("", _WORD_FOR_OF.sub("", fold(text)))
    style = frozenset(_ROLE_OF_WORD[word] for word in _SURROUNDING_WORD.findall(letters))
    bare_name = _SURROUNDING_WORD.sub("", letters)
    code = _CODE_OF_NAME.get(bare_name)
    if code is None and ("stage" in style or "sleep" in style):
        code = _CODE_OF_AMBIGUOUS_NAME.get(bare_name)  # "2" is a stage only as in "Stage 2"
    return StageName(code, style)

"""Which stage a scoring's text stands for."""

import re
from functools import lru_cache
from typing import NamedTuple

from catalog.base.text import fold
from catalog.sleep import vocabulary

_ROLE = {word: role for role, words in vocabulary.STAGE_WORDS.items() for word in words}
_AROUND = re.compile("|".join(sorted(_ROLE, key=len, reverse=True)))
_CODES, _MARKED_CODES = (
    {name: code for code, names in table.items() for name in names}
    for table in (vocabulary.STAGES, vocabulary.MARKED_STAGES)
)


class StageName(NamedTuple):
    """`style` has the roles of the words around the stage: stage, sleep, scorer or machine."""

    code: str | None
    style: frozenset[str]


@lru_cache(maxsize=4096)
def read_stage_name(text: str) -> StageName:
    letters = re.sub(r"[^\w?]", "", re.sub(r"\b(de|du|di|del)\b", "", fold(text)))
    style = frozenset(_ROLE[word] for word in _AROUND.findall(letters))
    name = _AROUND.sub("", letters)
    marked = _MARKED_CODES.get(name) if style & {"stage", "sleep"} else None
    return StageName(_CODES.get(name, marked), style)

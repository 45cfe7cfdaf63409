"""What labs call stages, events, muscles and sensors, and the words of a name."""

import hashlib
import json
import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

from catalog.base.text import fold

Table = dict[str, list[str]]
_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

MUSCLES: Table = _DATA.pop("muscles")
ELECTRODES: Table = _DATA.pop("electrodes")
LABEL_WORDS: Table = _DATA.pop("label_words")
SENSORS: dict[str, list[list[str]]] = _DATA.pop("sensors")
EVENTS: Table = _DATA["events"]
WORDS: Table = _DATA["words"]
RESEMBLES: Table = _DATA["resembles"]
STAGES: Table = _DATA["stages"]
MARKED_STAGES: Table = _DATA["marked_stages"]
STAGE_WORDS: Table = _DATA["stage_words"]
COLUMNS: Table = _DATA["columns"]
# Of all that bears on how a scoring is read.
SHA256 = hashlib.sha256(json.dumps(_DATA).encode()).hexdigest()

_TOKEN = re.compile(r"[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)")
_LONGEST_COMPOUND = 60


def _known_words() -> dict[str, tuple[str, ...]]:
    """Each spelling with the words that it stands for. A name run together is one too."""
    names = [_TOKEN.findall(fold(name)) for names in EVENTS.values() for name in names]
    listed = [word for words in (*names, *WORDS.values()) for word in words]
    known: dict[str, tuple[str, ...]] = {word: (word,) for word in listed}
    for word, spellings in _DATA["spellings"].items():
        known |= dict.fromkeys([word, *map(fold, spellings)], (word,))
    for name in names:
        if sum(map(len, name)) > 3:
            known.setdefault("".join(name), tuple(known[word][0] for word in name))
    return {f"{word}s": words for word, words in known.items() if len(word) > 1} | known


_KNOWN = _known_words()


@lru_cache(maxsize=4096)
def _compound(token: str) -> tuple[str, ...] | None:
    """The known words that a folded token is made of. Short ones would be found in anything."""
    if token in _KNOWN:
        return _KNOWN[token]
    for at in range(len(token) - 3, 2, -1) if len(token) <= _LONGEST_COMPOUND else ():
        if token[:at] in _KNOWN and (rest := _compound(token[at:])):
            return _KNOWN[token[:at]] + rest
    return None


def _joined_again(parts: list[str]) -> list[str]:
    """Capitals and digits also fall inside words, as in SpO2Desat: take the longest known."""
    words: list[str] = []
    at = 0
    while at < len(parts):
        stops = range(min(len(parts), at + 4), at, -1)
        stop = next((s for s in stops if _compound("".join(parts[at:s]))), at + 1)
        token = "".join(parts[at:stop])
        words += _compound(token) or [token]
        at = stop
    return words


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """The words of a name in order, each known one in its first spelling."""
    words: list[str] = []
    for token in _TOKEN.findall(unicodedata.normalize("NFC", name)):
        plain = "".join(c for c in unicodedata.normalize("NFD", token) if c.isalnum())
        words += _compound(fold(token)) or _joined_again([fold(p) for p in _CAMEL.split(plain)])
    return tuple(words)

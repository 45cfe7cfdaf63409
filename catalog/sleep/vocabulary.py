"""What labs call stages, events, muscles and sensors, and how a name is cut into words.

The names themselves are in vocabulary.toml, whose comments explain each table.
"""

import hashlib
import json
import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

from catalog.base.text import fold

Table = dict[str, list[str]]
Words = tuple[str, ...]

MOST_CACHED_NAMES = 4096  # a scoring repeats a few names many times, so each is read once

_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

# The tables for a scoring's names.
EVENTS: Table = _TABLES["events"]
SPELLINGS: Table = _TABLES["spellings"]
WORDS: Table = _TABLES["words"]
RESEMBLES: Table = _TABLES["resembles"]
STAGES: Table = _TABLES["stages"]
AMBIGUOUS_STAGES: Table = _TABLES["marked_stages"]  # "2" is a stage only as in "Stage 2"
STAGE_WORDS: Table = _TABLES["stage_words"]
COLUMNS: Table = _TABLES["columns"]

# The tables for channels' labels.
MUSCLES: Table = _TABLES["muscles"]
ELECTRODES: Table = _TABLES["electrodes"]
LABEL_WORDS: Table = _TABLES["label_words"]
SENSORS: dict[str, list[list[str]]] = _TABLES["sensors"]
_CHANNEL_TABLES = ("muscles", "electrodes", "label_words", "sensors")

# The hash of the tables for a scoring's names. When it changes, ingest reads each scoring again.
_SCORING_TABLES = {name: table for name, table in _TABLES.items() if name not in _CHANNEL_TABLES}
SHA256 = hashlib.sha256(json.dumps(_SCORING_TABLES).encode()).hexdigest()

_TOKEN = re.compile(r"[^\W_]+")  # letters and digits with nothing between them
_CAMEL_CASE_BOUNDARY = re.compile(
    r"(?<=[a-z])(?=[A-Z])"  # Chin|Tonic
    r"|(?<=[A-Z])(?=[A-Z][a-z])"  # PLM|Arousal
    r"|(?<=\d)(?=\D)"  # 2|Desat
    r"|(?<=\D)(?=\d)"  # Leg|2
)
_SHORTEST_PART_CHARS = 3  # shorter words would be found inside any token
_SHORTEST_JOINED_NAME_CHARS = 4  # for a name to be known without its spaces, as "lightson" is
_LONGEST_COMPOUND_CHARS = 60  # a longer token is not searched for the words that it is made of
_MOST_PIECES_IN_A_WORD = 4  # how many pieces of CamelCase may be joined again, as Sp|O|2 are


def _words_of_event_names() -> list[list[str]]:
    """The words of each name in [events], as they are written there."""
    event_names: list[list[str]] = []
    for names in EVENTS.values():
        event_names += [_TOKEN.findall(fold(name)) for name in names]
    return event_names


def _known_spellings() -> dict[str, Words]:
    """Each spelling that the vocabulary knows, with the word or words that it stands for."""
    event_names = _words_of_event_names()
    standard_word: dict[str, str] = {}
    for words in [*event_names, WORDS["qualifiers"], WORDS["remarks"], WORDS["doubts"]]:
        standard_word |= {word: word for word in words}
    for word, spellings in SPELLINGS.items():
        for spelling in [word, *map(fold, spellings)]:
            standard_word[spelling] = word
    known: dict[str, Words] = {spelling: (word,) for spelling, word in standard_word.items()}

    # A name may be written as one word, such as "lightson".
    for words in event_names:
        joined = "".join(words)
        if len(joined) >= _SHORTEST_JOINED_NAME_CHARS:
            known.setdefault(joined, tuple(standard_word[word] for word in words))
    return known


def _with_plurals(known: dict[str, Words]) -> dict[str, Words]:
    """Add each spelling's plural in -s, unless that is a spelling of its own."""
    plurals = {f"{spelling}s": words for spelling, words in known.items() if len(spelling) > 1}
    return plurals | known


_WORDS_OF_SPELLING = _with_plurals(_known_spellings())


@lru_cache(maxsize=MOST_CACHED_NAMES)
def words_of(name: str) -> Words:
    """Cut a name into its words, and give each known word in its standard spelling.

    >>> words_of("Zentrale Apnoe")
    ('central', 'apnea')
    >>> words_of("SpO2Desat")
    ('spo2', 'desaturation')
    >>> words_of("Beinbewegung_2 (Kiefer)")
    ('leg', 'movement', '2', 'kiefer')
    """
    words: list[str] = []
    for token in _TOKEN.findall(unicodedata.normalize("NFC", name)):
        words += _known_words_in(fold(token)) or _words_in_camel_case(token)
    return tuple(words)


@lru_cache(maxsize=MOST_CACHED_NAMES)
def _known_words_in(token: str) -> Words | None:
    """The known words that a folded token is made of, or None if any part of it is unknown."""
    if token in _WORDS_OF_SPELLING:
        return _WORDS_OF_SPELLING[token]
    if len(token) > _LONGEST_COMPOUND_CHARS:
        return None
    cuts = range(_SHORTEST_PART_CHARS, len(token) - _SHORTEST_PART_CHARS + 1)
    for cut in reversed(cuts):  # the longest first word wins
        first, rest = token[:cut], token[cut:]
        if first in _WORDS_OF_SPELLING and (rest_words := _known_words_in(rest)):
            return _WORDS_OF_SPELLING[first] + rest_words
    return None


def _words_in_camel_case(token: str) -> list[str]:
    """Cut a token at its capitals and digits.

    Those also fall inside words, as in SpO2, so pieces that make a known word are joined again.
    """
    unaccented = "".join(char for char in unicodedata.normalize("NFD", token) if char.isalnum())
    pieces = [fold(piece) for piece in _CAMEL_CASE_BOUNDARY.split(unaccented)]
    words: list[str] = []
    start = 0
    while start < len(pieces):
        stop = start + _pieces_in_first_word(pieces[start : start + _MOST_PIECES_IN_A_WORD])
        joined = "".join(pieces[start:stop])
        words += _known_words_in(joined) or [joined]
        start = stop
    return words


def _pieces_in_first_word(pieces: list[str]) -> int:
    """The largest number of leading pieces that are known when joined, or else 1."""
    for count in range(len(pieces), 1, -1):
        if _known_words_in("".join(pieces[:count])):
            return count
    return 1

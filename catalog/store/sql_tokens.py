"""Splitting a user's query into tokens, by the rules of the database that will run it.

The rules are those of "Lexical Structure" in PostgreSQL's manual, and of SQLite's tokenize.c. Only
the ends of strings, names and comments matter here, so an operator is a token for each character.
"""

import re
from typing import Literal, NamedTuple

Kind = Literal["word", "quoted_name", "string", "parameter", "symbol"]

_LETTER = r"A-Za-z_\x80-\U0010ffff"  # to both databases, all that is not ASCII is a letter
_WORD = rf"[0-9]+|[{_LETTER}][{_LETTER}0-9$]*"  # a keyword, a bare name or digits
_PARAMETER = r":[A-Za-z_]\w*"
_STRING = r"'(?:[^']|'')*'"
_NAME_IN_DOUBLE_QUOTES = r'"(?:[^"]|"")*"'

_STRING_WITH_ESCAPES = r"'(?:[^'\\]|\\.|'')*'"
_LINE_BREAK = r"[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:[ \t\f\n\r]|--[^\n\r]*[\n\r])*"
# A string that follows on the next line goes on with the same one, and so has its escapes.
_E_STRING = rf"[Ee]{_STRING_WITH_ESCAPES}(?:{_LINE_BREAK}{_STRING_WITH_ESCAPES})*"
_DOLLAR_STRING = rf"(?P<tag>\$(?:[{_LETTER}][{_LETTER}0-9]*)?\$).*?(?P=tag)"

# At each place in a query, the first rule that matches counts. None is for what is passed over.
_Rules = list[tuple[Kind | None, str]]
_SQLITE_RULES: _Rules = [
    (None, r"[ \t\f\n\r]+"),
    (None, r"--[^\n]*"),
    (None, r"/\*.*?(?:\*/|\Z)"),
    ("string", _STRING),
    ("quoted_name", _NAME_IN_DOUBLE_QUOTES),
    ("quoted_name", r"`(?:[^`]|``)*`"),
    ("quoted_name", r"\[[^\]]*\]"),
    ("parameter", _PARAMETER),
    ("word", _WORD),
    ("symbol", r"::|."),
]
_POSTGRES_RULES: _Rules = [
    (None, r"[ \t\f\v\n\r]+"),
    (None, r"--[^\n\r]*"),
    ("string", _STRING),
    ("string", _E_STRING),
    ("string", _DOLLAR_STRING),
    ("quoted_name", _NAME_IN_DOUBLE_QUOTES),
    ("parameter", _PARAMETER),
    ("word", _WORD),
    ("symbol", r"::|."),
]


class Token(NamedTuple):
    """A piece of a query, and the index at which it starts.

    A `parameter` only looks like one: on PostgreSQL it may be the end of a slice, as in a[1:n].
    """

    kind: Kind
    text: str
    start: int

    @property
    def stop(self) -> int:
        """The index after its last character."""
        return self.start + len(self.text)


def tokenize(sql: str, *, for_server: bool) -> list[Token]:
    """Return the tokens of a query, without its spaces and comments.

    No query is refused: a quote that is never closed is a symbol.

    >>> [token.text for token in tokenize("f($$it's$$, /* a /* b */ c */ :x)", for_server=True)]
    ['f', '(', "$$it's$$", ',', ':x', ')']
    """
    rules = _POSTGRES_RULES if for_server else _SQLITE_RULES
    patterns = [(kind, re.compile(pattern, re.DOTALL)) for kind, pattern in rules]
    tokens = []
    index = 0
    while index < len(sql):
        if for_server and sql.startswith("/*", index):
            index = _end_of_nested_comment(sql, index)
            continue
        for kind, pattern in patterns:
            if match := pattern.match(sql, index):
                if kind:
                    tokens.append(Token(kind, match[0], index))
                index = match.end()
                break
    return tokens


def _end_of_nested_comment(sql: str, start: int) -> int:
    """Return the index after the comment that opens at `start`, which may hold others."""
    depth = 0
    for bracket in re.compile(r"/\*|\*/").finditer(sql, start):
        depth += 1 if bracket[0] == "/*" else -1
        if depth == 0:
            return bracket.end()
    return len(sql)


def with_replacements(sql: str, replacements: dict[Token, str]) -> str:
    """Return the query with other text in place of some of its tokens, which come in order."""
    pieces = []
    index = 0
    for token, text in replacements.items():
        pieces += [sql[index : token.start], text]
        index = token.stop
    return "".join(pieces) + sql[index:]

"""The bytes of an XML scoring as a stream of elements, in any encoding and within the limits."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import WINDOWS_1252, decode

Element = Any  # lxml's, which comes without types

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>", re.IGNORECASE)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?P<name>[\w.:-]+)""")
_DECLARATION_BYTES = 200  # in which the encoding is looked for
_WESTERN_ENCODING = re.compile(rb"(?i)1252|8859-1\b|latin")
_WESTERN_ENCODING_BYTES = 100  # in which a file may say that it is not UTF-8
_PADDING = "\0\x1a \r\n\t"  # \x1a is DOS's end of file


def as_utf8(content: bytes, notes: list[Note]) -> bytes:
    """Return XML as UTF-8, with the same line numbers, and without declaration or padding."""
    text, encoding = decode(content, _declared_encoding(content))
    if encoding == WINDOWS_1252 and not _WESTERN_ENCODING.search(content[:_WESTERN_ENCODING_BYTES]):
        notes.append(
            Note(
                "The scoring is not valid UTF-8, and is read as Windows-1252",
                code="scoring_encoding_guessed",
            )
        )
    if declaration := _DECLARATION.match(text):
        line_ends = "\n" * declaration.group().count("\n")
        text = line_ends + text[declaration.end() :]
    if "<!ENTITY" in text:
        raise CatalogError("it declares XML entities, which are never resolved; export it again.")
    data = text.rstrip(_PADDING).encode("utf-8", "replace")
    limits.check_event_count(data.count(b"<ScoredEvent>") + data.count(b"<ScoredEvent/>"))
    return data


def _declared_encoding(content: bytes) -> str | None:
    """Return the declared encoding, unless it is a common default, which files declare blindly."""
    match = _DECLARED_ENCODING.match(content[:_DECLARATION_BYTES])
    if not match:
        return None
    try:
        name = codecs.lookup(match["name"].decode()).name
    except LookupError:
        return None
    is_default = name.startswith("utf") or name in ("ascii", "iso8859-1", "cp1252")
    return None if is_default else name


def without_namespace(name: str) -> str:
    """Return a tag or an attribute's name without the {namespace} that lxml puts before it."""
    return name.rpartition("}")[2]


def closed_elements(data: bytes) -> Iterator[tuple[list[str], Element]]:
    """Yield each element as it closes, with the lower-case tags from the root down to it.

    To save memory, both are valid only until the next is asked for.
    """
    path: list[str] = []
    parser = etree.iterparse(
        io.BytesIO(data),
        events=("start", "end"),
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        for action, element in parser:
            if action == "start":
                path.append(without_namespace(element.tag).lower())
                if len(path) > limits.XML_DEPTH:
                    raise CatalogError(
                        f"line {element.sourceline} is nested deeper than the limit of "
                        f"{limits.XML_DEPTH}; check that it is a scoring file."
                    )
                continue
            yield path, element
            path.pop()
            element.clear()
            previous = element.getprevious()
            if previous is not None and path:
                element.getparent().remove(previous)
    except etree.XMLSyntaxError as error:
        raise _not_well_formed(str(error.msg), error.lineno or 1) from error


def _not_well_formed(message: str, line: int) -> CatalogError:
    on_one_line = " ".join(message.split())
    cause = re.sub(r",? line \d+, column \d+.*", "", on_one_line)
    return CatalogError(
        f"line {line} is not well-formed XML ({cause[:100]}); repair it or export it again."
    )

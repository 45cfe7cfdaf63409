"""The fields of one <ScoredEvent>, in Compumedics XML and in NSRR XML."""

from dataclasses import dataclass, field

from catalog.base.errors import CatalogError
from catalog.base.text import parse_number

_NUMERIC_DETAILS = {"lowestspo2", "desaturation", "spo2nadir", "spo2baseline"}
_CHANNEL_TAGS = ("input", "signallocation", "channelname")


@dataclass
class EventFields:
    """The children and attributes of one event. Those that nobody takes become its details.

    Both maps have lower-case tags for keys. `spellings` has each tag as it was first written.
    """

    line: int = 0
    texts: dict[str, list[str]] = field(default_factory=dict)
    spellings: dict[str, str] = field(default_factory=dict)

    def add(self, tag: str, text: str) -> None:
        """Add a field. One tag may come several times."""
        key = tag.lower()
        self.texts.setdefault(key, []).append(text)
        self.spellings.setdefault(key, tag)

    def take(self, tag: str) -> str | None:
        """Remove a field and return its text, or None if it has none. Refuse two different ones."""
        values = set(self.texts.pop(tag, ()))
        values.discard("")
        if len(values) > 1:
            raise CatalogError(
                f"the event on line {self.line} has {len(values)} values for {tag}; keep one."
            )
        return values.pop() if values else None

    def take_channel(self) -> str | None:
        """Remove and return the first field that names a channel. Any further one is a detail."""
        for tag in _CHANNEL_TAGS:
            if channel := self.take(tag):
                return channel
        return None

    def is_typed_as_stage(self) -> bool:
        """Return whether NSRR's EventType says that this is a stage."""
        return any(text.lower().startswith("stages") for text in self.texts.get("eventtype", ()))

    def details(self) -> dict[str, object]:
        """Return the fields that have not been taken, with a list for a tag that is repeated."""
        details: dict[str, object] = {}
        for tag, texts in self.texts.items():
            values = [_detail(tag, text) for text in texts]
            details[self.spellings[tag]] = values[0] if len(values) == 1 else values
        return details


def _detail(tag: str, text: str) -> object:
    """Return a field's value. Oximetry is stored as numbers, so that SQL compares it as such."""
    number = parse_number(text) if tag in _NUMERIC_DETAILS else None
    if number is None:
        return text
    return int(number) if number.is_integer() else number

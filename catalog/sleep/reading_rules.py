"""All that decides, beside a scoring's bytes, which rows it becomes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

from catalog.sleep import vocabulary

# Raise the number whenever a correction to the code changes epochs, events or statistics.
# The next ingest then reads each stored scoring again, as it does after a change of vocabulary.
READER = f"2 {vocabulary.SHA256[:12]}"


@dataclass(frozen=True)
class Rules:
    """The maps have folded keys. `stages` gives codes, and `scored` what the lab always scores."""

    reader: str = READER
    kinds: Mapping[str, str] = field(default_factory=dict)
    stages: Mapping[str, str] = field(default_factory=dict)
    scored: Sequence[str] = ()

    def as_text(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)


def stored_rules(text: str | None) -> Rules:
    """Version 0.1.0 stored none."""
    return Rules(**json.loads(text)) if text else Rules(reader="1")

"""The rules by which a scoring is read. They are stored with each study, to notice a change."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

from catalog.sleep import vocabulary

# The version of the code and of the vocabulary that read a scoring.
# Raise the number whenever a correction to the code changes epochs, events or statistics.
# The next ingest then reads each stored scoring again, as it does after a change of vocabulary.
READER = f"4 {vocabulary.SHA256[:12]}"
_FIRST_READER = "1"  # that of version 0.1.0, which stored no rules


@dataclass(frozen=True)
class Rules:
    """All that decides, beside a scoring's own bytes, which epochs and events it is read into."""

    reader: str = READER
    kinds: Mapping[str, str] = field(default_factory=dict)  # [event_kind_map]: name to kind
    stages: Mapping[str, str] = field(default_factory=dict)  # [source_stage_map]: name to code
    scored: Sequence[str] = ()  # [scoring] scored: the families that the lab always scores
    columns: Mapping[str, str] = field(default_factory=dict)  # [scoring_columns]

    def as_text(self) -> str:
        """Return the rules as the JSON that the catalog stores."""
        return json.dumps(asdict(self), sort_keys=True)


def stored_rules(text: str | None) -> Rules:
    """Read back what `Rules.as_text` wrote. A study that version 0.1.0 ingested has no text."""
    if not text:
        return Rules(reader=_FIRST_READER)
    return Rules(**json.loads(text))

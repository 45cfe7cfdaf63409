"""What differs between two runs."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.text import fold
from catalog.settings import ini
from catalog.store import exports, runs

_ORDER = ("version", "setting", "study", "source", "file")


class Difference(NamedTuple):
    """One thing that differs between two runs.

    Attributes
    ----------
    what
        version, setting, study, source or file.
    name
        The study, or the section of the config.
    item
        The setting's key, the kind of source, or the exported file's name.
    first, second
        Its value in each run, or None if that run has no such thing.
    """

    what: str
    name: str
    item: str
    first: str | None
    second: str | None

    @property
    def is_of_hashes(self) -> bool:
        """Whether its values are the SHA-256 of a source or of an exported file."""
        return self.what in ("source", "file")


class _Key(NamedTuple):
    """What one fact of a run is about. The fields are those of `Difference`."""

    what: str
    name: str = ""
    item: str = ""


_Facts = dict[_Key, str | None]


def diff(session: Session, first_id: int, second_id: int) -> list[Difference]:
    """Return the differences in version, settings, studies, sources and files of two runs."""
    spellings: dict[str, str] = {}
    first = _facts(session, first_id, spellings)
    second = _facts(session, second_id, spellings)
    studies_in_both = {key.name for key in first if key.what == "study" and key in second}

    differences = []
    for key in sorted(first | second, key=lambda key: (_ORDER.index(key.what), key)):
        row = Difference(key.what, key.name, key.item, first.get(key), second.get(key))
        if row.is_of_hashes and row.name not in studies_in_both:
            continue  # the study's own row says that only one run has it
        if row.first != row.second:
            differences.append(row)
    return differences


def _facts(session: Session, run_id: int, spellings: dict[str, str]) -> _Facts:
    run = runs.get_run(session, run_id)
    facts: _Facts = {_Key("version"): run.version}
    facts |= _setting_facts(runs.config_of(session, run).settings, spellings)
    for past in exports.of_run(session, run_id):
        row = past.row
        facts[_Key("study", row.name)] = "refused" if row.state == "refused" else "exported"
        facts[_Key("source", row.name, "recording")] = row.edf_sha256
        facts[_Key("source", row.name, "scoring")] = row.scoring_sha256
        for file in exports.export_with_files(session, past).files:
            facts[_Key("file", row.name, file.file_name)] = file.sha256
    return facts


def _setting_facts(config_text: str, spellings: dict[str, str]) -> _Facts:
    """Return each setting of a config.

    `spellings` collects the first spelling of each key, so that both runs use the same one.
    """
    facts: _Facts = {}
    for section_name, section in ini.parse(config_text).items():
        keys_by_value = defaultdict(list)
        for setting in section.settings:
            key = spellings.setdefault(fold(setting.key), setting.key)
            facts[_Key("setting", section_name, key)] = setting.value
            keys_by_value[setting.value].append(key)
        if section_name != "edf_channel_map":
            continue
        # Where several labels map to one target, their order decides which channel is used.
        for target, keys in keys_by_value.items():
            if len(keys) > 1:
                item = f"order of the keys for {target}"
                facts[_Key("setting", section_name, item)] = ", ".join(keys)
    return facts

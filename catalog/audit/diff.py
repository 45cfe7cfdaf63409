"""What differs between two runs."""

from typing import NamedTuple

from sqlalchemy.orm import Session

from catalog.base.text import fold
from catalog.settings import ini
from catalog.store import exports, runs

# A fact's key is (what, study or section, item).
Facts = dict[tuple[str, str, str], str | None]


class Difference(NamedTuple):
    """`what` is version, setting, study, source or file. None: that run has no such thing."""

    what: str
    name: str
    item: str
    first: str | None
    second: str | None


def _facts(session: Session, run_id: int, spelled: dict[str, str]) -> Facts:
    run = runs.get_run(session, run_id)
    facts: Facts = {("version", "", ""): run.version}
    for name, section in ini.parse(runs.config_of(session, run).settings).items():
        keys = [spelled.setdefault(fold(s.key), s.key) for s in section.settings]
        values = [setting.value for setting in section.settings]
        facts |= {("setting", name, key): value for key, value in zip(keys, values, strict=True)}
        for target in values if name == "edf_channel_map" else ():
            rivals = [key for key, value in zip(keys, values, strict=True) if value == target]
            if len(rivals) > 1:
                facts["setting", name, f"order of the keys for {target}"] = ", ".join(rivals)
    for past in exports.of_run(session, run_id):
        row = past.row
        facts["study", row.name, ""] = "refused" if row.state == "refused" else "exported"
        facts["source", row.name, "recording"] = row.edf_sha256
        facts["source", row.name, "scoring"] = row.scoring_sha256
        for file in exports.files_behind(session, past).files:
            facts["file", row.name, file.file_name] = file.sha256
    return facts


def diff(session: Session, first_id: int, second_id: int) -> list[Difference]:
    spelled: dict[str, str] = {}
    first, second = _facts(session, first_id, spelled), _facts(session, second_id, spelled)
    in_both = {name for what, name, _ in first.keys() & second.keys() if what == "study"}
    order = ("version", "setting", "study", "source", "file")
    return [
        Difference(*key, first.get(key), second.get(key))
        for key in sorted(first | second, key=lambda key: (order.index(key[0]), key))
        if first.get(key) != second.get(key)
        and (key[0] not in ("source", "file") or key[1] in in_both)
    ]

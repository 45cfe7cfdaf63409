"""The sections of config.ini, and the checks on their names and keys.

A section is either a *map*, whose keys are the lab's own names, or holds *options* with fixed keys.
"""

import re
from collections.abc import Mapping

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Note
from catalog.base.text import fold
from catalog.settings import ini
from catalog.settings.values import OPTIONS, checked_map_value, checked_option
from catalog.sleep.event_kinds import KINDS

MAPS = (
    "edf_channel_map",
    "sleep_stage_map",
    "flow_event_map",
    "arousal_map",
    "human_rating_map",
    "snore_map",
    "derived_channels",
    "event_kind_map",
    "source_stage_map",
)
# The maps whose keys are events: a name, or "kind:" and a kind.
EVENT_MAPS = ("flow_event_map", "arousal_map", "human_rating_map", "event_kind_map")


class RbdtectorsConfig(CatalogError):
    """The error for RBDtector's own config.ini, which has the same name as ours."""


def read_sections(text: str) -> dict[str, dict[str, str]]:
    """Check a file's text, and return the keys and values of each section that it has."""
    sections = ini.parse(text)
    # A file that was written for configparser may have an empty [DEFAULT].
    if "default" in sections and not sections["default"].settings:
        del sections["default"]
    if "settings" in sections:
        raise RbdtectorsConfig(
            "this is RBDtector's own config.ini (it has a [Settings] section); "
            "pass catalog's with --config, or run from another folder."
        )
    for name, section in sections.items():
        if name not in MAPS and name not in OPTIONS:
            raise CatalogError(
                f"line {section.line} has the unknown section [{name}]; "
                f"use one of {listed([*MAPS, *OPTIONS])}."
            )
    return {name: _read_section(name, section.settings) for name, section in sections.items()}


def _read_section(section: str, settings: list[ini.Setting]) -> dict[str, str]:
    values: dict[str, str] = {}
    first_with_key: dict[str, ini.Setting] = {}
    for setting in settings:
        if section in EVENT_MAPS:
            setting = _with_kind_respelled(setting)
        first = first_with_key.get(fold(setting.key))
        if first is None:
            first_with_key[fold(setting.key)] = setting
        elif section == "derived_channels":
            # A repeated label gives the pair of channels on another device.
            formula = f"{values[first.key]} or {setting.value}"
            setting = ini.Setting(setting.line, first.key, formula)
        elif section in MAPS and _is_another_spelling(setting, first):
            continue
        else:
            raise CatalogError(
                f"line {setting.line} repeats the key {setting.key!r} of line {first.line} "
                f"in [{section}]; keep one of them."
            )
        key, value = _checked_key_and_value(section, setting)
        values[key] = value
    return values


def _is_another_spelling(setting: ini.Setting, first: ini.Setting) -> bool:
    """RBDConverter matches keys exactly, so its users list each spelling of a name."""
    return setting.key != first.key and setting.value == first.value


def _checked_key_and_value(section: str, setting: ini.Setting) -> tuple[str, str]:
    if section in MAPS:
        key = setting.key
        check = checked_map_value
    else:
        key = fold(setting.key).replace(" ", "_")
        check = checked_option
    try:
        return key, check(section, key, setting.value)
    except ValueError as error:
        raise CatalogError(f"line {setting.line}, {key} in [{section}]: {error}.") from error


def _with_kind_respelled(setting: ini.Setting) -> ini.Setting:
    """The setting, with a key such as "Kind: Mixed Apnea" respelled as "kind:mixed_apnea".

    A key that names no kind stays as it is, since an event may have such a name.
    """
    kind = _stated_kind(setting.key)
    return setting._replace(key=f"kind:{kind}") if kind in KINDS else setting


def _stated_kind(key: str) -> str | None:
    """What follows "kind:" in a key, spelled as kinds are. None if the key begins otherwise."""
    match = re.fullmatch(r"kind ?: ?(.*)", fold(key))
    return match[1].replace(" ", "_") if match else None


def notes_on_keys(sections: Mapping[str, Mapping[str, str]]) -> list[Note]:
    """Return a warning for each key of an event map that begins with "kind:" but names no kind."""
    text = (
        "A key in the config names no kind, and is taken as the name of an event; "
        f"the kinds are {listed(KINDS)}"
    )
    notes = []
    for section in EVENT_MAPS:
        for key in sections[section]:
            kind = _stated_kind(key)
            if kind is not None and kind not in KINDS:
                detail = f"{key!r} in [{section}]"
                notes.append(Note(text, detail, "warning", code="config_kind_unknown"))
    return notes

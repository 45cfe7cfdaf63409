"""The settings in force: a user's config.ini over the packaged one."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about, listed
from catalog.base.files import absolute, packaged_path, read_limited
from catalog.base.text import decode, fold, parse_number
from catalog.settings import ini
from catalog.sleep import vocabulary
from catalog.sleep.event_kinds import KINDS
from catalog.sleep.muscles import SITES, USUAL_SITES
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import CODE_OF_STAGE

Sections = Mapping[str, Mapping[str, str]]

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
EVENT_MAPS = ("flow_event_map", "arousal_map", "human_rating_map", "event_kind_map")
_FOR_INGEST = ("event_kind_map", "source_stage_map", "scoring")
_ALWAYS_SCORED = ("breathing", "arousals", "legs", "desaturations")
# Sections that version 0.1.0 did not have. Unused, they leave the hash of its configs as it was.
_NEWER = {"source_stage_map": [], "scoring": [("scored", "none")]}
_OPTIONS = {
    "filter": ("highpass_hz", "lowpass_hz", "notch_hz"),
    "export": ("channels", "align_clock", "anonymize"),
    "scoring": ("scored",),
}
_YES = ("yes", "true", "on", "1")
_NO = ("no", "false", "off", "0", "none")
_LOWEST_CUTOFF_HZ = 0.05  # a lower one rings for longer than export looks around a block
_MINUS = re.compile(r" [-−–] ")


@dataclass(frozen=True)
class Config:
    """`sections` are the settings in force; `file_text` is the file that they came from."""

    sections: Sections
    file_text: str
    path: Path | None = None

    def folded(self, section: str) -> dict[str, str]:
        return {fold(key): value for key, value in self.sections[section].items()}

    def cutoff_hz(self, option: str) -> float | None:
        return parse_number(self.sections["filter"][option])

    def is_on(self, option: str) -> bool:
        return self.sections["export"][option] == "yes"

    @property
    def derived_channels(self) -> dict[str, list[list[str]]]:
        """For each new label, its pairs of channels, the preferred one first."""
        return {key: _pairs(value) for key, value in self.sections["derived_channels"].items()}

    @property
    def name(self) -> str:
        return str(self.path or "the packaged config")

    def _meaning(self) -> dict[str, list[tuple[str, str]]]:
        """Comments, the spelling of keys and idle order do not count."""
        meaning = {name: sorted(self.folded(name).items()) for name in self.sections}
        meaning["edf_channel_map"] = sorted(
            self.folded("edf_channel_map").items(), key=lambda pair: pair[1]
        )
        meaning["derived_channels"] = list(self.sections["derived_channels"].items())
        return meaning

    @cached_property
    def sha256(self) -> str:
        return _digest({name: m for name, m in self._meaning().items() if m != _NEWER.get(name)})

    @cached_property
    def export_sha256(self) -> str:
        """Of the sections that export applies."""
        return _digest({name: m for name, m in self._meaning().items() if name not in _FOR_INGEST})

    @cached_property
    def rswa_sha256(self) -> str:
        """Of the sections that bear on the muscles' samples, the stages and the exclusions."""
        idle = (*_FOR_INGEST, "export")
        return _digest({name: m for name, m in self._meaning().items() if name not in idle})

    @cached_property
    def kinds_sha256(self) -> str:
        return _digest(self.folded("event_kind_map"))

    @property
    def rules(self) -> Rules:
        """The part that ingest applies."""
        stages = {key: CODE_OF_STAGE[s] for key, s in self.folded("source_stage_map").items()}
        scored = [what for what in _ALWAYS_SCORED if what in self.sections["scoring"]["scored"]]
        return Rules(kinds=self.folded("event_kind_map"), stages=stages, scored=scored)

    def as_ini(self) -> str:
        """Empty sections are written too: left out, they would fall back to the packaged ones."""
        blocks = [
            f"[{name}]\n"
            + "".join(
                f"{ini.quoted(key)} = {ini.quoted(value)}\n" for key, value in section.items()
            )
            for name, section in self.sections.items()
        ]
        return "\n".join(blocks)


def _pairs(formula: str) -> list[list[str]]:
    choices = re.split(r"(?i) or ", formula) if len(_MINUS.findall(formula)) > 1 else [formula]
    return [_MINUS.split(choice) for choice in choices]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def load_config(path: Path | None = None) -> Config:
    """Read `path`, else ./config.ini, else the packaged copy."""
    if path is None and not Path("config.ini").exists():
        if Path("config.ini.txt").exists():
            raise CatalogError(
                "its name ends in .txt, which Windows hides, so it is not used; rename it to "
                "config.ini.",
                "config.ini.txt",
            )
        return packaged_config()
    path = path or Path("config.ini")
    with errors_about(path):
        text, _ = decode(read_limited(path.expanduser(), limits.CONFIG_BYTES, "a config"))
        config = replace(parse_config(text), path=absolute(path))
        _check_muscles(config)
        return config


def _check_muscles(config: Config) -> None:
    """A slip that would leave a muscle unscored. Past runs' settings are not held to this."""
    targets = [*config.sections["edf_channel_map"].values(), *config.sections["derived_channels"]]
    served = {SITES.get(target) for target in targets}
    label_of = {fold(site): label for label, site in USUAL_SITES.items() if site not in served}
    for target in targets:
        if label := label_of.get(re.sub(r"[ -]", "", fold(target))):
            raise CatalogError(
                f"{target!r} names a muscle, which would go unscored; write RBDtector's label "
                f"for it, {label!r}, in its place."
            )


@cache
def packaged_config() -> Config:
    return Config(_defaults(), _packaged_text())


def _packaged_text() -> str:
    return packaged_path("config.ini").read_text(encoding="utf-8")


def _defaults() -> dict[str, dict[str, str]]:
    """The packaged file, whose channel map shows some of the vocabulary's labels."""
    sections = _checked(_packaged_text())
    target_of = {site: target for target, site in USUAL_SITES.items()}
    for site, labels in vocabulary.MUSCLES.items():
        sections["edf_channel_map"] |= dict.fromkeys(labels, target_of[site])
    return sections


def parse_config(text: str) -> Config:
    sections = _defaults()
    for name, section in _checked(text).items():
        sections[name] = section if name in MAPS else sections[name] | section
    config = Config(sections, text.replace("\0", ""))
    highpass, lowpass = config.cutoff_hz("highpass_hz"), config.cutoff_hz("lowpass_hz")
    if highpass and lowpass and highpass >= lowpass:
        raise CatalogError("highpass_hz is not below lowpass_hz, so nothing would pass; swap them.")
    return config


def _checked(text: str) -> dict[str, dict[str, str]]:
    sections = ini.parse(text)
    if "default" in sections and not sections["default"].settings:  # configparser's own
        del sections["default"]
    if "settings" in sections:
        raise CatalogError(
            "this is RBDtector's own config.ini (it has a [Settings] section); "
            "pass catalog's with --config, or run from another folder."
        )
    for name, section in sections.items():
        if name not in MAPS and name not in _OPTIONS:
            raise CatalogError(
                f"line {section.line} has the unknown section [{name}]; "
                f"use one of {listed([*MAPS, *_OPTIONS])}."
            )
    return {name: _section(name, section.settings) for name, section in sections.items()}


def _section(name: str, settings: list[ini.Setting]) -> dict[str, str]:
    values: dict[str, str] = {}
    seen: dict[str, ini.Setting] = {}
    for setting in settings:
        if name in EVENT_MAPS:
            setting = _with_checked_kind(setting)
        earlier = seen.setdefault(fold(setting.key), setting)
        if earlier is not setting and name == "derived_channels":  # another device's pair
            setting = setting._replace(
                key=earlier.key, value=f"{values[earlier.key]} or {setting.value}"
            )
        elif earlier is not setting:
            # RBDConverter's keys are exact, so its users list each spelling of a name.
            if earlier.key != setting.key and earlier.value == setting.value and name in MAPS:
                continue
            raise CatalogError(
                f"line {setting.line} repeats the key {setting.key!r} of line {earlier.line} "
                f"in [{name}]; keep one of them."
            )
        key = setting.key if name in MAPS else fold(setting.key).replace(" ", "_")
        check = _map_value if name in MAPS else _option_value
        try:
            values[key] = check(name, key, setting.value)
        except ValueError as error:
            raise CatalogError(f"line {setting.line}, {key} in [{name}]: {error}.") from error
    return values


def _with_checked_kind(setting: ini.Setting) -> ini.Setting:
    found = re.fullmatch(r"kind ?: ?(.*)", fold(setting.key))
    if found is None:
        return setting
    kind = found[1].replace(" ", "_")
    if kind not in KINDS:
        raise CatalogError(
            f"line {setting.line}: {setting.key!r} names no kind; use one of {listed(KINDS)}."
        )
    return setting._replace(key=f"kind:{kind}")


def _option_value(section: str, key: str, value: str) -> str:
    word = value.lower()
    if key not in _OPTIONS[section]:
        raise ValueError(f"there is no such option; use one of {listed(_OPTIONS[section])}")
    if section == "filter":
        if word in ("", *_NO):
            return "off"
        hertz = parse_number(word.removesuffix("hz"))
        if hertz is None or hertz < _LOWEST_CUTOFF_HZ:
            raise ValueError(f"{value!r} must be off, or {_LOWEST_CUTOFF_HZ} Hz or more")
        return f"{hertz:.10g}"
    if key == "scored":
        words = set(re.findall(r"[^\s,]+", word)) - {"none"}
        if odd := sorted(words - set(_ALWAYS_SCORED)):
            raise ValueError(f"{odd[0]!r} must be none, or any of {listed(_ALWAYS_SCORED)}")
        return listed(what for what in _ALWAYS_SCORED if what in words) or "none"
    if key == "channels":
        if word not in ("all", "mapped"):
            raise ValueError(f"{value!r} must be all or mapped")
        return word
    if word not in _YES + _NO:
        raise ValueError(f"{value!r} must be yes or no")
    return "yes" if word in _YES else "no"


def _map_value(section: str, key: str, value: str) -> str:
    if not value:
        raise ValueError("it has no value; give one, or remove the line")
    if section == "event_kind_map":
        kind = fold(value).replace(" ", "_")
        if kind not in KINDS:
            raise ValueError(f"{value!r} is no kind; use one of {listed(KINDS)}")
        return kind
    if section == "source_stage_map":
        stage = {"WAKE": "W", "REM": "R", "NREM": "N"}.get(value.upper(), value.upper())
        if stage not in CODE_OF_STAGE:
            raise ValueError(f"{value!r} is no stage; use one of {' '.join(CODE_OF_STAGE)}")
        return stage
    if section == "edf_channel_map":
        _check_label(value)
    elif section == "derived_channels":
        _check_label(key)
        if any(len(pair) != 2 for pair in _pairs(value)):
            raise ValueError(
                f"{value!r} must be two labels with a minus between spaces: A - B, or several "
                "such pairs: A - B or C - D"
            )
    elif ";" in value:
        raise ValueError(f"{value!r} has a semicolon, where RBDtector splits its lines; remove it")
    return value


def _check_label(label: str) -> None:
    if not re.fullmatch(r"[ -~]{1,16}", label) or fold(label).endswith("df annotations"):
        raise ValueError(f"{label!r} cannot be an EDF label; use up to 16 ASCII characters")

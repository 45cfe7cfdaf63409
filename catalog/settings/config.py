"""The settings in force: a user's config.ini over the packaged one."""

import hashlib
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from catalog.base import limits
from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import absolute, packaged_path, read_limited
from catalog.base.outcomes import Note
from catalog.base.text import decode, fold, parse_number
from catalog.settings import ini
from catalog.settings.sections import MAPS, RbdtectorsConfig, notes_on_keys, read_sections
from catalog.settings.values import SCORED_FAMILIES, channel_pairs
from catalog.sleep import vocabulary
from catalog.sleep.muscles import SITE_OF_LABEL, SITE_OF_USUAL_LABEL, label_of_named_site
from catalog.sleep.reading_rules import Rules
from catalog.sleep.study import CODE_OF_STAGE

Sections = Mapping[str, Mapping[str, str]]

FILE_NAME = "config.ini"
CLEANING_HIGHPASS_HZ = 10
_INGEST_SECTIONS = ("event_kind_map", "source_stage_map", "scoring", "scoring_columns")
# The sections that version 0.1.0 did not have, with their defaults. While a section is at its
# default it is left out of the hash, so that a config of that version keeps its hash.
_DEFAULTS_OF_NEWER_SECTIONS: Sections = {
    "source_stage_map": {},
    "scoring": {"scored": "none"},
    "scoring_columns": {},
    "montreal": {
        "tonic_factor": "2",
        "tonic_limit_uv": "10",
        "phasic_factor": "4",
        "burst_max_s": "10",
    },
}


@dataclass(frozen=True)
class Config:
    """The settings in force, with the text and the path of the file that they came from.

    `sections` has every section, whether the file has it or not. `path` is None for the packaged
    config, and for one that was parsed from text.
    """

    sections: Sections
    file_text: str
    path: Path | None = None

    @property
    def name(self) -> str:
        """What messages call this config."""
        return str(self.path or "the packaged config")

    @property
    def notes(self) -> list[Note]:
        """Warnings of lines that are valid, but are likely to be slips."""
        return notes_on_keys(self.sections)

    def folded(self, section: str) -> dict[str, str]:
        """Return a section with its keys in the form in which names are compared."""
        return {fold(key): value for key, value in self.sections[section].items()}

    def cutoff_hz(self, option: str) -> float | None:
        """Return the frequency of an option in [filter], or None if that filter is off."""
        return parse_number(self.sections["filter"][option])

    @property
    def cleans(self) -> bool:
        """Whether drift, hum and heartbeat are taken out of the muscles."""
        return self.sections["filter"]["clean"] == "yes"

    @cached_property
    def recorded_sections(self) -> Sections:
        """The sections as hashes and provenance.json have them.

        'clean = no', and the newest sections at their defaults, are left out, so an older config
        keeps both.
        """
        filters = dict(self.sections["filter"])
        if not self.cleans:
            del filters["clean"]
        sections = {**self.sections, "filter": filters}
        for name in ("scoring_columns", "montreal"):
            if sections[name] == _DEFAULTS_OF_NEWER_SECTIONS[name]:
                del sections[name]
        return sections

    def is_on(self, option: str) -> bool:
        """Return whether an option in [export] is set to yes."""
        return self.sections["export"][option] == "yes"

    @property
    def derived_channels(self) -> dict[str, list[list[str]]]:
        """The pairs of channels that each new label can be derived from, the best one first."""
        formulas = self.sections["derived_channels"]
        return {label: channel_pairs(formula) for label, formula in formulas.items()}

    @property
    def rules(self) -> Rules:
        """The settings that ingest applies."""
        stage_map = self.folded("source_stage_map")
        scored = self.sections["scoring"]["scored"]
        return Rules(
            kinds=self.folded("event_kind_map"),
            stages={name: CODE_OF_STAGE[stage] for name, stage in stage_map.items()},
            scored=[family for family in SCORED_FAMILIES if family in scored],
            columns=dict(self.sections["scoring_columns"]),
        )

    @cached_property
    def sha256(self) -> str:
        """The hash of what all the settings mean."""
        at_default = [
            section
            for section, default in _DEFAULTS_OF_NEWER_SECTIONS.items()
            if self.sections[section] == default
        ]
        return self._sha256_without(at_default)

    @cached_property
    def export_sha256(self) -> str:
        """The hash of the sections that export applies."""
        return self._sha256_without([*_INGEST_SECTIONS, "montreal"])

    @cached_property
    def rswa_sha256(self) -> str:
        """The hash of the sections that bear on the muscles' samples, stages and exclusions."""
        return self._sha256_without([*_INGEST_SECTIONS, "montreal", "export"])

    @cached_property
    def kinds_sha256(self) -> str:
        """The hash of [event_kind_map]."""
        return _sha256_of_json(self.folded("event_kind_map"))

    def _sha256_without(self, left_out: Collection[str]) -> str:
        hashed = [section for section in self.sections if section not in left_out]
        return _sha256_of_json({section: self._meaning_of(section) for section in hashed})

    def _meaning_of(self, section: str) -> list[tuple[str, str]]:
        """A section's keys and values, without any spelling or order that has no effect."""
        if section == "derived_channels":
            # Its keys become labels in the export, as they are spelled and in their order.
            return list(self.sections[section].items())
        settings = {fold(key): value for key, value in self.recorded_sections[section].items()}
        if section == "edf_channel_map":
            # Of several keys with one target the first wins, so those keep their order.
            keys_by_target = sorted(settings, key=lambda key: settings[key])
            return [(key, settings[key]) for key in keys_by_target]
        return sorted(settings.items())

    def as_ini(self) -> str:
        """Return the settings in force as the text of a config.ini.

        Empty sections are written too. Left out, they would fall back to the packaged ones.
        """
        blocks = []
        for name, section in self.sections.items():
            lines = [f"{ini.quoted(key)} = {ini.quoted(value)}\n" for key, value in section.items()]
            blocks.append(f"[{name}]\n" + "".join(lines))
        return "\n".join(blocks)


def _sha256_of_json(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def load_config(path: Path | None = None, *, near: Path | None = None) -> Config:
    """Read the config at `path`.

    Without a path, it is ./config.ini, or else the config.ini beside the catalog's file `near`, or
    else the packaged one.
    """
    if path is not None:
        return _read_config(path)
    if Path(FILE_NAME).exists():
        return _read_config(Path(FILE_NAME))
    _refuse_hidden_extension(Path(FILE_NAME))
    return config_beside(near)


def config_beside(catalog_file: Path | None) -> Config:
    """Read the config.ini beside a catalog's file. Without one, return the packaged config."""
    if catalog_file is not None:
        path = catalog_file.with_name(FILE_NAME)
        if not path.exists():
            _refuse_hidden_extension(path)
        else:
            with suppress(RbdtectorsConfig):  # the catalog may lie in RBDtector's folder
                return _read_config(path)
    return packaged_config()


def _read_config(path: Path) -> Config:
    with errors_about(path):
        text, _encoding = decode(read_limited(path.expanduser(), limits.CONFIG_BYTES, "a config"))
        config = replace(parse_config(text), path=absolute(path))
        _refuse_site_as_label(config)
        return config


def _refuse_hidden_extension(path: Path) -> None:
    as_notepad_saves_it = path.with_name(f"{path.name}.txt")
    if as_notepad_saves_it.exists():
        raise CatalogError(
            "its name ends in .txt, which Windows hides, so it is not used; rename it to "
            "config.ini.",
            as_notepad_saves_it,
        )


def _refuse_site_as_label(config: Config) -> None:
    """Refuse `LAT = LeftLeg` for `LAT = PLM l`, a slip that would leave the leg unscored.

    This is no part of `parse_config`, since the settings of past runs must stay readable.
    """
    targets = config.sections["edf_channel_map"].values()
    labels = [*targets, *config.sections["derived_channels"]]
    mapped_sites = {SITE_OF_LABEL[label] for label in labels if label in SITE_OF_LABEL}
    for target in targets:
        label = label_of_named_site(target)
        if label and SITE_OF_LABEL[label] not in mapped_sites:
            raise CatalogError(
                f"{target!r} names a muscle, which would go unscored; write RBDtector's label "
                f"for it, {label!r}, in its place."
            )


def parse_config(text: str) -> Config:
    """Lay the text of a config.ini over the packaged one.

    A map replaces the packaged map whole. Options replace the packaged ones key by key.
    """
    sections = _packaged_sections()
    for name, section in read_sections(text).items():
        if name in MAPS:
            sections[name] = section
        else:
            sections[name] |= section
    config = Config(sections, file_text=text.replace("\0", ""))  # PostgreSQL cannot store a NUL
    highpass_hz = config.cutoff_hz("highpass_hz")
    lowpass_hz = config.cutoff_hz("lowpass_hz")
    if highpass_hz and lowpass_hz and highpass_hz >= lowpass_hz:
        raise CatalogError("highpass_hz is not below lowpass_hz, so nothing would pass; swap them.")
    if config.cleans and lowpass_hz and lowpass_hz <= CLEANING_HIGHPASS_HZ:
        raise CatalogError(
            f"'clean = yes' keeps only what is above {CLEANING_HIGHPASS_HZ} Hz, so nothing would "
            "pass; raise lowpass_hz."
        )
    return config


@cache
def packaged_config() -> Config:
    """Return the config that comes with the program."""
    return Config(_packaged_sections(), _packaged_text())


def _packaged_text() -> str:
    return packaged_path("config.ini").read_text(encoding="utf-8")


def _packaged_sections() -> dict[str, dict[str, str]]:
    """The packaged file's sections, with the vocabulary's [muscles] added to its channel map."""
    sections = read_sections(_packaged_text())
    target_of_site = {site: target for target, site in SITE_OF_USUAL_LABEL.items()}
    for site, labels in vocabulary.MUSCLES.items():
        for label in labels:
            sections["edf_channel_map"][label] = target_of_site[site]
    return sections

"""The lines of a config that say which channel is which muscle, each as a value to try out."""

from collections.abc import Sequence
from dataclasses import dataclass

from catalog.base.text import fold
from catalog.settings import ini
from catalog.settings.config import Config
from catalog.sleep.muscles import SITE_OF_LABEL, SITE_OF_USUAL_LABEL

LABEL_OF_SITE = {site: label for label, site in SITE_OF_USUAL_LABEL.items()}
MAPPED = "edf_channel_map"
DERIVED = "derived_channels"
MONTAGE_SECTIONS = (MAPPED, DERIVED)


@dataclass(frozen=True)
class ConfigLine:
    """A line that gives `label` to one channel, or to the difference of two.

    `keys` are what the config calls those channels. A line with a `doubt` is only suggested as a
    comment. `is_the_labs` says that it comes from the lab's own config.
    """

    label: str
    keys: tuple[str, ...]
    doubt: str = ""
    is_the_labs: bool = False

    @property
    def site(self) -> str:
        """The muscle that its label stands for, or the label itself if that is no muscle's."""
        return SITE_OF_LABEL.get(self.label, self.label)

    @property
    def section(self) -> str:
        """The section of the config that it belongs in."""
        return MAPPED if len(self.keys) == 1 else DERIVED

    @property
    def formula(self) -> str:
        """Its channels as the config has them: 'LAT', or 'Chin1 - Chin2'."""
        return " - ".join(self.keys)

    @property
    def text(self) -> str:
        """The line as it is written: 'LAT = PLM l', or 'EMG = Chin1 - Chin2'."""
        label, formula = ini.quoted(self.label), ini.quoted(self.formula)
        return f"{formula} = {label}" if self.section == MAPPED else f"{label} = {formula}"

    @property
    def folded_keys(self) -> tuple[str, ...]:
        """Its keys in the form in which they are compared."""
        return tuple(fold(key) for key in self.keys)

    @property
    def meaning(self) -> tuple[str, ...]:
        """A value that two lines share if they differ only in the spelling of their keys."""
        return (self.label, *self.folded_keys)


def with_lines(config: Config, lines: Sequence[ConfigLine]) -> Config:
    """Return the config with no mapped or derived channels but those of the undoubted `lines`."""
    mapped: dict[str, str] = {}
    formulas: dict[str, list[str]] = {}
    for line in lines:
        if line.doubt:
            continue
        if line.section == MAPPED:
            mapped.setdefault(line.formula, line.label)
        else:
            formulas.setdefault(line.label, []).append(line.formula)
    derived = {label: " or ".join(pairs) for label, pairs in formulas.items()}
    return Config({**config.sections, MAPPED: mapped, DERIVED: derived}, file_text="")

"""Which channel is which muscle, and what every channel is then called."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from catalog.base.errors import CatalogError, listed
from catalog.base.outcomes import Level, Note
from catalog.base.text import to_ascii
from catalog.formats.edf.header import Signal
from catalog.montage.labels import electrode_group, matching
from catalog.montage.mapping import derived_label, first_pair, mapped_labels
from catalog.montage.recognise import choices_for_muscles
from catalog.settings.config import Config, packaged_config
from catalog.sleep.muscles import CHIN, NO_CHIN, SITES, USUAL_SITES

MISSING_LIMBS = "Limb channels are missing, and go unscored"
_SITE_BY_UPPER = {label.upper(): label for label in SITES}


@dataclass(frozen=True)
class PlannedChannel:
    """A channel to write: `source`, less `minus` if it is derived. The config `named` it."""

    label: str
    source: Signal
    minus: Signal | None = None
    named: bool = False

    @property
    def is_scored(self) -> bool:
        return self.label in SITES

    @property
    def signals(self) -> list[Signal]:
        return [self.source, self.minus] if self.minus else [self.source]

    @property
    def formula(self) -> str:
        return " - ".join(signal.label for signal in self.signals)


def plan_channels(
    signals: Sequence[Signal], config: Config, notes: list[Note]
) -> list[PlannedChannel]:
    labels = [signal.label for signal in signals]
    derived = _derived(signals, config, notes)
    targets = mapped_labels(labels, config, taken={output.label for output in derived})
    outputs = [
        PlannedChannel(
            targets.get(i, to_ascii(signal.label)[:16].strip()), signal, named=i in targets
        )
        for i, signal in enumerate(signals)
    ]
    outputs = _writable(outputs + derived, notes)
    if config.sections["export"]["channels"] == "mapped":
        outputs = [o for o in outputs if o.named or o.label.upper() in _SITE_BY_UPPER]
        outputs = [o for o in _with_unique_names(outputs, []) if o.named or o.is_scored]
    else:
        outputs = _with_unique_names(outputs, notes)
    _check_derived(outputs, labels, config, notes)
    _check_sites(outputs, labels, config, notes)
    _check_limbs(outputs, signals, config, notes)
    _check_chin(outputs, signals, notes)
    return outputs


def _derived(signals: Sequence[Signal], config: Config, notes: list[Note]) -> list[PlannedChannel]:
    labels = [signal.label for signal in signals]
    outputs = []
    for key, pairs in config.derived_channels.items():
        if (pair := first_pair(pairs, labels)) is None:
            continue
        label, first, second = derived_label(key), signals[pair[0]], signals[pair[1]]
        keys = next(keys for keys in pairs if first_pair([keys], labels))
        formula = f"{label} = {keys[0]} - {keys[1]}"
        if first.rate_hz != second.rate_hz:
            raise CatalogError(
                f"the channels of {formula!r} have different sample rates; choose two that agree."
            )
        notes.append(Note("A channel is derived", formula))
        outputs.append(PlannedChannel(label, first, second, named=True))
    return outputs


def _check_derived(
    outputs: list[PlannedChannel], labels: list[str], config: Config, notes: list[Note]
) -> None:
    """A study from another device lacks both channels, and has its own."""
    made = {output.label: output for output in outputs}
    for key, pairs in config.derived_channels.items():
        output = made.get(label := derived_label(key))
        has_one = any(matching(operand, labels) for pair in pairs for operand in pair)
        if not (output and output.minus) and (has_one or not output):
            text = "A derived channel is not made, since the study lacks one of its two channels"
            formula = f"{label} = {config.sections['derived_channels'][key]}"
            notes.append(Note(text, formula, "warning"))


def _writable(outputs: list[PlannedChannel], notes: list[Note]) -> list[PlannedChannel]:
    kept = []
    left_out: dict[str, list[str]] = {}
    for output in outputs:
        if any(signal.scale is None or not signal.samples for signal in output.signals):
            reason = "no calibration or no samples"
        elif output.source.rate_hz.denominator != 1 and not output.is_scored:
            reason = "a rate that is no whole number of Hz"
        else:
            kept.append(output)
            continue
        if output.label == CHIN and output.named:
            raise CatalogError(
                f"the chin channel {output.source.label!r} has {reason}; "
                "map another channel to EMG in [edf_channel_map]."
            )
        left_out.setdefault(reason, []).append(output.source.label)
    for reason, names in left_out.items():
        notes.append(Note(f"Channels with {reason} are left out", listed(names)))
    return kept


def _with_unique_names(outputs: list[PlannedChannel], notes: list[Note]) -> list[PlannedChannel]:
    """RBDtector loads the first label that matches in any case, so rivals must step aside."""
    rivals: dict[str, list[PlannedChannel]] = {}
    for output in outputs:
        rivals.setdefault(output.label.upper(), []).append(output)
    used = set(rivals)
    result = []
    for output in outputs:
        group = rivals[output.label.upper()]
        holders = [o for o in group if o.named] or [o for o in group if o.is_scored]
        if len(holders) > 1 and (holders[0].named or holders[0].label == CHIN):
            raise CatalogError(
                f"{len(holders)} channels would be called {holders[0].label!r}; choose one in "
                f"[edf_channel_map], where '{holders[0].source.label} (1)' means the first."
            )
        if holders and holders != [output]:
            names = (f"{output.label[:9]} src{n if n > 1 else ''}" for n in range(1, 999))
            name = next(name for name in names if name.upper() not in used)
            used.add(name.upper())
            text = "A channel is renamed, since another has or needs its label"
            notes.append(Note(text, f"{output.label} is now {name}"))
            output = replace(output, label=name)
        result.append(output)
    return result


def _check_sites(
    outputs: list[PlannedChannel], labels: list[str], config: Config, notes: list[Note]
) -> None:
    present = {output.label for output in outputs}
    turned = {
        key: f"'{key} = {value}' is the wrong way round; write '{value} = {key}'"
        for key, value in config.sections["edf_channel_map"].items()
        if key in SITES.keys() - present and matching(value, labels) and not matching(key, labels)
    }
    if CHIN in turned:
        raise CatalogError(f"in [edf_channel_map] of {config.name}, {turned[CHIN]}.")
    notes += [
        Note("A line of [edf_channel_map] has no effect", t, "warning") for t in turned.values()
    ]
    miscased = [
        f"{label!r} is not {site!r}"
        for label in sorted(present)
        if (site := _SITE_BY_UPPER.get(label.upper(), label)) != label
    ]
    if CHIN not in present:
        hint = f" (letter case counts: {listed(miscased)})" if miscased else ""
        raise CatalogError(
            f"{NO_CHIN}{hint}, by [edf_channel_map] of {config.name}; add 'LABEL = EMG' there "
            f"for one of its labels: {listed(labels)}."
        )
    if miscased:
        text = "RBDtector will not score a label that is off in letter case"
        notes.append(Note(text, listed(miscased), "warning"))
    if typo := sorted(present & {"PLM 1", "PLM I"}):
        text = "RBDtector will leave out the left leg: its label is 'PLM l', with the letter l"
        notes.append(Note(text, f"not {typo[0]!r}", "warning"))
    if unmapped := [o.label for o in outputs if o.is_scored and not o.named]:
        text = "RBDtector will score channels that already have its labels; check their muscles"
        notes.append(Note(text, listed(f"{label} as {SITES[label]}" for label in unmapped)))


def _check_limbs(
    outputs: list[PlannedChannel], signals: Sequence[Signal], config: Config, notes: list[Note]
) -> None:
    """Many labs record no arms. It is a warning only where something speaks for the limb."""
    sites = {SITES.get(output.label) for output in outputs}
    missing = {site: label for label, site in USUAL_SITES.items() if site not in sites}
    if not missing:
        return
    mapping = config.sections["edf_channel_map"]
    is_the_labs = mapping != packaged_config().sections["edf_channel_map"]
    asked = {SITES.get(label) for label in mapping.values() if is_the_labs}
    has_other_side = {site for site in missing if site[-3:] in {(s or "")[-3:] for s in sites}}
    used = {signal.channel for output in outputs if output.is_scored for signal in output.signals}
    unused = [signal.channel for signal in signals if signal.channel not in used]
    found = {site for site, choices in choices_for_muscles(unused).items() if choices[0].is_sure}
    level: Level = "warning" if missing.keys() & (asked | has_other_side | found) else "note"
    detail = listed(f"{label} ({site})" for site, label in missing.items())
    if missing.keys() & found:
        detail += "; 'catalog config --suggest' finds some"
    notes.append(Note(MISSING_LIMBS, detail, level))


def _check_chin(
    outputs: list[PlannedChannel], signals: Sequence[Signal], notes: list[Note]
) -> None:
    """EMG1 beside EMG2 and EMG3 is often one electrode, recorded against a far reference."""
    chin = next(output for output in outputs if output.label == CHIN)
    group = None if chin.minus else electrode_group(chin.source.label)
    muscles = [output.source for output in outputs if output.is_scored]
    siblings = [
        signal.label
        for signal in signals
        if group and electrode_group(signal.label) == group and signal not in muscles
    ]
    if siblings:
        text = (
            "The chin channel may be a single electrode, which also holds its reference's "
            "activity; if so, derive the chin in [derived_channels]"
        )
        label = chin.source.label
        detail = f"{label} beside {listed(siblings, most=5)}, so EMG = {label} - {siblings[0]}"
        notes.append(Note(text, detail, "warning"))

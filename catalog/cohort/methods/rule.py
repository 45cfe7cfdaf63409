"""The sentences on a rule of RSWA: its thresholds, channels, cleaning, exclusions and marks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

from sqlalchemy.orm import Session

from catalog.analysis.definition import Definition
from catalog.analysis.rswa.exclusions import ALL_SITES, FOR_ALL_SITES, RECOVERY_S, families_read
from catalog.analysis.rswa.measures import SITE_TITLES
from catalog.base.errors import listed
from catalog.base.text import count, with_and
from catalog.cohort.table_origins import Results
from catalog.results.doubts import by_code, names_in
from catalog.settings.config import CLEANING_HIGHPASS_HZ, Config
from catalog.sleep.references import Citations
from catalog.store import runs
from catalog.store.latest_results import LatestResult
from catalog.store.notes import MIXED_SETTINGS, CurrentNote

_MOST_CHANNELS = 6  # of one muscle
_FILTERS = {"highpass_hz": "a high-pass", "lowpass_hz": "a low-pass", "notch_hz": "a notch"}
_EXCLUSIONS = {
    "arousals": "scored arousals",
    "breathing": "scored apneas and hypopneas",
    "recovery": f"the {RECOVERY_S} s after each scored apnea or hypopnea",
    "artifacts": "artifacts that the scoring gives to a muscle",
}
# The warnings that change what an exclusion did, by their code.
_UNLIKE_THE_EXCLUSIONS = {
    "no_arousals": "No arousals were scored in {nights}, so none were left out.",
    "no_breathing_events": "No apneas or hypopneas were scored in {nights}, so none were left out.",
    "events_not_excluded": "In {nights}, some such events may have been missed for their names.",
    "artifacts_not_excluded": "In {nights}, scored artifacts that name no muscle were kept.",
    "snore_epochs_left_out": "In {nights}, epochs with snoring were left out for the chin.",
}


def rule_sentences(
    session: Session,
    rule: Definition,
    results: Results,
    warnings: Sequence[CurrentNote],
    citations: Citations,
) -> list[str]:
    """Describe how some nights were scored. All `results` must be current."""
    assert rule.by_site
    config_of = cache(partial(runs.settings_of, session))
    configs = [config_of(result.run_id) for result in results.values()]
    own_warnings = [row for row in warnings if row.step == rule.name and row.name in results]
    sentences = [description(session, rule, results, citations)]
    lengths_s = [result.settings.get("epoch_s") for result in results.values()]
    if all(lengths_s):
        sentences.append(in_each_way(f"the epochs lasted {length_s} s" for length_s in lengths_s))
    if thresholds := rule.by_site.thresholds:
        sentences.append(in_each_way(map(thresholds, configs)))
    return [
        *sentences,
        _channels(results),
        in_each_way(map(filters_clause, configs)),
        in_each_way(map(_exclusions, results.values(), configs)),
        *_unlike_the_exclusions(own_warnings),
        *_marks(results),
        *on_warnings(own_warnings),
    ]


def description(
    session: Session, definition: Definition, results: Results, citations: Citations
) -> str:
    """Say what an analysis is, and which versions of the program ran it on how many nights."""
    run_ids = {result.run_id for result in results.values()}
    versions = sorted({runs.get_run(session, run_id).version for run_id in run_ids})
    what = f"{definition.title} was computed with the command 'analyze {definition.name}'"
    if definition.described:
        what = definition.described(citations)
    return f"{what} (psg-catalog {with_and(versions)}; {count(len(results), 'night')})."


def in_each_way(clauses: Iterable[str]) -> str:
    """Make one sentence of each night's clause. If they differ, it says how many have which.

    >>> in_each_way(["it rained", "it rained"])
    'It rained.'
    >>> in_each_way(["it snowed", "it rained", "it rained"])
    'In 2 nights, it rained; in 1 night, it snowed.'
    """
    ways = Counter(clauses).most_common()
    text = "; ".join(f"in {count(nights, 'night')}, {clause}" for clause, nights in ways)
    if len(ways) == 1:
        text = ways[0][0]
    return f"{text[0].upper()}{text[1:]}."


def _channels(results: Results) -> str:
    parts = []
    for site, title in SITE_TITLES.items():
        labels = [result.settings["channels"].get(site) for result in results.values()]
        if any(labels):
            parts.append(f"{title.lower()}, {counted_labels(labels)}")
    return f"The EMG was read from these channels: {'; '.join(parts)}."


def counted_labels(labels: Sequence[str | None]) -> str:
    """Name the channels that some nights had, and how many had each unless all had the same."""
    named = [
        f"“{label}”" if nights == len(labels) else f"“{label}” in {count(nights, 'night')}"
        for label, nights in Counter(filter(None, labels)).most_common()
    ]
    return listed(named, _MOST_CHANNELS)


def filters_clause(config: Config) -> str:
    """Say what a config does to the EMG before it is scored."""
    cutoffs_hz = {option: config.cutoff_hz(option) for option in _FILTERS}
    if config.cleans:
        cutoffs_hz["highpass_hz"] = max(cutoffs_hz["highpass_hz"] or 0, CLEANING_HIGHPASS_HZ)
    filters = [f"{_FILTERS[option]} at {hz:g} Hz" for option, hz in cutoffs_hz.items() if hz]
    if not filters:
        return "the EMG was not filtered or cleaned beforehand"
    filtered = f"the EMG was first filtered with {with_and(filters)}"
    if config.cleans:
        return f"{filtered}, and mains hum and the heartbeat were subtracted where they were found"
    return f"{filtered}, and was not cleaned of the heartbeat"


def _exclusions(result: LatestResult, config: Config) -> str:
    exclude = result.settings["exclude"]
    left_out = [words for choice, words in _EXCLUSIONS.items() if choice in exclude]
    if not left_out:
        return "no scored event, such as an arousal, was left out"
    clause = f"{with_and(left_out)} were left out"
    further = []
    for family in families_read(exclude):
        kinds, section = FOR_ALL_SITES[family]
        usual = {f"kind:{kind}" for kind in kinds}
        further += [f"“{key}”" for key in config.sections[section] if key not in usual]
    return f"{clause}, counting among them the events {with_and(further)}" if further else clause


def _unlike_the_exclusions(warnings: Sequence[CurrentNote]) -> Iterator[str]:
    for code, rows in by_code(warnings).items():
        if code in _UNLIKE_THE_EXCLUSIONS:
            yield _UNLIKE_THE_EXCLUSIONS[code].format(nights=count(len(names_in(rows)), "night"))


def _marks(results: Results) -> Iterator[str]:
    """Say what a person struck out. A night without a mark may never have been looked at."""
    heeding = [result for result in results.values() if "marks" in result.settings["exclude"]]
    if marks_by_night := [marks for marks in map(_count_marks, heeding) if marks]:
        nights, marks = count(len(marks_by_night), "night"), count(sum(marks_by_night), "mark")
        yield f"Artifacts were marked by hand, and left out, in {nights} ({marks})."
    elif len(heeding) == len(results):
        yield "No artifact was marked by hand in these channels."
    if others := len(results) - len(heeding):
        yield f"In {count(others, 'night')}, any artifacts marked by hand were not left out."


def _count_marks(result: LatestResult) -> int:
    sites = (ALL_SITES, *result.settings["channels"])
    return sum(site in sites for site, *_times in result.settings["marks"])


def on_warnings(warnings: Sequence[CurrentNote]) -> Iterator[str]:
    """Say if an analysis had mixed settings, and how many nights are kept despite a warning."""
    if any(row.code == MIXED_SETTINGS for row in warnings):
        yield "The settings were mixed: they were not the same for all nights."
    others = [row for row in warnings if row.code not in (MIXED_SETTINGS, *_UNLIKE_THE_EXCLUSIONS)]
    if others:
        codes = [f"{code} in {len(names_in(rows))}" for code, rows in by_code(others).items()]
        yield (
            f"The program's checks gave a warning for {count(len(names_in(others)), 'night')}, "
            f"whose results were kept ({listed(codes)})."
        )

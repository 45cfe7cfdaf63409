"""The workbook's page Methods. Its rows, read in order, are a paragraph for a paper."""

from collections.abc import Iterator, Sequence
from functools import cache, partial

from sqlalchemy.orm import Session

from catalog.analysis.definition import Definition
from catalog.analysis.registry import DEFINITIONS
from catalog.base.text import count, with_and
from catalog.cohort.methods.left_out import left_out_sentence
from catalog.cohort.methods.rule import (
    counted_labels,
    description,
    filters_clause,
    in_each_way,
    on_warnings,
    rule_sentences,
)
from catalog.cohort.table import RBDTECTOR, Table, analysis_source
from catalog.cohort.table_origins import Results, not_stale
from catalog.formats.sheets.writing import Page
from catalog.results.inputs import options_text
from catalog.sleep import references
from catalog.sleep.references import Citations
from catalog.store import runs, studies
from catalog.store.notes import MIXED_SETTINGS, CurrentNote
from catalog.version import __version__

_ADVICE = (
    "This text was written from the runs behind this workbook. Read it before you use it, and add "
    "what the program cannot know: who scored the nights and by which manual, and who looked at "
    "the EMG."
)


def methods_page(session: Session, table: Table) -> Page:
    """Return the page that says how the table's numbers were made, with its references."""
    citations = Citations()
    parts = {"Nights": list(_nights(session, table))}
    for definition in DEFINITIONS:
        parts[definition.title] = list(_analysis(session, table, definition, citations))
    parts[RBDTECTOR] = list(_rbdtector(session, table, citations))

    rows = [(part, " ".join(sentences), "") for part, sentences in parts.items() if sentences]
    for number, reference in enumerate(citations.references, start=1):
        rows.append((f"[{number}]", reference.text, reference.doi))
    rows.append(("Note", _ADVICE, ""))
    return Page("Methods", ("part", "text", "doi"), rows, wraps=True)


def _nights(session: Session, table: Table) -> Iterator[str]:
    stored = studies.every_name(session)
    yield (
        f"The data of {count(len(table.names), 'night')} of polysomnography were gathered with "
        f"psg-catalog {__version__}."
    )
    if len(stored) > len(table.names):
        selection = table.selection
        criteria = ["by name"] if selection.names else []
        if selection.cohort is not None:
            criteria.append(f"as the cohort “{selection.cohort}”")
        if selection.where is not None:
            criteria.append(f"by the condition “{selection.where}”")
        yield f"They were selected from {len(stored)} {with_and(criteria)}."
    refused = {row.name for row in table.warnings if row.code == "file_refused"}
    if unread := len(refused.difference(stored)):
        yield f"The files of {count(unread, 'further night')} could not be read."
    yield "Stages, events and sleep statistics were taken from each night's scoring."
    if any(row.step == "ingest" and row.code == MIXED_SETTINGS for row in table.warnings):
        yield "The settings were mixed: the names of events were not read alike in all nights."


def _analysis(
    session: Session, table: Table, definition: Definition, citations: Citations
) -> Iterator[str]:
    results = table.results.get(analysis_source(definition.name), {})
    current = not_stale(results)
    own = [row for row in table.warnings if row.step == definition.name]
    refusals = [row for row in own if row.code == "analysis_refused"]
    kept = [row for row in own if row.name in current and row.code != "analysis_refused"]
    if current and definition.by_site:
        yield from rule_sentences(session, definition, current, kept, citations)
        yield from _atonia_index(current, citations)
    elif current:
        yield from _other_analysis(session, definition, current, kept, citations)
    yield from _empty_scores(definition, current)
    if results or refusals:
        yield from left_out_sentence(table.names, results, refusals)


def _atonia_index(results: Results, citations: Citations) -> Iterator[str]:
    def is_there(metric: str) -> bool:
        return any(result.values.get(metric) is not None for result in results.values())

    if is_there("atonia_index"):
        cited = citations.cite(references.ATONIA_INDEX_2008, references.ATONIA_INDEX)
        text = f"The chin's atonia index was computed without and with noise correction {cited}"
        if is_there("atonia_index_somas"):
            cited = citations.cite(references.SOMAS)
            text += f", and of twice the rectified signal as in SOMAS {cited}"
        yield f"{text}."


def _other_analysis(
    session: Session,
    definition: Definition,
    results: Results,
    warnings: Sequence[CurrentNote],
    citations: Citations,
) -> Iterator[str]:
    yield description(session, definition, results, citations)
    yield f"The channel was {counted_labels([result.channel for result in results.values()])}."
    options = [options_text(each.settings, definition.not_settings) for each in results.values()]
    if all(options):
        yield in_each_way(f"the settings were “{text}”" for text in options)
    yield from on_warnings(warnings)


def _empty_scores(definition: Definition, results: Results) -> Iterator[str]:
    """Count the nights that have a result, but not one of its main numbers."""
    missing = {
        definition.measures[metric].title: sum(
            result.values.get(metric) is None for result in results.values()
        )
        for metric in definition.headline
    }
    if parts := [f"{title} in {count(n, 'night')}" for title, n in missing.items() if n]:
        yield f"These could not be computed: {'; '.join(parts)}."


def _rbdtector(session: Session, table: Table, citations: Citations) -> Iterator[str]:
    results = table.results.get(RBDTECTOR, {})
    if current := not_stale(results):
        yield (
            f"RBDtector {citations.cite(references.RBDTECTOR)} itself scored the exported files of "
            f"{count(len(current), 'night')}."
        )
        config_of = cache(partial(runs.settings_of, session))
        yield in_each_way(filters_clause(config_of(result.run_id)) for result in current.values())
        yield in_each_way(
            f"RBDtector's settings were “{result.settings[RBDTECTOR]}”"
            for result in current.values()
        )
        yield from on_warnings(
            [row for row in table.warnings if row.step == "export" and row.name in current]
        )
    if results:
        yield from left_out_sentence(table.names, results, ())

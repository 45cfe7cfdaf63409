"""Whether a result or an export is stale, and why. No other module decides that.

A result is stale when its method was corrected, or when something that it read of its own study
now differs. `judge` compares what each result read then with what it would read now, and stores
the verdict, which the views show. It is called in the transaction of each change:

    a study's recording, scoring or name   `changing`, in ingest and remove
    a new result or refusal                `judge`, in analysis/batch.py
    a config file, or a method's revision  audit/upkeep.py, whenever a catalog is used

Review marks are compared by the view analysis_states itself, since any SQL client may add one.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

from sqlalchemy import select
from sqlalchemy.orm import Session

from catalog.results import inputs
from catalog.results.method import Method, Methods
from catalog.settings.config import Config, packaged_config, parse_config
from catalog.sleep.event_kinds import FAMILIES
from catalog.sleep.study import Scoring, StudyEntry
from catalog.store import judging, scorings, studies
from catalog.store.judging import Sources, StoredResult, Verdict, sources_of
from catalog.store.models import ConfigRow, ExportRow, ResultImportRow, RunRow, TemplateRow

_REPLACED = "the recording was replaced"
_RESCORED = "the study was rescored"
MISREAD = "its scoring or channels are now read differently"
_FIRST_VERSION = "0.1.0"

_parsed = lru_cache(maxsize=64)(parse_config)


def judge(session: Session, methods: Methods, names: Sequence[str]) -> None:
    """Store whether each result and each export of these studies is stale."""
    session.flush()
    for some_names in studies.in_parts(names):
        entries = studies.by_names(session, some_names)
        _Judge(session, methods, entries).judge_results()
        judge_exports(session, entries)


@contextmanager
def changing(session: Session, methods: Methods, entry: StudyEntry) -> Iterator[None]:
    """Let the block change or erase a stored study, and then judge all that rests on it."""
    judging.keep_reading(session, entry, judging.readings_in_use(session, entry))
    yield
    judge(session, methods, [entry.name, *judging.taught_by(session, entry.name)])


# Exports, and RBDtector's results, which are stale when their export is


def changes_since_export(export: ExportRow, entry: StudyEntry) -> list[str]:
    """Return how a study's files differ from those that were exported."""
    changes = []
    if export.edf_sha256 != entry.recording.fingerprint.sha256:
        changes.append(_REPLACED)
    if export.scoring_sha256 != entry.scoring_sha256:
        changes.append(_RESCORED)
    return changes


def judge_exports(session: Session, entries: Sequence[StudyEntry]) -> None:
    """Store whether each export of these studies is stale, and the settings of its results."""
    entry_by_name = {entry.name: entry for entry in entries}
    of_studies = ExportRow.name.in_(entry_by_name)
    for export in session.scalars(select(ExportRow).where(of_studies)):
        changes = changes_since_export(export, entry_by_name[export.name])
        export.stale_reason = "; ".join(changes) or (MISREAD if export.misread else None)

    imports = select(ResultImportRow, ConfigRow.settings).select_from(ResultImportRow)
    imports = imports.join(ExportRow).join(RunRow).join(ConfigRow).where(of_studies)
    for imported, config_text in session.execute(imports):
        shared = inputs.shared_config(_parsed(config_text))
        imported.all_settings = f"RBDtector: {imported.short_settings}; {shared}"


def change_for_rbdtector(session: Session, study_id: int, then: Config, now: Config) -> str | None:
    """Return what RBDtector would be given otherwise of a study under today's config, if anything.

    That is a warning, and leaves its results current: they may be meant to compare two configs.
    """
    change = _change_in_muscles(session, study_id, then, now)
    if change or not inputs.differ_in_maps(then, now):
        return change
    scoring = scorings.load_scoring(session, study_id)
    if inputs.scored_epochs(scoring, then) != inputs.scored_epochs(scoring, now):
        return "the config now gives it other stages"
    if inputs.exported_events(scoring, then) != inputs.exported_events(scoring, now):
        return "the config now gives it other events"
    return None


def _change_in_muscles(
    session: Session, study_id: int, then: Config, now: Config, only_sites: Collection[str] = ()
) -> str | None:
    if inputs.differ_in_channels(then, now):
        channels = studies.load_channels(session, study_id)
        if inputs.muscles(channels, then, only_sites) != inputs.muscles(channels, now, only_sites):
            return "the config now gives it other channels"
    if inputs.differ_in(["filter"], then, now):
        return "the config now has other filters"
    return None


# The results of analyses


class _Judge:
    """Judges the results of some studies. It loads a study's rows only where hashes cannot tell."""

    def __init__(self, session: Session, methods: Methods, entries: Sequence[StudyEntry]) -> None:
        self.session = session
        self.methods = methods
        self.entry_by_id = {entry.id: entry for entry in entries}
        names = [entry.name for entry in entries]
        self.last_attempts = judging.last_attempts(session, names)
        self.templates = judging.templates(session, names)
        self.config_texts = judging.config_texts(session)
        self.stale: set[tuple[str, str]] = set()  # by the study's name and the method
        self.template_has_changed: dict[tuple[object, ...], bool] = {}

    def judge_results(self) -> None:
        """Store the verdicts. A result is judged after any that it rests on, which is older."""
        verdicts = []
        for result in judging.stored_results(self.session, list(self.entry_by_id)):
            verdict = self._verdict(result)
            if verdict.stale_reason:
                self.stale.add((result.name, result.method))
            verdicts.append((result, verdict))
        judging.save_verdicts(self.session, verdicts)

    def _verdict(self, result: StoredResult) -> Verdict:
        method = self.methods.get(result.method)
        if method is None:
            return Verdict("this version of the program lacks the method", "")
        then, now = self._configs(result)
        reason = (
            self._reason_in_history(result, method)
            or self._reason_in_config(result, method, then, now)
            or self._reason_in_scoring(result, method, then, now)
            or self._reason_in_other_results(result, method)
        )
        # A current result is also what today's config would give, so it has today's settings.
        return Verdict(reason, inputs.shared_settings(method, result.parameters, now))

    def _configs(self, result: StoredResult) -> tuple[Config, Config]:
        """Return the config of a result's run, and what was last seen of that config's file."""
        if result.config_id is None:
            return packaged_config(), packaged_config()
        stored = self.session.get_one(ConfigRow, result.config_id)
        then = _parsed(stored.settings)
        text_then = stored.file_text if result.config_path else ""
        text_now = self.config_texts.get(result.config_path_now or "")
        if text_now in (None, text_then):
            return then, then
        return then, _parsed(text_now)

    def _reason_in_history(self, result: StoredResult, method: Method) -> str | None:
        entry = self.entry_by_id[result.study_id]
        if result.sources.edf_sha256 != entry.recording.fingerprint.sha256:
            return _REPLACED
        if self.last_attempts[result.name, result.method] > result.analysis_id:
            return "a later run refused the study"
        if result.revision < method.revision:
            return "the method was corrected since"
        return None

    def _reason_in_config(
        self, result: StoredResult, method: Method, then: Config, now: Config
    ) -> str | None:
        if result.config_changed and self.config_texts.get(result.config_path_now or "") is None:
            return "its config file was edited, and cannot be read now"
        if method.inputs.muscles and (
            change := _change_in_muscles(
                self.session, result.study_id, then, now, method.inputs.only_sites
            )
        ):
            return change
        for section in method.inputs.sections:
            if inputs.differ_in([section], then, now):
                return f"the config now has other settings in [{section}]"
        return None

    def _reason_in_scoring(
        self, result: StoredResult, method: Method, then: Config, now: Config
    ) -> str | None:
        entry = self.entry_by_id[result.study_id]
        has_same_rows = result.sources.reading == sources_of(entry).reading
        if has_same_rows and not inputs.differ_in_maps(then, now):
            return None
        change = self._change_in_scoring(result, method, result.sources, entry, (then, now))
        if change is None:
            return None
        if has_same_rows:
            return f"the config now gives it other {change}"
        if result.sources.scoring_sha256 != entry.scoring_sha256:
            return f"{_RESCORED}, with other {change}"
        return f"its scoring is now read into other {change}"

    def _change_in_scoring(
        self,
        result: StoredResult,
        method: Method,
        sources: Sources,
        entry: StudyEntry,
        configs: tuple[Config, Config],
    ) -> str | None:
        """Return what differs of all that a result read of `entry`, such as its stages."""
        then, now = configs
        new = scorings.load_scoring(self.session, entry.id)
        old = new
        if sources.reading != sources_of(entry).reading:
            earlier = judging.earlier_reading(self.session, entry.id, sources.reading)
            if earlier is None:
                return "stages or events"
            old = _as_it_was_taken(earlier, result.version)
        if inputs.stages(old) != inputs.stages(new):
            return "stages"
        if method.inputs.muscles and inputs.scored_epochs(old, then) != inputs.scored_epochs(
            new, now
        ):
            return "stages"
        if method.inputs.time_in_bed and inputs.sleep_in_bed(old) != inputs.sleep_in_bed(new):
            return "times in bed"
        events_of = method.inputs.events
        if events_of(old, then, result.parameters) != events_of(new, now, result.parameters):
            return "events"
        return None

    def _reason_in_other_results(self, result: StoredResult, method: Method) -> str | None:
        if base := result.rests_on:
            if self.last_attempts.get((result.name, base), 0) > result.analysis_id:
                return f"it used the events of 'analyze {base}', which was run again"
            if (result.name, base) in self.stale:
                return f"it used the events of 'analyze {base}', which are stale"
        for template in self.templates.get(result.analysis_id, ()):
            # Every result of a run has the same templates.
            hashes = (template.edf_sha256, template.scoring_sha256, template.reading_sha256)
            key = (method.name, result.version, template.name, *hashes)
            if key not in self.template_has_changed:
                self.template_has_changed[key] = self._has_changed(template, result, method)
            if self.template_has_changed[key]:
                return f"its template study {template.name} has changed or is gone"
        return None

    def _has_changed(self, template: TemplateRow, result: StoredResult, method: Method) -> bool:
        entry = studies.by_name(self.session, template.name)
        if entry is None or entry.recording.fingerprint.sha256 != template.edf_sha256:
            return True
        sources = judging.template_sources(template, entry.kinds_sha256)
        if sources.reading == sources_of(entry).reading:
            return False
        change = self._change_in_scoring(result, method, sources, entry, self._configs(result))
        return change is not None


def _as_it_was_taken(scoring: Scoring, version: str) -> Scoring:
    """Return a scoring as an analysis of that version understood it.

    Version 0.1.0 took a family of events that nobody had scored for a true count of 0, and lights
    that last for a switch at their start.
    """
    if version != _FIRST_VERSION:
        return scoring
    events = [
        event._replace(duration_s=0) if event.kind in ("lights_off", "lights_on") else event
        for event in scoring.events
    ]
    return replace(scoring, events=events, looked_for=frozenset(FAMILIES), doubted=frozenset())

"""One study's export, from plain values to files on the disk. It never sees the database."""

import json
import shutil
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from catalog.base.errors import CatalogError, about
from catalog.base.files import SourceFile, Written, sha256_of, write_new
from catalog.base.outcomes import Note
from catalog.export import converted
from catalog.export.clock import Clock
from catalog.export.folder import Clearance, Destination, inspect_folder, placement_notes
from catalog.export.leads import check_steps, probe_leads
from catalog.export.profile import is_rem
from catalog.export.publish import PREFIX
from catalog.export.texts import render_texts
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.montage.tracks import Track, plan_tracks
from catalog.settings.config import Config
from catalog.sleep.study import Entry, Scoring
from catalog.version import __version__


@dataclass(frozen=True)
class ExportJob:
    """`notes` come from ingest. A reproduction has all its notes already: `notes_are_final`."""

    entry: Entry
    scoring: Scoring
    notes: Sequence[Note]
    config: Config
    destination: Destination
    dry_run: bool = False
    notes_are_final: bool = False


@dataclass(frozen=True)
class Staged:
    """Files that are on the disk under working names. A dry run has none."""

    clock: Clock
    notes: Sequence[Note]
    clearance: Clearance
    files: Mapping[str, Written]
    parts: Mapping[str, Path]


@dataclass(frozen=True)
class _Plan:
    clock: Clock
    samples: Samples
    tracks: Sequence[Track]
    texts: Mapping[str, bytes]
    notes: Sequence[Note]


def export_study(job: ExportJob) -> Staged | None:
    """None where the folder is up to date."""
    recording = job.entry.recording
    with about(recording.path):
        _check_scoring(job)
        with SourceFile(recording.path) as file:
            # Checked first, so that a changed header is not blamed on the config.
            file.confirm_if_touched(recording.fingerprint)
            written = [n for n in rbdtector.FILES if _is_written(n, job.config)]
            clearance = inspect_folder(job.destination, written)
            if clearance is None:
                return None
            plan = _plan(job, file)
            notes = [*plan.notes, *placement_notes(job.destination.folder, written)]
            files, parts = ({}, {}) if job.dry_run else _write(job, plan)
    return Staged(plan.clock, notes, clearance, files, parts)


def _is_written(name: str, config: Config) -> bool:
    optional = {rbdtector.SNORE_PROFILE: "snore_map", rbdtector.RATINGS: "human_rating_map"}
    return name not in optional or bool(config.sections[optional[name]])


def _check_scoring(job: ExportJob) -> None:
    entry = job.entry
    if entry.scoring_sha256 is None:
        raise CatalogError("it has no scoring; ingest it again with one, or with --scoring.")
    path = entry.scoring_path
    if path and path.is_file() and sha256_of(path) != entry.scoring_sha256:
        raise CatalogError("the scoring has changed since it was ingested; ingest it again.", path)
    if not job.scoring.epochs:
        raise CatalogError("it has no sleep stages, which RBDtector needs; stage it first.", path)


def _plan(job: ExportJob, file: SourceFile) -> _Plan:
    recording, scoring, config = job.entry.recording, job.scoring, job.config
    notes = list(job.notes)
    header = read_header(file)
    tracks = plan_tracks(header, config, notes)
    converted.check_size(tracks)
    clock, texts, epochs = render_texts(recording, scoring, config, notes)
    if clock.records > clock.signal_s + 1e-6:
        notes.append(Note("The last second is completed with zeros"))
    samples = Samples(file, header, recording.segments)
    tracks = converted.fit_ranges(samples, tracks, clock, notes)
    check_steps(tracks, notes)
    staged = [epoch for epoch in epochs if epoch.text != rbdtector.UNSCORED]
    probe_leads(samples, tracks, clock, list(filter(is_rem, staged)) or staged, notes)
    return _Plan(clock, samples, tracks, texts, job.notes if job.notes_are_final else notes)


def _write(job: ExportJob, plan: _Plan) -> tuple[dict[str, Written], dict[str, Path]]:
    folder = job.destination.folder
    files: dict[str, Written] = {}
    parts: dict[str, Path] = {}

    def stage(name: str, blocks: Iterable[bytes | memoryview]) -> None:
        # Files, not a folder: RBDtector would take any folder left by a kill for a study.
        parts[name] = folder.with_name(f"{PREFIX}{uuid.uuid4().hex}.part")
        with about(folder / name):
            files[name] = write_new(parts[name], blocks)

    needed = converted.record_bytes(plan.tracks) * plan.clock.records
    if (disk := shutil.disk_usage(folder.parent)).total > 0 and disk.free < needed:
        raise CatalogError(
            f"there is no space for its {needed / 1e6:,.0f} MB; free some, or change --out.", folder
        )
    source, anonymize = plan.samples.file, job.config.is_on("anonymize")
    try:
        source.start_hashing(sha256=False)
        stage(
            rbdtector.EDF,
            converted.edf_blocks(plan.samples, plan.tracks, plan.clock, anonymize=anonymize),
        )
        source.confirm_unchanged(job.entry.recording.fingerprint)
        converted.check_with_pyedflib(parts[rbdtector.EDF], plan.tracks, plan.clock)
        for name, content in plan.texts.items():
            stage(name, [content])
        stage(rbdtector.PROVENANCE, [_provenance(job, plan, files)])
    except BaseException:
        for part in parts.values():
            part.unlink(missing_ok=True)
        raise
    return files, parts


def _provenance(job: ExportJob, plan: _Plan, files: Mapping[str, Written]) -> bytes:
    """No time and no path, so that the same export is the same bytes anywhere."""
    record = {
        "program": "psg-catalog",
        "version": __version__,
        "study": job.entry.name,
        "edf_sha256": job.entry.recording.fingerprint.sha256,
        "scoring_sha256": job.entry.scoring_sha256,
        "config_sha256": job.config.sha256,
        "settings": job.config.sections,
        "clock_shift_s": plan.clock.shift_s,
        "cut_s": plan.clock.cut_s,
        "channels": {
            track.output.label: " - ".join(signal.label for signal in track.output.signals)
            for track in plan.tracks
            if track.output.is_scored
        },
        "files": {name: files[name]._asdict() for name in sorted(files)},
        "notes": [asdict(note) for note in plan.notes],
    }
    return (json.dumps(record, indent=2) + "\n").encode()

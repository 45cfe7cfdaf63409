"""One study's export, from plain values to files on the disk. It never sees the database."""

import json
import shutil
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import SourceFile, WrittenFile, sha256_of, times_ns, write_new
from catalog.base.outcomes import Note
from catalog.export import converted
from catalog.export.clock import Clock
from catalog.export.destination import (
    Clearance,
    Destination,
    UpToDate,
    inspect_folder,
    placement_notes,
)
from catalog.export.emg_checks import check_steps, probe_leads
from catalog.export.publish import PREFIX
from catalog.export.sleep_profile import is_rem
from catalog.export.text_files import render_texts
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.montage.digital import fit_ranges, record_bytes
from catalog.montage.mapping import in_order
from catalog.montage.tracks import Track, plan_tracks
from catalog.settings.config import EVENT_MAPS, Config
from catalog.sleep.muscles import SITES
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
class StagedExport:
    """Files that are on the disk under working names. A dry run has none."""

    clock: Clock
    notes: Sequence[Note]
    clearance: Clearance
    files: Mapping[str, WrittenFile]
    parts: Mapping[str, Path]
    muscles: dict[str, str]


@dataclass(frozen=True)
class _Plan:
    clock: Clock
    samples: Samples
    tracks: Sequence[Track]
    texts: Mapping[str, bytes]
    notes: Sequence[Note]


def export_study(job: ExportJob) -> tuple[StagedExport | UpToDate, tuple[int, int]]:
    """What was done, and the times of the recording's file, which was found unchanged."""
    recording = job.entry.recording
    with errors_about(recording.path):
        _check_scoring(job)
        with SourceFile(recording.path) as file:
            # Checked first, so that a changed header is not blamed on the config.
            file.confirm_if_touched(recording.fingerprint)
            written = [n for n in rbdtector.FILES if _is_written(n, job.config)]
            clearance = inspect_folder(job.destination, written)
            if isinstance(clearance, UpToDate):
                return clearance, times_ns(file.status)
            plan = _plan(job, file)
            notes = [*plan.notes, *placement_notes(job.destination.folder, written)]
            files, parts = ({}, {}) if job.dry_run else _write(job, plan, clearance)
    scored = sorted((t.output for t in plan.tracks if t.output.is_scored), key=lambda o: o.named)
    muscles = in_order({SITES[output.label]: output.formula for output in scored})
    return StagedExport(plan.clock, notes, clearance, files, parts, muscles), times_ns(file.status)


def _is_written(name: str, config: Config) -> bool:
    optional = {rbdtector.SNORE_PROFILE: "snore_map", rbdtector.RATINGS: "human_rating_map"}
    return name not in optional or bool(config.sections[optional[name]])


def _check_scoring(job: ExportJob) -> None:
    entry = job.entry
    if entry.scoring_sha256 is None:
        raise CatalogError("it has no scoring; ingest it again with one, or with --scoring.")
    for path, sha256 in entry.scoring_files:
        if path.is_file() and sha256_of(path) != sha256:
            raise CatalogError(
                "the scoring has changed since it was ingested; ingest it again.", path
            )
    if not job.scoring.epochs:
        raise CatalogError(
            "it has no sleep stages, which RBDtector needs; stage it first.", entry.scoring_path
        )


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
    tracks = fit_ranges(samples, tracks, clock, notes)
    check_steps(tracks, notes)
    staged = [epoch for epoch in epochs if epoch.text != rbdtector.UNSCORED]
    probe_leads(samples, tracks, clock, list(filter(is_rem, staged)) or staged, notes)
    return _Plan(clock, samples, tracks, texts, job.notes if job.notes_are_final else notes)


def _write(
    job: ExportJob, plan: _Plan, clearance: Clearance
) -> tuple[dict[str, WrittenFile], dict[str, Path]]:
    folder = job.destination.folder
    files: dict[str, WrittenFile] = {}
    parts: dict[str, Path] = {}

    def new_part(name: str) -> Path:
        # Files, not a folder: RBDtector would take any folder left by a kill for a study.
        parts[name] = folder.with_name(f"{PREFIX}{uuid.uuid4().hex}.part")
        return parts[name]

    def stage(name: str, blocks: Iterable[bytes | memoryview]) -> None:
        with errors_about(folder / name):
            files[name] = write_new(new_part(name), blocks)

    def stage_edf() -> None:
        needed = record_bytes(plan.tracks) * plan.clock.records
        if (disk := shutil.disk_usage(folder.parent)).total > 0 and disk.free < needed:
            raise CatalogError(
                f"there is no space for its {needed / 1e6:,.0f} MB; free some, or change --out.",
                folder,
            )
        source, anonymize = plan.samples.file, job.config.is_on("anonymize")
        source.start_hashing(sha256=False)
        stage(
            rbdtector.EDF,
            converted.edf_blocks(plan.samples, plan.tracks, plan.clock, anonymize=anonymize),
        )
        source.confirm_unchanged(job.entry.recording.fingerprint)
        converted.check_written(parts[rbdtector.EDF], plan.tracks, plan.clock)

    try:
        if clearance.keeps_edf and job.destination.lasting_edf:
            with suppress(OSError):  # FAT and some shares have no links, so there it is written
                new_part(rbdtector.EDF).hardlink_to(folder / rbdtector.EDF)
                files[rbdtector.EDF] = job.destination.lasting_edf
        if rbdtector.EDF not in files:
            stage_edf()
        for name, content in plan.texts.items():
            stage(name, [content])
        stage(rbdtector.PROVENANCE, [_provenance(job, plan, files)])
    except BaseException:
        for part in parts.values():
            part.unlink(missing_ok=True)
        raise
    return files, parts


def _provenance(job: ExportJob, plan: _Plan, files: Mapping[str, WrittenFile]) -> bytes:
    """No time and no path, so that the same export is the same bytes anywhere."""
    settings, notes = job.config.sections, plan.notes
    if job.config.is_on("anonymize"):  # details, and the keys of these maps, quote the sources
        quoting = (*EVENT_MAPS, "source_stage_map")
        settings = {name: section for name, section in settings.items() if name not in quoting}
        notes = [replace(note, detail="") for note in notes]
    record = {
        "program": "psg-catalog",
        "version": __version__,
        "study": job.entry.name,
        "edf_sha256": job.entry.recording.fingerprint.sha256,
        "scoring_sha256": job.entry.scoring_sha256,
        "config_sha256": job.config.sha256,
        "settings": settings,
        "clock_shift_s": plan.clock.shift_s,
        "cut_s": plan.clock.cut_s,
        "channels": {
            track.output.label: track.output.formula
            for track in plan.tracks
            if track.output.is_scored
        },
        "files": {name: files[name]._asdict() for name in sorted(files)},
        "notes": [asdict(note) for note in notes],
    }
    return (json.dumps(record, indent=2) + "\n").encode()

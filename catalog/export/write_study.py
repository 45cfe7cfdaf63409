"""One study's export, from plain values to files on the disk. It never sees the database."""

import json
import shutil
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import SourceFile, WrittenFile, sha256_of, times_ns, write_new
from catalog.base.outcomes import Note
from catalog.export import converted
from catalog.export.clock import Clock
from catalog.export.destination import (
    Clearance,
    Destination,
    UpToDate,
    folder_notes,
    inspect_folder,
)
from catalog.export.emg_checks import check_steps, probe_leads
from catalog.export.publish import PREFIX
from catalog.export.sleep_profile import is_rem
from catalog.export.text_files import render_texts
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector import inputs as rbdtector
from catalog.montage.assignment import scored_by_site
from catalog.montage.digital import fit_ranges, record_bytes
from catalog.montage.tracks import Track, note_cleaning, plan_tracks
from catalog.settings.config import Config
from catalog.settings.sections import EVENT_MAPS
from catalog.sleep.study import Scoring, StudyEntry
from catalog.version import __version__

_SLACK_S = 1e-6  # the noise of floats
_MEGABYTE = 1e6


@dataclass(frozen=True)
class ExportJob:
    """All that a worker needs to export one study.

    `notes` come from ingest, and the export adds its own. A reproduction has all its notes
    already, and says so with `notes_are_final`.
    """

    entry: StudyEntry
    scoring: Scoring
    notes: Sequence[Note]
    config: Config
    destination: Destination
    dry_run: bool = False
    notes_are_final: bool = False
    name_then: str | None = None  # for the reproduction of a study that was renamed


@dataclass(frozen=True)
class StagedExport:
    """An export whose files are on the disk under working names, ready to be published.

    `files` has each file's size and hash, and `parts` its working path, both by its final name. In
    a dry run both are empty. `muscles` has the channel of each site.
    """

    clock: Clock
    notes: Sequence[Note]
    clearance: Clearance
    files: Mapping[str, WrittenFile]
    parts: Mapping[str, Path]
    muscles: dict[str, str]


class ExportResult(NamedTuple):
    """What a worker did with a study, and the times of its recording, which was found unchanged."""

    export: StagedExport | UpToDate
    recording_times_ns: tuple[int, int]


@dataclass(frozen=True)
class _Plan:
    """All that is decided before the first byte is written. `texts` are the text files."""

    clock: Clock
    samples: Samples
    tracks: Sequence[Track]
    texts: Mapping[str, bytes]
    notes: Sequence[Note]


def export_study(job: ExportJob) -> ExportResult:
    """Write a study's files beside its folder, unless that folder is up to date."""
    recording = job.entry.recording
    with errors_about(recording.path):
        _check_scoring(job)
        with SourceFile(recording.path) as file:
            # Checked first, so that a changed header is not blamed on the config.
            file.confirm_if_touched(recording.fingerprint)
            to_write = _names_to_write(job.config)
            clearance = inspect_folder(job.destination, to_write)
            if isinstance(clearance, UpToDate):
                return ExportResult(clearance, times_ns(file.status))
            plan = _plan(job, file)
            notes = [*plan.notes, *folder_notes(job.destination.folder, to_write)]
            staging = _Staging(job, plan)
            if not job.dry_run:
                staging.write_all(keeps_edf=clearance.keeps_edf)
    muscles = _channel_by_site(plan.tracks)
    staged = StagedExport(plan.clock, notes, clearance, staging.files, staging.parts, muscles)
    return ExportResult(staged, times_ns(file.status))


def _names_to_write(config: Config) -> list[str]:
    names = list(rbdtector.FILES)
    if not config.sections["snore_map"]:
        names.remove(rbdtector.SNORE_PROFILE)
    if not config.sections["human_rating_map"]:
        names.remove(rbdtector.RATINGS)
    return names


def _channel_by_site(tracks: Sequence[Track]) -> dict[str, str]:
    """Return the channel, or the difference of two, that each scored site is taken from."""
    scored = scored_by_site(track.planned for track in tracks)
    return {site: channel.formula for site, channel in scored.items()}


def _check_scoring(job: ExportJob) -> None:
    """Refuse a study whose scoring is missing, has changed on the disk, or has no stages."""
    entry = job.entry
    if entry.scoring_sha256 is None:
        raise CatalogError(
            "it has no scoring; put its scoring file beside it and ingest it again, or name that "
            "file with --scoring."
        )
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
    """Plan the channels, the clock and the text files, and check the EMG."""
    recording = job.entry.recording
    notes = list(job.notes)
    header = read_header(file)
    tracks = plan_tracks(header, job.config, notes)
    converted.check_size(tracks)

    texts = render_texts(recording, job.scoring, job.config, notes)
    clock = texts.clock
    if clock.records > clock.signal_s + _SLACK_S:
        notes.append(Note("The last second is completed with zeros", code="last_second_padded"))

    samples = Samples(file, header, recording.segments)
    tracks = fit_ranges(samples, tracks, clock, notes)
    note_cleaning(header, tracks, notes)
    check_steps(tracks, notes)
    scored_epochs = [epoch for epoch in texts.epochs if epoch.text != rbdtector.UNSCORED]
    rem_epochs = [epoch for epoch in scored_epochs if is_rem(epoch)]
    probe_leads(samples, tracks, clock, rem_epochs or scored_epochs, notes)
    return _Plan(clock, samples, tracks, texts.files, job.notes if job.notes_are_final else notes)


class _Staging:
    """The files of one export, as they are written beside its folder under working names."""

    def __init__(self, job: ExportJob, plan: _Plan) -> None:
        self.job = job
        self.plan = plan
        self.folder = job.destination.folder
        self.files: dict[str, WrittenFile] = {}
        self.parts: dict[str, Path] = {}

    def write_all(self, *, keeps_edf: bool) -> None:
        """Write every file, or leave none behind."""
        try:
            if keeps_edf and self.job.destination.reusable_edf:
                self._try_to_link_edf(self.job.destination.reusable_edf)
            if rbdtector.EDF not in self.files:
                self._write_edf()
            for name, content in self.plan.texts.items():
                self._write(name, [content])
            self._write(rbdtector.PROVENANCE, [_provenance(self.job, self.plan, self.files)])
        except BaseException:
            for part in self.parts.values():
                part.unlink(missing_ok=True)
            raise

    def _new_part(self, name: str) -> Path:
        # Files, not a folder: RBDtector would take any folder left by a kill for a study.
        self.parts[name] = self.folder.with_name(f"{PREFIX}{uuid.uuid4().hex}.part")
        return self.parts[name]

    def _write(self, name: str, blocks: Iterable[bytes | memoryview]) -> None:
        with errors_about(self.folder / name):
            self.files[name] = write_new(self._new_part(name), blocks)

    def _try_to_link_edf(self, old_edf: WrittenFile) -> None:
        with suppress(OSError):  # FAT and some shares have no links, so there it is written anew
            self._new_part(rbdtector.EDF).hardlink_to(self.folder / rbdtector.EDF)
            self.files[rbdtector.EDF] = old_edf

    def _write_edf(self) -> None:
        """Write converted.edf, and check both the recording that was read and the result."""
        plan = self.plan
        _check_space(self.folder, record_bytes(plan.tracks) * plan.clock.records)
        anonymize = self.job.config.is_on("anonymize")
        source = plan.samples.file
        source.start_hashing(sha256=False)
        blocks = converted.edf_blocks(plan.samples, plan.tracks, plan.clock, anonymize=anonymize)
        self._write(rbdtector.EDF, blocks)
        source.confirm_unchanged(self.job.entry.recording.fingerprint)
        converted.check_written(self.parts[rbdtector.EDF], plan.tracks, plan.clock)


def _check_space(folder: Path, needed_bytes: int) -> None:
    disk = shutil.disk_usage(folder.parent)
    disk_tells_its_size = disk.total > 0
    if disk_tells_its_size and disk.free < needed_bytes:
        raise CatalogError(
            f"there is no space for its {needed_bytes / _MEGABYTE:,.0f} MB; "
            "free some, or change --out.",
            folder,
        )


def _provenance(job: ExportJob, plan: _Plan, files: Mapping[str, WrittenFile]) -> bytes:
    """Return provenance.json. It has no time and no path, so it is the same bytes anywhere."""
    settings = job.config.recorded_sections
    notes = plan.notes
    if job.config.is_on("anonymize"):
        # The keys of these maps, and the details of notes, can quote the sources.
        quoting = (*EVENT_MAPS, "source_stage_map", "scoring_columns")
        settings = {name: section for name, section in settings.items() if name not in quoting}
        notes = [replace(note, detail="") for note in notes]
    scored = [track.planned for track in plan.tracks if track.planned.is_scored]
    record = {
        "program": "psg-catalog",
        "version": __version__,
        "study": job.name_then or job.entry.name,
        "edf_sha256": job.entry.recording.fingerprint.sha256,
        "scoring_sha256": job.entry.scoring_sha256,
        "config_sha256": job.config.sha256,
        "settings": settings,
        "clock_shift_s": plan.clock.shift_s,
        "cut_s": plan.clock.cut_s,
        "channels": {output.label: output.formula for output in scored},
        "files": {name: files[name]._asdict() for name in sorted(files)},
        "notes": [{"text": n.text, "detail": n.detail, "level": n.level} for n in notes],
    }
    return (json.dumps(record, indent=2) + "\n").encode()

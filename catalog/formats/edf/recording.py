"""A recording's file, read into plain values."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import Fingerprint, SourceFile
from catalog.base.outcomes import Note
from catalog.formats.edf.annotations import pack_annotations, read_annotations
from catalog.formats.edf.header import read_header
from catalog.sleep.study import Channel, Recording, ScoringSource, Segment

SUFFIXES = (".edf", ".bdf", ".rec")


@dataclass(frozen=True)
class RecordingFile:
    """All that ingest takes from an EDF or BDF file. `own_scoring` is its annotations, if any."""

    recording: Recording
    channels: Sequence[Channel]
    own_scoring: ScoringSource | None
    notes: Sequence[Note]


def read_recording(path: Path) -> RecordingFile:
    """Read the header, time stamps, annotations and hashes, in one pass over the file."""
    with errors_about(path), SourceFile(path) as file:
        file.start_hashing(sha256=True)
        header = read_header(file)
        if not header.holds_signals:
            raise CatalogError(
                "it holds no signal (annotations only, or records of 0 s); "
                "if it is a scoring, pass it with --scoring beside its recording."
            )
        timeline = read_annotations(file, header)
        fingerprint = file.finish_hashing()
    own_scoring = None
    if timeline.annotations:
        content = pack_annotations(header.start, timeline.annotations)
        own_scoring = ScoringSource(None, hashlib.sha256(content).hexdigest(), "edf+", content)
    return RecordingFile(
        recording=Recording(path, fingerprint, header.format, timeline.start, timeline.segments),
        channels=[signal.channel for signal in header.signals],
        own_scoring=own_scoring,
        notes=[*header.notes, *timeline.notes],
    )


def outline_of(path: Path) -> Recording:
    """Return a recording's start and length, without its hashes.

    Only a file that may have gaps is read beyond its header.
    """
    with errors_about(path), SourceFile(path) as file:
        header = read_header(file)
        unhashed = Fingerprint("", "", file.size, 0, 0)
        if header.is_discontinuous:
            timeline = read_annotations(file, header)
            return Recording(path, unhashed, header.format, timeline.start, timeline.segments)
        duration_s = float(header.records * header.record_s)
        whole = Segment(first_record=0, records=header.records, start_s=0, stop_s=duration_s)
        return Recording(path, unhashed, header.format, header.start, [whole])

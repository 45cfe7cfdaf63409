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
    recording: Recording
    channels: Sequence[Channel]
    own_scoring: ScoringSource | None
    notes: Sequence[Note]


def read_recording(path: Path) -> RecordingFile:
    """Header, time stamps, annotations and hashes, in one pass over the file."""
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
    own = None
    if timeline.annotations:
        content = pack_annotations(header.start, timeline.annotations)
        own = ScoringSource(None, hashlib.sha256(content).hexdigest(), "edf+", content)
    return RecordingFile(
        Recording(path, fingerprint, header.format, timeline.start, timeline.segments),
        [signal.channel for signal in header.signals],
        own,
        [*header.notes, *timeline.notes],
    )


def outline_of(path: Path) -> Recording:
    """Its start and length, with no hashes. Only a file that may have gaps is read through."""
    with errors_about(path), SourceFile(path) as file:
        header = read_header(file)
        start = header.start
        segments: Sequence[Segment] = [
            Segment(0, header.records, 0, float(header.records * header.record_s))
        ]
        if header.format.endswith("+D"):
            timeline = read_annotations(file, header)
            start, segments = timeline.start, timeline.segments
        return Recording(path, Fingerprint("", "", file.size, 0, 0), header.format, start, segments)

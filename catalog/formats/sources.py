"""A study's source files, told apart by content and read into plain values."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from catalog import limits
from catalog.errors import CatalogError, about
from catalog.files import SourceFile, read_limited
from catalog.formats.edf.annotations import read_timeline
from catalog.formats.edf.header import looks_like_edf, read_header
from catalog.formats.edf_scoring import pack_annotations, read_edf_scoring
from catalog.formats.xml_scoring import read_xml_scoring
from catalog.study import Channel, Note, Recording, Scoring, ScoringSource, Start


@dataclass(frozen=True)
class RecordingFile:
    recording: Recording
    channels: Sequence[Channel]
    own_scoring: ScoringSource | None
    notes: Sequence[Note]


def read_recording(path: Path) -> RecordingFile:
    """Header, time stamps, annotations and hashes, in one pass over the file."""
    with about(path), SourceFile(path) as file:
        file.start_hashing(sha256=True)
        header = read_header(file)
        if not header.holds_signals:
            raise CatalogError(
                "it holds no signal (annotations only, or records of 0 s); "
                "if it is a scoring, pass it with --scoring beside its recording."
            )
        timeline = read_timeline(file, header)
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


def load_scoring_file(path: Path) -> tuple[ScoringSource, list[Note]]:
    with about(path), SourceFile(path) as file:
        if not looks_like_edf(file.read_at(0, min(8, file.size))):
            content = read_limited(path, limits.XML_BYTES, "XML")
            return ScoringSource(path, hashlib.sha256(content).hexdigest(), "xml", content), []
        file.start_hashing(sha256=True)
        header = read_header(file)
        if not header.annotation_signals:
            raise CatalogError("it has no EDF+ annotations, so it is no scoring; check the file.")
        timeline = read_timeline(file, header)
        content = pack_annotations(header.start, timeline.annotations)
        source = ScoringSource(path, file.finish_hashing().sha256, "edf+", content)
    warnings = [note for note in (*header.notes, *timeline.notes) if note.level == "warning"]
    return source, [Note(f"In the scoring file: {n.text}", n.detail, n.level) for n in warnings]


def parse_scoring(source: ScoringSource, recording_start: Start) -> Scoring:
    if source.format == "xml":
        return read_xml_scoring(source.content)
    return read_edf_scoring(source.content, recording_start)

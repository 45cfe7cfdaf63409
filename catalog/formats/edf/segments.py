"""Finding the gaps in a recording, from the time stamps of its data records."""

from typing import NamedTuple

from catalog.base import limits
from catalog.base.errors import CatalogError
from catalog.base.outcomes import Note
from catalog.base.text import count
from catalog.formats.edf.fields import TIME_DECIMALS
from catalog.formats.edf.header import Header
from catalog.sleep.study import Segment

_STAMP_ROUNDING_S = 0.0011  # stamps are often rounded to milliseconds
_JITTER_S = 0.5  # how far a stamp may stray in a file that says it has no gaps


class _Beginning(NamedTuple):
    """The first record of a segment, and its time stamp."""

    record: int
    onset_s: float


class SegmentFinder:
    """A joiner of records into segments: `add` each record in turn, and then `finish`."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.may_have_gaps = header.is_discontinuous and header.holds_signals
        self._record_s = float(header.record_s)
        fastest_hz = max((float(signal.rate_hz) for signal in header.signals), default=0) or 1
        half_a_sample_s = 0.5 / fastest_hz
        self._slack_s = max(half_a_sample_s, _STAMP_ROUNDING_S)
        self._beginnings = [_Beginning(0, 0.0)]
        self._previous_onset_s = 0.0
        self._is_irregular = False

    def add(self, record: int, onset_s: float | None) -> None:
        """Take in the next record's time stamp, which is None if it has none."""
        if onset_s is None and self.may_have_gaps:
            raise CatalogError(
                f"data record {record + 1} has no time stamp, which a recording with gaps needs; "
                "export it again."
            )
        if record == 0:
            self._beginnings = [_Beginning(0, onset_s or 0.0)]
        first_record, first_onset_s = self._beginnings[-1]
        expected_s = first_onset_s + (record - first_record) * self._record_s
        if onset_s is None:
            onset_s = expected_s
        late_s = onset_s - expected_s

        if self.may_have_gaps:
            if late_s < -self._slack_s:
                raise CatalogError(
                    f"data record {record + 1} starts {-late_s:g} s before the previous one ends; "
                    "export the recording again."
                )
            if late_s > self._slack_s:
                self._beginnings.append(_Beginning(record, onset_s))
        elif abs(late_s) > _JITTER_S:
            self._add_stray_stamp(record, onset_s, late_s)
        self._previous_onset_s = onset_s

    def _add_stray_stamp(self, record: int, onset_s: float, late_s: float) -> None:
        """In a file that claims no gaps, a jump ahead is one, but a drift or a step back is not."""
        jump_s = onset_s - self._previous_onset_s - self._record_s
        if late_s > _JITTER_S and jump_s > _JITTER_S:
            self._beginnings.append(_Beginning(record, onset_s))
        else:
            self._is_irregular = True

    def finish(self, notes: list[Note]) -> tuple[float, list[Segment]]:
        """Return the first record's time stamp, and the segments with times counted from it."""
        if not self.header.holds_signals:
            return 0.0, []
        beginnings = self._beginnings
        if self._is_irregular:
            beginnings = beginnings[:1]
            text = "The records' time stamps are irregular; the recording is read as continuous"
            notes.append(Note(text, level="warning", code="time_stamps_irregular"))

        origin_s = beginnings[0].onset_s
        stops = [beginning.record for beginning in beginnings[1:]] + [self.header.records]
        segments = []
        for beginning, stop in zip(beginnings, stops, strict=True):
            records = stop - beginning.record
            start_s = round(beginning.onset_s - origin_s, TIME_DECIMALS)
            stop_s = round(start_s + float(records * self.header.record_s), TIME_DECIMALS)
            segments.append(Segment(beginning.record, records, start_s, stop_s))
        limits.check_span(origin_s, "the first record's time stamp")
        limits.check_span(segments[-1].stop_s, "the recording")
        if len(segments) > 1:
            notes.append(self._note_on_gaps(segments))
        return origin_s, segments

    def _note_on_gaps(self, segments: list[Segment]) -> Note:
        missing_s = segments[-1].stop_s - float(self.header.records * self.header.record_s)
        detail = f"{count(len(segments) - 1, 'gap')}, {missing_s:g} s in all"
        if self.may_have_gaps:
            return Note("The recording has gaps", detail, code="recording_gaps")
        text = "The recording is marked continuous, but its time stamps show gaps"
        return Note(text, detail, "warning", code="recording_gaps_undeclared")

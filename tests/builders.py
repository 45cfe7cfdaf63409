"""Recordings and scorings made byte by byte, with none of the product's code."""

import os
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pyedflib

MUSCLES = ("EMG EMG1", "EMG TAG", "EMG TAD", "EMG FSDG", "EMG FSDD")
SITES = ("EMG", "PLM l", "PLM r", "Akti.", "AUX")
# Ten epochs with one run of REM that is long enough for RBDtector.
STAGES = (0, 2, 5, 5, 5, 5, 5, 5, 2, 0)


@dataclass
class Sig:
    """A signal. Without `digital`, it holds seeded noise."""

    label: str
    rate: float = 64
    unit: str = "uV"
    physical: tuple = (-500, 500)
    limits: tuple = (-32768, 32767)
    digital: np.ndarray | None = field(default=None, repr=False)
    prefilter: str = ""

    def holding(self, values):
        """The signal with these physical values."""
        (p0, p1), (d0, d1) = self.physical, self.limits
        digital = np.rint((np.asarray(values, float) - p0) / (p1 - p0) * (d1 - d0) + d0)
        return replace(self, digital=digital.astype(np.int64))

    def values(self):
        (p0, p1), (d0, d1) = self.physical, self.limits
        return (self.digital - d0) * (p1 - p0) / (d1 - d0) + p0


def _field(value, width):
    raw = value if isinstance(value, bytes) else str(value).encode("latin-1")
    assert len(raw) <= width, value
    return raw.ljust(width)


def edf_header(signals, counts, records, record_s, *, bdf=False, **fields):
    main = {"patient": "X X X X", "recording": "", "date": "02.08.20", "time": "22.00.00"}
    main |= {"reserved": "", "size": 256 * (len(signals) + 1)} | fields
    parts = [(b"\xffBIOSEMI" if bdf else "0", 8), (main["patient"], 80), (main["recording"], 80)]
    parts += [(main["date"], 8), (main["time"], 8), (main["size"], 8), (main["reserved"], 44)]
    parts += [(records, 8), (record_s, 8), (len(signals), 4)]
    rows = [
        (s.label, "", s.unit, *s.physical, *s.limits, s.prefilter, n, "")
        for s, n in zip(signals, counts, strict=True)
    ]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        parts += [(row[column], width) for row in rows]
    return b"".join(_field(value, width) for value, width in parts)


def write_edf(
    path, signals=None, seconds=300, *, record_s=1, onsets=None, annotations=None, seed=0, **fields
):
    """`onsets` (of each record) or `annotations` ((onset, duration, text)) make it EDF+."""
    signals = [Sig(label) for label in MUSCLES] if signals is None else list(signals)
    records = (
        len(onsets) if onsets is not None else int(seconds / record_s + 1e-9) if record_s else 1
    )
    counts = [round(s.rate * Fraction(str(record_s))) for s in signals]
    width = 3 if fields.get("bdf") else 2
    columns = []
    for i, (signal, n) in enumerate(zip(signals, counts, strict=True)):
        if signal.digital is None:
            signal.digital = np.random.default_rng([seed, i]).integers(-400, 400, n * records)
        wide = signal.digital[: n * records].astype("<i4").view(np.uint8).reshape(-1, 4)
        columns.append(wide[:, :width].reshape(records, -1))
    if onsets is not None or annotations is not None:
        fields.setdefault("reserved", ("BDF" if width == 3 else "EDF") + ("+D" if onsets else "+C"))
        lists = [f"+{t:.10g}\x14\x14\0".encode() for t in onsets or np.arange(records) * record_s]
        for item in annotations or ():
            lists[0] += (
                item if isinstance(item, bytes) else "{:+}\x15{}\x14{}\x14\0".format(*item).encode()
            )
        n = max(map(len, lists)) // width + 1
        text = b"".join(data.ljust(n * width, b"\0") for data in lists)
        columns.append(np.frombuffer(text, np.uint8).reshape(records, -1))
        signals, counts = [*signals, Sig("EDF Annotations", unit="")], [*counts, n]
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    header = edf_header(signals, counts, fields.pop("records", records), record_s, **fields)
    path.write_bytes(header + np.hstack(columns).tobytes())
    return path


def event(name, start, duration=10, **more):
    return {"Name": name, "Start": start, "Duration": duration, **more}


def _events_xml(events):
    children = ("".join(f"<{k}>{escape(str(v))}</{k}>" for k, v in e.items()) for e in events)
    return "".join(f"<ScoredEvent>{text}</ScoredEvent>\n" for text in children)


def compumedics(stages=STAGES, events=(), epoch_s=30):
    """The first event is on line 5."""
    length = "" if epoch_s is None else f"<EpochLength>{epoch_s}</EpochLength>"
    codes = "".join(f"<SleepStage>{code}</SleepStage>\n" for code in stages)
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<CMPStudyConfig>\n{length}\n<ScoredEvents>\n'
        f"{_events_xml(events)}</ScoredEvents>\n<SleepStages>\n{codes}</SleepStages>\n"
        "</CMPStudyConfig>\n"
    )


def nsrr(runs, events=()):
    stages = [
        {"EventType": "Stages|Stages", "EventConcept": concept, "Start": start, "Duration": length}
        for start, length, concept in runs
    ]
    return (
        "<PSGAnnotation><EpochLength>30</EpochLength><ScoredEvents>\n"
        f"{_events_xml([*events, *stages])}</ScoredEvents></PSGAnnotation>"
    )


def write_text(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def write_study(folder, stages=STAGES, events=(), *, epoch_s=30, signals=None, **edf):
    """A folder with night.edf and sleep_profile.xml. Each folder name gives other samples."""
    folder = Path(folder)
    edf.setdefault("seconds", len(stages) * epoch_s)
    edf.setdefault("seed", int.from_bytes(folder.name.encode()))
    write_edf(folder / "night.edf", signals, **edf)
    write_text(folder / "sleep_profile.xml", compumedics(stages, events, epoch_s))
    return folder


def flip_bit(path, at=-1):
    """Change one bit, and put the file's time back."""
    before, data = Path(path).stat(), bytearray(Path(path).read_bytes())
    data[at] ^= 1
    Path(path).write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@dataclass
class Read:
    """An EDF file as pyedflib reads it."""

    start: object
    record_s: float
    labels: list
    headers: dict
    digital: dict
    values: dict


def read_edf(path):
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.filetype == pyedflib.FILETYPE_EDF
        labels = reader.getSignalLabels()
        return Read(
            reader.getStartdatetime(),
            reader.datarecord_duration,
            labels,
            dict(zip(labels, reader.getSignalHeaders(), strict=True)),
            {label: reader.readSignal(i, digital=True) for i, label in enumerate(labels)},
            {label: reader.readSignal(i) for i, label in enumerate(labels)},
        )


def data_lines(path):
    """The lines of one of RBDtector's text files, after its header."""
    return Path(path).read_text(encoding="utf-8").partition("\n\n")[2].splitlines()


def stages_in(path):
    return [line.partition("; ")[2] for line in data_lines(path)]


def contents(folder):
    """Every file under a folder, with its bytes."""
    folder = Path(folder)
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

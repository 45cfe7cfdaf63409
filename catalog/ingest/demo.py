"""Short synthetic studies, labelled as the Canadian RBD working group labels its own."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from lxml import etree
from numpy.typing import NDArray

from catalog.base.errors import CatalogError, errors_about
from catalog.base.types import Floats
from catalog.formats.edf.header import INT16_MAX, plain_header
from catalog.sleep.study import Channel

MARK = "SYNTHETIC.txt"
_MARK_TEXT = (
    "The studies here are synthetic. 'catalog demo' wrote them; they come from no person.\n"
)
SHEET = "clinic.csv"
_SHEET_TEXT = (
    "name,diagnosis,age\ndemo-apnea,control,58\ndemo-control,control,63\ndemo-rbd,RBD,67\n"
)
_RATE_HZ = 256
_CODES = [0] * 4 + [1] * 2 + [2] * 10 + [3] * 8 + [2] * 4 + [5] * 20 + [2] * 8 + [0] * 4
_FIRST_REM = _CODES.index(5)
_SECONDS = 30 * len(_CODES)
_MUSCLES = ("EMG EMG1", "EMG TAG", "EMG TAD", "EMG FSDG", "EMG FSDD")
_WAVES_AT_S = {2: (9,), 3: (3, 7, 11, 15, 19, 23)}  # by stage code, within the epoch
_BREATHING = "ÉVÉNEMENTS RESPIRATOIRES"


@dataclass(frozen=True)
class _Night:
    name: str
    start: dt.datetime
    tonic_epochs: int
    bursts: int
    apneas: int

    @property
    def tonic_starts_s(self) -> list[float]:
        return [30 * (_FIRST_REM + 2 + 2 * i) for i in range(self.tonic_epochs)]

    @property
    def burst_starts_s(self) -> list[float]:
        return [30 * (_FIRST_REM + 12) + 1 + 12 * i for i in range(self.bursts)]

    @property
    def apnea_starts_s(self) -> list[float]:
        return [200 + 70 * i for i in range(self.apneas)]


_NIGHTS = (
    _Night("demo-apnea", dt.datetime(2024, 3, 4, 22, 41, 10), 0, 2, 9),
    _Night("demo-control", dt.datetime(2024, 3, 5, 22, 15, 0), 0, 1, 1),
    _Night("demo-rbd", dt.datetime(2024, 3, 6, 23, 52, 53), 3, 12, 2),
)


def write_demo(folder: Path) -> Path:
    """Write the studies that are not there yet, and return the folder that holds them."""
    with errors_about(folder):
        if folder.exists() and any(folder.iterdir()) and not (folder / MARK).exists():
            raise CatalogError("the folder is not empty; give the demo a new one.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARK).write_text(_MARK_TEXT, encoding="utf-8")
        if not (folder / SHEET).exists():
            (folder / SHEET).write_text(_SHEET_TEXT, encoding="utf-8")
        for seed, night in enumerate(_NIGHTS):
            study = folder / "studies" / night.name
            if not (study / "sleep_profile.xml").exists():
                study.mkdir(parents=True, exist_ok=True)
                _write_edf(study / "night.edf", night, np.random.default_rng(seed))
                (study / "sleep_profile.xml").write_bytes(_scoring(night))
    return folder / "studies"


def _during(times: Floats, starts: list[float], duration_s: float) -> NDArray[np.bool_]:
    inside = np.zeros(len(times), bool)
    for start in starts:
        inside |= (times >= start) & (times < start + duration_s)
    return inside


def _eeg(times: Floats, random: np.random.Generator) -> Floats:
    eeg = np.convolve(random.normal(0, 8, len(times)), np.hanning(24) / 3, "same")
    for epoch, code in enumerate(_CODES):
        for second in _WAVES_AT_S.get(code, ()):
            phase = np.linspace(0, 2 * np.pi, int(random.uniform(0.9, 1.4) * _RATE_HZ))
            first = (30 * epoch + second) * _RATE_HZ
            eeg[first : first + len(phase)] -= random.uniform(55, 85) * np.sin(phase)
    return eeg


def _write_edf(path: Path, night: _Night, random: np.random.Generator) -> None:
    times = np.arange(_SECONDS * _RATE_HZ) / _RATE_HZ
    loudness = np.full(len(times), 2.0)
    loudness[_during(times, night.tonic_starts_s, 30)] = 12
    loudness[_during(times, night.burst_starts_s, 1)] = 30
    slow = times[::8]
    flow = 100 * np.sin(2 * np.pi * slow / 4) * ~_during(slow, night.apnea_starts_s, 20)
    seconds = np.arange(_SECONDS, dtype=float)
    dips = (np.interp(seconds - s, [10, 30, 42], [0, 6, 0]) for s in night.apnea_starts_s)
    signals = {
        "EEG C4-A1": ("uV", 500, _eeg(times, random)),
        **{label: ("uV", 500, random.normal(0, loudness)) for label in _MUSCLES},
        "CANULE": ("uV", 500, flow + random.normal(0, 1, len(slow))),
        "SpO2": ("%", 127, np.round(96 - np.sum(list(dips), axis=0))),
    }
    channels: list[Channel] = []
    columns = []
    for label, (unit, limit, values) in signals.items():
        rate_hz, step = len(values) // _SECONDS, limit / INT16_MAX
        ranges = (-limit, limit, -INT16_MAX, INT16_MAX)
        channels.append(Channel(len(channels), label, unit, rate_hz, *ranges, "synthetic", ""))
        digital = values / step - (limit / step - INT16_MAX)
        columns.append(digital.clip(-INT16_MAX, INT16_MAX).astype("<i2").reshape(_SECONDS, -1))
    recording = f"Startdate {night.start:%d}-MAR-{night.start:%Y} X X X"
    header = plain_header(night.start, _SECONDS, channels, "X X X SYNTHETIC", recording)
    path.write_bytes(header + np.hstack(columns).tobytes())


def _scoring(night: _Night) -> bytes:
    root = etree.Element("CMPStudyConfig")
    root.append(etree.Comment(" Synthetic scoring, written by 'catalog demo' "))
    etree.SubElement(root, "EpochLength").text = "30"
    events = etree.SubElement(root, "ScoredEvents")

    def add(name: str, start_s: float, duration_s: float, channel: str, **more: object) -> None:
        event = etree.SubElement(events, "ScoredEvent")
        given = {"Name": name, "Start": start_s, "Duration": duration_s, "Input": channel}
        for tag, value in (given | more).items():
            etree.SubElement(event, tag).text = str(value)

    for start_s in night.apnea_starts_s:
        add(_BREATHING, start_s, 20, "CANULE", EventName="APNÉE OBSTRUCTIVE")
        add("SpO2 desaturation", start_s + 10, 32, "SpO2", LowestSpO2=90, Desaturation=6)
    for start_s in night.tonic_starts_s:
        add("TCSP_Tonique", start_s, 30, "EMG1")
    for start_s in night.burst_starts_s:
        add("TCSP_Phasique", start_s, 1, "EMG1")
    stages = etree.SubElement(root, "SleepStages")
    for code in _CODES:
        etree.SubElement(stages, "SleepStage").text = str(code)
    return etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True)

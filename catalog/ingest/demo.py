"""Short synthetic studies, labelled as the Canadian RBD working group labels its own.

Each has a fixed seed, so its files are always the same bytes. The order of the random draws and
of the arithmetic is therefore part of the result.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lxml import etree
from numpy.typing import NDArray

from catalog.base.errors import CatalogError, errors_about
from catalog.base.types import Floats
from catalog.formats.edf.header import plain_header
from catalog.formats.edf.signals import INT16_MAX
from catalog.sleep.study import SYNTHETIC_TRANSDUCER, Channel

SHEET = "clinic.csv"
WITH_HEARTBEAT = "demo-control"  # the study that shows what cleaning is for
_SHEET_TEXT = (
    "name,diagnosis,age\ndemo-apnea,control,58\ndemo-control,control,63\ndemo-rbd,RBD,67\n"
)
_NOTICE = "SYNTHETIC.txt"  # it also shows that a folder is the demo's own
_NOTICE_TEXT = (
    "The studies here are synthetic. 'catalog demo' wrote them; they come from no person.\n"
    "Their ratings of RSWA are synthetic too: no person rated them.\n"
)

# The stages, in Compumedics' codes. They are the same for every study.
_W, _N1, _N2, _N3, _REM = 0, 1, 2, 3, 5
_STAGES = (
    [_W] * 4 + [_N1] * 2 + [_N2] * 10 + [_N3] * 8 + [_N2] * 4 + [_REM] * 20 + [_N2] * 8 + [_W] * 4
)
_FIRST_REM_EPOCH = _STAGES.index(_REM)
_EPOCH_S = 30
_DURATION_S = _EPOCH_S * len(_STAGES)

# EEG and EMG. An amplitude of noise is its standard deviation.
_RATE_HZ = 256
_RANGE_UV = 500
_EEG_NOISE_UV = 8
_EEG_SMOOTHING = np.hanning(24) / 3
_SLOW_WAVE_STARTS_S = {_N2: (9,), _N3: (3, 7, 11, 15, 19, 23)}  # within each epoch of that stage
_SLOW_WAVE_DURATIONS_S = (0.9, 1.4)  # the least and the most
_SLOW_WAVE_AMPLITUDES_UV = (55, 85)
_EMG_LABELS = ("EMG EMG1", "EMG TAG", "EMG TAD", "EMG FSDG", "EMG FSDD")
_ATONIA_UV = 2.0
_TONIC_UV = 12
_BURST_UV = 30
_BURST_S = 1

# The heartbeat reaches the chin when the sleeper turns over, 3 min into REM.
_TURN_S = _EPOCH_S * _FIRST_REM_EPOCH + 180
_BEAT_INTERVALS_S = (0.9, 1)  # the least and the most
_BEAT_HZ = 17
_BEAT_WIDTH_S = 0.045
_BEAT_IN_CHIN_UV = 20
_BEAT_IN_ECG_UV = 400

# Breathing. The times of a desaturation count from the start of its apnea.
_FLOW_RATE_HZ = 32
_FLOW_UV = 100
_FLOW_NOISE_UV = 1
_BREATH_S = 4
_APNEA_S = 20
_SPO2_RANGE_PERCENT = 127
_SPO2_BASELINE_PERCENT = 96
_DESATURATION_PERCENT = 6
_DESATURATION_START_S = 10
_DESATURATION_NADIR_S = 30
_DESATURATION_END_S = 42


@dataclass(frozen=True)
class _DemoStudy:
    """A synthetic study, by how many events of each kind it has."""

    name: str
    start: dt.datetime
    tonic_epochs: int
    bursts: int
    apneas: int

    @property
    def tonic_starts_s(self) -> list[float]:
        """Every second epoch, from the third of REM."""
        return [_EPOCH_S * (_FIRST_REM_EPOCH + 2 + 2 * i) for i in range(self.tonic_epochs)]

    @property
    def burst_starts_s(self) -> list[float]:
        """Every 12 s, from 1 s into the thirteenth epoch of REM."""
        return [_EPOCH_S * (_FIRST_REM_EPOCH + 12) + 1 + 12 * i for i in range(self.bursts)]

    @property
    def apnea_starts_s(self) -> list[float]:
        """Every 70 s, from 200 s, which is in N2."""
        return [200 + 70 * i for i in range(self.apneas)]


_STUDIES = (
    _DemoStudy(
        "demo-apnea", dt.datetime(2024, 3, 4, 22, 41, 10), tonic_epochs=0, bursts=2, apneas=9
    ),
    _DemoStudy(
        "demo-control", dt.datetime(2024, 3, 5, 22, 15, 0), tonic_epochs=0, bursts=1, apneas=1
    ),
    _DemoStudy(
        "demo-rbd", dt.datetime(2024, 3, 6, 23, 52, 53), tonic_epochs=3, bursts=12, apneas=2
    ),
)


class _Signal(NamedTuple):
    """One channel's values, and the `limit` of its physical range on either side of zero."""

    label: str
    unit: str
    limit: int
    values: Floats


def write_demo(folder: Path) -> Path:
    """Write the studies that are not there yet, and return the folder that holds them."""
    with errors_about(folder):
        if folder.exists() and any(folder.iterdir()) and not (folder / _NOTICE).exists():
            raise CatalogError("the folder is not empty; give the demo a new one.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _NOTICE).write_text(_NOTICE_TEXT, encoding="utf-8")
        if not (folder / SHEET).exists():
            (folder / SHEET).write_text(_SHEET_TEXT, encoding="utf-8")
        for seed, study in enumerate(_STUDIES):
            study_folder = folder / "studies" / study.name
            scoring_path = study_folder / "sleep_profile.xml"
            if not scoring_path.exists():
                study_folder.mkdir(parents=True, exist_ok=True)
                signals = _signals(study, np.random.default_rng(seed))
                (study_folder / "night.edf").write_bytes(_as_edf(signals, study.start))
                scoring_path.write_bytes(_scoring_xml(study))
    return folder / "studies"


def _signals(study: _DemoStudy, random: np.random.Generator) -> list[_Signal]:
    signals = [_Signal("EEG C4-A1", "uV", _RANGE_UV, _eeg(random))]
    amplitude_uv = _emg_amplitude(study)
    for label in _EMG_LABELS:
        signals.append(_Signal(label, "uV", _RANGE_UV, random.normal(0, amplitude_uv)))
    signals.append(_Signal("CANULE", "uV", _RANGE_UV, _flow(study, random)))
    signals.append(_Signal("SpO2", "%", _SPO2_RANGE_PERCENT, _spo2(study)))
    beats = _heartbeats(random)
    signals.append(_Signal("ECG", "uV", _RANGE_UV, random.normal(_BEAT_IN_ECG_UV * beats)))
    if study.name == WITH_HEARTBEAT:
        [chin] = [signal for signal in signals if signal.label == _EMG_LABELS[0]]
        chin.values[_TURN_S * _RATE_HZ :] += _BEAT_IN_CHIN_UV * beats[_TURN_S * _RATE_HZ :]
    return signals


def _heartbeats(random: np.random.Generator) -> Floats:
    """Return a short wave of height 1 for each beat, as a filtered ECG has."""
    times_s = _sample_times(_RATE_HZ)
    beats_s = np.cumsum(random.uniform(*_BEAT_INTERVALS_S, size=2 * _DURATION_S))
    from_beat_s = times_s - beats_s[np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)]
    waves: Floats = np.cos(2 * np.pi * _BEAT_HZ * from_beat_s)
    return waves * np.exp(-((from_beat_s / _BEAT_WIDTH_S) ** 2))


def _eeg(random: np.random.Generator) -> Floats:
    """Return smoothed noise, with single slow waves in N2 and N3."""
    noise = random.normal(0, _EEG_NOISE_UV, _DURATION_S * _RATE_HZ)
    eeg = np.convolve(noise, _EEG_SMOOTHING, "same")
    for epoch, stage in enumerate(_STAGES):
        for start_s in _SLOW_WAVE_STARTS_S.get(stage, ()):
            samples = int(random.uniform(*_SLOW_WAVE_DURATIONS_S) * _RATE_HZ)
            amplitude_uv = random.uniform(*_SLOW_WAVE_AMPLITUDES_UV)
            first = (_EPOCH_S * epoch + start_s) * _RATE_HZ
            phase = np.linspace(0, 2 * np.pi, samples)
            eeg[first : first + samples] -= amplitude_uv * np.sin(phase)
    return eeg


def _emg_amplitude(study: _DemoStudy) -> Floats:
    """Return the amplitude of the EMG's noise at each sample, in µV."""
    times_s = _sample_times(_RATE_HZ)
    amplitude_uv = np.full(len(times_s), _ATONIA_UV)
    amplitude_uv[_during(times_s, study.tonic_starts_s, _EPOCH_S)] = _TONIC_UV
    amplitude_uv[_during(times_s, study.burst_starts_s, _BURST_S)] = _BURST_UV
    return amplitude_uv


def _flow(study: _DemoStudy, random: np.random.Generator) -> Floats:
    """Return even breaths that stop during each apnea."""
    times_s = _sample_times(_FLOW_RATE_HZ)
    flow: Floats = _FLOW_UV * np.sin(2 * np.pi * times_s / _BREATH_S)
    flow[_during(times_s, study.apnea_starts_s, _APNEA_S)] = 0
    return flow + random.normal(0, _FLOW_NOISE_UV, len(times_s))


def _spo2(study: _DemoStudy) -> Floats:
    """Return whole percents at 1 Hz, with a desaturation after each apnea."""
    times_s = _sample_times(rate_hz=1)
    corners_s = [_DESATURATION_START_S, _DESATURATION_NADIR_S, _DESATURATION_END_S]
    drop_percent = np.zeros(len(times_s))
    for start_s in study.apnea_starts_s:
        drop_percent += np.interp(times_s - start_s, corners_s, [0, _DESATURATION_PERCENT, 0])
    return np.round(_SPO2_BASELINE_PERCENT - drop_percent)


def _sample_times(rate_hz: int) -> Floats:
    return np.arange(_DURATION_S * rate_hz) / rate_hz


def _during(times_s: Floats, starts_s: Sequence[float], duration_s: float) -> NDArray[np.bool_]:
    """Return which of the times lie in one of these events."""
    inside = np.zeros(len(times_s), bool)
    for start_s in starts_s:
        inside |= (times_s >= start_s) & (times_s < start_s + duration_s)
    return inside


def _as_edf(signals: Sequence[_Signal], start: dt.datetime) -> bytes:
    """Return an EDF file with data records of 1 s."""
    channels = []
    columns = []
    for position, signal in enumerate(signals):
        channel = Channel(
            position=position,
            label=signal.label,
            unit=signal.unit,
            sample_rate_hz=len(signal.values) // _DURATION_S,
            physical_min=-signal.limit,
            physical_max=signal.limit,
            digital_min=-INT16_MAX,
            digital_max=INT16_MAX,
            transducer=SYNTHETIC_TRANSDUCER,
            prefilter="",
        )
        channels.append(channel)
        step = signal.limit / INT16_MAX
        offset = signal.limit / step - INT16_MAX  # zero, but for rounding
        digital = (signal.values / step - offset).clip(-INT16_MAX, INT16_MAX)
        columns.append(digital.astype("<i2").reshape(_DURATION_S, -1))
    # The month is written out, since %b would follow the computer's language.
    recording_field = f"Startdate {start:%d}-MAR-{start:%Y} X X X"
    header = plain_header(start, _DURATION_S, channels, "X X X SYNTHETIC", recording_field)
    return header + np.hstack(columns).tobytes()


def _scoring_xml(study: _DemoStudy) -> bytes:
    """Return the study's stages and events as Compumedics XML."""
    root = etree.Element("CMPStudyConfig")
    root.append(etree.Comment(" Synthetic scoring, written by 'catalog demo' "))
    etree.SubElement(root, "EpochLength").text = str(_EPOCH_S)
    events = etree.SubElement(root, "ScoredEvents")

    def add_event(
        name: str, start_s: float, duration_s: float, channel: str, **details: object
    ) -> None:
        event = etree.SubElement(events, "ScoredEvent")
        fields = {"Name": name, "Start": start_s, "Duration": duration_s, "Input": channel}
        for tag, value in (fields | details).items():
            etree.SubElement(event, tag).text = str(value)

    for start_s in study.apnea_starts_s:
        add_event(
            "ÉVÉNEMENTS RESPIRATOIRES", start_s, _APNEA_S, "CANULE", EventName="APNÉE OBSTRUCTIVE"
        )
        add_event(
            "SpO2 desaturation",
            start_s + _DESATURATION_START_S,
            _DESATURATION_END_S - _DESATURATION_START_S,
            "SpO2",
            LowestSpO2=_SPO2_BASELINE_PERCENT - _DESATURATION_PERCENT,
            Desaturation=_DESATURATION_PERCENT,
        )
    for start_s in study.tonic_starts_s:
        add_event("TCSP_Tonique", start_s, _EPOCH_S, "EMG1")
    for start_s in study.burst_starts_s:
        add_event("TCSP_Phasique", start_s, _BURST_S, "EMG1")
    stages = etree.SubElement(root, "SleepStages")
    for stage in _STAGES:
        etree.SubElement(stages, "SleepStage").text = str(stage)
    return etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True)

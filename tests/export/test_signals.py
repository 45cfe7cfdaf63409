"""Samples keep their time and value: gaps, cuts, 24 bits, odd rates, filters, differences."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from tests.builders import Sig, data_lines, read_edf, stages_in, write_edf, write_text

EDF, PROFILE = Path("converted/s/converted.edf"), Path("converted/s/Sleep profile.txt")
CHIN = "EMG EMG1"


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """So that short files cross as many block borders as a night does."""
    monkeypatch.setattr("catalog.formats.edf.samples.BLOCK_BYTES", 20_000)


def sine(hz, rate, seconds=300, height=100):
    return height * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def test_a_gap_is_filled_with_physical_zero_and_its_epochs_are_a(lab):
    chin = Sig(CHIN, physical=(-100, 900))
    lab.convert(signals=[chin], onsets=[*range(100), *range(150, 300)])
    edf = read_edf(EDF)
    assert np.array_equal(np.delete(edf.digital["EMG"], np.s_[6400:9600]), chin.digital)
    assert np.abs(edf.values["EMG"][6400:9600]).max() < 0.008
    assert stages_in(PROFILE)[2:6] == ["REM", "A", "A", "REM"]


def test_stages_off_the_grid_cut_the_signal_to_the_nearest_sample(lab):
    chin, slow = Sig(CHIN), Sig("SpO2", 1)
    marks = [(-17.7, 60, "Sleep stage W"), (42.3, 240, "Sleep stage R"), (50, 10, "Hypopnea")]
    write_edf(
        "s.edf",
        [chin, slow],
        annotations=[(t + 20, *rest) for t, *rest in marks],
        onsets=[t + 20 for t in range(300)],
    )
    lab("ingest", "s.edf")
    lab("export")
    assert lab.column("SELECT start_s FROM epochs WHERE position < 2") == [-17.7, 12.3]
    assert lab.rows("SELECT cut_s, clock_shift_s FROM exports") == [(12.3, -2.3)]
    edf = read_edf(EDF)
    assert edf.start == dt.datetime(2020, 8, 2, 22, 0, 30)
    assert np.array_equal(edf.digital["EMG"][: 19200 - 787], chin.digital[787:])
    assert np.array_equal(edf.digital["SpO2"], slow.digital[12:])
    assert data_lines(PROFILE)[:2] == ["22:00:30,000; Wake", "22:01:00,000; REM"]
    assert data_lines("converted/s/Flow Events.txt") == ["22:01:07,700-22:01:17,700; 10;Hypopnea"]


def test_24_bits_are_fitted_to_the_samples_not_the_header(lab):
    chin = Sig(CHIN, physical=(-262144, 262143), limits=(-8388608, 8388607)).holding(sine(5, 64))
    result = lab.convert(signals=[chin], bdf=True)
    assert np.abs(read_edf(EDF).values["EMG"] - chin.values()).max() < 200 / 65535
    assert "fitted" in result.err
    assert "false bursts" not in result.err


def test_digital_limits_beyond_16_bits_keep_the_gain(lab):
    chin = Sig(CHIN, physical=(-1000, 1000), limits=(-100000, 100000))
    lab.convert(signals=[chin])
    assert np.allclose(read_edf(EDF).values["EMG"], chin.digital / 100)


@pytest.mark.parametrize("rate", [199.5, 512.5])
def test_an_odd_rate_is_resampled_for_emg_and_left_out_otherwise(lab, rate):
    signals = [Sig(CHIN, rate).holding(sine(20, rate)), Sig("Pleth", 12.5)]
    assert "Pleth" in lab.convert(signals=signals, record_s=2).err
    edf = read_edf(EDF)
    assert edf.labels == ["EMG"]
    assert np.abs(edf.values["EMG"] - sine(20, 256))[256:-256].max() < 0.05


def test_a_channel_without_calibration_is_left_out(lab):
    result = lab.convert(signals=[Sig("A", physical=(0, 0)), Sig(CHIN), Sig("B", limits=(0, 0))])
    assert read_edf(EDF).labels == ["EMG"]
    assert "A, B" in result.err


def test_filters_equal_scipy_over_the_whole_night_and_spare_other_channels(lab):
    mixed = sine(1, 256) + sine(30, 256) + sine(60, 256) + sine(120, 256)
    chin, eeg = Sig(CHIN, 256, prefilter="HP:0.1Hz").holding(mixed), Sig("C4", 256).holding(mixed)
    lab.convert(
        signals=[chin, eeg], config="[filter]\nhighpass_hz = 10\nlowpass_hz = 70\nnotch_hz = 60"
    )
    expected = signal.filtfilt(*signal.iirnotch(60, 30, fs=256), chin.values())
    for kind, hz in (("highpass", 10), ("lowpass", 70)):
        expected = signal.sosfiltfilt(signal.butter(4, hz, kind, fs=256, output="sos"), expected)
    edf = read_edf(EDF)
    assert np.abs(edf.values["EMG"] - expected)[1024:-1024].max() < 0.005
    assert np.abs(edf.values["EMG"] - sine(30, 256))[1024:-1024].max() < 0.5  # zero phase
    assert edf.headers["EMG"]["prefilter"] == "HP:10Hz LP:70Hz N:60Hz HP:0.1Hz"
    assert np.array_equal(edf.digital["C4"], eeg.digital)


def test_a_filter_makes_no_burst_at_the_edge_of_a_gap(lab):
    chin = Sig(CHIN).holding(np.full(19200, 300))
    lab.convert(
        signals=[chin], onsets=[*range(90), *range(120, 300)], config="[filter]\nhighpass_hz=10"
    )
    assert np.abs(read_edf(EDF).values["EMG"]).max() < 0.01


def test_a_cutoff_at_nyquist_is_refused_by_name(lab):
    error = lab.convert(config="[filter]\nlowpass_hz = 32", status=1).err
    assert "lowpass_hz = 32" in error
    assert "'EMG EMG1'" in error


def test_a_derived_channel_is_the_difference_in_microvolts(lab):
    first, second = Sig("EMG Chin-1"), Sig("Chin2", unit="mV", physical=(-1, 1))
    config = "[derived_channels]\nEMG = Chin-1 - Chin2\n[export]\nchannels = mapped"
    lab.convert(signals=[first, second, Sig(CHIN), Sig("EMG TAG"), Sig("ECG")], config=config)
    edf = read_edf(EDF)
    assert edf.labels == ["PLM l", "EMG"]
    assert np.abs(edf.values["EMG"] - (first.values() - 1000 * second.values())).max() < 0.001


def test_a_derived_channel_needs_both_its_channels_at_one_rate(lab):
    config = "[derived_channels]\nEMG = A - B"
    assert (
        "different sample rates"
        in lab.convert(signals=[Sig("A"), Sig("B", 32), Sig(CHIN)], config=config, status=1).err
    )
    write_text("config.ini", config.replace("B", "C"))
    assert "lacks one of its two" in lab("export").err


def test_more_channels_than_pyedflib_opens_can_be_exported_as_mapped(lab):
    signals = [Sig(CHIN, 1), *(Sig(f"E{i}", 1) for i in range(700))]
    assert "channels = mapped" in lab.convert(signals=signals, status=1).err
    write_text("config.ini", "[export]\nchannels = mapped")
    lab("export")
    assert read_edf(EDF).labels == ["EMG"]


def test_samples_without_a_sign_keep_their_values(lab):
    chin = Sig(CHIN, limits=(0, 65535)).holding(sine(5, 64))
    assert "without a sign" in lab.convert(signals=[chin]).err
    assert np.abs(read_edf(EDF).values["EMG"] - sine(5, 64)).max() < 0.02


def test_the_first_epoch_of_any_length_lies_on_rbdtectors_grid(lab):
    marks = [(40, 20, "Sleep stage W"), (60, 200, "Sleep stage R"), (260, 40, "Sleep stage W")]
    lab("ingest", write_edf("s.edf", annotations=marks))
    lab("export")
    assert data_lines(PROFILE)[:2] == ["22:00:30,000; Wake", "22:00:50,000; REM"]
    assert lab.rows("SELECT cut_s, clock_shift_s FROM exports") == [(10, -10)]

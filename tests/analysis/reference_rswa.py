"""RBDtector's rule for one muscle, a sample at a time, with none of the product's code or tricks.

It is slow and plain, to judge the product by. Everything is at 256 Hz, from the export's start.
"""

import math

import numpy as np

RATE, MINI_EPOCH, EPOCH = 256, 768, 7680


def runs(mask):
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask, [0]])))
    return edges.reshape(-1, 2).tolist()


def count_in_block(mask, size):
    """For each sample, how many of its mini-epoch or epoch are True."""
    block = np.arange(len(mask)) // size
    return np.bincount(block, mask)[block]


def rms_until(signal, size):
    """For each sample, the RMS of the window that ends with it; NaN if any of that is NaN."""
    sums = np.cumsum(np.concatenate([[0], np.nan_to_num(signal) ** 2]))
    missing = np.cumsum(np.concatenate([[0], np.isnan(signal)]))
    rms = np.sqrt(np.maximum(sums[size:] - sums[:-size], 0) / size)
    rms[missing[size:] > missing[:-size]] = np.nan
    return np.concatenate([np.full(size - 1, np.nan), rms])


def dead_samples(signal, rem):
    dead = rms_until(np.where(rem, signal, np.nan), 5 * RATE) < 0.05
    for first, stop in runs(~rem):
        dead[first:stop] = first > 0 and dead[first - 1]
    return dead


def baselines(signal, rem, usable):
    """The baseline of each sample: NaN outside REM, and everywhere if the muscle has none."""
    result = np.full(len(signal), np.nan)
    long = [(first, stop) for first, stop in runs(rem) if stop - first >= 150 * RATE]
    for seconds in (30, 15):
        rms = rms_until(np.where(usable, signal, np.nan), seconds * RATE)
        lowest = [np.fmin.reduce(rms[first:stop]) for first, stop in long]
        known = [value for value in lowest if not math.isnan(value)]
        if known:
            break
    else:
        return result
    carried = known[0]
    for (first, stop), value in zip(long, lowest, strict=True):
        result[first:stop] = carried = carried if math.isnan(value) else value
    for first, stop in runs(rem):
        if (first, stop) not in long:
            back = [(stop - end, 0, start) for start, end in long if end < first]
            ahead = [(start - stop, 1, start) for start, _ in long if start > stop]
            _, _, lender = min(back + ahead)
            result[first:stop] = result[lender]
    return result


def levels(signal, clean):
    squares, sample = np.where(clean, signal, 0) ** 2, np.arange(len(signal))
    plain, shifted = 25 * sample // 192, (25 * sample + 96) // 192
    rms, shifted_rms = (np.sqrt(np.bincount(w, squares) / np.bincount(w)) for w in (plain, shifted))
    shifted_rms[-1] = 0
    if plain[-1] % 25:  # only every 25th window begins exactly on a sample
        rms[-1] = rms[-2]
    return np.maximum(rms[plain], shifted_rms[shifted])


def bout_samples(active):
    bridged = active.copy()
    for first, stop in runs(~active):
        bridged[first:stop] = stop - first <= 63
    result = np.zeros(len(active), bool)
    for first, stop in runs(bridged):
        result[first:stop] = any(b - a >= 26 for a, b in runs(active[first:stop]))
    return result


def peak_and_duration(mask, in_baselines):
    if not mask.any():
        return 0, 0
    peaks = [np.fmax.reduce(in_baselines[first:stop]) for first, stop in runs(mask)]
    peaks = [peak for peak in peaks if not math.isnan(peak)]
    return np.mean(peaks) if peaks else None, mask.sum() / len(runs(mask)) / RATE


def score(signal, rem, excluded):
    """The muscle's values by RBDtector's names, and its events as (kind, start_s, duration_s).

    The three arrays end with the first sample of the last epoch. Without a baseline: None.
    """
    dead = dead_samples(signal, rem)
    baseline = baselines(signal, rem, rem & ~dead & (count_in_block(excluded, MINI_EPOCH) == 0))
    if np.isnan(baseline).all():
        return None
    clean = rem & (count_in_block(excluded | dead, MINI_EPOCH) == 0)
    clean_epochs = rem & (count_in_block(excluded | dead, EPOCH) == 0)
    level = levels(signal, clean)
    bouts = bout_samples(level > 2 * baseline)
    tonic = clean_epochs & (count_in_block(bouts & clean_epochs, EPOCH) > EPOCH / 2)
    for first, stop in runs(tonic & bouts):
        baseline[first:stop] = math.sqrt(np.mean(signal[first:stop] ** 2))
    bouts = bout_samples(level > 2 * baseline)
    phasic = np.zeros(len(signal), bool)
    for first, stop in runs(bouts):
        phasic[first:stop] = stop - first <= 5 * RATE

    values = {
        "REM_MiniEpochs_WO-Artifacts": clean.sum() / MINI_EPOCH,
        "REM_MacroEpochs_WO-Artifacts": clean_epochs.sum() / EPOCH,
        "tonic_Abs": tonic.sum() / EPOCH,
        "tonic_%": 100 * tonic.sum() / clean_epochs.sum() if clean_epochs.any() else None,
    }
    for kind, mask in (("phasic", phasic), ("any", bouts | tonic)):
        flagged = clean & (count_in_block(mask, MINI_EPOCH) > 0)
        values[f"{kind}_Abs"] = flagged.sum() / MINI_EPOCH
        values[f"{kind}_%"] = 100 * flagged.sum() / clean.sum()
    with np.errstate(invalid="ignore"):
        in_baselines = np.abs(signal) / baseline
    for kind, mask in (("phasic", phasic), ("non-tonic", bouts & ~tonic)):
        peak, duration_s = peak_and_duration(mask, in_baselines)
        values |= {f"{kind}_Max-Mean-Ampli": peak, f"{kind}_Average-Duration": duration_s}
    events = [
        (kind, first / RATE, (stop - first) / RATE)
        for kind, mask in (("tonic", tonic), ("phasic", phasic), ("any", bouts & ~tonic & ~phasic))
        for first, stop in runs(mask)
    ]
    return values, events

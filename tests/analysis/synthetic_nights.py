"""Seeded synthetic nights whose activity lies near every limit of the RSWA rule.

`rswa_answers` has RBDtector's results for some seeds, with the hashes of the files that it scored.
So the bytes must never change: all randomness is SplitMix64 and all arithmetic is on integers,
whatever the version of NumPy or Python. Times are in milliseconds, and gains in percent.
"""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from tests.builders import MUSCLES, Sig, edf_header, write_text

SITES = ("Chin", "LeftLeg", "RightLeg", "LeftArm", "RightArm")  # in the order of MUSCLES
CONFIG = "[arousal_map]\nArousal (ASDA) = Arousal\n\n[human_rating_map]\n" + "".join(
    f"{site}Artifact = {site}Artifact\n" for site in SITES
)
REM = 5
LONG_RUN_MS = 150_000
FULL_SCALE = 32767  # is 500 µV, so a digital step is 0.0153 µV
NOISE_SD = 37837


@dataclass(frozen=True)
class Traits:
    rates: tuple  # Hz of each muscle, and 0 for a missing one
    minutes: tuple  # the least and the most
    clock: str = "21.44.53"
    epoch_s: int = 30
    crowded: str = ""  # "one" long run of REM is full of arousals, or "all" are
    dead: int | None = None  # a muscle that is flat all night
    smothered: int | None = None  # a muscle whose rated artifacts leave no baseline
    edges: bool = False  # there is active REM in the first and last epochs
    busy: bool = False  # bursts come close together


# By the seed's remainder after dividing by 12.
TRAITS = {
    1: Traits((256,) * 5, (24, 30)),
    2: Traits((200,) * 5, (24, 30), crowded="one", clock="23.52.07"),
    3: Traits((512,) * 5, (20, 24), clock="00.31.41"),
    4: Traits((256, 256, 256, 0, 0), (50, 60), crowded="one"),
    5: Traits((256, 256, 256, 256, 0), (20, 24), crowded="all"),
    6: Traits((256,) * 5, (20, 24), edges=True, clock="00.00.00"),
    7: Traits((512, 200, 200, 256, 256), (20, 26), dead=2),
    8: Traits((200, 200, 200, 0, 0), (30, 40), smothered=1),
    9: Traits((256, 256, 256, 0, 0), (20, 26), epoch_s=20),
    10: Traits((256, 0, 0, 0, 0), (40, 60), busy=True),
    11: Traits((500, 128, 128, 0, 0), (20, 26), edges=True, busy=True),
    0: Traits((256,) * 5, (20, 24), dead=0, clock="11.55.01"),
}


class Draws:
    """Random numbers by SplitMix64."""

    MASK = 2**64 - 1
    GOLDEN, MIX1, MIX2 = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB

    def __init__(self, seed):
        self.state = seed * 0x2545F4914F6CDD1D & self.MASK

    def word(self):
        self.state = z = (self.state + self.GOLDEN) & self.MASK
        z = (z ^ z >> 30) * self.MIX1 & self.MASK
        z = (z ^ z >> 27) * self.MIX2 & self.MASK
        return z ^ z >> 31

    def between(self, low, high):
        """A whole number from low to high, both included."""
        return low + self.word() % (high - low + 1)

    def pick(self, *options):
        return options[self.between(0, len(options) - 1)]

    def noise(self, count):
        """Bell-shaped integers, with mean 0 and NOISE_SD: the sum of each word's four quarters."""
        z = np.arange(1, count + 1, dtype=np.uint64) * self.GOLDEN + np.uint64(self.word())
        z = (z ^ z >> 30) * self.MIX1
        z = (z ^ z >> 27) * self.MIX2
        z ^= z >> 31
        quarters = z.view(np.uint16).reshape(-1, 4).T
        return sum(quarter.astype(np.int64) for quarter in quarters) - 131070


def hypnogram(draws, traits):
    """Runs of REM that are long, short, just long enough and just too short, in turn."""
    count = draws.between(*traits.minutes) * 60 // traits.epoch_s
    least = (150 + traits.epoch_s - 1) // traits.epoch_s  # the epochs of a long run
    stages = [] if traits.edges else [0] + [2] * draws.between(1, 3)
    turn = 0
    while len(stages) < count:
        lengths = (
            draws.between(least + 2, least + 7),
            draws.between(1, least - 1),
            draws.pick(least, least + 3),
            draws.pick(least - 1, 1),
            draws.between(least + 1, least + 9),
        )
        stages += [REM] * lengths[turn % 5] + [draws.pick(0, 1, 2, 2, 3)] * draws.between(1, 6)
        turn += 1
    stages = stages[:count]
    if traits.edges:
        stages[-3:] = [REM] * 3
    return stages


def rem_runs(stages, epoch_s):
    runs, start = [], 0
    for stage, epochs in groupby(stages):
        stop = start + len(list(epochs)) * epoch_s * 1000
        if stage == REM:
            runs.append((start, stop))
        start = stop
    return runs


def somewhere(draws, runs, shortest, longest):
    """A start and a length in or near REM. Half begin or end on or next to a 3 s border."""
    run_start, run_stop = draws.pick(*runs)
    start, length = draws.between(run_start - 4000, run_stop), draws.between(shortest, longest)
    snap, nudge = draws.between(0, 3), draws.pick(0, 0, -1, 1, -4, 4)
    if snap == 0:
        start += nudge - start % 3000
    elif snap == 1:
        length += 3000 + nudge - (start + length) % 3000
    return max(start, 0), length


def scored_events(draws, runs, traits, total):
    """Arousals, breathing events and rated artifacts, as (start, name, length)."""
    events = []

    def add(name, start, length):
        if start + length < total:
            events.append((start, name, length))

    some = max(2, sum(stop - start for start, stop in runs) // 240_000)
    for _ in range(some):
        add("Arousal (ASDA)", *somewhere(draws, runs, 3000, 12000))
    for _ in range(some + 1):
        add(draws.pick("Hypopnea", "Obstructive Apnea"), *somewhere(draws, runs, 10000, 30000))
    for site in SITES:
        for _ in range(draws.between(1, 3)):
            add(f"{site}Artifact", *somewhere(draws, runs, 200, 15000))
    long_runs = [(start, stop) for start, stop in runs if stop - start >= LONG_RUN_MS]
    crowded_runs = {"one": [draws.pick(*long_runs)], "all": long_runs, "": []}[traits.crowded]
    for start, stop in crowded_runs:
        for time in range(start + 18000, stop, 27000):
            add("Arousal (ASDA)", time + 500, 3200)
    if traits.smothered is not None:
        for start, stop in long_runs:
            for time in range(start, stop, 12000):
                add(f"{SITES[traits.smothered]}Artifact", time + 700, 900)
    return sorted(events)


def some_activity(draws, time):
    """One burst or a few, as (start, length, gain). A later one overrides an earlier one."""
    kind, gain = draws.between(0, 19), draws.between(400, 1500)
    if kind < 4:  # near 0.1 s
        return [(time, draws.between(30, 130), gain)]
    if kind < 7:  # ordinary
        return [(time, draws.between(150, 3500), gain)]
    if kind < 9:  # near 5 s
        return [(time, draws.between(4900, 5030), gain)]
    if kind < 12:  # a train with pauses near 0.25 s
        train = []
        for _ in range(draws.between(2, 6)):
            length = draws.pick(20, 50, 200, 400)
            train.append((time, length, gain))
            time += length + draws.between(220, 340)
        return train
    if kind < 14:  # ends or starts next to a 3 s border
        length = draws.between(120, 900)
        border = time + 3000 - time % 3000
        start = border - draws.pick(0, length, length // 2) + draws.between(-40, 40)
        return [(start, length, gain)]
    if kind < 16:  # near twice the baseline
        return [(time, draws.between(300, 7000), draws.between(150, 260))]
    if kind == 16:  # too long for phasic
        return [(time, draws.between(5200, 14000), gain)]
    if kind == 17:  # near half an epoch
        start = time + 30000 - time % 30000 + draws.between(0, 9000)
        return [(start, draws.between(14900, 15050), gain)]
    if kind == 18:  # tonic, with twitches on top
        length, gain = draws.between(17000, 70000), draws.between(280, 600)
        twitches = [
            (time + draws.between(0, length), draws.between(80, 1500), gain * draws.between(2, 6))
            for _ in range(draws.between(1, 5))
        ]
        return [(time, length, gain), *twitches]
    return [(time, 40000, 100)]  # a quiet spell


def gain_changes(draws, runs, traits, total):
    """All of one muscle's bursts and silences, as (start, length, gain)."""
    changes = []
    for start, stop in runs:
        changes.append((start - 3000, stop - start + 6000, 100))
        time = start - draws.between(0, 2000)
        while time < stop:
            bursts = some_activity(draws, time)
            changes += bursts
            end = max(first + length for first, length, _ in bursts)
            time = end + draws.between(300, 5000 if traits.busy else 16000)
        if stop - start >= LONG_RUN_MS and draws.between(0, 4):  # mostly, room for a true baseline
            changes.append((draws.between(start, stop - 40000), 40000, 100))
    for _ in range(draws.between(0, 2)):  # the lead goes dead, or nearly
        shortest, longest = draws.pick((3000, 7000), (7000, 50000))
        changes.append((*somewhere(draws, runs, shortest, longest), draws.pick(0, 0, 2, 3)))
    if traits.edges:
        last_epoch = total - traits.epoch_s * 1000
        changes.append((draws.pick(0, 0, 150, 400), draws.pick(900, 20000), 700))
        changes.append((last_epoch - 1500, 1500 - draws.pick(0, 120, 400), 700))
    return changes


def emg(draws, rate, total, runs, traits, is_dead):
    """Digital samples: noise whose level drifts over minutes, times the gain of each burst."""
    count = total * rate // 1000
    knots = np.array([draws.between(50, 170) for _ in range(total // 240_000 + 2)], np.int64)
    knot, past = np.divmod(np.arange(count, dtype=np.int64), 240 * rate)
    level = knots[knot] * 100 + (knots[knot + 1] - knots[knot]) * 100 * past // (240 * rate)
    gains = np.full(count, 250, np.int64)  # outside REM
    for start, length, gain in gain_changes(draws, runs, traits, total):
        gains[max(start, 0) * rate // 1000 : max(start + length, 0) * rate // 1000] = gain
    if is_dead:
        gains[:] = 0
    scale = NOISE_SD * 100 * 100
    values = (draws.noise(count) * level * gains + scale // 2) // scale
    return np.clip(values, -FULL_SCALE, FULL_SCALE).astype("<i2")


def edf(seed, clock, signals, seconds):
    rates = [signal.rate for signal in signals]
    header = edf_header(signals, rates, seconds, 1, patient=f"N{seed}", recording="X", time=clock)
    records = np.hstack([signal.digital.reshape(seconds, -1) for signal in signals])
    return header + records.tobytes()


def xml(stages, epoch_s, events):
    def seconds(ms):
        return f"{ms // 1000}.{ms % 1000:03}"

    rows = "".join(
        f"<ScoredEvent><Name>{name}</Name><Start>{seconds(start)}</Start>"
        f"<Duration>{seconds(length)}</Duration><Input>EMG EMG1</Input></ScoredEvent>\n"
        for start, name, length in events
    )
    codes = "".join(f"<SleepStage>{stage}</SleepStage>\n" for stage in stages)
    return (
        f"<CMPStudyConfig>\n<EpochLength>{epoch_s}</EpochLength>\n<ScoredEvents>\n{rows}"
        f"</ScoredEvents>\n<SleepStages>\n{codes}</SleepStages>\n</CMPStudyConfig>\n"
    )


def write_night(seed):
    """Write the folder night-SEED, with night.edf, sleep_profile.xml and its config.ini."""
    draws, traits = Draws(seed), TRAITS[seed % 12]
    stages = hypnogram(draws, traits)
    total, runs = len(stages) * traits.epoch_s * 1000, rem_runs(stages, traits.epoch_s)
    events = scored_events(draws, runs, traits, total)
    signals = []
    for muscle, rate in enumerate(traits.rates):
        if rate:
            digital = emg(draws, rate, total, runs, traits, is_dead=traits.dead == muscle)
            limits = (-FULL_SCALE, FULL_SCALE)
            signals.append(Sig(MUSCLES[muscle], rate, limits=limits, digital=digital))
    folder = Path(f"night-{seed}")
    write_text(folder / "night.edf", edf(seed, traits.clock, signals, total // 1000))
    write_text(folder / "sleep_profile.xml", xml(stages, traits.epoch_s, events))
    write_text(folder / "config.ini", CONFIG)
    return folder

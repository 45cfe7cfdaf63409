"""Checks of a muscle's EMG in REM, as it is scored. They give figures and warnings, and no score.

docs/emg.md has the methods and the limits.

    checker.py     all the checks on one study; start here
    excerpts.py    what they are given, and the stretches of a minute that they judge
    spectrum.py    hum and drift
    heartbeat.py   a heartbeat in the EMG
    rhythm.py      activity that comes with the breaths
    clipping.py    samples at the ends of the channel's range
    twins.py       two channels that are nearly the same signal
    limits.py      the name, limit and warning of each figure
"""

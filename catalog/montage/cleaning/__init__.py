"""`[filter] clean = yes`: taking drift, hum and heartbeat out of EMG, and leaving the muscle.

docs/emg.md has the method. Drift goes by the high-pass of `montage/filters.py`, and then:

    block.py           one block of a recording through the steps
    mains.py           which lines of the mains are there
    hum.py             following them in size and phase
    beats_in_lead.py   when the heart beats, by an ECG lead
    beats_in_emg.py    the same without a lead
    heartbeat.py       what each beat looks like in the EMG
    beats.py           what those three share

A change that moves a sample needs a new word in the prefilter field, and a new revision of each
analysis that reads muscles.
"""

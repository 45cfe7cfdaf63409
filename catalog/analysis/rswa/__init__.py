"""REM sleep without atonia (RSWA), with RBDtector's numbers (Röthenbacher and colleagues, 2022).

"The method" in docs/rswa.md has six steps. Their weaknesses are kept on purpose, so that the two
programs agree. To check the code against that page, start with `site_score.py`:

    site_score.py     the six steps for one muscle, and its results
    exclusions.py     step 1: the events and review marks that are left out
    baseline.py       steps 1 and 2: dead leads, and the baseline of each run of REM
    windows.py        step 3: the level of the EMG in windows of 30 ms
    bouts.py          steps 3 and 4: activity, joined into bouts
    combinations.py   several muscles together, such as the SINBAR index
    atonia.py         Ferri's atonia index, which RBDtector does not have

The other files bring a study to those steps, and its scores to the catalog:

    definition.py       its revision, its options, and what its scores rest on
    study.py            `analyze rswa` on one study, from its options to its findings
    study_score.py      scoring each muscle of a study
    reading.py          a study's stages and muscles, as an export would have them
    signals.py          each muscle's EMG in REM
    resampling.py       bringing the EMG to 256 Hz
    timeline.py         REM and the epochs beside it, laid end to end
    sample_runs.py      runs of samples, and masks
    score_warnings.py   the warnings
    recovery.py         the warning that leaving out apneas alone has raised a score
    results.py          the rows of rswa_results and rswa_events
    units.py            the 30 s indices, and the units that `catalog agreement` compares
    measures.py         the plain names and definitions of the main scores
    review.py           what the app draws over the EMG

A *site* is a muscle's name, such as LeftLeg. REM is *clean* where nothing is left out of it. A time
*on the recording's clock* is in seconds from the recording's first sample.
"""

# RBDtector's name for the SINBAR index: any activity in the chin, or phasic activity in an arm.
SINBAR = "ChinAny,ArmsPhasic"

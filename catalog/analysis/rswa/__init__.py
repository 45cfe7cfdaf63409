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

`study_score.py` reads a study and scores its muscles, and `study.py` is the command's analysis.
"""

# The scores that the lists of the report and the app show.
HEADLINE = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "chin_phasic_pct", "atonia_index")
# RBDtector's name for the SINBAR index: any activity in the chin, or phasic activity in an arm.
SINBAR = "ChinAny,ArmsPhasic"

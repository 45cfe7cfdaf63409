"""The limits of RBDtector's baseline. Our RSWA scores follow them, and an export warns by them."""

DEAD_UV = 0.05  # a lead is dead where its RMS is under this...
DEAD_WINDOW_S = 5  # ...over the last 5 s
LONG_RUN_S = 150  # a shorter run of REM has no baseline of its own
BASELINE_WINDOW_S = 30  # the baseline is the lowest RMS of any clean window of this length
SHORT_BASELINE_WINDOW_S = 15  # serves only if no long run has 30 s of clean REM

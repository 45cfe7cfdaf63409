"""REM sleep without atonia, with the numbers of RBDtector (Röthenbacher and colleagues, 2022).

docs/rswa.md has the method. Its weaknesses are kept on purpose, so that the two programs agree.
"""

HEADLINE = ("sinbar_pct", "chin_any_pct", "chin_tonic_pct", "chin_phasic_pct", "atonia_index")
EXCLUSIONS = ("arousals", "breathing", "artifacts", "marks")
SINBAR = "ChinAny,ArmsPhasic"

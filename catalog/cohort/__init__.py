"""The cohort as a whole: clinical data, RBDtector's results and the report."""

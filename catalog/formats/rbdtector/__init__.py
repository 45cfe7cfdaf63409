"""The files that RBDtector reads, and those that it writes."""

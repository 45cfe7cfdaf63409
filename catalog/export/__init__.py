"""Writing input folders for RBDtector from what the catalog holds."""

"""The audit trail: what made a file, whether it is still intact, and making it again."""

"""What knows nothing of sleep: errors, files, text, limits and workers."""

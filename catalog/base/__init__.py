"""General tools that know nothing of sleep: errors, files, text, limits and workers."""

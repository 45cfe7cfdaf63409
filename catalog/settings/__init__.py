"""config.ini: its syntax and its meaning."""

"""Each analysis as it is applied to one study: its channel, its stages and its metrics."""

"""Spreading the work on single studies over threads or a Dask cluster."""

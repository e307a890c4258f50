"""Runs pure functions on batches: in this process, in a process pool, or on Dask."""

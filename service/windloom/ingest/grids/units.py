"""Moved."""

from windloom.ingest.grids.assemble import metres_per_second

__all__ = ["metres_per_second"]

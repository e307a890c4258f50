"""Moved to `dwd.icon_fields`."""

from windloom.ingest.feeds.dwd.icon_fields import decode

__all__ = ["decode"]

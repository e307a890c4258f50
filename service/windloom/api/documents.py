"""Moved to `serving.documents`."""

from windloom.serving.documents.views import rounded

__all__ = ["rounded"]

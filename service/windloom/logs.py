"""Logging: one JSON object a line, or plain text on a terminal, with the request or cycle it belongs to."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import orjson

from windloom.times import iso

_context: ContextVar[dict[str, Any] | None] = ContextVar("log_context", default=None)


@contextmanager
def log_context(**fields: Any) -> Iterator[None]:
    """Add fields to everything logged inside."""
    token = _context.set((_context.get() or {}) | fields)
    try:
        yield
    finally:
        _context.reset(token)


def fields(**values: Any) -> dict[str, Any]:
    """For a logger's `extra` argument."""
    return {"fields": values}


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time, level, message = iso(round(record.created, 3)), record.levelname.lower(), record.getMessage()
        extra = (_context.get() or {}) | getattr(record, "fields", {})
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self.as_json:
            entry = {"time": time, "level": level, "logger": record.name, "message": message, **extra}
            return orjson.dumps(entry | {"traceback": trace} if trace else entry, default=str).decode()
        line = " ".join(
            [f"{time[:19]}Z {level:7} {message}", *(f"{key}={value}" for key, value in extra.items())]
        )
        return printable(line) + (f"\n{trace}" if trace else "")


def printable(text: str) -> str:
    """Users' text cannot forge a line or steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def configure_logging(log_format: str, level: str) -> None:
    handler = logging.StreamHandler()
    as_json = log_format == "json" or (log_format == "auto" and not sys.stderr.isatty())
    handler.setFormatter(_Formatter(as_json=as_json))
    # Libraries stay at warning: at info, httpx logs addresses, which can hold secrets.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("windloom").setLevel(level.upper())
    logging.captureWarnings(True)

"""JSON, written piece by piece so that no single call holds the interpreter for long."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
import orjson

from windloom.serving.formats.body import Body, body_from, spool

_LARGEST_PIECE = 100_000  # values; about 5 ms


def dumps(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def json_body(document: dict[str, Any]) -> Body:
    """An iterator stands for a list. Fields are written in order, so it may fill a later one."""
    if not _has_large_part(document):
        return dumps(document)
    with ExitStack() as on_error:
        file = on_error.enter_context(spool())
        for piece in _pieces(document):
            file.write(piece)
        on_error.pop_all()
    return body_from(file)


def _is_large(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 1 and value.size > _LARGEST_PIECE
    return hasattr(value, "__next__")


def _has_large_part(value: Any) -> bool:
    return isinstance(value, dict) and any(map(_is_large, value.values()))


def _pieces(value: Any) -> Iterator[bytes]:
    if _is_large(value):
        yield b"["
        for at, item in enumerate(value):
            yield b"," if at else b""
            yield from _pieces(item)
        yield b"]"
    elif _has_large_part(value):
        for at, (name, item) in enumerate(value.items()):
            yield (b"," if at else b"{") + dumps(name) + b":"
            yield from _pieces(item)
        yield b"}"
    else:
        yield dumps(value)

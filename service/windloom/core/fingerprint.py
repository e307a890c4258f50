"""A digest of plain data, by which a rerun knows that its input has not changed."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

import numpy as np


def fingerprint(*values: object) -> str:
    """Takes arrays, numbers and text, and any dataclasses, mappings and sequences of them."""
    digest = hashlib.sha256()
    for part in _bytes_of(values):
        digest.update(part)
    return digest.hexdigest()[:32]


def _bytes_of(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        # Processors differ in the sign they give a NaN, and replicas must agree.
        yield (np.fmin(value, np.inf) if value.dtype.kind == "f" else value).tobytes()
    elif is_dataclass(value):
        yield from _bytes_of([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _bytes_of(list(value.items()))
    elif isinstance(value, list | tuple) and not all(isinstance(item, str | float) for item in value):
        yield b"[%d" % len(value)
        for item in value:
            yield from _bytes_of(item)
    else:
        yield repr(value).encode()

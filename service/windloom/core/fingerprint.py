"""A digest of plain data, by which a rerun knows that its input has not changed."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np

_SCALARS = frozenset({str, int, float, bool, type(None)})


def fingerprint(*values: object) -> str:
    """Takes arrays, numbers and text, and any dataclasses, mappings and sequences of them."""
    digest = hashlib.sha256()
    _feed(digest.update, values)
    return digest.hexdigest()[:32]


def _feed(update: Callable[[bytes], None], value: object) -> None:
    kind: type = type(value)
    if isinstance(value, np.ndarray):
        update(repr(value.shape).encode())
        # Processors differ in the sign they give a NaN, and replicas must agree.
        update((np.fmin(value, np.inf) if value.dtype.kind == "f" else value).tobytes())
    elif isinstance(value, list | tuple) and not _SCALARS.issuperset(map(type, value)):
        update(repr([item if type(item) in _SCALARS else ... for item in value]).encode())
        for item in value:
            if type(item) not in _SCALARS:
                _feed(update, item)
    elif names := _field_names(kind):
        _feed(update, [getattr(value, name) for name in names])
    elif isinstance(value, Mapping):
        _feed(update, list(value.items()))
    else:
        update(repr(value).encode())


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()

"""A fitted model is a flat mapping of named arrays, and its parts share one by prefix."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


def prefixed(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> Arrays:
    return {f"{prefix}_{name}": values for name, values in arrays.items()}


def part(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> Arrays:
    """The inverse of `prefixed`. Empty if there is no such part."""
    start = f"{prefix}_"
    return {name.removeprefix(start): values for name, values in arrays.items() if name.startswith(start)}

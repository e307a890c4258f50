"""Turns pydantic's findings into a sentence."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any


def explain(faults: Sequence[Mapping[str, Any]], known_names: Iterable[str] = ()) -> str:
    """Each fault with its place, and without the value, which may be a secret."""
    sentences = []
    for fault in faults[:10]:
        place = ".".join(str(part) for part in fault["loc"] if part not in ("query", "path"))[:200]
        message = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            similar = difflib.get_close_matches(str(fault["loc"][-1]), list(known_names), 1)
            message = "this name is not known here"
            message += f" (is it {similar[0]}, which goes above the first [table]?)" if similar else ""
        sentences.append(f"{place}: {message}" if place else message)
    return "; ".join(sentences) + "."

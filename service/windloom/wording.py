"""Counts and lists as messages write them."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """`1 day`, `1,200 days`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, each cut short, and how many more there are."""
    texts = [str(item)[:80] for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def list_ids(ids: Iterable[str], most: int = 20) -> str:
    """`'north', 'south'`."""
    return listing(map(repr, ids), most)

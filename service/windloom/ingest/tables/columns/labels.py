"""Number the stations, starts, leads and members of a file as they turn up."""

import unicodedata
from collections.abc import Collection, Hashable, Iterable
from typing import Generic, TypeVar

import numpy as np

from windloom.core.arrays import Integers
from windloom.core.data.station import check_id
from windloom.errors import InputError, LimitError
from windloom.ingest.spelling import plain
from windloom.ingest.tables.formats.table import Table, quoted
from windloom.ingest.tables.formats.text import survives_guess

NO_LABEL = ("nan", "null", "none", "n/a", "#n/a", "<na>")

T = TypeVar("T", bound=Hashable)


class Numbering(Generic[T]):
    def __init__(self, table: Table, what: str, limit: int) -> None:
        self.table, self.what, self.limit = table, what, limit
        self.numbers: dict[T, int] = {}

    @property
    def labels(self) -> list[T]:
        return list(self.numbers)

    def of(self, labels: Iterable[T]) -> Integers:
        """The number of each label, in the smallest type that holds it."""
        numbers = [self.numbers.setdefault(label, len(self.numbers)) for label in labels]
        if len(self.numbers) > self.limit:
            raise self.table.error(f"it has more than the limit of {self.limit:,} {self.what}.", LimitError)
        return np.array(numbers, np.min_scalar_type(len(self.numbers)))


class Spellings:
    """Refuses labels like KMLB and kmlb in one file: a slip of the hand would split a series in two."""

    def __init__(self, known: Collection[str] = ()) -> None:
        self.known = known
        self.first: dict[str, str] = {}

    def check(self, label: str) -> str:
        other = self.first.setdefault(plain(label).rstrip("."), label)
        if other != label and not (label in self.known and other in self.known):
            raise ValueError(
                f"is nearly the same as {quoted(other)} above. Spell them alike, or further apart."
            )
        return label


def checked_text(text: str, guessed_encoding: bool) -> str:
    """One spelling for accents, and no text that another code page would read differently."""
    if text.isascii():
        return text
    if guessed_encoding and not survives_guess(text):
        raise ValueError("may be misread: the file is not UTF-8. Name its code page, like --encoding cp1252.")
    return unicodedata.normalize("NFC", text.strip("\ufeff\u200b"))


def checked_id(text: str, what: str, guessed_encoding: bool) -> str:
    text = checked_text(text, guessed_encoding)
    try:
        return check_id(text, what)
    except InputError as error:
        raise ValueError(str(error).removeprefix(repr(text[:80])).lstrip()) from None

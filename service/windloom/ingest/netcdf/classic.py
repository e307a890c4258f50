"""Finds a classic NetCDF file that is cut short. The library would read the missing part as zeros: calm."""

import math
from pathlib import Path
from typing import BinaryIO

from windloom.errors import InputError

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def check_complete(path: Path, name: str) -> None:
    """Refuse a CDF-1, 2 or 5 file that ends before its data does. HDF5 checks its own length."""
    with path.open("rb") as file:
        magic = file.read(4)
        if magic not in (b"CDF\1", b"CDF\2", b"CDF\5"):
            return
        try:
            complete = _Header(file, magic[3]).data_end() <= path.stat().st_size
        except (EOFError, LookupError, OverflowError, OSError, ValueError):
            complete = False
    if not complete:
        raise InputError(
            f"{name} is cut short or damaged: it ends before the data that its header announces."
        )


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    def __init__(self, file: BinaryIO, version: int) -> None:
        self._file = file
        self._count_bytes, self._offset_bytes = (8 if version == 5 else 4), (4 if version == 1 else 8)

    def data_end(self) -> int:
        records = self._number()
        lengths = []
        for _ in self._list():
            self._skip(self._number())
            lengths.append(self._number())
        self._skip_attributes()
        variables = [self._variable(lengths) for _ in self._list()]
        slabs = [size for _, size, grows in variables if grows]
        stride = slabs[0] if len(slabs) == 1 else sum(map(_padded, slabs))
        return max(
            (start + size + grows * (records - 1) * stride for start, size, grows in variables), default=0
        )

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        """Offset, bytes (of one record), and whether it runs along the record dimension."""
        self._skip(self._number())
        shape = [lengths[self._number()] for _ in range(self._number())]
        self._skip_attributes()
        size = _TYPE_BYTES[self._number(4)] * math.prod(length or 1 for length in shape)
        self._number()
        return self._number(self._offset_bytes), size, shape[:1] == [0]

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._number())
            self._skip(_TYPE_BYTES[self._number(4)] * self._number())

    def _list(self) -> range:
        self._number(4)
        return range(self._number())

    def _skip(self, size: int) -> None:
        self._file.seek(_padded(size), 1)

    def _number(self, size: int = 0) -> int:
        size = size or self._count_bytes
        if len(data := self._file.read(size)) < size:
            raise EOFError
        return int.from_bytes(data)

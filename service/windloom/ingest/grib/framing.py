"""Cuts a GRIB file into messages of one field each.

ecCodes can do that too, but it either drops the v of a message that holds u and v, or, with
multi-field support on, passes over a damaged message without a word.
"""

import os
from collections.abc import Iterator
from typing import BinaryIO

from windloom.errors import InputError

_END = b"7777"
_BITMAP, _DATA = 6, 7
_SECTIONS_AFTER = {0: (1,), 1: (2, 3), 2: (3,), 3: (4,), 4: (5,), 5: (6,), 6: (7,), 7: (2, 3, 4)}


class _DamagedError(Exception):
    pass


def single_fields(file: BinaryIO, name: str) -> Iterator[bytes]:
    """Padding and bulletin headers between the messages are skipped."""
    count, end, size = 0, 0, file.seek(0, os.SEEK_END)
    try:
        while (start := _next_message(file, end)) is not None:
            file.seek(start)
            end = start + _length(file)
            if not start + 20 <= end <= size:
                raise _DamagedError
            file.seek(start)
            yield from _split(file.read(end - start))
            count += 1
    except _DamagedError:
        raise InputError(f"{name} is cut short or damaged in message {count + 1}.") from None
    if not count:
        raise InputError(f"{name} holds no GRIB message.")


def _next_message(file: BinaryIO, offset: int) -> int | None:
    file.seek(offset)
    seen = b""
    while block := file.read(4096):
        seen = seen[-8:] + block
        if (at := seen.find(b"GRIB")) >= 0:
            break
    else:
        at = len(seen)
    if seen[:at].endswith(_END):  # the end of a message whose start is lost
        raise _DamagedError
    return file.tell() - len(seen) + at if block else None


def _length(file: BinaryIO) -> int:
    head = file.read(16)
    if head[7:8] == b"\2":
        return int.from_bytes(head[8:])
    if head[7:8] != b"\1" or len(head) < 16:
        raise _DamagedError
    length = int.from_bytes(head[4:7])
    if length < 2**23:
        return length
    # Past 8 MB, ECMWF counts in units of 120 bytes, and puts the excess in the data section's length.
    file.seek(int.from_bytes(head[8:11]) - 8, 1)
    for optional_section in (0x80, 0x40):
        if head[15] & optional_section:
            file.seek(int.from_bytes(file.read(3)) - 3, 1)
    excess = int.from_bytes(file.read(3))
    return (length - 2**23) * 120 - excess + 4 if excess < 120 else length


def _split(message: bytes) -> Iterator[bytes]:
    """In GRIB 2, each further field repeats only the sections that change."""
    if not message.endswith(_END):
        raise _DamagedError
    if message[7] == 1:
        yield message
        return
    view, at, number = memoryview(message), 16, 0
    sections: dict[int, memoryview] = {}
    bitmap = None
    while at < len(message) - 4:
        size, previous, number = int.from_bytes(view[at : at + 4]), number, view[at + 4]
        if size < 5 or at + size > len(message) - 4 or number not in _SECTIONS_AFTER[previous]:
            raise _DamagedError
        sections[number] = view[at : at + size]
        at += size
        if number == _BITMAP and bytes(sections[number][5:6]) == b"\0":
            bitmap = sections[number]
        elif number == _BITMAP and bytes(sections[number][5:6]) == b"\xfe" and bitmap:  # "as before"
            sections[number] = bitmap
        elif number == _DATA:
            body = [sections[each] for each in sorted(sections)]
            yield b"".join([view[:8], (20 + sum(map(len, body))).to_bytes(8), *body, _END])
    if number != _DATA:
        raise _DamagedError

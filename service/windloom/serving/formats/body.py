"""The body of a reply: bytes if it is small, and else a stream from a temporary file.

All values are worked out before the first byte is sent. An error therefore still gets its status, the
body has an ETag, and a slow client holds neither a database snapshot nor much memory.
"""

import hashlib
import tempfile
from collections.abc import Iterator
from typing import IO, NamedTuple

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "parquet": "application/vnd.apache.parquet"}
LARGEST_IN_MEMORY = 10 * 2**20  # so that the default quantiles of 1,000 stations can be cached
_CHUNK_BYTES = 2**18


class Stream(NamedTuple):
    chunks: Iterator[bytes]
    etag: str
    length: int | None


Body = bytes | Stream


def accepted_format(accept: str) -> str:
    """The first format that an Accept header names."""
    named = [(accept.find(media), name) for name, media in MEDIA_TYPES.items() if media in accept]
    return min(named, default=(0, "json"))[1]


def etag_of(content: bytes | IO[bytes]) -> str:
    if isinstance(content, bytes):
        return f'"{hashlib.sha256(content).hexdigest()[:32]}"'
    digest = hashlib.sha256()
    content.seek(0)
    while chunk := content.read(_CHUNK_BYTES):
        digest.update(chunk)
    return f'"{digest.hexdigest()[:32]}"'


def spool() -> IO[bytes]:
    """The file has no name, so a killed process leaves nothing behind."""
    return tempfile.SpooledTemporaryFile(_CHUNK_BYTES)


def body_from(file: IO[bytes]) -> Body:
    """Takes the file over, and closes it."""
    length = file.seek(0, 2)
    if length > LARGEST_IN_MEMORY:
        return Stream(_chunks(file), etag_of(file), length)
    with file:
        file.seek(0)
        return file.read()


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk

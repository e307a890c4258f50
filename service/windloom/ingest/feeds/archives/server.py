"""Requests for the index files and byte ranges of one run. Each answer is checked against the question."""

import atexit

from windloom.core.arrays import Floats
from windloom.errors import InputError
from windloom.ingest.feeds.archives.decoding import decode
from windloom.ingest.feeds.archives.index import Archive, ByteRange, Entry, Field, GribFile
from windloom.ingest.feeds.session import Reply, Session, TransientError
from windloom.ingest.grids.decoder import Decoder
from windloom.times import iso

MAX_REPLY_BYTES = 32 * 2**20

# Shared by all runs, so that a long history pays once for the child's start and for the search of the grid.
_DECODER = Decoder()
atexit.register(_DECODER.close)


class Server:
    def __init__(self, archive: Archive, url: str, init_time: int, session: Session) -> None:
        self._archive, self._url, self._init_time, self._session = archive, url, init_time, session

    def index(self, file: GribFile) -> list[Entry] | None:
        """The lines for the file's wanted members and heights. None if the index is not there."""

        def read(reply: Reply) -> list[Entry] | None:
            if reply.status == 404:
                return None
            if reply.status != 200:
                raise reply.failure()
            try:
                entries = list(self._archive.parse_index(reply.body.decode(errors="replace"), file))
            except ValueError as error:  # it may have been half written
                raise TransientError(
                    f"{reply.url} is not an index: it has the line {str(error)[:80]!r}."
                ) from None
            for field, start, end in entries:
                if (field.init_time, field.lead_hours) != (self._init_time, file.lead_hours):
                    raise TransientError(f"{reply.url} lists {_described(field)}.")
                if start < 0 or (end is not None and end <= start):
                    raise TransientError(f"{reply.url} gives no byte range for {_described(field)}.")
            return [e for e in entries if e.field.member in file.members and e.field.height_m in file.heights]

        return self._session.get(f"{self._url}/{file.index_path}", read, max_bytes=MAX_REPLY_BYTES)

    def fields(self, file: GribFile, part: ByteRange, places: Floats) -> dict[Field, Floats]:
        """The range's fields at `places` (station, 2). None of them if the file is not there."""

        def read(reply: Reply) -> dict[Field, Floats]:
            if reply.status == 404:
                return {}
            name = f"{reply.url} at byte {part.start}"
            if reply.status == 416:
                raise TransientError(f"{name}: the file is shorter than its index says.")
            if reply.status != 206:
                raise reply.failure()
            try:
                self._session.check()
                found = _DECODER.call(name, decode, reply.body, places, name)
            except InputError as error:
                raise TransientError(str(error)) from None
            if lacking := [field for field in part.fields if field not in found]:
                other = next(
                    (_described(field) for field in found if field not in part.fields), "no such wind"
                )
                raise TransientError(f"{name} holds {other}, where its index lists {_described(lacking[0])}.")
            return {field: found[field] for field in part.fields}

        url = f"{self._url}/{file.path}"
        return self._session.get(url, read, max_bytes=MAX_REPLY_BYTES, byte_range=(part.start, part.end))


def _described(field: Field) -> str:
    height = "another level" if field.height_m is None else f"{field.height_m:g} m"
    return (
        f"{field.component} at {height} of member {field.member}, "
        f"lead {field.lead_hours:g} h, run {iso(field.init_time)}"
    )

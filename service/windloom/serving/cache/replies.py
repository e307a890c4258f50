"""Encoded replies, each kept until something that it depends on changes or its time runs out.

Not cachetools: its TLRUCache takes ten times as long for a hit, and would replace only the eviction loop.
"""

from collections import OrderedDict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

Topic = Literal["station", "measurements", "portfolio"]
Subject = tuple[Topic, str]
Key = tuple[str, bytes, str]  # the path, the query and the accepted format

ANY = "/"  # stands for every id of a topic; no id has a slash
MAX_BYTES = 64 * 2**20
# What Python's objects take, beside the text.
_ENTRY_BYTES, _SUBJECT_BYTES = 1000, 200


@dataclass(slots=True)
class KeptReply:
    headers: list[tuple[bytes, bytes]]
    body: bytes
    subjects: Collection[Subject]
    holds_until: float
    version: int  # of the cache, before the database was read for it


class Replies:
    """For one thread. The least recently used go first."""

    def __init__(self) -> None:
        self.version = 0
        self._kept: OrderedDict[Key, KeptReply] = OrderedDict()
        self._size = 0
        self._cleared_in = 0
        self._changed_in: dict[Subject, int] = {}

    def get(self, key: Key, now: float) -> KeptReply | None:
        reply = self._kept.get(key)
        if reply is None:
            return None
        if now < reply.holds_until and self._is_current(reply):
            self._kept.move_to_end(key)
            return reply
        self._drop(key)
        return None

    def put(self, key: Key, reply: KeptReply) -> None:
        if not self._is_current(reply):
            return
        if key in self._kept:
            self._drop(key)
        reply.body = bytes(memoryview(reply.body))  # orjson's own buffer can be several times its length
        self._kept[key] = reply
        self._size += size_of(key, reply)
        while self._size > MAX_BYTES:
            self._drop(next(iter(self._kept)))

    def note_changes(self, subjects: Iterable[Subject]) -> None:
        self.version += 1
        for topic, name in subjects:
            self._changed_in[topic, name] = self._changed_in[topic, ANY] = self.version

    def clear(self) -> None:
        self.version += 1
        self._kept, self._changed_in, self._size, self._cleared_in = OrderedDict(), {}, 0, self.version

    def _is_current(self, reply: KeptReply) -> bool:
        if reply.version < self.version:
            changes = (self._changed_in.get(subject, 0) for subject in reply.subjects)
            if max(self._cleared_in, max(changes, default=0)) > reply.version:
                return False
            reply.version = self.version
        return True

    def _drop(self, key: Key) -> None:
        self._size -= size_of(key, self._kept.pop(key))


def size_of(key: Key, reply: KeptReply) -> int:
    return len(reply.body) + sum(map(len, key)) + _ENTRY_BYTES + _SUBJECT_BYTES * len(reply.subjects)


def reply_headers(media_type: str, etag: str, length: int | None) -> list[tuple[bytes, bytes]]:
    """The last three also go with a 304."""
    sized = [] if length is None else [(b"content-length", b"%d" % length)]
    return [*sized, (b"content-type", media_type.encode()), *validators(etag)]


def validators(etag: str) -> list[tuple[bytes, bytes]]:
    return [(b"etag", etag.encode()), (b"cache-control", b"private, no-cache"), (b"vary", b"accept")]

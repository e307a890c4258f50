"""Recognise a file by its content, and unpack gzip, bz2 and zip within the limits."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from stat import S_ISDIR, S_ISREG
from typing import IO

from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.scratch import scratch_folder

ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "parquet": rb"PAR1\x15",
    "netcdf": rb"CDF[\x01\x02\x05]|\x89HDF\r\n",
    "grib": rb".{0,512}?GRIB...[\x01\x02]",  # a bulletin header may come first
}
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password. Save it as xlsx or CSV",
    rb"\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed with xz, zstd, 7z or rar. Use gzip or zip",
    rb".{257}ustar[\0 ]": "a tar archive. Use zip",
    rb"PK.{28}mimetypeapplication/vnd.oasis": "an OpenDocument file. Save it as xlsx or CSV",
    rb"%PDF-": "a PDF document, not a table",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)": "a web page or XML, not a table. Did a download fail",
}
_NOT_DATA = re.compile(
    r"(^|/)(\.[^./]|__MACOSX/|~\$|(readme|licen[cs]e|metadaten_)[^/]*$)"
    r"|\.(pdf|html?|md|xml|png|jpe?g|docx?|idx|index)$",
    re.IGNORECASE,
)
_ALWAYS_UNPACKED_BYTES = 128 * 2**20


@dataclass(frozen=True)
class DataFile:
    path: Path
    name: str
    format: str  # text, xlsx, parquet, netcdf or grib


@contextmanager
def unpacked(path: Path, name: str) -> Iterator[tuple[list[DataFile], list[str]]]:
    """The data files in `path`, which may be one itself, and notes on them. Copies last for the block."""
    try:
        status = path.stat()
        if S_ISDIR(status.st_mode):
            raise InputError(f"{name}: it is a folder. Name the files in it, as in {Path(name) / '*.csv'}.")
        if not S_ISREG(status.st_mode):
            raise InputError(f"{name}: it is not a regular file.")
        if status.st_size > limits.MAX_FILE_BYTES:
            raise LimitError(f"{name}: it is larger than the limit of {limits.MAX_FILE_BYTES >> 30} GiB.")
        format = _format(path, name)
    except OSError as error:
        raise InputError(f"{name}: it cannot be read ({error.strerror}).") from None
    if format not in ("gzip", "bz2", "zip"):
        yield [DataFile(path, name, format)], []
        return
    with scratch_folder() as folder:
        unpacker = _Unpacker(folder, name, status.st_size)
        files = list(unpacker.files(path, name, 0))
        if not files:
            raise InputError(f"{name}: the archive holds no data file.")
        notes = [f"Unpacked from {format}."]
        if unpacker.skipped:
            notes.append(f"Skipped in the archive: {', '.join(map(repr, unpacker.skipped[:8]))}.")
        yield files, notes


def _format(path: Path, name: str) -> str:
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise InputError(f"{name}: it is empty.")
    for signature, what in _UNREAD.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name}: it is {what}.")
    format = next(
        (format for format, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), "text"
    )
    if format == "zip":
        with _damage_explained(name), zipfile.ZipFile(path) as archive:
            return "xlsx" if "xl/workbook.xml" in archive.namelist() else "zip"
    return format


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ARCHIVE_FAULTS as error:
        reason = "it needs a password" if "password" in str(error) else "it is damaged or cut off"
        raise InputError(f"{name}: it cannot be unpacked: {reason}.") from None


class _Unpacker:
    """Everything in one file, however nested, shares one allowance."""

    def __init__(self, folder: Path, name: str, packed_size: int) -> None:
        self.folder, self.name, self.count = folder, name, 0
        by_ratio = max(limits.MAX_PACKING_RATIO * packed_size, _ALWAYS_UNPACKED_BYTES)
        self.allowed, self.written = min(by_ratio, limits.MAX_UNPACKED_BYTES), 0
        self.skipped: list[str] = []

    def files(self, path: Path, name: str, depth: int) -> Iterator[DataFile]:
        format = _format(path, name)
        if format not in ("gzip", "bz2", "zip"):
            yield DataFile(path, name, format)
        elif depth == limits.MAX_ARCHIVE_DEPTH:
            raise LimitError(f"{name}: it is packed more than the limit of {depth} times over.")
        elif format == "zip":
            yield from self._members(path, name, depth)
        else:
            with gzip.open(path) if format == "gzip" else bz2.open(path) as source:
                yield from self.files(self._copy(source, name), name, depth + 1)

    def _members(self, path: Path, name: str, depth: int) -> Iterator[DataFile]:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            # DWD packs its product together with descriptions.
            data = [m for m in members if PurePosixPath(m.filename).name.lower().startswith("produkt_")]
            data = data or [m for m in members if not _NOT_DATA.search(m.filename)]
            self._check(sum(member.file_size for member in data), len(data))
            self.skipped += sorted({m.filename for m in members} - {m.filename for m in data})
            for member in sorted(data, key=lambda member: member.filename):
                shown = member.filename if member.filename.isprintable() else ascii(member.filename)
                inner = f"{name}/{shown[:200]}"
                with _damage_explained(inner):
                    source = archive.open(member)
                with source:
                    yield from self.files(self._copy(source, inner), inner, depth + 1)

    def _copy(self, source: IO[bytes] | BufferedIOBase, name: str) -> Path:
        """Copies are numbered, so no name in an archive decides where anything is written."""
        self.count += 1
        target = self.folder / str(self.count)
        with target.open("wb") as copy:
            while True:
                with _damage_explained(name):
                    chunk = source.read(2**20)
                if not chunk:
                    return target
                self.written += len(chunk)
                self._check(0, 0)
                copy.write(chunk)

    def _check(self, more_bytes: int, more_files: int) -> None:
        if self.count + more_files > limits.MAX_ARCHIVE_FILES:
            raise LimitError(
                f"{self.name}: it holds more than the limit of {limits.MAX_ARCHIVE_FILES:,} files."
            )
        if self.written + more_bytes > self.allowed:
            raise LimitError(
                f"{self.name}: it unpacks to more than {self.allowed >> 20:,} MiB. The limit is "
                f"{limits.MAX_UNPACKED_BYTES >> 30} GiB, and {limits.MAX_PACKING_RATIO} times its own size."
            )

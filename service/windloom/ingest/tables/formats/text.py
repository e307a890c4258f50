"""A text file in any usual encoding, as UTF-8 with plain line ends."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from windloom.errors import InputError, LimitError
from windloom.ingest import limits

BLOCK_BYTES = 8 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    path: Path
    name: str
    encoding: str
    guessed: bool = False

    def head(self, size: int) -> str:
        """About the first `size` bytes."""
        return next(self._chunks(size), b"").decode(errors="ignore")

    def whole(self) -> bytes:
        return b"".join(self._chunks(BLOCK_BYTES))

    def blocks(self, skip: int = 0, longest: int = limits.MAX_LINE_BYTES) -> Iterator[bytes]:
        """Whole lines, after the first `skip`. Only the file's last line can lack its line end."""
        rest = b""
        for chunk in self._chunks(BLOCK_BYTES):
            data = rest + chunk if rest else chunk
            while skip and (end := data.find(b"\n")) >= 0:
                data, skip = data[end + 1 :], skip - 1
            end = _last_row_end(data, longest)
            rest = data[end:]
            if len(rest) > longest:
                raise LimitError(f"{self.name}: a line is longer than the limit of {longest:,} bytes.")
            if end:
                yield data[:end]
        if rest and not skip:
            yield rest

    def _chunks(self, size: int) -> Iterator[bytes]:
        held, first = b"", True
        for chunk in self._decoded(size):
            data = held + (chunk.removeprefix(codecs.BOM_UTF8) if first else chunk)
            if b"\0" in data:
                raise InputError(
                    f"{self.name}: it holds NUL characters, so it is damaged or not text. Windloom reads "
                    "CSV, xlsx, Parquet, JSON, GRIB and NetCDF, also in gzip, bz2 or zip."
                )
            held, first = b"", False
            if b"\r" in data:
                if data.endswith(b"\r"):  # its line feed may open the next chunk
                    data, held = data[:-1], b"\r"
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield data.removesuffix(b"\x1a")  # DOS's end-of-file mark
        if held:
            yield b"\n"

    def _decoded(self, size: int) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)("replace" if self.guessed else "strict")
        with self.path.open("rb") as file:
            try:
                # Ending at a line's end, where there is one near, saves copying the chunk later.
                while chunk := file.read(size) + file.readline(4096):
                    plain = self.encoding == "utf-8" and chunk.isascii() and not decoder.getstate()[0]
                    yield chunk if plain else decoder.decode(chunk).encode()
                decoder.decode(b"", final=True)
            except UnicodeError as error:
                at = max(file.tell() - len(chunk), 0) + getattr(error, "start", 0)
                raise InputError(
                    f"{self.name}: near byte {at} it is not {self.encoding} text. It is damaged or cut off, "
                    "or needs another --encoding."
                ) from None


def _last_row_end(data: bytes, longest: int) -> int:
    """Where the last line ends that does not end inside quotes."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2:
        start = data.rfind(b"\n", 0, end - 1) + 1
        quotes -= data.count(b'"', start, end)
        end = start
        if len(data) - end > longest // 16:  # a stray quote, such as an inch sign
            return last
    return end


def open_text(path: Path, name: str, encoding: str | None) -> TextFile:
    """A byte-order mark counts first, then `encoding`, then what the bytes allow."""
    with path.open("rb") as file:
        start = file.read(64)
    for mark, marked in _MARKS:
        if start.startswith(mark):
            return TextFile(path, name, marked)
    if encoding:
        return TextFile(path, name, codecs.lookup(encoding).name)
    for zeros, others, wide in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and 0 not in others:
            return TextFile(path, name, wide)
    text = TextFile(path, name, "utf-8")
    try:
        for _ in text._decoded(2**20):
            pass
    except InputError:
        return TextFile(path, name, "cp1252", guessed=True)
    return text


def survives_guess(text: str) -> bool:
    """Whether `text`, read as cp1252, is Latin script that the Central European code page reads alike."""
    foreign = sum(not letter.isascii() for letter in text)
    latin = sum(letter.isascii() and letter.isalpha() for letter in text)
    return foreign <= latin and text.encode("cp1252", "replace").decode("cp1250", "replace") == text

"""From bytes on disk to text: compression, encodings and line ends, in one place."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from io import BytesIO, StringIO
from itertools import islice
from pathlib import Path
from typing import Any

from ..edges.origin import Origin, shown

# Compressed data may expand to this many bytes, or to this many times its size if that is more.
MAX_EXPANDED = 128 * 2**20
MAX_EXPANSION = 100

COMMENT = re.compile(r"^[ \t]*(?:#|%|//).*", re.MULTILINE)
XML_ENTITIES = "XML entities can expand without bound, so they are refused: remove the DOCTYPE"

_HEAD_ROWS = 50
_MARKS = (  # UTF-32's marks begin like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ": lzma}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class File(Origin):
    _faults = TypeError, ValueError  # in a file, a wrong type is a wrong value

    path: Path
    sheet: str = ""  # of a workbook that has several
    name: str = ""  # of its layer, where that is not the file's own
    orders: Mapping[str, list[str]] = field(default_factory=dict)  # of ordered columns

    @property
    def stem(self) -> str:
        return "/".join(filter(None, [self.name, self.sheet])) or _uncompressed(self.path).stem

    @property
    def suffix(self) -> str:
        return _uncompressed(self.path).suffix.lower()

    def warn_of_times(self, kind: str, matters: bool) -> None:
        remedy = ": bin them with window=, or confirm with time=False" * matters
        self.note(None, f"the {kind} are not used, so each layer joins all times{remedy}", matters)

    def locate(self, line: int | None, cause: str) -> str:
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        return f"{self.path}{sheet}{f', line {line}' if line else ''}: {cause}"

    @contextmanager
    def blaming(self, format: str) -> Iterator[None]:
        """Turn whatever a library raises on a damaged file into one kind of error."""
        try:
            yield
        except Exception as error:
            raise self.error(None, f"this is not a valid {format} file ({error})") from None

    def check_expansion(self, size: int, packed: int) -> None:
        if size > (limit := expansion_limit(packed)):
            remedy = "if you trust it, unpack it first, or load it yourself"
            raise self.error(None, f"it expands beyond the limit of {limit:,} bytes: {remedy}")


@dataclass(frozen=True)
class BinaryFile(File):
    data: bytes = b""
    format: str = ""


@dataclass(frozen=True)
class TextFile(File):
    """A decoded file whose lines end in a line feed."""

    text: str = ""
    findings: dict[Any, Any] = field(default_factory=dict)  # spares a reader what sniffing has done

    def lines(self, comments: tuple[str, ...] = ()) -> list[tuple[int, str]]:
        """Return the lines that hold something, stripped and numbered from 1."""
        lines = enumerate(map(str.strip, self.text.split("\n")), 1)
        return [(number, line) for number, line in lines if line and not line.startswith(comments)]

    def warn_of_title(self, number: int, line: str) -> None:
        self.warn(number, f"{shown(line)} is taken for a title, and skipped")

    @cached_property
    def head(self) -> list[tuple[int, str]]:
        """The numbered lines at the top: any opening comments, and some lines after them."""
        head = []
        rows = 0
        for number, line in enumerate(islice(StringIO(self.text[:1_000_000]), 10_000), 1):
            if not is_blank(line):
                head.append((number, line.rstrip("\n")))
                rows += not COMMENT.match(line)
            if rows == _HEAD_ROWS:
                break
        return head

    @cached_property
    def head_rows(self) -> list[tuple[int, str]]:
        """The lines of `head` that are not comments."""
        return [(number, line) for number, line in self.head if not COMMENT.match(line)]


def read_bytes(path: Path) -> bytes:
    """Return a file's content, expanded if it is compressed."""
    file = File(path)
    if path.is_char_device() or path.is_block_device():
        raise file.error(None, "this is a device, not a file")
    data = path.read_bytes()
    for mark, library in _COMPRESSIONS.items():
        if data.startswith(mark):
            try:
                expanded = library.open(BytesIO(data)).read(expansion_limit(len(data)) + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise file.error(None, f"the compressed data is damaged ({error})") from None
            file.check_expansion(len(expanded), len(data))
            return expanded
    return data


def read_text(path: Path, encoding: str | None) -> TextFile:
    return as_text(path, read_bytes(path), encoding)


def as_text(path: Path, data: bytes, encoding: str | None) -> TextFile:
    """Decode a file's content, in the encoding that it marks or else the given one."""
    file = File(path)
    text = _decode(file, data, encoding).replace("\ufeff", "").rstrip("\x1a")  # DOS's end of file
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    if (position := text.find("\0")) >= 0:
        raise file.error(text.count("\n", 0, position) + 1, "this is binary data, not text")
    return TextFile(path, text="" if text.isspace() else text)


def expansion_limit(packed: int) -> int:
    return max(MAX_EXPANDED, MAX_EXPANSION * packed)


def is_blank(line: str) -> bool:
    """Tell whether a line is empty, or a spreadsheet's row of empty cells."""
    return not line.strip(' \t\n\xa0,;|"')


def _uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def _decode(file: File, data: bytes, given: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), given)
    if encoding is None and b"\0" in data[:200]:
        even = data[:200:2].count(0)
        odd = data[1:200:2].count(0)
        if max(even, odd) <= len(data[:200]) / 4 or min(even, odd) > max(even, odd) / 4:
            raise file.error(None, "this is binary data, in no format that can be read")
        encoding = "utf-16-be" if even > odd else "utf-16-le"  # UTF-16 without its mark
    if encoding is None and (declared := _XML_ENCODING.match(data)):
        # We have just read the declaration as ASCII, so one that says UTF-16 is out of date.
        encoding = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise file.error(None, f"{encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1

    # Western Windows text has no valid multi-byte sequences. A file with some is damaged UTF-8.
    if encoding is None and data.decode("utf-8", "ignore").isascii():
        try:
            text = data.decode("cp1252")
        except UnicodeError:
            pass
        else:
            cause = "not UTF-8, so read as Windows-1252; if names look wrong, set encoding="
            file.warn(line, cause)
            return text
    raise file.error(line, f"this is not valid {encoding or 'UTF-8'}: name the right encoding=")

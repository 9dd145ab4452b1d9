"""Finding the fields of a GRIB file by their section lengths, without decoding or even reading their data.

Walking the sections here makes a large file quick to scan, notices truncation, and finds every field of a
message that holds several (U and V, say), which ecCodes hides unless a process-wide switch is on.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from verify_core.errors import FileError, ShortFileError

Span = tuple[int, int]

_END = b"7777"
_SEARCH_BYTES = 65536
# Where each product template keeps its statistical process. All share the layout of the first 34 bytes.
_PROCESS_AT = {0: None, 1: None, 2: None, 8: 46, 11: 49, 12: 48}
_NO_BITMAP_NO_DATA = b"\0\0\0\6\6\xff" + b"\0\0\0\5\7"


@dataclass(frozen=True)
class Message:
    """One field: a whole GRIB1 message, or the sections of a GRIB2 message that make one field."""

    path: Path
    number: int
    indicator: bytes
    """The first 8 bytes."""
    spans: tuple[Span, ...]

    def read(self) -> bytes:
        parts = []
        with self.path.open("rb", buffering=0) as stream:
            for offset, length in self.spans:
                parts.append(_read(stream, offset, length))
                if len(parts[-1]) < length:
                    raise ShortFileError(self.path, f"the file ends within GRIB message {self.number}")
        return parts[0] if self.indicator[7] == 1 else _assemble(self.indicator, parts)


@dataclass(frozen=True)
class Header:
    message: Message
    content: bytes
    """A message that ecCodes can open; in GRIB2, one without its data."""
    kind: bytes | None
    """Equal for fields of one parameter, level and statistic, whatever their time or member."""


def headers(path: Path) -> Iterator[Header]:
    with path.open("rb", buffering=0) as stream:
        size = os.fstat(stream.fileno()).st_size
        offset, number = 0, 0
        while (start := _next_message(stream, path, offset, number)) is not None:
            number += 1
            indicator = _read(stream, start, 16)
            if len(indicator) < 16:
                raise ShortFileError(path, f"the file is truncated within GRIB message {number}")
            if indicator[7] not in (1, 2):
                raise FileError(path, f"GRIB message {number} is damaged: it claims edition {indicator[7]}")
            length = int.from_bytes(indicator[8:]) if indicator[7] == 2 else _grib1_length(stream, start)
            if start + length > size:
                raise ShortFileError(
                    path,
                    f"the file is truncated: GRIB message {number} needs {length} bytes "
                    f"but only {size - start} are left",
                )
            if length < 20 or _read(stream, start + length - 4, 4) != _END:
                raise FileError(path, f"GRIB message {number} is damaged: it does not end where it says")
            whole = Message(path, number, indicator[:8], ((start, length),))
            yield from _grib2_fields(stream, whole) if indicator[7] == 2 else [_grib1_field(stream, whole)]
            offset = start + length
        if not number:
            raise FileError(path, "the file holds no GRIB message")


def _read(stream: BinaryIO, offset: int, length: int) -> bytes:
    return os.pread(stream.fileno(), length, offset)


def _next_message(stream: BinaryIO, path: Path, offset: int, number: int) -> int | None:
    """Padding, bulletin headings and junk at the end are passed over; a message with a damaged start is not."""
    if _read(stream, offset, 4) == b"GRIB":
        return offset
    ahead = _read(stream, offset, _SEARCH_BYTES)
    between, found, _ = ahead.partition(b"GRIB")
    if not found and (ahead.endswith((b"G", b"GR", b"GRI")) or ahead.count(0) == _SEARCH_BYTES):
        raise ShortFileError(path, f"the file is truncated at the start of GRIB message {number + 1}")
    lengths = (int.from_bytes(ahead[4:7]), int.from_bytes(ahead[8:16]))
    headless = any(between[length - 4 : length] == _END for length in lengths if length)
    if headless or len(between) == _SEARCH_BYTES or (found and _END in between):
        raise FileError(path, f"what follows byte {offset} is not a GRIB message; the file is damaged")
    return offset + len(between) if found else None


def _grib1_length(stream: BinaryIO, start: int) -> int:
    length = int.from_bytes(_read(stream, start + 4, 3))
    if length & 0x800000:
        # ECMWF counts messages over 8 MB in blocks of 120 bytes, less the data section's stated length.
        offset, flags = start + 8, _read(stream, start + 15, 1)[0]
        for present in (True, flags & 0x80, flags & 0x40):
            offset += int.from_bytes(_read(stream, offset, 3)) if present else 0
        if (short_by := int.from_bytes(_read(stream, offset, 3))) < 120:
            return (length & 0x7FFFFF) * 120 - short_by + 4
    return length


def _grib1_field(stream: BinaryIO, message: Message) -> Header:
    product = _read(stream, message.spans[0][0] + 8, 44)
    local = product[40:44] if int.from_bytes(product[:3]) > 40 else b""
    return Header(message, b"", b"1" + product[3:5] + product[8:12] + product[20:21] + product[25:26] + local)


def _grib2_fields(stream: BinaryIO, whole: Message) -> Iterator[Header]:
    ((start, length),) = whole.spans
    spans: dict[int, Span] = {}
    texts: dict[int, bytes] = {}
    bitmap: Span | None = None
    offset, end = start + 16, start + length - 4
    damaged = FileError(whole.path, f"GRIB message {whole.number} is damaged: its sections do not add up")
    section = 0
    while offset < end:
        head = _read(stream, offset, 6)
        size, section = int.from_bytes(head[:4]), head[4]
        if size < 5 or offset + size > end or not 1 <= section <= 7:
            raise damaged
        spans[section] = (offset, size)
        if section < 6:
            texts[section] = _read(stream, offset, size)
        elif section == 6 and head[5] == 0:
            bitmap = spans[6]
        elif section == 6 and head[5] == 254 and bitmap:
            spans[6] = bitmap
        elif section == 7:
            if not spans.keys() >= {1, 3, 4, 5, 6}:
                raise damaged
            message = replace(whole, spans=tuple(spans[n] for n in sorted(spans)))
            content = _assemble(whole.indicator, [*(texts[n] for n in sorted(texts)), _NO_BITMAP_NO_DATA])
            yield Header(message, content, _grib2_kind(whole.indicator, texts[1], texts[4]))
        offset += size
    if section != 7:
        raise damaged


def _grib2_kind(indicator: bytes, identification: bytes, product: bytes) -> bytes | None:
    template = int.from_bytes(product[7:9])
    if template not in _PROCESS_AT:
        return None
    at = _PROCESS_AT[template]
    process = product[at : at + 1] if at else b""
    derived = product[34:35] if template in (2, 12) else b""  # An ensemble's mean or its spread.
    return b"2" + indicator[6:7] + identification[5:11] + product[7:12] + product[22:34] + derived + process


def _assemble(indicator: bytes, sections: list[bytes]) -> bytes:
    length = 16 + sum(map(len, sections)) + len(_END)
    return b"".join([indicator, length.to_bytes(8), *sections, _END])

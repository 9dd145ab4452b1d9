"""Which reader a file needs. Adding a format is one reader module and one entry here."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from verify_core.errors import FileError, ShortFileError
from verify_core.readers import imd
from verify_core.readers.limits import check_size
from verify_core.readers.quantities import best_candidates
from verify_core.readers.records import Record, Request

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Format:
    name: str
    reader: str
    """The module whose `scan(path, request)` reads it, imported only when it is needed."""
    recognises: Callable[[Path, bytes], bool]
    """Judges by the file's name and first bytes."""


FORMATS = {
    entry.name: entry
    for entry in (
        Format("netcdf", "netcdf", lambda _, head: head[:4] in (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")),
        Format("grib", "grib", lambda _, head: b"GRIB" in head),
        *(Format(layout.name, "imd", layout.recognises) for layout in imd.LAYOUTS.values()),
    )
}


def format_of(path: Path, declared: str | None = None) -> Format:
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if len(head) < 8:
        raise ShortFileError(path, f"the file is {'only a few bytes long' if head else 'empty'}")
    if declared:
        return FORMATS[declared]
    for candidate in FORMATS.values():
        if candidate.recognises(path, head):
            return candidate
    if head.startswith((b"\x1f\x8b", b"BZh", b"PK\3\4", b"\xfd7zXZ")):
        raise FileError(path, "the file is compressed; unpack it first")
    raise FileError(
        path,
        "the file is not GRIB or NetCDF and has none of IMD's standard names; "
        f"if it has no header, give its `format` (one of {', '.join(imd.LAYOUTS)})",
    )


def scan(path: Path, request: Request) -> list[Record]:
    """The wanted records of a file, from its headers alone."""
    check_size(path)
    found = format_of(path, request.format)
    reader = importlib.import_module(f"verify_core.readers.{found.reader}")
    records: list[Record] = reader.scan(path, replace(request, format=found.name))
    return best_candidates(records, request)


def companions(path: Path) -> list[Path]:
    """The other files that a file's values come from."""
    return []

"""The one place where the bytes of a text file become text."""

import codecs
from pathlib import Path

from verify_core.errors import FileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with Unix line ends: UTF-8, UTF-16 or UTF-32 as marked, else Windows-1252."""
    content = path.read_bytes()
    chosen = marked_encoding(content) or encoding
    for candidate in [chosen] if chosen else ["utf-8", "cp1252"]:
        try:
            text = content.decode(candidate)
        except UnicodeDecodeError as error:
            fault = error
        else:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise FileError(path, f"byte {fault.start} is not {fault.encoding} text; save the file as UTF-8")


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that a zero in every other byte gives away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    for zeros, letters, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None

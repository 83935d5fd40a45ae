"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from symqueue.errors import DomainError, LimitError
from symqueue.reader.tex.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip


def read_text(path: Path) -> str:
    """The text with plain line ends, from UTF-8, UTF-16 or UTF-32, or failing those Windows-1252."""
    try:
        if not path.is_file():
            raise DomainError(f"there is no file {path}")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise LimitError(f"{path} is beyond the limit of {MAX_FILE_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise DomainError(f"cannot read {path}: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding) if encoding else "".join(map(_line, data.splitlines(keepends=True)))
    except UnicodeDecodeError as error:
        raise DomainError(f"{path} is not valid {encoding}: see byte {error.start}") from None
    if "\0" in text.rstrip("\0"):
        raise DomainError(f"{path} is no text file")
    return re.sub("\r+\n|[\r\u2028\u2029\x85]", "\n", text.replace("\ufeff", ""))


def _line(data: bytes) -> str:
    """Each line by itself, since pasting can mix the two encodings in one file."""
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")

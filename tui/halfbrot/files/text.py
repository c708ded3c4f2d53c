"""Reading a text file, however an editor saved it."""

import codecs
from pathlib import Path

from halfbrot.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"


class UnreadableError(InputError):
    """Nothing is known of what the file holds."""


def read_text(path: Path, max_bytes: int) -> str:
    """The text, with plain newlines. Errors leave it to the caller to name the file."""
    try:
        if not path.is_file():  # opening a named pipe would wait for ever
            raise UnreadableError("not a file" if path.exists() else "no such file")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UnreadableError(error.strerror) from None
    if len(data) > max_bytes:
        raise InputError(f"larger than the limit of {max_bytes:,} bytes")

    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is in an unknown encoding; save it as UTF-8") from None
    if "\0" in text:
        raise InputError("not text, or UTF-16 without a byte-order mark; save it as UTF-8")
    return text.rstrip(_DOS_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")

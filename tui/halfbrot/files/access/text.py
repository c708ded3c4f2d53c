"""Reading a text file, however an editor saved it."""

import codecs
import os
import re
from pathlib import Path

from halfbrot.errors import InputError, printable

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LIKELY_CHARACTER = re.compile("[À-ÖØ-öø-ÿ°\u2013\u2014\u2019\u201c\u201d]")
_INVALID_BYTE = re.compile("[\udc80-\udcff]")
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{4}")
_DOS_END_OF_FILE = "\x1a"


class UnreadableError(InputError):
    """Nothing is known of what the file holds."""


def read_text(path: Path, max_bytes: int, warnings: list[str] | None = None) -> str:
    """The text, with plain newlines. Errors leave it to the caller to name the file.

    `warnings` is for a file whose words will be shown, and so must not be garbled unnoticed.
    """
    try:
        if not path.is_file():  # opening a named pipe would wait for ever
            raise UnreadableError("not a file" if path.exists() else "no such file")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise UnreadableError(getattr(error, "strerror", error)) from None
    if len(data) > max_bytes:
        raise InputError(f"larger than the limit of {max_bytes:,} bytes")

    text = _decode_unicode(data)
    if text is None:
        text = _decode_code_page(data)
        if warnings is not None and _RUN_OF_HIGH_BYTES.search(data):
            warnings.append(printable(f"{path.name}: its code page is unknown; save it as UTF-8"))
    text = text.partition(_DOS_END_OF_FILE)[0]
    if "\0" in text:
        raise InputError("it is not text")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as text from a web page has
    return text.replace("\r\n", "\n").replace("\r", "\n")


def split_entry(name: str, folder: Path) -> tuple[Path, str]:
    """FILE or FILE:NAME, for the kinds of file that have several entries."""
    match = re.fullmatch(r"(.*\.(?:par|frm|ugr)):(.*)", name, re.IGNORECASE)
    file, entry = match.groups() if match else (name, "")
    return folder / os.path.expanduser(file), entry  # noqa: PTH111 - this one never raises


def _decode_unicode(data: bytes) -> str | None:
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig"
    )
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding != "utf-8-sig":
        return data.decode(encoding, errors="replace").rstrip("\ufffd")
    text = data.decode(encoding, errors="surrogateescape")
    strays = len(_INVALID_BYTE.findall(text))
    if 3 * strays > len(text) - len(text.encode("ascii", errors="ignore")):
        return None
    # It is UTF-8, if with a few bytes from another editor.
    return _INVALID_BYTE.sub(lambda byte: _decode_code_page(bytes([ord(byte[0]) & 255])), text)


def _decode_code_page(data: bytes) -> str:
    """Windows and DOS keep their accents in different places, so the wrong one makes symbols."""
    texts = (data.decode(page, errors="replace") for page in ("cp1252", "cp437"))
    return max(texts, key=lambda text: len(_LIKELY_CHARACTER.findall(text)))

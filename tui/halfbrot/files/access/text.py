"""Reading a text file, whatever encoding and line endings an editor saved it with."""

import codecs
import re
from pathlib import Path

from halfbrot.errors import InputError, printable
from halfbrot.folders import typed_path

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LIKELY_CHARACTER = re.compile("[À-ÖØ-öø-ÿ°\u2013\u2014\u2019\u201c\u201d]")
"""A non-ASCII character that is common in Western text, and so suggests a correct decoding."""
_INVALID_BYTE = re.compile("[\udc80-\udcff]")
"""The character that the `surrogateescape` error handler puts in place of a byte of bad UTF-8."""
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{4}")
"""Four non-ASCII bytes in a row, which suggest a script that no Western code page has."""
_DOS_END_OF_FILE = "\x1a"
"""Ctrl-Z, which ends the text of a DOS file. Anything after it is dropped."""


class UnreadableError(InputError):
    """The file could not be read at all, so nothing is known of what it holds."""


def read_text(path: Path, max_bytes: int, warnings: list[str] | None = None) -> str:
    """Return a file's text, with its encoding detected and every line ending made a line feed.

    Raises `InputError`, whose message leaves it to the caller to name the file. Pass `warnings` if
    the text will be shown to the user: a warning is appended if it has probably been garbled.
    """
    try:
        if not path.is_file():  # opening a named pipe would wait for ever
            raise UnreadableError("not a file" if path.exists() else "no such file")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise UnreadableError(getattr(error, "strerror", error)) from None
    text = decode_text(data, max_bytes)
    if warnings is not None and _RUN_OF_HIGH_BYTES.search(data) and _decode_unicode(data) is None:
        warnings.append(printable(f"{path.name}: its code page is unknown; save it as UTF-8"))
    return text


def decode_text(data: bytes, max_bytes: int) -> str:
    """Return the text of a file's bytes, as `read_text` does. Raises `InputError`."""
    if len(data) > max_bytes:
        raise InputError(f"larger than the limit of {max_bytes:,} bytes")

    text = _decode_unicode(data)
    if text is None:
        text = _decode_code_page(data)
    text = text.partition(_DOS_END_OF_FILE)[0]
    if "\0" in text:
        raise InputError("it is not text")
    return with_plain_blanks(text)


def with_plain_blanks(text: str) -> str:
    """Return a text in which each line ends in a line feed, and no space is a no-break one."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # common in text copied from a web page
    return text.replace("\r\n", "\n").replace("\r", "\n")


def split_entry(name: str, folder: Path) -> tuple[Path, str]:
    """Split FILE:ENTRY into the file's path and the entry's name, which is empty for a plain FILE.

    Only .par, .frm and .ugr files have named entries. A relative path starts from `folder`.
    """
    match = re.fullmatch(r"(.*\.(?:par|frm|ugr)):(.*)", name, re.IGNORECASE)
    file, entry = match.groups() if match else (name, "")
    return folder / typed_path(file), entry


def _decode_unicode(data: bytes) -> str | None:
    """Decode UTF-8, UTF-16 or UTF-32, or return None if the data seems to be none of them."""
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace").rstrip("\N{REPLACEMENT CHARACTER}")
    if data.isascii():  # as most files are, and then the searches below would only take time
        return data.decode("ascii")
    text = data.decode("utf-8-sig", errors="surrogateescape")
    invalid_count = len(_INVALID_BYTE.findall(text))
    non_ascii_count = len(text) - len(text.encode("ascii", errors="ignore"))
    if invalid_count > non_ascii_count / 3:  # too many for a few strays, so it is a code page
        return None
    # This is UTF-8, though another editor may have added a few bytes in a code page.
    return _INVALID_BYTE.sub(_decode_invalid_byte, text)


def _wide_encoding(data: bytes) -> str | None:
    """Return the name of the codec if the data starts like UTF-16 or UTF-32, or else None."""
    for byte_order_mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(byte_order_mark):
            return encoding
    if data[:2].count(0) == 1:  # a Latin character in UTF-16, with no byte order mark
        return "utf-16-le" if data[0] else "utf-16-be"
    return None


def _decode_invalid_byte(match: re.Match[str]) -> str:
    """Return the character that a byte of bad UTF-8 stands for in a Western code page."""
    original_byte = ord(match[0]) & 0xFF
    return _decode_code_page(bytes([original_byte]))


def _decode_code_page(data: bytes) -> str:
    """Decode in the Western code page of Windows or of DOS, whichever makes likelier text.

    The two have their accented letters at different codes, so the wrong one turns them to symbols.
    """
    texts = (data.decode(code_page, errors="replace") for code_page in ("cp1252", "cp437"))
    return max(texts, key=lambda text: len(_LIKELY_CHARACTER.findall(text)))

"""What halfbrot's TOML files have in common: a format version, and errors that name the line.

A *document* is TOML text whose top-level `version` key is the version of its format.
"""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from halfbrot.errors import InputError, quoted, unknown_name_error

_MAX_PROBLEM_CHARS = 200
"""The most characters of the parser's own message that an error repeats."""


class NewerFormatError(InputError):
    """The file was written by a later release of halfbrot, and must not be overwritten."""


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML. Raises `InputError`, with the line number if the parser knows the position."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        last_line = text.rstrip().count("\n") + 1
        problem = str(error).replace("at end of document", f"at line {last_line}")
        raise InputError(f"not valid TOML: {problem[:_MAX_PROBLEM_CHARS]}") from None


def parse_document(text: str, max_version: int) -> dict[str, Any]:
    """Parse a document, check its version, and return its table without the `version` key.

    A missing version counts as 1. One above `max_version` raises `NewerFormatError`.
    """
    table = parse_toml(text)
    version = table.pop("version", 1)
    if type(version) is not int:  # `isinstance` would accept a boolean
        raise InputError("version must be a whole number, without quotes")
    if not 1 <= version <= max_version:
        error_type = NewerFormatError if version > max_version else InputError
        supported = f"up to {max_version}" if max_version > 1 else max_version
        raise error_type(f"version is {quoted(version)}, and this halfbrot reads {supported}")
    return table


def write_document(table: Mapping[str, Any], version: int) -> str:
    """Return a table as TOML text that starts with its format version."""
    import tomli_w

    return tomli_w.dumps({"version": version, **table})


def reject_unknown_keys(table: Mapping[str, object], *known: str) -> None:
    """Raise `InputError` for the first key of a table that is not among the known ones."""
    for key in table:
        if key not in known:
            raise unknown_name_error("key", key, known)


def line_of(text: str, key: str, after: int = 0) -> int:
    """Return the number, from 1, of the first line past line `after` that sets a key.

    This is for error messages. It searches the text without parsing it, so it can be wrong. If no
    such line is found, the result is `after`, or 1 at least.
    """
    # The key may be quoted, dotted, in an inline table, or the name of a [table].
    sets_key = re.compile(rf"""(^|[\s.{{,\[])["']?{re.escape(key)}["']?\s*[=\].]""")
    for number, line in enumerate(text.split("\n")[after:], after + 1):
        if sets_key.search(line) and not line.lstrip().startswith("#"):
            return number
    return max(1, after)

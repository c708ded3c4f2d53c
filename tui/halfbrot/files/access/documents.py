"""What our TOML files have in common: a format version, and errors that name the line."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from halfbrot.errors import InputError, quoted, unknown


class NewerFormatError(InputError):
    """The file is from a later halfbrot, and is to be left alone."""


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = f"at line {text.rstrip().count(chr(10)) + 1}"
        problem = str(error).replace("at end of document", place)[:200]
        raise InputError(f"not valid TOML: {problem}") from None


def parse_document(text: str, version: int) -> dict[str, Any]:
    """The table, less its version, which may be any up to this. With none, it is of 1."""
    table = parse_toml(text)
    found = table.pop("version", 1)
    if type(found) is not int:
        raise InputError("version must be a whole number, without quotes")
    if not 1 <= found <= version:
        kind = NewerFormatError if found > version else InputError
        known = f"up to {version}" if version > 1 else version
        raise kind(f"version is {quoted(found)}, and this halfbrot reads {known}")
    return table


def write_document(table: Mapping[str, Any], version: int) -> str:
    import tomli_w

    return tomli_w.dumps({"version": version, **table})


def reject_unknown_keys(table: Mapping[str, object], *known: str) -> None:
    for key in table:
        if key not in known:
            raise unknown("key", key, known)


def line_of(text: str, key: str, after: int = 0) -> int:
    """The number of the first line past `after` that sets a key, as far as a search can tell."""
    sets_key = re.compile(rf"""(^|[\s.{{,\[])["']?{re.escape(key)}["']?\s*[=\].]""")
    for number, line in enumerate(text.split("\n")[after:], after + 1):
        if sets_key.search(line) and not line.lstrip().startswith("#"):
            return number
    return max(1, after)

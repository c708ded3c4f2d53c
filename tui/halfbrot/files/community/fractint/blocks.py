"""The blocks `Name { ... }` of a .par or a .frm, and the items in them."""

import quopri
import re
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from halfbrot.coordinates import parse_number
from halfbrot.errors import InputError
from halfbrot.files.community.conversions import MAX_ENTRIES
from halfbrot.view import ViewError

Entry: TypeAlias = dict[str, str]

_WRAPPED_ITEMS = (
    re.compile(r"(?i)\b(?:center-mag|corners|params)=\S*+(?:\s*\n\s*[-+./0-9e]++(?!\S))+"),
    re.compile(r"(?i)\bcolors=[^\s@]{30,}+(?:\s*\n\s*(?!reset\b)[0-9a-z_`<>#]++(?!\S))+"),
)
"""Long values that mail has broken over lines, without the backslash that Fractint would write."""


class Block(NamedTuple):
    heading: str
    body: str
    """With its comments blanked."""
    line: int
    column: int
    """Of its opening brace, from 1."""
    strays: list[tuple[int, str]]
    """The lines on either side of it that belong to no block, each with its number."""

    @property
    def formula_name(self) -> str:
        return re.split(r"[\s(\[]", re.sub(r"(?i)^frm:\s*", "", self.heading))[0]


class EntryInFile(NamedTuple):
    items: Entry
    block: Block


def parse_blocks(text: str) -> list[Block]:
    if "type=3D" in text or "reset=3D" in text:  # as mail has it
        text = quopri.decodestring(text.encode()).decode(errors="replace")
    blocks: list[Block] = []
    strays: list[tuple[int, str]] = []
    line = 1
    *closed_parts, last_part = re.sub(r";[^\n]*", "", text).split("}")
    for part in closed_parts:
        before, brace, body = part.rpartition("{")
        gap, _, heading = before.rstrip().rpartition("\n")
        heading = heading.strip()
        is_block = brace and heading and heading.lower() != "comment"
        # Braces with no name hold a comment, unless what they hold is plainly an entry.
        is_understood = brace and (heading or not re.search(r"\b(type|reset)=", body))
        found = _numbered_lines(gap if is_understood else part, line)
        strays += found
        if blocks:
            blocks[-1].strays.extend(found)
        if is_block:
            column = len(before) - before.rfind("\n")
            blocks.append(Block(heading, body, line + before.count("\n"), column, strays))
            strays = []
        line += part.count("\n")
        if len(blocks) > MAX_ENTRIES:
            raise InputError(f"it has more than the limit of {MAX_ENTRIES:,} entries")
    if blocks:
        blocks[-1].strays.extend(_numbered_lines(last_part, line))
    return blocks


def _numbered_lines(text: str, first_number: int) -> list[tuple[int, str]]:
    """Those that are not blank."""
    lines = enumerate(text.split("\n"), first_number)
    return [(number, line) for number, line in lines if line.strip()]


def parse_items(text: str) -> Entry:
    """In the order in which each was last given."""
    entry: Entry = {}
    text = re.sub(r"\\[ \t]*\n\s*", "", text)
    for wrapped in _WRAPPED_ITEMS:
        text = wrapped.sub(lambda item: "".join(item[0].split()), text)
    for item in re.sub(r"(?i)(?<=\S)(?=params=)", " ", text).split():
        key, _, value = item.partition("=")
        entry.pop(key.lower(), None)
        entry[key.lower()] = value
    return entry


def parse_entries(text: str, is_frm: bool = False) -> dict[str, EntryInFile]:
    """By name. Of several with one name, the first is the one that Fractint opens."""
    entries: dict[str, EntryInFile] = {}
    for block in parse_blocks(text):
        if is_frm:
            settings = block.heading.partition("[")[2].partition("]")[0]
            given = {"type": "formula", "formulaname": block.formula_name}
            entries.setdefault(
                block.formula_name, EntryInFile(parse_items(settings) | given, block)
            )
        elif not re.match("(?i)(frm|ifs|lsys):", block.heading):
            entries.setdefault(block.heading, EntryInFile(parse_items(block.body), block))
    if not entries:
        raise InputError("it has no entry of the form Name { ... }")
    return entries


def last_key_of(entry: Entry, *rivals: str) -> str:
    return next((key for key in reversed(entry) if key in rivals), "")


def read_numbers(entry: Entry, key: str, least: int, most: int) -> list[Decimal]:
    parts = entry[key].split("/")
    try:
        if not least <= len(parts) <= most:
            raise InputError(f"it takes {least} to {most} numbers")
        return [parse_number(part or "0") for part in parts]
    except InputError as error:
        raise ViewError(key, str(error)) from None

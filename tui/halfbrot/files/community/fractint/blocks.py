"""Splitting Fractint's .par and .frm files into blocks, and an entry's block into items.

Both kinds of file are a series of blocks, `Name { ... }`, and ";" starts a comment. In a .frm,
every block is a formula. In a .par, a block is an entry, which describes one picture by `key=value`
items, unless its name has a prefix such as "frm:". In a value, "/" separates the numbers of a list.

These files have often been through mail, so the parser repairs the damage that mail does.
"""

import quopri
import re
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from halfbrot.coordinates import parse_number
from halfbrot.errors import InputError
from halfbrot.files.community.entry_choice import MAX_ENTRIES
from halfbrot.files.community.import_warnings import StrayLine, nonblank_lines
from halfbrot.view import ViewError

Entry: TypeAlias = dict[str, str]
"""The items of a .par entry, as values by lower-case key. The key that was set last comes last."""

_COMMENT = re.compile(r";[^\n]*")
_LINE_CONTINUATION = re.compile(r"\\[ \t]*\n\s*")
"""A backslash at the end of a line, which joins the next line on without its indentation."""
_WRAPPED_ITEMS = (
    re.compile(r"(?i)\b(?:center-mag|corners|params)=\S*+(?:\s*\n\s*[-+./0-9e]++(?!\S))+"),
    re.compile(r"(?i)\bcolors=[^\s@]{30,}+(?:\s*\n\s*(?!reset\b)[0-9a-z_`<>#]++(?!\S))+"),
)
"""A list of numbers, and a list of colours, that mail has wrapped without Fractint's backslash."""
_MISSING_SPACE_BEFORE_PARAMS = re.compile(r"(?i)(?<=\S)(?=params=)")
"""The position at which "params=" has run on from the item before it."""
_NON_ENTRY_HEADING = re.compile("(?i)(frm|ifs|lsys):")
"""The prefix of a block in a .par that defines a formula, an IFS or an L-system."""


class Block(NamedTuple):
    """One `heading { body }` of a .par or a .frm file."""

    heading: str
    """The text before the opening brace, such as "Name", "frm:Name" or "Name(XAXIS)"."""
    body: str
    """The text between the braces, with comments removed and line breaks kept."""
    line: int
    """The line of the opening brace in the file, counted from 1."""
    column: int
    """The column of the opening brace, counted from 1."""
    stray_lines: list[StrayLine]
    """The lines that belong to no block, between this block and the ones before and after it."""

    @property
    def formula_name(self) -> str:
        """The heading without "frm:" before it, or any "(symmetry)" or "[items]" after it."""
        heading = re.sub(r"(?i)^frm:\s*", "", self.heading)
        return re.split(r"[\s(\[]", heading)[0]


class EntryInFile(NamedTuple):
    """The items of an entry, together with the block of the file that they came from."""

    entry: Entry
    block: Block


def parse_blocks(text: str) -> list[Block]:
    """Return the blocks of a .par or a .frm file in order, leaving out those that are comments."""
    if "type=3D" in text or "reset=3D" in text:  # mail's quoted-printable writes "=" as "=3D"
        text = quopri.decodestring(text.encode()).decode(errors="replace")
    blocks: list[Block] = []
    strays_since_last_block: list[StrayLine] = []
    line_number = 1  # where the current chunk starts
    *chunks, after_last_brace = _COMMENT.sub("", text).split("}")
    for chunk in chunks:
        block, stray_text = _parse_chunk(chunk, line_number)
        strays_since_last_block += nonblank_lines(stray_text, line_number)
        if block:
            # A stray line could be meant for the block on either side, so both report it.
            if blocks:
                blocks[-1].stray_lines.extend(strays_since_last_block)
            block.stray_lines.extend(strays_since_last_block)
            strays_since_last_block = []
            blocks.append(block)
        if len(blocks) > MAX_ENTRIES:
            raise InputError(f"it has more than the limit of {MAX_ENTRIES:,} entries")
        line_number += chunk.count("\n")
    if blocks:
        strays_since_last_block += nonblank_lines(after_last_brace, line_number)
        blocks[-1].stray_lines.extend(strays_since_last_block)
    return blocks


def _parse_chunk(chunk: str, first_line_number: int) -> tuple[Block | None, str]:
    """Parse the text between one closing brace and the next.

    Return the block that the chunk ends with, if any, and the text at its start that is not
    understood.
    """
    before_brace, brace, body = chunk.rpartition("{")
    if not brace:
        return None, chunk
    before_heading, _, heading = before_brace.rstrip().rpartition("\n")
    heading = heading.strip()
    if not heading and re.search(r"\b(type|reset)=", body):  # an entry that has lost its name
        return None, chunk
    if not heading or heading.lower() == "comment":  # both are ways to write a comment
        return None, before_heading
    line = first_line_number + before_brace.count("\n")
    column = len(before_brace) - before_brace.rfind("\n")
    return Block(heading, body, line, column, stray_lines=[]), before_heading


def parse_items(text: str) -> Entry:
    """Parse whitespace-separated `key=value` items. Of repeated keys, the last wins."""
    text = _LINE_CONTINUATION.sub("", text)
    for wrapped_item in _WRAPPED_ITEMS:
        text = wrapped_item.sub(lambda match: "".join(match[0].split()), text)
    text = _MISSING_SPACE_BEFORE_PARAMS.sub(" ", text)
    entry: Entry = {}
    for item in text.split():
        key, _, value = item.partition("=")
        entry.pop(key.lower(), None)  # so that a repeated key moves to the end
        entry[key.lower()] = value
    return entry


def parse_entries(text: str, *, is_frm: bool = False) -> dict[str, EntryInFile]:
    """Return the entries of a .par file by name. Of two with one name, Fractint opens the first.

    With `is_frm`, the text is that of a .frm file, and an entry is made up for each formula.
    """
    entries: dict[str, EntryInFile] = {}
    for block in parse_blocks(text):
        if is_frm:
            entries.setdefault(block.formula_name, EntryInFile(_entry_for_formula(block), block))
        elif not _NON_ENTRY_HEADING.match(block.heading):
            entries.setdefault(block.heading, EntryInFile(parse_items(block.body), block))
    if not entries:
        raise InputError("it has no entry of the form Name { ... }")
    return entries


def _entry_for_formula(block: Block) -> Entry:
    """Return an entry that draws a formula, with any items in its heading's square brackets."""
    bracketed = block.heading.partition("[")[2].partition("]")[0]
    return parse_items(bracketed) | {"type": "formula", "formulaname": block.formula_name}


def last_key_of(entry: Entry, *keys: str) -> str:
    """Return whichever of several competing keys an entry sets last, or "" if it sets none."""
    return next((key for key in reversed(entry) if key in keys), "")


def read_numbers(
    entry: Entry, key: str, *, min_count: int, max_count: int, default: str = ""
) -> list[Decimal]:
    """Return the "/"-separated numbers of an item, in which an empty one counts as 0.

    `default` is the value to parse if the entry lacks the key. Raises a `ViewError` that names the
    key if a part is no number, or if there are not from `min_count` to `max_count` of them.
    """
    parts = entry.get(key, default).split("/")
    try:
        if not min_count <= len(parts) <= max_count:
            raise InputError(f"it takes {min_count} to {max_count} numbers")
        return [parse_number(part or "0") for part in parts]
    except InputError as error:
        raise ViewError(key, str(error)) from None

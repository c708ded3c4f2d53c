"""Finding the other files that a Fractint entry refers to: its .frm formula and its .map palette.

An entry is one named picture in a .par file, written as KEY=VALUE items. A block is a heading and a
body in braces, which is how entries and formulas are both stored.

The search covers the folder of the .par file, and conventionally named folders such as `frm` and
`maps` that are inside that folder or next to it. A file there is said to be nearby.
"""

import contextlib
import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

from halfbrot.errors import InputError, quoted
from halfbrot.files.access.text import read_text
from halfbrot.files.community.fractint.blocks import Block, Entry, parse_blocks

MAX_BYTES = 8 * 2**20
"""The size of the largest .frm or .map file that is read on behalf of an entry."""
_FOLDER_NAMES_BY_SUFFIX = {".map": ("map", "maps"), ".frm": ("frm", "formula", "formulas")}
_MAX_FRM_FILES_SEARCHED = 2000
_SIGNIFICANT_NAME_LENGTH = 18
"""Fractint compares only this many characters of a formula's name."""


def find_named_file(par_path: Path, name: str, suffix: str) -> Path | None:
    """Return the nearby file that a .par refers to by `name`, or None if there is none.

    `suffix` is ".map" or ".frm". The name may be a DOS path, be in any case, and lack the suffix.
    """
    return _first_with_name(_nearby_files(par_path, suffix), name, suffix)


def _nearby_files(par_path: Path, suffix: str) -> Iterator[Path]:
    """Yield everything in the folders where files with a suffix are sought, the nearest first."""
    par_folder = par_path.absolute().parent
    folders = [par_folder]
    for parent in (par_folder, par_folder / ".."):
        for name in _FOLDER_NAMES_BY_SUFFIX[suffix]:
            folders += [parent / name, parent / name.upper()]
    for folder in folders:
        with contextlib.suppress(OSError):
            yield from sorted(folder.iterdir())


def _first_with_name(files: Iterable[Path], name: str, suffix: str) -> Path | None:
    """Return the first file called `name` or `name` + `suffix`, ignoring case and any folders."""
    wanted = name.replace("\\", "/").rpartition("/")[2].lower()
    return next((file for file in files if file.name.lower() in (wanted, wanted + suffix)), None)


class FormulaFinder:
    """Finds the formulas for the entries of one .par or .frm file.

    Folder listings and files are cached, so each is read only once however many entries there are.
    """

    def __init__(self, path: Path, text: str) -> None:
        """Make a finder for the file at `path`, whose contents are `text`."""
        self.path = path
        self._texts = {path: text}
        self._formulas: dict[Path, dict[str, Block]] = {}
        """The formulas of the files parsed so far, by file and then by normalised name."""

    def find(self, entry: Entry) -> tuple[Block, Path]:
        """Return the formula that an entry's `formulaname` refers to, and the file that has it.

        The search tries the entry's `formulafile`, then its own file, then every .frm nearby. It
        raises `InputError` if none has the formula.
        """
        name = entry.get("formulaname", "")
        formula_file = entry.get("formulafile", "")
        for path in self._files_to_search(formula_file):
            if block := self._formula_in(path, _normalized_name(name)):
                return block, path
        advice = "nor in a .frm beside it"
        if formula_file:
            advice = f"put {quoted(formula_file)} beside it"
        raise InputError(f"the formula {quoted(name)} is not in the file; {advice}")

    def _files_to_search(self, formula_file: str) -> Iterator[Path]:
        """Yield the files that might have a formula, in order, listing folders only if needed."""
        if formula_file:
            named_file = _first_with_name(self._nearby_paths, formula_file, ".frm")
            if named_file:
                yield named_file
        yield self.path
        yield from self._nearby_frm_files

    @functools.cached_property
    def _nearby_paths(self) -> list[Path]:
        """Everything in the folders where formulas are sought, whatever its suffix."""
        return list(_nearby_files(self.path, ".frm"))

    @functools.cached_property
    def _nearby_frm_files(self) -> list[Path]:
        files = [path for path in self._nearby_paths if path.suffix.lower() == ".frm"]
        return files[:_MAX_FRM_FILES_SEARCHED]

    def _formula_in(self, path: Path, normalized_name: str) -> Block | None:
        """Return a formula of one file, or None if the file lacks it or cannot be read."""
        if path not in self._texts:
            try:
                self._texts[path] = read_text(path, MAX_BYTES)
            except InputError:
                self._texts[path] = ""
        if path not in self._formulas:
            # To save time, a file is parsed only once a wanted name is seen in its text.
            if normalized_name not in self._texts[path].lower():
                return None
            self._formulas[path] = _formulas_by_name(self._texts[path], path)
        return self._formulas[path].get(normalized_name)


def _formulas_by_name(text: str, path: Path) -> dict[str, Block]:
    """Return a file's formulas by normalised name, or none if the file cannot be parsed.

    Of two with one name, the first wins. In a .par, only the blocks headed "frm:" are formulas.
    """
    formulas: dict[str, Block] = {}
    is_par = path.suffix.lower() != ".frm"
    with contextlib.suppress(InputError):
        for block in parse_blocks(text):
            if not is_par or block.heading.lower().startswith("frm:"):
                formulas.setdefault(_normalized_name(block.formula_name), block)
    return formulas


def _normalized_name(name: str) -> str:
    """Return a formula's name as Fractint compares it: in one case, and cut short."""
    return name.lower()[:_SIGNIFICANT_NAME_LENGTH]

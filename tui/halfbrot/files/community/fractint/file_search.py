"""The other files that an entry needs: its formula, and its map of colours."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path

from halfbrot.errors import InputError, quoted
from halfbrot.files.access.text import read_text
from halfbrot.files.community.fractint.blocks import Block, Entry, parse_blocks

MAX_BYTES = 8 * 2**20
_FOLDERS = {".map": ("map", "maps"), ".frm": ("frm", "formula", "formulas")}
_MOST_FILES_SEARCHED = 2000
_LONGEST_NAME = 18
"""Fractint compares no more of a formula's name."""


def files_near(path: Path, ending: str) -> Iterator[Path]:
    """Beside a file, or in a folder for their kind, within its folder or next to that."""
    here = path.absolute().parent
    names = [case for name in _FOLDERS[ending] for case in (name, name.upper())]
    for folder in (here, *(root / name for root in (here, here / "..") for name in names)):
        with contextlib.suppress(OSError):
            yield from sorted(folder.iterdir())


def find_named_file(path: Path, name: str, ending: str) -> Path | None:
    """One that a .par names, as DOS would: in any case, and with any folders."""
    return _first_named(name, ending, files_near(path, ending))


def _first_named(name: str, ending: str, files: Iterator[Path] | list[Path]) -> Path | None:
    wanted = name.replace("\\", "/").rpartition("/")[2].lower()
    return next((each for each in files if each.name.lower() in (wanted, wanted + ending)), None)


class FormulaFinder:
    """Finds the formulas for the entries of one file. It reads no other file more than once."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self._texts = {path: text}
        self._formulas: dict[Path, dict[str, Block]] = {}
        """By file, and then by name."""

    def find(self, entry: Entry) -> tuple[Block, Path]:
        """In the file that the entry names, or in its own, or in any .frm nearby."""
        name, file = entry.get("formulaname", ""), entry.get("formulafile", "")
        for source in self._sources(file):
            if block := self._formula_in(source, _comparable(name)):
                return block, source
        where = f"put {quoted(file)} beside it" if file else "nor in a .frm beside it"
        raise InputError(f"the formula {quoted(name)} is not in the file; {where}")

    def _sources(self, formula_file: str) -> Iterator[Path]:
        if formula_file and (named := _first_named(formula_file, ".frm", self._nearby)):
            yield named
        yield self.path
        yield from self._nearby_formula_files

    @functools.cached_property
    def _nearby(self) -> list[Path]:
        return list(files_near(self.path, ".frm"))

    @functools.cached_property
    def _nearby_formula_files(self) -> list[Path]:
        files = [each for each in self._nearby if each.suffix.lower() == ".frm"]
        return files[:_MOST_FILES_SEARCHED]

    def _formula_in(self, source: Path, name: str) -> Block | None:
        """A file is split into formulas only once a wanted name is seen in its text."""
        if source not in self._texts:
            try:
                self._texts[source] = read_text(source, MAX_BYTES)
            except InputError:
                self._texts[source] = ""
        if source not in self._formulas:
            if name not in self._texts[source].lower():
                return None
            self._formulas[source] = _formulas_by_name(self._texts[source], source)
        return self._formulas[source].get(name)


def _formulas_by_name(text: str, source: Path) -> dict[str, Block]:
    """Of several with one name, the first counts. A file that cannot be split has none."""
    formulas: dict[str, Block] = {}
    is_par = source.suffix.lower() == ".par"
    with contextlib.suppress(InputError):
        for block in parse_blocks(text):
            if not is_par or block.heading.lower().startswith("frm:"):
                formulas.setdefault(_comparable(block.formula_name), block)
    return formulas


def _comparable(name: str) -> str:
    return name.lower()[:_LONGEST_NAME]

"""The formula of an entry, as one line that needs nothing else."""

import re
from decimal import Decimal
from pathlib import Path

from halfbrot.errors import InputError, one_of, quoted
from halfbrot.files.community.fractint.blocks import Block, Entry, read_numbers
from halfbrot.files.community.fractint.built_in_types import (
    BUILT_IN_TYPES,
    FORMULAS_ENDING_ON_Z_POWER,
    TESTS,
    TRIG,
)
from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language.fractint_syntax import read_fractint
from halfbrot.fractals.language.fractint_text import on_one_line, with_opening
from halfbrot.grid import Orientation
from halfbrot.view import View, ViewError

_SCREEN = complex(1024, 768)


def formula_from_block(block: Block, other_file: Path | None) -> str:
    """It is read here once, so that a mistake has the line and the column of its file."""
    try:
        whole = f"{'{':>{block.column}}{block.body}}}"
        read_fractint(whole, first_line=block.line, given=("scrnpix", "scrnmax"))
    except ViewError as error:
        name = quoted(block.formula_name) + (f" of {other_file.name}" if other_file else "")
        raise InputError(f"in the formula {name}: {error.problem}") from None
    return on_one_line(f"{re.sub('[^!-:<-z|~]', '_', block.formula_name)[:40]} {{{block.body}}}")


def built_in_formula(entry: Entry, kind: str, settings: FractintSettings, bailout: Decimal) -> str:
    text = BUILT_IN_TYPES[kind].text
    if settings.needs_orbits:
        # Sectors take the place of a basin's colour.
        text = FORMULAS_ENDING_ON_Z_POWER.get(
            "newton" if kind == "newtbasin" and settings.decomp else kind, text
        )
    start = entry.get("initorbit", "pixel").lower()
    if start != "pixel":
        start = _literal(complex(*read_numbers(entry, "initorbit", 2, 2)))
    test = TESTS[one_of("bailoutest", entry.get("bailoutest", "mod"), TESTS)]
    body = text.replace("TEST", test).replace("TRIG", TRIG.get(settings.function[0], TRIG[""]))
    return f"{kind} {{ {body.replace('start', start).replace('bail', f'{bailout:.15g}')} }}"


def with_view_statements(formula: str, entry: Entry, view: View, mirroring: list[str]) -> str:
    """With statements in its opening for what depends on the entry's view, `mirroring` first."""
    assert view.center and view.zoom
    body = formula.partition("{")[2]
    center, height = complex(view.center), max(4 / float(view.zoom), 1e-100)
    statements = list(mirroring)
    if re.search("(?i)scrn(pix|max)", body):
        orientation = Orientation(view.rotate, bool(view.flip), skew=view.skew)
        a, b = (
            _literal(complex(*orientation.to_screen(*axis)).conjugate() * _SCREEN.imag / height)
            for axis in ((1.0, 0.0), (0.0, 1.0))
        )
        statements += [
            f"scrnmax = {_literal(_SCREEN)}, scrnpix = pixel - {_literal(center)}",
            f"scrnpix = floor(scrnmax/2 + real(scrnpix) * {a} + imag(scrnpix) * {b})",
        ]
    radius, *about = read_numbers({"invert": "0", **entry}, "invert", 1, 3)
    if radius:
        pole = _literal(complex(*about) if len(about) == 2 else center)
        size = float(radius) if radius > 0 else height / 6
        statements.append(f"pixel = {pole} + {_literal(size)} / conj(pixel - {pole})")
    return with_opening(formula, statements) if statements else formula


def _literal(z: complex) -> str:
    if not abs(z.real) + abs(z.imag) < 1e300:
        raise InputError("a number is too large")
    return f"({z.real!r},{z.imag!r})"

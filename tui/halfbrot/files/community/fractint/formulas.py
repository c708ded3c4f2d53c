"""Building the formula for a Fractint entry: one self-contained line in Fractint's language.

An entry of a .par file describes one picture by `key=value` items. Its formula comes either from a
block of a file, `Name { ... }`, or from the template of a built-in type. Whatever else in the entry
changes the iteration is then written into it, so that a view that holds the formula does not depend
on the file.

A formula is `Name { init: loop }`. In its language `pixel` is the point being drawn, `|z|` is the
squared modulus, `(1,-2)` is the number 1 - 2i, and a comparison reads only real parts.
"""

import re
from decimal import Decimal
from pathlib import Path

from halfbrot.errors import InputError, quoted, require_known_name
from halfbrot.files.community.fractint.blocks import Block, Entry, read_numbers
from halfbrot.files.community.fractint.built_in_types import (
    BUILT_IN_TYPES,
    TEMPLATES_ENDING_ON_Z_POWER,
)
from halfbrot.fractals.fractint.settings import FractintSettings
from halfbrot.fractals.language.fractint_syntax import parse_fractint_syntax
from halfbrot.fractals.language.fractint_text import on_one_line, with_init_statements
from halfbrot.grid import Orientation
from halfbrot.view import View, ViewError

_SCREEN_SIZE = complex(1024, 768)
"""The screen that a formula sees in `scrnmax` and `scrnpix`, as width + i height in pixels."""
_MAX_NAME_LENGTH = 40
"""The length to which a formula's name is cut."""
_UNSAFE_NAME_CHARACTER = re.compile("[^!-~]|[;{}]")
"""A character that is not visible ASCII, or that would start a comment or delimit a formula."""
_MIN_VIEW_HEIGHT = 1e-100
"""A floor for the view's height in the plane, which keeps division by it finite at any zoom."""
_MAX_LITERAL = 1e300
"""The bound on |real| + |imag| for a number that is written into a formula."""

_TEST_BY_BAILOUTEST = {
    "mod": "|z| < BAILOUT",
    "real": "sqr(real(z)) < BAILOUT",
    "imag": "sqr(imag(z)) < BAILOUT",
    "or": "sqr(real(z)) < BAILOUT && sqr(imag(z)) < BAILOUT",
    "and": "(sqr(real(z)) < BAILOUT || sqr(imag(z)) < BAILOUT)",
    "manh": "sqr(abs(real(z)) + abs(imag(z))) < BAILOUT",
    "manr": "sqr(real(z) + imag(z)) < BAILOUT",
}
"""The condition for an orbit to go on, for each value of the item `bailoutest`.

Fractint names each test for when the orbit escapes, so "or" has `&&` here and "and" has `||`.
"""
_PRECHECK_BY_FUNCTION = {
    "sin": _TEST_BY_BAILOUTEST["imag"],
    "cos": _TEST_BY_BAILOUTEST["imag"],
    "sinh": _TEST_BY_BAILOUTEST["real"],
    "cosh": _TEST_BY_BAILOUTEST["real"],
    "exp": "|imag(z)| < 1e16 && |real(z)| < 409600 && (z < BAILOUT || cos(imag(z)) < 0)",
}
"""The condition that the types mandelfn and lambdafn check before each step, by their function."""
_DEFAULT_PRECHECK = _TEST_BY_BAILOUTEST["or"]


def formula_from_block(block: Block, other_file: Path | None) -> str:
    """Return the formula in a block of a file, on one line. Raise `InputError` if it has a mistake.

    `other_file` is the block's file if that is not the entry's own, so that an error can name it.
    """
    # The formula is parsed as the file lays it out, so that an error has the right line and column.
    text_as_in_file = "{".rjust(block.column) + block.body + "}"
    try:
        # `with_view_statements` will define the two screen variables.
        parse_fractint_syntax(
            text_as_in_file, first_line=block.line, predefined_names=("scrnpix", "scrnmax")
        )
    except ViewError as error:
        source = f" of {other_file.name}" if other_file else ""
        raise InputError(
            f"in the formula {quoted(block.formula_name)}{source}: {error.problem}"
        ) from None
    name = _UNSAFE_NAME_CHARACTER.sub("_", block.formula_name)[:_MAX_NAME_LENGTH]
    return on_one_line(f"{name} {{{block.body}}}")


def built_in_formula(
    entry: Entry, type_name: str, settings: FractintSettings, squared_bailout: Decimal
) -> str:
    """Return the formula for an entry of a built-in type, by filling in the type's template.

    The entry's `initorbit` can replace the pixel as the starting z, and its `bailoutest` chooses
    the escape test. `settings` are its items about functions and colouring, already parsed.
    """
    start = entry.get("initorbit", "pixel").lower()
    if start != "pixel":
        real, imag = read_numbers(entry, "initorbit", min_count=2, max_count=2)
        start = _literal(complex(real, imag))
    test_name = require_known_name(
        "bailoutest", entry.get("bailoutest", "mod"), _TEST_BY_BAILOUTEST
    )
    body = (
        _template_for(type_name, settings)
        .replace("TEST", _TEST_BY_BAILOUTEST[test_name])
        .replace("PRECHECK", _PRECHECK_BY_FUNCTION.get(settings.function[0], _DEFAULT_PRECHECK))
        .replace("START", start)
        .replace("BAILOUT", f"{squared_bailout:.15g}")  # last, since the tests contain it
    )
    return f"{type_name} {{ {body} }}"


def _template_for(type_name: str, settings: FractintSettings) -> str:
    """Return a built-in type's template, or the variant of it that the colouring needs.

    The variants are of Newton types, for a colouring that needs more than the escape count. Their
    last step leaves a power of z in z, as Fractint's own code does.
    """
    if type_name == "newtbasin" and settings.decomp:
        # `decomp` colours by the angle of the last z, in place of the colours of the basins.
        return TEMPLATES_ENDING_ON_Z_POWER["newton"]
    if settings.needs_orbits and type_name in TEMPLATES_ENDING_ON_Z_POWER:
        return TEMPLATES_ENDING_ON_Z_POWER[type_name]
    return BUILT_IN_TYPES[type_name].template


def with_view_statements(
    formula: str, entry: Entry, view: View, mirror_statements: list[str]
) -> str:
    """Return a formula with statements before its init for all that depends on the entry's framing.

    In order, those are `mirror_statements` (which imitates Fractint's symmetry), the definitions of
    `scrnmax` and `scrnpix` if the formula uses them, and the entry's `invert`. `view` has the
    framing. The statements stay as they are when the user later pans or zooms.
    """
    assert view.center and view.zoom
    center = complex(view.center)
    height = max(4 / float(view.zoom), _MIN_VIEW_HEIGHT)  # a view at zoom 1 is 4 high
    statements = list(mirror_statements)
    body = formula.partition("{")[2]
    if re.search("(?i)scrn(pix|max)", body):
        orientation = Orientation(view.rotate, bool(view.flip), skew=view.skew)
        statements += _screen_statements(center, height, orientation)
    statements += _inversion_statements(entry, center, height)
    return with_init_statements(formula, statements) if statements else formula


def _screen_statements(center: complex, height: float, orientation: Orientation) -> list[str]:
    """Return statements that set `scrnmax` to (width, height) and `scrnpix` to (column, row).

    The arguments describe the view that fills the screen. `height` is in the plane.
    """

    def in_pixels(real: float, imag: float) -> str:
        """Return a step in the plane as a literal (columns, rows), where rows count downwards."""
        right, up = orientation.to_screen(real, imag)
        return _literal(complex(right, -up) * _SCREEN_SIZE.imag / height)

    real_unit = in_pixels(1.0, 0.0)
    imag_unit = in_pixels(0.0, 1.0)
    return [
        f"scrnmax = {_literal(_SCREEN_SIZE)}, scrnpix = pixel - {_literal(center)}",
        f"scrnpix = floor(scrnmax/2 + real(scrnpix) * {real_unit} + imag(scrnpix) * {imag_unit})",
    ]


def _inversion_statements(entry: Entry, view_center: complex, view_height: float) -> list[str]:
    """Return a statement that turns the plane inside out if the entry asks for that, or else none.

    The item is `invert=radius/x/y`. It moves a pixel at a distance d from (x, y) to the distance
    radius / d. A radius of 0 switches it off, and a negative one means a sixth of the view's
    height. Without both x and y, the view's centre is used.
    """
    radius, *coordinates = read_numbers(entry, "invert", min_count=1, max_count=3, default="0")
    if not radius:
        return []
    center = _literal(complex(*coordinates) if len(coordinates) == 2 else view_center)
    scale = _literal(float(radius) if radius > 0 else view_height / 6)
    return [f"pixel = {center} + {scale} / conj(pixel - {center})"]


def _literal(z: complex) -> str:
    """Return a number in Fractint's syntax, `(real,imag)`, with all of its digits."""
    if not abs(z.real) + abs(z.imag) < _MAX_LITERAL:  # written so as to refuse NaN too
        raise InputError("a number is too large")
    return f"({z.real!r},{z.imag!r})"

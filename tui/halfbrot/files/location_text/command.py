"""Reading the view of a `halfbrot` command line, such as the explorer copies. It is not run."""

import itertools
import re
import shlex
import sys
from dataclasses import replace

from halfbrot.errors import InputError, matching_name, quoted
from halfbrot.files.community.import_warnings import abbreviated_list
from halfbrot.files.community.results import Location
from halfbrot.files.places import load_places, whole_fractal_places
from halfbrot.files.stored_views import from_table
from halfbrot.view import OPTIONS, View
from halfbrot.view_values import zoom_for_radius

_PROGRAM = re.compile(r"(?<![\w-])halfbrot(?:\.exe)?[ \t]+(?=[\\\w -]{0,80}?(?:\n\s*)?--[a-z])")
"""The program's name, if an option follows it."""
_ONE_LINE = re.compile(r"(?:.*+\n(?=[ \t]*--[a-z]))*.*")
"""A line, together with those after it that start with an option."""
_OPTIONS_WITHOUT_A_VALUE = "--resume", "--json"
_OTHER_OPTIONS = "graphics", "colors", "cell_aspect", "size", "seconds", "fps", "output", "o"
"""The options that do not describe the view."""
_MAX_WORDS = 100
_MAX_SHOWN_WORDS = 6


def read_command(text: str) -> Location | None:
    """Return the view of the `halfbrot` command in a text, or None if the text has no command."""
    program = _PROGRAM.search(text)
    if not program:
        return None
    is_in_backticks = text[: program.start()].endswith("`")
    line, rest = _split_off_line(text[program.end() :])
    if _PROGRAM.search(rest):
        raise InputError("it has several commands; take one at a time")
    if is_in_backticks:
        line = line.rpartition("`")[0] or line

    options: dict[str, str | bool] = {}
    base = View()
    unused = []
    places = whole_fractal_places() | load_places()
    words = iter(_split_words(line))
    for word in words:
        flag, equals, value = word.partition("=")
        name = flag.lstrip("-").replace("-", "_")
        if word in ("--flip", "--no-flip"):
            options["flip"] = word == "--flip"
        elif place_name := matching_name(word, places):
            base = places[place_name].view
        elif word in _OPTIONS_WITHOUT_A_VALUE or not word.startswith("-"):
            unused.append(word)
        elif name in (*OPTIONS, "radius"):
            options[name] = value if equals else next(words, "")
        elif name in _OTHER_OPTIONS:
            unused.append(word if equals else f"{word} {next(words, '')}")
        else:
            raise InputError(f"{quoted(flag)} is not an option of this halfbrot")

    first_word_after = "".join(rest.split()[:1])
    for word in (*unused, first_word_after):
        if re.fullmatch(r"[0-9][-+.,0-9ei]*", word):
            raise InputError(f"{quoted(word)} seems to have been cut off an option; join it on")
    warnings = []
    if unused:
        shown = abbreviated_list([quoted(word) for word in unused], _MAX_SHOWN_WORDS)
        warnings.append(f"not part of the view, and left out: {shown}")
    return Location(_view_of(options, base), warnings, has_theme="theme" in options)


def _split_off_line(text: str) -> tuple[str, str]:
    """Return a command's arguments on one line, however they were wrapped, and the text after."""
    text = re.sub(r"\\[ \t]*\n", "", text)
    text = re.sub(r"(?<=[0-9.])\n(?=[-+]?[0-9.]*+[0-9]*+[-+ei\n ]|[0-9]{10})", "", text)
    line = _ONE_LINE.match(text)
    assert line
    return line[0], text[line.end() :]


def _split_words(line: str) -> list[str]:
    """Split a command as a shell would, but with nothing expanded."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""  # "#" starts a colour
    if sys.platform == "win32":
        lexer.escape = ""  # a backslash is part of a path
    try:
        words = list(itertools.islice(lexer, _MAX_WORDS + 1))
    except ValueError:
        raise InputError("the command is cut short: a quotation is not closed") from None
    if len(words) > _MAX_WORDS:
        raise InputError(f"the command has more than the limit of {_MAX_WORDS} words")
    return words


def _view_of(options: dict[str, str | bool], base: View) -> View:
    """Return a view with a command's options applied, of which `radius` becomes the zoom."""
    table = {name: value for name, value in options.items() if name != "radius"}
    if "radius" in options:
        if "zoom" in options:
            raise InputError("give --zoom or --radius, not both")
        base = replace(base, zoom=zoom_for_radius(options["radius"]))
    return from_table(table, base)

"""Combining the settings file, the LOCATION argument and the options into what a command uses.

Options take precedence over the location, and the location over the settings file. A `Place` is a
named view, which is what LOCATION is parsed into. In the `chosen_` functions, `options` holds a
command's own options as click passes them, with None for each one that was not given.
"""

import functools
from dataclasses import replace
from typing import Any

import click

from halfbrot.cli.messages import warn
from halfbrot.cli.options import SCREEN_OPTIONS, all_given_options, flag_of, theme_library
from halfbrot.files.places import Place, UnparsedPlace
from halfbrot.files.settings import Settings, load_settings
from halfbrot.fractals.registry import subject_of
from halfbrot.fractals.transitions import (
    theme_for_a_place_without_one,
    with_options,
    without_unsupported_options,
)
from halfbrot.view import DEFAULT_THEME, OPTIONS, View, ViewError


def chosen_settings(options: dict[str, Any]) -> Settings:
    """Load the settings file, warn of its mistakes, and apply the options about the terminal."""
    given = all_given_options(options)
    settings = load_settings(theme_library())
    warn(*settings.problems)
    if "graphics" in given:
        settings = replace(settings, is_graphics_given=True)
    return replace(settings, **{name: given[name] for name in SCREEN_OPTIONS if name in given})


def chosen_view(
    place: Place | None, options: dict[str, Any], default_theme: str = DEFAULT_THEME
) -> View:
    """Return the view of a place, with the options from before and after the command applied.

    Without a place, start from the last view explored if `--resume` was given, and otherwise from
    the default view. `default_theme` is used if neither the place nor the options name a theme.
    Prints any warnings, and raises `click.UsageError` for an option that does not suit the fractal.
    """
    given = all_given_options(options)
    if given.get("resume"):
        if place:
            raise click.UsageError("give a location or --resume, not both")
        from halfbrot.files.bookmarks import load_last_view  # here, for a quicker start

        place = load_last_view()
    if place is None:
        place = Place(name="", description="", view=View())
    place = _with_view_options(place, given, default_theme)
    if place.reading:
        theme_library().warnings.append(place.reading)
    theme_library().warnings.extend(place.warnings)
    warn(*theme_library().warnings)
    try:
        blank_warning = subject_of(place.view).blank_warning
    except ViewError as error:
        message = f"{flag_of(error.field)}: {error.problem}"
        raise click.UsageError(message) from None
    if blank_warning:
        warn(blank_warning)
    return place.view


def entries_for_gallery(
    place: Place | None, options: dict[str, Any], default_theme: str
) -> Place | None:
    """Prepare the entries of a file such as a Fractint .par, for the explorer's gallery to list.

    Returns None unless `place.file_entries` holds such entries. Otherwise returns a copy of the
    place in which each entry, when it is read, gets those of the command's options that suit its
    fractal.
    """
    if not (place and place.file_entries):
        return None
    given = all_given_options(options)

    def read_with_options(entry: UnparsedPlace) -> Place:
        entry_place = _with_view_options(entry.read(), given, default_theme)
        view = without_unsupported_options(entry_place.view)
        subject_of(view)  # raises `InputError` if the view cannot be drawn
        return replace(entry_place, view=view, has_theme=True)

    entries = tuple(
        replace(entry, read=functools.partial(read_with_options, entry))
        for entry in place.file_entries
    )
    return replace(place, file_entries=entries)


def _with_view_options(place: Place, given: dict[str, Any], default_theme: str) -> Place:
    """Return a copy of a place with its theme decided and the given view options applied.

    The theme is that of `--theme`, or else the place's own, or else `default_theme`. But a Fractint
    entry that is given `--coloring indexed` defaults to the VGA palette. A `--theme` that has no
    palette of numbered colours ends the place's own `indexed` colouring.
    """
    view_options = {name: value for name, value in given.items() if name in OPTIONS}
    has_theme_option = "theme" in view_options
    if has_theme_option:
        place = replace(place, has_theme=False)
    elif not place.has_theme:
        default_theme = theme_for_a_place_without_one(place.view, view_options, default_theme)
    place = place.with_resolved_theme(theme_library(), default_theme)
    is_palette = has_theme_option and bool(theme_library().find(view_options["theme"]).palette)
    return replace(place, view=with_options(place.view, view_options, theme_is_palette=is_palette))

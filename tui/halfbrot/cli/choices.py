"""What the user has chosen: a location, the settings file and the options, put together."""

import functools
from dataclasses import replace
from typing import Any

import click

from halfbrot.cli.messages import warn
from halfbrot.cli.options import SCREEN_OPTIONS, all_given_options, flag_of, theme_library
from halfbrot.files.bookmarks import load_last_view
from halfbrot.files.places import Place, UnreadPlace
from halfbrot.files.settings import Settings, load_settings
from halfbrot.fractals.registry import subject_of
from halfbrot.fractals.transitions import with_options, without_unsupported_options
from halfbrot.view import DEFAULT_THEME, OPTIONS, VGA_PALETTE, View, ViewError


def chosen_settings(options: dict[str, Any]) -> Settings:
    """The settings file, overridden by the options."""
    chosen = all_given_options(options)
    settings = load_settings(theme_library())
    warn(*settings.problems)
    return replace(settings, **{name: chosen[name] for name in SCREEN_OPTIONS if name in chosen})


def chosen_view(place: Place | None, options: dict[str, Any], theme: str = DEFAULT_THEME) -> View:
    """The place, overridden by the options given before the command and after it.

    `theme` is for where neither has one of its own.
    """
    chosen = all_given_options(options)
    if chosen.get("resume"):
        if place:
            raise click.UsageError("give a location or --resume, not both")
        place = load_last_view()
    place = _with_view_options(place or Place("", "", View()), chosen, theme)
    theme_library().warnings.extend(place.warnings)
    warn(*theme_library().warnings)
    view = place.view
    try:
        blank_warning = subject_of(view).blank_warning
    except ViewError as error:
        message = f"{flag_of(error.field)}: {error.problem}"
        raise click.UsageError(message) from None
    if blank_warning:
        warn(blank_warning)
    return view


def entries_for_gallery(place: Place | None, options: dict[str, Any], theme: str) -> Place | None:
    """If it comes with the other entries of its file: each has the options that apply to it."""
    if not (place and place.others):
        return None
    chosen = all_given_options(options)

    def read(entry: UnreadPlace) -> Place:
        overridden = _with_view_options(entry.read(), chosen, theme)
        view = without_unsupported_options(overridden.view)
        subject_of(view)
        return replace(overridden, view=view, has_theme=True)

    others = (replace(each, read=functools.partial(read, each)) for each in place.others)
    return replace(place, others=tuple(others))


def _with_view_options(place: Place, chosen: dict[str, Any], theme: str) -> Place:
    """The place in its own theme or else in `theme`, with the view options that were chosen."""
    options = {key: value for key, value in chosen.items() if key in OPTIONS}
    if "theme" in options:
        place = replace(place, has_theme=False)
    elif options.get("coloring") == "indexed" and place.view.fractint and not place.has_theme:
        theme = VGA_PALETTE
    place = place.themed(theme_library(), theme)
    is_palette = "theme" in options and bool(theme_library().find(options["theme"]).palette)
    return replace(place, view=with_options(place.view, options, theme_is_palette=is_palette))

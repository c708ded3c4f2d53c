"""`halfbrot [LOCATION]`: opening the interactive explorer, if there is a terminal for it."""

import os
from collections.abc import Sequence
from typing import Any

import click

from halfbrot.app.launch import explore
from halfbrot.cli.choices import chosen_settings, chosen_view, entries_for_gallery
from halfbrot.cli.messages import warn
from halfbrot.cli.options import has_terminal, theme_library
from halfbrot.files.places import Place
from halfbrot.files.settings import Settings
from halfbrot.motion.tour import Stop
from halfbrot.view import View


def explore_place(place: Place | None, options: dict[str, Any]) -> None:
    """Open the explorer on a place (a named view), or by default on the whole fractal.

    `options` holds the command's options by name, as click passes them.
    """
    settings = chosen_settings(options)
    view = chosen_view(place, options, settings.theme)
    explore_or_print(
        view, settings, opened_entry=entries_for_gallery(place, options, settings.theme)
    )


def explore_or_print(
    view: View,
    settings: Settings,
    tour: Sequence[Stop] = (),
    tour_seconds: float | None = None,
    opened_entry: Place | None = None,
) -> None:
    """Run the explorer and exit with its status. Without a terminal, print the view instead.

    `tour` lists views to fly through in a loop, and `tour_seconds` ends the program after so long.
    `opened_entry` is a place from a file with several entries. With one, the explorer starts in its
    gallery, which lists them all.
    """
    if has_terminal() and os.environ.get("TERM") != "dumb":
        status = explore(view, theme_library(), settings, tour, tour_seconds, opened_entry)
        click.get_current_context().exit(status)
    from halfbrot.cli.commands.render import print_picture

    print_picture(view, None, theme_library().find(view.theme), settings)
    hint = "TERM is dumb" if has_terminal() else "over SSH, use ssh -t"
    warn(f"exploring needs a terminal; {hint}")

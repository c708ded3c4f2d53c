"""`halfbrot demo`, and the loading of the tours that it and `halfbrot movie` play.

A *tour* is a list of *stops*. Each has a view, the time to fly there, the time to stay, and a
caption. The demo is the built-in tour.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from halfbrot.cli.choices import chosen_settings
from halfbrot.cli.messages import warn
from halfbrot.cli.options import SCREEN_OPTIONS, all_given_options, flag_of, theme_library
from halfbrot.files.settings import Settings
from halfbrot.files.tour_file import DEMO, load_tour
from halfbrot.motion.tour import Stop


def play_demo(path: Path | None, seconds: float | None, options: dict[str, Any]) -> None:
    """Open the explorer on a tour, which plays until a key takes over or the seconds are up.

    A `path` of None is the demo, and `seconds` of None is no time limit. `options` has the values
    of the command's other options, by name. Without a terminal, the opening view is printed.
    """
    from halfbrot.cli.commands.explore import explore_or_print

    settings = chosen_settings(options)
    stops = chosen_tour(path, options, settings)
    opening_view = stops[0].view
    if stops[0].seconds:  # the tour flies to its first stop from the whole fractal
        opening_view = replace(opening_view, center=None, zoom=None)
    explore_or_print(opening_view, settings, stops, seconds)


def chosen_tour(path: Path | None, options: dict[str, Any], settings: Settings) -> list[Stop]:
    """Read the tour at `path`, or by default the demo, and print any warnings about it.

    `--theme` replaces the theme of every stop. Any other option is a usage error, except those
    that describe the terminal.
    """
    given = all_given_options(options)
    unsupported = sorted(given.keys() - {"theme", *SCREEN_OPTIONS})
    if unsupported:
        raise click.UsageError(f"a tour takes no {flag_of(unsupported[0])}")
    stops = load_tour(path or DEMO, theme_library(), settings.theme)
    warn(*theme_library().warnings)
    if "theme" in given:
        return [replace(stop, view=replace(stop.view, theme=given["theme"])) for stop in stops]
    return stops

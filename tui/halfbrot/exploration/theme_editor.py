"""`ThemeEditor`: the state of the theme editor, which has no widgets.

Each edit is an ordinary move to a view whose theme is a list of colours, such as "#002,#08f,#fff".
So the picture is recoloured as for any other theme, undo works, and a bookmark or a saved picture
holds the colours. A *draft* is those colours in a form that can be edited.
"""

import random
from collections.abc import Callable
from dataclasses import replace

from halfbrot.color.editing.draft import CHANNELS, HUE, MAX_STOPS, Channel, Draft
from halfbrot.color.editing.random_gradient import random_gradient
from halfbrot.color.theme import Theme
from halfbrot.errors import InputError
from halfbrot.exploration.navigation.navigator import Move, Navigator
from halfbrot.files.themes import theme_library
from halfbrot.files.themes.theme_library import ThemeLibrary, gradient_name, parse_color
from halfbrot.files.themes.theme_saving import save_theme
from halfbrot.view import is_gradient_name

_FINE_STEP = 0.25
"""The size of a fine step, as a share of an ordinary one."""


class ThemeEditor:
    """One use of the editor, from when it is opened until it is saved, cancelled or left."""

    def __init__(
        self, navigator: Navigator, library: ThemeLibrary, navigate: Callable[[Move], None]
    ) -> None:
        """Begin with the current theme. `navigate` makes a move, and shows any `InputError`."""
        self._navigator = navigator
        self._library = library
        self._navigate = navigate
        self._history_before = navigator.history.checkpoint()
        self._view_before = navigator.recorded_view
        self._random = random.Random()
        self.channel: Channel = HUE
        """The channel that `step` changes."""
        self._draft = Draft.of(self.theme)
        self._draft_theme_name = self.theme.name
        """The name of the theme that the draft stands for."""
        self._base = None if is_gradient_name(self.theme.name) else self.theme
        """The named theme that the draft has come from, if it has come from one."""

    @property
    def theme(self) -> Theme:
        """The theme of the current view."""
        return self._library.find(self._navigator.recorded_view.theme)

    @property
    def draft(self) -> Draft:
        """The current theme's colours, even if another key has changed the theme meanwhile."""
        theme = self.theme
        if theme.name != self._draft_theme_name:
            self._draft = Draft.of(theme, self._draft.selected)
            self._draft_theme_name = theme.name
            if not is_gradient_name(theme.name):
                self._base = theme
        return self._draft

    # Choosing what to change.

    def select(self, index: int) -> None:
        """Select a stop, or with the index after the last stop, the interior."""
        self._draft = self.draft.with_selected(index)

    def select_next(self, direction: int) -> None:
        self.select(self.draft.selected + direction)

    def select_next_channel(self, direction: int) -> None:
        self.channel = CHANNELS[(CHANNELS.index(self.channel) + direction) % len(CHANNELS)]

    # Edits.

    def step(self, direction: int, *, finely: bool = False) -> None:
        """Raise or lower the chosen channel of the selected colour."""
        change = direction * self.channel.step * (_FINE_STEP if finely else 1)
        self.set_value(self.draft.value_of(self.channel) + change)

    def set_value(self, value: float) -> None:
        """Set the chosen channel of the selected colour."""
        self._edit(lambda draft: draft.with_value(self.channel, value))

    def set_typed_colors(self, text: str) -> None:
        """Set the selected colour from its hex code, or the gradient from a list of them.

        Raises `InputError` for any other text.
        """
        text = "#" + text.strip().strip("'\"").lstrip("#")
        if "," not in text:
            color = parse_color("it", text)
            self._edit(lambda draft: draft.with_color(color))
            return
        theme = self._library.find(text)
        if len(theme.gradient) > MAX_STOPS:
            raise InputError(f"the editor takes up to {MAX_STOPS} stops")
        self._base = None
        self._edit(lambda draft: draft.with_gradient(theme.gradient, theme.interior))

    def add_stop(self) -> None:
        self._edit(Draft.with_stop_added)

    def remove_stop(self) -> None:
        self._edit(Draft.with_stop_removed)

    def reverse(self) -> None:
        self._edit(Draft.reversed)

    def roll(self) -> None:
        """Replace the gradient and the interior by random ones."""
        self._edit(lambda draft: draft.with_gradient(*random_gradient(self._random)))
        self._base = None

    def _edit(self, change: Callable[[Draft], Draft]) -> None:
        def move(navigator: Navigator) -> None:
            draft = change(self.draft)
            name = gradient_name(draft.gradient, draft.interior)
            navigator.choose_theme(name)
            self._draft = draft
            self._draft_theme_name = name

        self._navigate(move)

    # Endings.

    def save(self, name: str, *, may_replace: bool = False) -> Theme:
        """Save the colours as a theme file, and go on in it. Raises as `save_theme` does."""
        theme = replace(self.theme, description="Made in the theme editor", palette=())
        if len(theme.gradient) > theme_library.MAX_STOPS:  # as another program's palette may be
            theme = replace(theme, gradient=self.draft.gradient)
        if base := self._base:  # whose author chose these to go with it
            theme = replace(
                theme, background=base.background, foreground=base.foreground, accent=base.accent
            )
            if base.name == name.strip():
                theme = replace(theme, description=base.description)
        saved = save_theme(theme, name, self._library, may_replace=may_replace)
        self._end_with(saved.name)
        return saved

    def keep(self) -> None:
        """Go on with the colours as they are, without saving them."""
        self._end_with(self.theme.name)

    def cancel(self) -> None:
        """Go back to the theme from before the editor was opened."""
        self._end_with(self._view_before.theme)

    def _end_with(self, theme_name: str) -> None:
        """Go on in a theme. Unless the view has moved too, all the edits become one undo step."""

        def move(navigator: Navigator) -> None:
            before = self._view_before
            view = navigator.recorded_view
            as_before = replace(view, theme=before.theme)
            if before.coloring == "indexed" and view.fractint == before.fractint:
                as_before = replace(as_before, coloring="indexed")  # which an edit has ended
            if as_before == before:
                navigator.history.restore(self._history_before)
            elif theme_name == before.theme:
                navigator.move_in_gesture(as_before, gesture=None)
            if navigator.recorded_view.theme != theme_name:
                navigator.choose_theme(theme_name)

        self._navigate(move)

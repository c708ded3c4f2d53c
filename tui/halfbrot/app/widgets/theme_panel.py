"""`ThemePanel`: the theme editor's panel beside the picture, which is used with the mouse too.

From the top it shows the gradient, a row for each stop and one for the interior, a slider for each
channel (hue, lightness and chroma), and the keys.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from halfbrot.app.widgets.picture import crop_and_pad
from halfbrot.color.editing.draft import CHANNELS, CHROMA, HUE, LIGHTNESS, Channel
from halfbrot.color.spaces import linear_to_srgb_bytes
from halfbrot.color.theme import Color
from halfbrot.exploration.theme_editor import ThemeEditor

_COLUMNS = 32
_BAR_COLUMNS = _COLUMNS - 2
_SLIDER_LEFT = 12
_SLIDER_COLUMNS = 15
_SWATCH_COLUMNS = 8
_MIN_LIST_ROWS = 3
_MARK = "\N{BULLET}"
_SHOWN_PER_UNIT = {HUE: 1, LIGHTNESS: 100, CHROMA: 100}
"""The factor by which each channel's value is shown, as a whole number."""
_LEFT_BUTTON = 1


class KeyHint(NamedTuple):
    """A reminder of a key. A click on it presses `key`, which is Textual's name for that key."""

    label: str
    action: str
    key: str


_KEY_HINTS = (
    (
        KeyHint("↑↓", "colour", "down"),
        KeyHint("←→", "change", "right"),
        KeyHint("Tab", "slider", "tab"),
    ),
    (
        KeyHint("#", "type", "#"),
        KeyHint("a", "add", "a"),
        KeyHint("x", "remove", "x"),
        KeyHint("u", "undo", "u"),
    ),
    (KeyHint("r", "random", "r"), KeyHint("v", "reverse", "v"), KeyHint("E", "keep", "E")),
    (KeyHint("Enter", "save", "enter"), KeyHint("Esc", "cancel", "escape")),
)


class _Row(NamedTuple):
    """One line of the panel."""

    segments: list[Segment]
    on_click: Callable[[int], None] = lambda column: None
    """What a click in a column of it does."""
    is_draggable: bool = False


class ThemePanel(Widget):
    """A widget that shows a `ThemeEditor`, and is hidden while it has none."""

    DEFAULT_CSS = f"ThemePanel {{ width: {_COLUMNS}; max-width: 75%; height: 1fr; display: none; }}"

    def __init__(self, press_key: Callable[[str], object]) -> None:
        """`press_key` acts on a key of the editor, for a click on its hint."""
        super().__init__()
        self._press_key = press_key
        self._editor: ThemeEditor | None = None
        self._rows: list[_Row] = []
        self._first_listed = 0
        """The index of the first colour in the list, which scrolls if there are many."""
        self._dragged_row: _Row | None = None
        self._plain = Style()
        self._highlighted = Style()

    def show(self, editor: ThemeEditor | None) -> None:
        """Show an editor as it is now, or for None close the panel."""
        self._editor = editor
        self.display = editor is not None
        self._rows = []
        self.refresh()

    def on_resize(self) -> None:
        self.show(self._editor)

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._editor and not self._rows:
            self._rows = self._lay_out(self._editor)
        return crop_and_pad([Strip(row.segments) for row in self._rows], crop, self._plain)

    # The mouse.

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.button != _LEFT_BUTTON or event.offset.y >= len(self._rows):
            return
        row = self._rows[event.offset.y]
        if row.is_draggable:
            self._dragged_row = row
            self.capture_mouse()
        row.on_click(event.offset.x)
        self.show(self._editor)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._dragged_row and self._editor:
            self._dragged_row.on_click(max(event.offset.x, _SLIDER_LEFT))
            self.show(self._editor)

    def on_mouse_up(self) -> None:
        self._dragged_row = None
        self.release_mouse()

    def on_mouse_scroll_up(self) -> None:
        self._press_key("up")

    def on_mouse_scroll_down(self) -> None:
        self._press_key("down")

    # The rows.

    def _lay_out(self, editor: ThemeEditor) -> list[_Row]:
        """Return the rows, with blank ones between the groups if the window has room."""
        theme = editor.theme
        self._plain = Style(color=theme.foreground.hex, bgcolor=theme.background.hex)
        self._highlighted = self._plain + Style(color=theme.accent.hex, bold=True)
        top = [_Row([Segment(" Theme editor", self._highlighted)]), self._gradient_row(editor)]
        sliders = [self._slider_row(editor, channel) for channel in CHANNELS]
        hints = [self._hint_row(hints) for hints in _KEY_HINTS]
        free_rows = self.size.height - len(top) - len(sliders) - len(hints)
        colors = self._color_rows(editor, max(free_rows, _MIN_LIST_ROWS))
        rows = top
        spare_rows = free_rows - len(colors)
        for groups_after, group in ((2, colors), (1, sliders), (0, hints)):
            if spare_rows > groups_after:
                rows.append(_Row([]))
            rows += group
        return rows

    def _gradient_row(self, editor: ThemeEditor) -> _Row:
        """Return the gradient as a bar, with a mark at the selected stop."""
        draft = editor.draft
        samples = linear_to_srgb_bytes(editor.theme.sample(np.linspace(0, 1, _BAR_COLUMNS)))
        stops_per_column = (len(draft.gradient) - 1) / (_BAR_COLUMNS - 1)
        marked = None if draft.is_interior_selected else round(draft.selected / stops_per_column)

        def select(column: int) -> None:
            editor.select(round(min(max(column - 1, 0), _BAR_COLUMNS - 1) * stops_per_column))

        bar = _color_bar([Color(*rgb) for rgb in samples.tolist()], marked)
        return _Row([Segment(" ", self._plain), *bar], select)

    def _color_rows(self, editor: ThemeEditor, max_rows: int) -> list[_Row]:
        """Return a row for each of as many colours as fit, among which is the selected one."""
        draft = editor.draft
        count = len(draft.swatches)
        first = min(self._first_listed, draft.selected, max(0, count - max_rows))
        self._first_listed = max(first, draft.selected - max_rows + 1)
        rows = []
        for index in range(count)[self._first_listed :][:max_rows]:
            color = draft.swatches[index].color
            is_selected = index == draft.selected
            style = self._highlighted if is_selected else self._plain
            name = "interior" if index == count - 1 else f"{index + 1} of {count - 1}"
            segments = [
                Segment(f" {'>' if is_selected else ' '} {name:<9}", style),
                *_color_bar([color] * _SWATCH_COLUMNS),
                Segment(f" {color.hex}", style),
            ]
            rows.append(_Row(segments, partial(self._click_color, editor, index)))
        return rows

    def _click_color(self, editor: ThemeEditor, index: int, column: int) -> None:
        """Select a colour. A click on its hex code also asks for a new one."""
        was_selected = editor.draft.selected == index
        editor.select(index)
        if was_selected and column > _SLIDER_LEFT + _SWATCH_COLUMNS:
            self._press_key("#")

    def _slider_row(self, editor: ThemeEditor, channel: Channel) -> _Row:
        """Return a slider whose every cell has the colour that a click on it would give."""
        draft = editor.draft
        # A hue's two ends are the same colour, so its slider stops short of the second.
        per_column = channel.maximum / (_SLIDER_COLUMNS - (channel is not HUE))
        value = draft.value_of(channel)
        colors = [
            draft.with_value(channel, column * per_column).swatch.color
            for column in range(_SLIDER_COLUMNS)
        ]

        def slide(column: int) -> None:
            editor.channel = channel
            if column >= _SLIDER_LEFT:
                editor.set_value(min(column - _SLIDER_LEFT, _SLIDER_COLUMNS - 1) * per_column)

        is_chosen = channel is editor.channel
        style = self._highlighted if is_chosen else self._plain
        segments = [
            Segment(f" {'>' if is_chosen else ' '}{channel.name:<10}", style),
            *_color_bar(colors, marked=round(value / per_column) % _SLIDER_COLUMNS),
            Segment(f"{value * _SHOWN_PER_UNIT[channel]:4.0f}", style),
        ]
        return _Row(segments, slide, is_draggable=True)

    def _hint_row(self, hints: tuple[KeyHint, ...]) -> _Row:
        segments = []
        key_in_column: list[str] = []
        for hint in hints:
            label = Segment(f" {hint.label}", self._highlighted)
            action = Segment(f" {hint.action}", self._plain)
            segments += [label, action]
            key_in_column += [hint.key] * (label.cell_length + action.cell_length)

        def press(column: int) -> None:
            if column < len(key_in_column):
                self._press_key(key_in_column[column])

        return _Row(segments, press)


def _color_bar(colors: list[Color], marked: int | None = None) -> list[Segment]:
    """Return a cell of each colour. The one with the index `marked` has a mark that stands out."""
    segments = [Segment(" ", Style(bgcolor=color.hex)) for color in colors]
    if marked is not None:
        ink = "#000000" if colors[marked].lightness > 0.6 else "#ffffff"
        segments[marked] = Segment(_MARK, Style(color=ink, bgcolor=colors[marked].hex, bold=True))
    return segments

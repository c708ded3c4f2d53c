"""`Explorer`: the viewer, and what each key does to it.

Dialogs and pilots are imported when they are first used, for a quicker start.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from textual import events
from textual.screen import Screen

from halfbrot.color.spaces import COLOR_DEPTHS
from halfbrot.coordinates import joined_lines
from halfbrot.exploration.commands import Command
from halfbrot.exploration.explorer import Viewer
from halfbrot.exploration.navigator import Navigator
from halfbrot.files.places import Place
from halfbrot.files.stored_views import command_line, command_words
from halfbrot.motion.tour import Stop
from halfbrot.view import View

if TYPE_CHECKING:
    from halfbrot.exploration.snapshot import Photographer

_IN_DIALOGS = "quit", "suspend_job", "repaint"
"""These work with Ctrl even while a dialog has the keyboard."""
_IN_FLIGHT = *_IN_DIALOGS, "cycle_colors", "cycle_bars", "next_colors"
"""These leave the controls to a pilot."""
_CYCLING = "cycling"

_Result = TypeVar("_Result")


class Explorer(Viewer, inherit_bindings=False):
    tour: Sequence[Stop] = ()
    """One to play from the start. It is emptied when the user takes over."""
    tour_seconds: float | None = None
    photographer: "Photographer | None" = None

    def on_mount(self) -> None:
        if self.tour:
            from halfbrot.exploration.playback import play_tour

            self.fly("tour", partial(play_tour, self, self.tour, self.tour_seconds))

    async def on_event(self, event: events.Event) -> None:
        """A key runs as it arrives, so that what is typed straight after `g` is not a command."""
        if isinstance(event, events.Key) and not event.is_forwarded:
            command = self.keymap.command_for(event)
            is_urgent = command is not None and command.id in _IN_DIALOGS
            if self.is_leaving:
                self.output.port.typed_ahead += event.character or ""
                return
            if event.character == "\0" and not command:  # padding, or noise on the line
                return
            if self.tour and not is_urgent:
                self.land()
                self.bars.say("the controls are yours")
                return
            if command and (len(self.screen_stack) == 1 or (is_urgent and "ctrl+" in event.key)):
                await self.run_command(command)
                return
        if isinstance(event, events.Paste):  # a field would keep only the first line
            event.text = joined_lines(event.text)
        await super().on_event(event)

    async def run_command(self, command: Command) -> None:
        is_switching_off = command.id == self.pilot == "autopilot"
        if command.id not in _IN_FLIGHT:
            self.land()
        if command.id == "close_panel":
            self.clear_notifications()
        if command.move:
            self.navigate(command.move)
        elif not is_switching_off:
            await self.run_action(command.id)

    def land(self) -> None:
        self.tour = ()
        super().land()

    # Looks.

    def action_cycle_bars(self) -> None:
        self.bars.hide_one()

    def action_next_colors(self) -> None:
        index = COLOR_DEPTHS.index(self.output.look.colors) + 1
        self.output.colors = colors = COLOR_DEPTHS[index % len(COLOR_DEPTHS)]
        self.bars.say(f"colours: {colors}")
        self.output.update()

    def action_cycle_colors(self) -> None:
        from halfbrot.exploration.pilots import cycle_colors

        if self.workers.cancel_group(self, _CYCLING):
            self.color_phase = 0.0
            self.request_picture()
        else:
            self.start(partial(cycle_colors, self), _CYCLING)

    # Pilots.

    def action_minibrot(self) -> None:
        from halfbrot.exploration.pilots import visit_minibrot

        self.fly("minibrot", partial(visit_minibrot, self))

    def action_autopilot(self) -> None:
        from halfbrot.exploration.pilots import wander

        self.fly("autopilot", partial(wander, self))

    # Keeping and sharing.

    @property
    def pinned_view(self) -> View:
        """The view, framed as it is here whatever the shape of the window that opens it."""
        scene = self.navigator.scene
        return replace(self.navigator.view, center=scene.grid.center, zoom=scene.zoom)

    async def action_bookmark(self) -> None:
        from halfbrot.app.dialogs.bookmark_name import NameForm
        from halfbrot.files.bookmarks import add_bookmark

        view = self.pinned_view
        form = NameForm("Bookmark this view", "", lambda name: add_bookmark(name, view))
        await self._open(form, lambda saved: self.bars.say("added to the gallery" if saved else ""))

    async def action_share(self) -> None:
        from halfbrot.app.dialogs.sharing import ShareDialog
        from halfbrot.terminal.clipboard import copy

        words, port = command_words(self.pinned_view), self.output.port
        sequence, outcome = copy(command_line(self.pinned_view), port.abilities)
        port.send(sequence)
        self.lend_mouse(True)
        await self._open(ShareDialog(words, outcome), lambda _: self.lend_mouse(False))

    def action_save_picture(self) -> None:
        from halfbrot.exploration.snapshot import Photographer

        if self.photographer and self.photographer.is_busy:
            self.bars.say("still saving the last picture")
            return
        self.bars.say("")
        self.photographer = Photographer(self, self.pinned_view)
        self.start(self.photographer.watch, "saving")

    # Other dialogs.

    async def _open(
        self, dialog: Screen[_Result], closed: Callable[[_Result | None], None] | None = None
    ) -> None:
        self.clear_notifications()  # which would cover it
        self.dress_dialogs()
        await self.push_screen(dialog, closed)

    async def action_help(self) -> None:
        from halfbrot.app.dialogs.help import HelpDialog

        await self._open(HelpDialog(self.keymap))

    async def action_palette(self) -> None:
        from halfbrot.app.dialogs.command_palette import Palette

        def close(command: Command | None) -> None:
            if command:
                self.call_later(self.run_command, command)

        await self._open(Palette(self.keymap.commands.values(), self.shelf.themes), close)

    async def action_go_to(self) -> None:
        from halfbrot.app.dialogs.forms import GoToForm

        await self._open(GoToForm(self.navigator.view, self.navigator.size), self._visit)

    async def action_formula(self) -> None:
        from halfbrot.app.dialogs.forms import FormulaForm

        await self._open(FormulaForm(self.navigator.view, self.navigator.size), self._visit)

    async def action_gallery(self) -> None:
        from halfbrot.app.dialogs.gallery import Gallery

        def close(place: Place | None) -> None:
            self.preview = None
            self._visit(place)
            self.request_picture()

        gallery = Gallery(lambda place, size: self.request_preview(self._themed(place).view, size))
        self.preview = gallery.preview
        await self._open(gallery, close)

    def _themed(self, place: Place) -> Place:
        return place.themed(self.shelf, self.navigator.view.theme)

    def _visit(self, place: Place | None) -> None:
        if place:
            place = self._themed(place)
            self.navigate(partial(Navigator.go_to, view=place.view))
            for warning in place.warnings:
                self.warn(warning)

"""`UnskewPilot`: stretches a picture that a folded fractal has squashed into streaks.

A folded fractal, such as the Burning Ship, has absolute values in its formula. A *skew* stretches
the picture along one direction and squeezes it across that. A *pilot* is a task that moves the view
and can be cancelled.
"""

from dataclasses import replace
from functools import partial

from halfbrot.analysis.unskewing import find_skew
from halfbrot.errors import InputError
from halfbrot.exploration.pilots.controls import PilotControls
from halfbrot.exploration.pilots.pilot import Pilot


class UnskewPilot(Pilot):
    """The pilot that measures the skew which would undo the squashing, and gives it to the view.

    It makes only one move. It is a pilot so that the user can cancel the measuring.
    """

    async def run(self, controls: PilotControls) -> None:
        """Measure the skew in the background, and then show the view with it.

        If the view has that skew already, raise `InputError`, which the status line shows.
        """
        scene = controls.scene
        controls.show_note("measuring the skew")
        skew = await controls.compute(partial(find_skew, scene))
        if skew == controls.view.skew:
            raise InputError("this view is not squashed")
        # The centre and the zoom are set too, since automatic ones would change with the skew.
        unskewed = replace(controls.view, center=scene.grid.center, zoom=scene.zoom, skew=skew)
        await controls.show_view(unskewed)
        controls.show_note(f"skew {skew or 'none'}")

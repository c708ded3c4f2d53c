"""What is written over the middle of the picture."""

from halfbrot.pipeline.drawing import Phase
from halfbrot.pipeline.frames import Frame
from halfbrot.pipeline.overlay import Label
from halfbrot.sampling.backends.choice import backend_for
from halfbrot.sampling.scene import Scene


def center_message(
    frame: Frame, is_compiling: bool, is_panning: bool = False, way_out: str = ""
) -> list[Label]:
    """Why there is no picture, or a mark for the centre, or how to leave a flat picture."""
    if is_compiling and frame.phase is Phase.WAITING:
        wait = "10 seconds or more" if backend_for(frame.scene).is_deep else "a few seconds"
        text = f" Compiling for the first use: {wait} "
    elif frame.request.tool:
        return []
    elif is_panning:
        text = "+"
    elif way_out and frame.phase is Phase.FINISHED and _shows_nothing(frame):
        text = f" Nothing here: {way_out} "
    else:
        return []
    return [Label(frame.request.size.width / 2, frame.request.size.height / 2, text)]


def _shows_nothing(frame: Frame) -> bool:
    """Fractint's colouring by the orbit can draw a whole picture where no count differs."""
    if not (frame.detail_map and frame.detail_map.is_flat):
        return False
    indexing = frame.scene.subject.indexing
    has_own_detail = indexing and indexing.needs_orbits
    return not has_own_detail or bool((frame.pixels == frame.pixels[0, 0]).all())


def is_a_pan(old: Scene, new: Scene) -> bool:
    is_alike = (old.subject, old.zoom, old.grid.size) == (new.subject, new.zoom, new.grid.size)
    return is_alike and old.grid.center != new.grid.center

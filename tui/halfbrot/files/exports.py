"""Writing a view as a location file for Kalles Fraktaler (.kfr) or Fraktaler 3 (.f3.toml)."""

from dataclasses import replace

from halfbrot.errors import InputError
from halfbrot.files.community.fraktaler import write_f3
from halfbrot.files.community.kalles import write_kfr
from halfbrot.fractals.formulas.power_subject import PowerSubject
from halfbrot.fractals.subject import Subject
from halfbrot.kernels.deep.reference import ExactConstants
from halfbrot.kernels.job import Job
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View

_WRITERS_BY_SUFFIX = {".kfr": write_kfr, ".f3.toml": write_f3}


def export_location(view: View, scene: Scene, suffix: str, job: Job) -> str:
    """Return the text of a location file for a view. `suffix` is ".kfr" or ".f3.toml".

    `scene` is the same view at some size, with its defaults filled in. It supplies the centre, zoom
    and flip. If the iteration limit is automatic, a survey (a sparse pre-pass over the picture)
    runs in `job` to find one. Colours are not written.

    Raise `InputError` if the format cannot describe the fractal.
    """
    if feature := _feature_that_cannot_be_exported(scene.subject):
        raise InputError(f"a {suffix} cannot hold {feature}; a .png can")
    explicit_view = replace(
        view,
        center=scene.grid.center,
        zoom=scene.zoom,
        iterations=scene.iterations or take_survey(scene, job).limit,
        flip=scene.grid.orientation.flip,
    )
    return _WRITERS_BY_SUFFIX[suffix](explicit_view)


def _feature_that_cannot_be_exported(subject: Subject) -> str | None:
    """Return a phrase for what prevents the export of a fractal, or None if nothing does."""
    if subject.formula.is_julia:
        return "a Julia set"
    if not subject.has_escape_counts:  # it is made by plotting points, as the Buddhabrot is
        return "a plotted picture"
    # A `PowerSubject` iterates z^p + c, with any folds: absolute values or negations of z's parts.
    if not isinstance(subject, PowerSubject):
        return "a formula that is not folds and a whole power"
    # With Julia sets ruled out, the only constant that can be set is an offset added to z_1.
    if subject.constants != ExactConstants():
        return "a start offset"
    return None

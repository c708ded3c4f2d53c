"""A view as a location file of another program."""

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

_WRITERS = {".kfr": write_kfr, ".f3.toml": write_f3}


def exported(view: View, scene: Scene, ending: str, job: Job) -> str:
    """What is automatic in the view is as the scene has it. Colours are left out."""
    if feature := _feature_that_cannot_be_exported(scene.subject):
        raise InputError(f"a {ending} cannot hold {feature}; a .png can")
    fixed = replace(
        view,
        center=scene.grid.center,
        zoom=scene.zoom,
        iterations=scene.iterations or take_survey(scene, job).limit,
        flip=scene.grid.orientation.flip,
    )
    return _WRITERS[ending](fixed)


def _feature_that_cannot_be_exported(subject: Subject) -> str | None:
    if subject.formula.is_julia:
        return "a Julia set"
    if not subject.has_escape_counts:
        return "a plotted picture"
    if not isinstance(subject, PowerSubject):
        return "a formula that is not folds and a whole power"
    return "a start offset" if subject.constants != ExactConstants() else None

"""A view as a location file of another program."""

from dataclasses import replace

from halfbrot.errors import InputError
from halfbrot.files.community.fraktaler import write_f3
from halfbrot.files.community.kalles import write_kfr
from halfbrot.kernels.deep.reference import ExactConstants
from halfbrot.kernels.job import Job
from halfbrot.sampling.scene import Scene
from halfbrot.sampling.survey import take_survey
from halfbrot.view import View

_WRITERS = {".kfr": write_kfr, ".f3.toml": write_f3}


def exported(view: View, scene: Scene, ending: str, job: Job) -> str:
    """What is automatic in the view is as the scene has it. Colours are left out."""
    subject = scene.subject
    lacks = {
        "a Julia set": subject.formula.is_julia,
        "a plotted picture": subject.plot,
        "a formula that is not folds and a whole power": subject.program,
        "a start offset": subject.constants != ExactConstants(),
    }
    for feature, is_there in lacks.items():
        if is_there:
            raise InputError(f"a {ending} cannot hold {feature}; a .png can")
    fixed = replace(
        view,
        center=scene.grid.center,
        zoom=scene.zoom,
        iterations=scene.iterations or take_survey(scene, job).limit,
        flip=scene.grid.orientation.flip,
    )
    return _WRITERS[ending](fixed)

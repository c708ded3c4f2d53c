"""Choosing between the two versions of the steps that turn an orbit's result into a pixel."""

import sys
from types import ModuleType

from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.loader import process_loader
from halfbrot.kernels.shading import numpy_shading


def shading_steps() -> ModuleType:
    """Return `shading.compiled` if it has loaded, and otherwise `shading.numpy_shading`.

    The two have the same functions, and make the same pictures. So nothing has to wait for the
    first, and it can take over in the middle of a picture.
    """
    if process_loader().missing([Kernel.SHADING]):
        return numpy_shading
    return sys.modules.get(Kernel.SHADING.module, numpy_shading)  # absent if numba is turned off

"""Times Fractalshades for `deep`. It runs in the peer's own Python, and imports nothing of ours.

Each line of input is a view, in JSON. Each answer is the seconds it took, and the median count.
"""

import json
import sys
import tempfile
import time

import fractalshades as fs
import fractalshades.models
import numpy as np
from numba.core import event

answers, sys.stdout = sys.stdout, sys.stderr
fs.settings.chunk_size = 50  # eight tiles, so that it uses every core


def render(fractal, view, newton):
    fs.settings.no_newton = not newton
    fractal.clean_up("counts")
    fractal.directory = tempfile.mkdtemp(dir=folder)  # or it would find the orbit on disk
    for stored in ("_FP_params", "_Zn_path"):
        vars(fractal).pop(stored, None)
    with event.install_recorder("numba:compile") as compiling:
        started = time.perf_counter()
        fractal.zoom(**view["pose"], theta_deg=0.0)
        fractal.calc_std_div(
            calc_name="counts",
            subset=None,
            max_iter=view["iterations"],
            M_divergence=256.0,
            epsilon_stationnary=1e-3,
            calc_dzndc=False,
        )
        fractal.calc_raw("counts")
        seconds = time.perf_counter() - started
    if compiling.buffer:  # a run that compiled anything is not counted
        return render(fractal, view, newton)
    return seconds, float(np.median(fractal.get_data_memmap("counts", "stop_iter", mode="r")))


with tempfile.TemporaryDirectory() as folder:
    fractal = fs.models.Perturbation_mandelbrot(folder)
    for line in sys.stdin:
        view = json.loads(line)
        print(json.dumps(render(fractal, view, view["newton"])), file=answers, flush=True)

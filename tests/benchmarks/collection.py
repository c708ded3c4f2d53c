"""Opening a large collection of Fractint entries, against a plain launch. They take turns."""

import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks import link, screen
from tests.benchmarks.subject import COLUMNS, ROWS
from tests.support.terminal import HALFBROT, SYNC_END, Emulator

ENTRIES, FILES, FORMULAS_IN_A_FILE = 500, 167, 90
TURNS = 7
_LONG_ENOUGH = 4
"""Seconds."""
_MIDDLE = np.s_[10:80, 40:180]
"""Pixels that are within the gallery's preview."""
_FORMULA = """{name} (XAXIS) {{ ; one of many that differ in a constant
  z = pixel, k = {number}/100000, bound = 4 + real(p2):
  w = z*z
  z = w + k*fn1(z) + pixel + p1
  |z| <= bound
}}
"""
_ENTRY = """entry{number} {{ ; with colours, as most have
  reset=1960 type=formula formulaname={formula} function=sin
  center-mag=-0.75/0.1/{zoom} params=0/0/0/0 maxiter=250 inside=0 logmap=yes
  colors={colors}
}}
"""


def write_collection(folder):
    """No entry names its file, and each formula is in the last, so all must be searched."""
    (folder / "frm").mkdir()
    for file in range(FILES):
        numbers = range(FORMULAS_IN_A_FILE)
        formulas = (_FORMULA.format(name=f"f{file}_{n}", number=n) for n in numbers)
        (folder / "frm" / f"{file:03}.frm").write_text("\n".join(formulas))
    colors = "\\\n  ".join(["".join(f"{c}K{c}" for c in "0369CFILORUX_cfilorux")] * 10)
    entries = (
        _ENTRY.format(
            number=n, formula=f"f{FILES - 1}_{n % FORMULAS_IN_A_FILE}", zoom=5 + n, colors=colors
        )
        for n in range(ENTRIES)
    )
    (folder / "collection.par").write_text("\n".join(entries))


def run():
    with tempfile.TemporaryDirectory() as name:
        folder, cache = Path(name), f"{name}/cache"
        write_collection(folder)
        par_size = (folder / "collection.par").stat().st_size
        frm_size = sum(each.stat().st_size for each in folder.glob("frm/*"))
        yield "size", f"{par_size / 1e3:.0f} KB, beside {frm_size / 1e6:.1f} MB of formulas"

        plain = screen.Program(HALFBROT)
        collection = screen.Program([*HALFBROT, f"{name}/collection.par"])
        with plain.open(cache) as terminal:
            link.settle(terminal)
        turns = [[launch(each, cache) for each in (plain, collection)] for _ in range(TURNS)]
    (plain_seconds, _), collection_seconds = np.median(turns, axis=0)
    for label, seconds in zip(("a picture", "the finished one"), collection_seconds, strict=True):
        yield (
            f"launch to {label}",
            f"{seconds:.2f} s; {seconds / plain_seconds:.1f}x a plain launch",
        )


def launch(program, cache):
    """The seconds until 95% of the screen's middle looks as it does at rest, and until all does."""
    with program.open(cache) as terminal:
        time.sleep(_LONG_ENOUGH)  # the gallery's cursor blinks, so there is never a silence
        chunks = list(terminal.chunks)
    emulator, updates = Emulator(COLUMNS, ROWS), []
    for when, data in chunks:
        emulator.feed(data)
        if SYNC_END in data:
            updates.append((when - terminal.started, emulator.pixels()[_MIDDLE].astype(int)))
    at_rest = updates[-1][1]
    alike = [(when, (abs(each - at_rest).max(axis=2) < 40).mean()) for when, each in updates]
    return [next(when for when, share in alike if share >= least) for least in (0.95, 1)]

"""Measure halfbrot. docs/performance.md explains the method.

python -m tests.benchmarks [OPTIONS] [PART ...]
"""

import argparse
import compileall
import platform

import psutil

import halfbrot
from halfbrot.kernels.runtime.threads import usable_cores
from tests.benchmarks import (
    collection,
    deep,
    formulas,
    graphics,
    journeys,
    kernel,
    link,
    memory,
    pictures,
    release,
    screen,
    shows,
    startup,
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--peer", help="the complexitty executable, for the ratios in `screen`")
parser.add_argument("--deep-peer", help="a Python that has Fractalshades, for those in `deep`")
parser.add_argument("--release", help="a Python that has an earlier halfbrot, to take turns with")
parser.add_argument("--sheets", help="a folder for the contact sheets of `journeys`")
parser.add_argument("--views", help="a JSON file of views for `deep`, in place of the gallery's")
parser.add_argument("parts", nargs="*", metavar="PART", help="by default, all")
arguments = parser.parse_args()

parts = {
    "kernel": kernel.run,
    "pictures": pictures.run,
    "formulas": formulas.run,
    "screen": lambda: screen.run(arguments.peer),
    "collection": collection.run,
    "link": lambda: link.run(arguments.peer),
    "graphics": graphics.run,
    "journeys": lambda: journeys.run(arguments.sheets),
    "demo": shows.demo,
    "movie": shows.movie,
    "poster": shows.poster,
    "memory": memory.run,
    "deep": lambda: deep.run(arguments.deep_peer, arguments.views),
}
if arguments.release:
    parts |= {
        "release-keys": lambda: release.keys(arguments.release),
        "release-pictures": lambda: release.pictures(arguments.release),
        "release-formulas": lambda: formulas.against(arguments.release),
        "release-likeness": lambda: release.likeness(arguments.release),
        "release-deep": lambda: release.deep_counts(arguments.release, arguments.views),
        "release-start": lambda: startup.warm(arguments.release),
        "release-cold": lambda: startup.cold(arguments.release),
        "release-save": lambda: release.saved_picture(arguments.release),
    }
if unknown := set(arguments.parts) - set(parts):
    parser.error(f"no such part: {', '.join(unknown)}; choose from {', '.join(parts)}")
compileall.compile_dir(halfbrot.__path__[0], quiet=1)  # as an installed program is
print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}")
for name in arguments.parts or parts:
    print(f"\n{name}")
    before = psutil.cpu_times()
    for label, figure in parts[name]():
        print(f"  {label:52} {figure}", flush=True)
    spent = {key: now - getattr(before, key) for key, now in psutil.cpu_times()._asdict().items()}
    stolen = spent.get("steal", 0) / (spent.get("steal", 0) + spent["user"] + spent["system"])
    print(f"  (other guests of a virtual machine's host took {stolen:.0%} of the CPU time wanted)")

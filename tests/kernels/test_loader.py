import ast
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from halfbrot.kernels import loader
from halfbrot.kernels.catalog import DEEP_KERNELS, Kernel
from halfbrot.kernels.job import Cancelled, Job
from halfbrot.kernels.loader import process_loader
from halfbrot.kernels.runtime import cache, memory
from halfbrot.kernels.runtime.compiler_process import CompilerProcess
from tests.support.loading import HeldCompilers, loader_is_idle
from tests.support.terminal import wait_until


@pytest.fixture
def compilers(monkeypatch):
    """Two cores, and an empty cache."""
    monkeypatch.setattr(loader, "max_compilers", lambda: 2)
    return HeldCompilers(monkeypatch)


def test_kernels_compile_side_by_side_with_the_slowest_first(compilers):
    futures = process_loader().request(DEEP_KERNELS)
    wait_until(lambda: compilers.running == {Kernel.PERTURBATION, Kernel.EXACT_ORBIT})
    compilers.finish(Kernel.EXACT_ORBIT)
    futures[Kernel.EXACT_ORBIT].result(30)
    wait_until(lambda: compilers.running == {Kernel.PERTURBATION, Kernel.BLA_BUILDER})
    assert process_loader().missing(DEEP_KERNELS) == compilers.running
    assert process_loader().is_compiling(DEEP_KERNELS)
    compilers.finish()
    Job().wait_for_kernels(DEEP_KERNELS)
    assert not process_loader().is_compiling()


def test_prefetching_leaves_a_compiler_for_what_the_user_asks_for(compilers):
    process_loader().prefetch(DEEP_KERNELS)
    wait_until(lambda: compilers.running)
    process_loader().request([Kernel.BUDDHABROT])
    wait_until(lambda: len(compilers.running) == 2)
    assert compilers.started == [Kernel.PERTURBATION, Kernel.BUDDHABROT]


def test_the_latest_request_goes_first(compilers):
    process_loader().request([Kernel.ESCAPE, Kernel.ENGINE])
    process_loader().request([Kernel.PERTURBATION])
    process_loader().request([Kernel.CYCLES])
    wait_until(lambda: len(compilers.running) == 2)
    compilers.finish(Kernel.ESCAPE, Kernel.CYCLES)
    wait_until(lambda: len(compilers.started) == 4)
    assert compilers.started[2:] == [Kernel.CYCLES, Kernel.PERTURBATION]


def test_after_a_cancel_a_kernel_can_be_asked_for_again(compilers):
    (future,) = process_loader().request([Kernel.ESCAPE]).values()
    wait_until(lambda: compilers.running)
    process_loader().cancel()
    with pytest.raises(Cancelled):
        Job().result_of(future)
    Job().wait_for_kernels(frozenset({Kernel.ESCAPE}))
    assert not process_loader().missing([Kernel.ESCAPE])


def test_a_kernel_that_fails_is_not_tried_again(monkeypatch):
    tries = []
    monkeypatch.setattr(loader, "import_kernel", lambda kernel: tries.append(kernel) or 1 / 0)
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            Job().wait_for_kernels(frozenset({Kernel.TAILS}))
    assert tries == [Kernel.TAILS]


@pytest.mark.parametrize("interpreter", ["", "/no/such/python", "/bin/false"])
def test_where_no_child_can_compile_this_process_does(interpreter, monkeypatch):
    monkeypatch.setattr(cache, "is_warm", lambda module: False)
    monkeypatch.setattr(sys, "executable", interpreter)
    Job().wait_for_kernels(DEEP_KERNELS)
    wait_until(loader_is_idle)
    assert not process_loader().missing(DEEP_KERNELS)


@pytest.mark.parametrize(
    ("cores", "free_bytes", "compilers"), [(1, 8e9, 1), (2, 8e9, 2), (64, 8e9, 2), (8, 5e8, 1)]
)
def test_compilers_are_limited_by_cores_and_by_memory(cores, free_bytes, compilers, monkeypatch):
    monkeypatch.setattr(loader, "usable_cores", lambda: cores)
    monkeypatch.setattr(loader, "available_bytes", lambda: free_bytes)
    assert loader.max_compilers() == compilers


@pytest.mark.parametrize(("limit", "expected"), [("max\n", 2048e6), ("300000000\n", 3e8)])
def test_a_containers_limit_on_memory_counts(limit, expected, tmp_path, monkeypatch):
    (tmp_path / "meminfo").write_text("MemFree: 1 kB\nMemAvailable:    2000000 kB\n")
    (tmp_path / "memory.max").write_text(limit)
    monkeypatch.setattr(memory, "_MEMINFO", tmp_path / "meminfo")
    monkeypatch.setattr(memory, "_CGROUP_ROOT", tmp_path)
    assert memory.available_bytes() == expected


def test_a_child_compiles_into_the_cache_and_then_ends(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    before = set(psutil.Process().children())
    compiler = CompilerProcess()
    assert compiler.compile(Kernel.PERIOD_SEARCH.module)  # with no other kernel before it
    assert not compiler.compile("no.such.module")
    compiler.close()
    assert [path.name for path in tmp_path.glob("kernels-*/*")] == [
        f"{Kernel.PERIOD_SEARCH.module}.find_periods"
    ]
    assert set(psutil.Process().children()) <= before


def test_a_program_that_ends_leaves_no_compiler_behind(tmp_path):
    program = """
import psutil, time
from halfbrot.kernels.catalog import Kernel
from halfbrot.kernels.loader import process_loader
process_loader().request([Kernel.PERTURBATION])
while not process_loader()._compilers:
    time.sleep(0.01)
print(psutil.Process().children()[0].pid)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    child = int(subprocess.check_output([sys.executable, "-c", program], env=environment))
    wait_until(lambda: not is_running(child))
    assert not list(tmp_path.glob("*/*perturb*"))


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def imported_by(module):
    """Return all of halfbrot's modules that importing this one imports."""
    found, pending = set(), [module]
    while pending:
        source = Path(importlib.util.find_spec(pending.pop()).origin).read_text()
        imports = (each for each in ast.parse(source).body if isinstance(each, ast.ImportFrom))
        new = {each.module for each in imports if each.module.startswith("halfbrot")} - found
        found |= new
        pending += new
    return found


def test_each_kernel_is_in_the_catalog_and_imports_no_other():
    package = Path(loader.__file__).parent
    with_kernels = {
        ".".join(["halfbrot.kernels", *path.relative_to(package).with_suffix("").parts])
        for path in package.rglob("*.py")
        if {"@kernel", "@flat_kernel"} & set(path.read_text().splitlines())
    }
    assert with_kernels == {kernel.module for kernel in Kernel}
    for module in with_kernels:
        assert imported_by(module).isdisjoint(with_kernels), module

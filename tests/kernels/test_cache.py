import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import halfbrot
from halfbrot.kernels.runtime import cache
from tests.support import oracle

_COUNT = """
from halfbrot import View, escape_counts
print(escape_counts(View(center=-0.5, zoom=1, iterations=50), (8, 6)).sum())
"""
_CACHE_HITS = """
from halfbrot.kernels.escape.simd import escape
print(sum(escape.stats.cache_hits.values()))
"""
_FOLDER = "from halfbrot.kernels.runtime import cache; print(cache.folder())"
_IS_CACHED = """
from halfbrot.kernels.runtime import cache
print(cache.is_warm("halfbrot.kernels.escape.simd"))
"""
TOTAL = str(oracle.escape_counts(-0.5, 1, (8, 6), 50).sum())


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True).split()


def test_a_later_process_loads_the_kernel_from_disk():
    assert cache.is_warm("halfbrot.kernels.escape.simd")
    assert python(_COUNT + _CACHE_HITS) == [TOTAL, "1"]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:40], lambda data: data[:9000] + bytes(4096) + data[13096:]]
)
def test_a_damaged_kernel_is_noticed_and_compiled_again(tmp_path, damage):
    damaged = tmp_path / "cache"
    shutil.copytree(os.environ["NUMBA_CACHE_DIR"], damaged)
    (kernel,) = (damaged / cache.folder().name).glob("*.simd.escape")
    kernel.write_bytes(damage(kernel.read_bytes()))
    is_cached = _IS_CACHED
    assert python(is_cached, NUMBA_CACHE_DIR=str(damaged)) == ["False"]
    assert python(_COUNT, NUMBA_CACHE_DIR=str(damaged)) == [TOTAL]
    assert python(is_cached, NUMBA_CACHE_DIR=str(damaged)) == ["True"]


def test_with_no_writable_home_the_cache_goes_to_a_private_temporary_folder(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "file" / "cache")}
    (found,) = python(_FOLDER, **nowhere, TMPDIR=str(tmp_path))
    root = Path(found).parent
    assert (root.parent, root.stat().st_mode & 0o777) == (tmp_path, 0o700)
    root.chmod(0o777)  # others could now plant code in it
    assert python(_FOLDER + _COUNT, **nowhere, TMPDIR=str(tmp_path)) == ["None", TOTAL]


def test_each_kind_of_processor_has_its_own_folder(monkeypatch):
    monkeypatch.setattr(cache, "_processor_fingerprint", lambda: "another")
    assert cache.folder.__wrapped__() != cache.folder()


def test_kernels_of_other_versions_are_ignored_and_in_time_deleted(tmp_path):
    old, recent, other = (tmp_path / name for name in (f"kernels-{0:016}", f"kernels-{1:016}", "x"))
    for folder in (old, recent, other):
        folder.mkdir()
        (folder / "halfbrot.kernels.escape.simd.escape").touch()
    for folder in (old, other):
        os.utime(folder, (0, 0))
    code = f"{_FOLDER}; print(cache.is_warm('halfbrot.kernels.escape.simd'))"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path))[1] == "False"
    assert [folder.exists() for folder in (old, recent, other)] == [False, True, True]


def test_two_first_runs_at_once_with_the_threading_layer_that_macs_get(tmp_path):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_THREADING_LAYER": "workqueue"}
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(lambda _: python(_COUNT, **settings), "ab")) == [[TOTAL]] * 2
    assert python(_COUNT + _CACHE_HITS, **settings) == [TOTAL, "1"]


def test_it_works_with_the_jit_off():
    assert python(_COUNT, NUMBA_DISABLE_JIT="1") == [TOTAL]


def test_the_explorer_starts_without_numba_and_render_without_textual():
    loaded = "import sys; print('numba' in sys.modules, 'textual' in sys.modules)"
    assert python(f"import halfbrot.cli; {loaded}") == ["False", "False"]
    assert python(f"import halfbrot.app.application; {loaded}") == ["False", "True"]


_EDIT_EACH_FILE = """
from halfbrot.kernels.runtime import cache
print(cache.folder.__wrapped__().name)
for path in {paths!r}:
    with open(path, "a") as file:
        file.write("# edited")
    print(cache.folder.__wrapped__().name)
"""


def test_an_edit_to_any_compiled_code_leads_to_another_cache_folder(tmp_path):
    package = shutil.copytree(Path(halfbrot.__file__).parent, tmp_path / "halfbrot")
    decorator = re.compile(r"^@(kernel|flat_kernel|inlined|subroutine|portable|intrinsic)", re.M)
    paths = [str(each) for each in package.rglob("*.py") if decorator.search(each.read_text())]
    assert len(paths) > 20
    folders = python(
        _EDIT_EACH_FILE.format(paths=paths),
        PYTHONPATH=str(tmp_path),
        NUMBA_CACHE_DIR=str(tmp_path / "cache"),
    )
    assert len(set(folders)) == 1 + len(paths)

import os
import shutil
import subprocess
import sys

from halfbrot.kernels import cache
from tests.support import oracle

_COUNT = """
from halfbrot import View, escape_counts
print(escape_counts(View(center=-0.5, zoom=1, iterations=50), (8, 6)).sum())
"""
_CACHE_HITS = """
from halfbrot.kernels.escape import escape
print(sum(escape.stats.cache_hits.values()))
"""
TOTAL = str(oracle.escape_counts(-0.5, 1, (8, 6), 50).sum())


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True).split()


def test_a_later_process_loads_the_kernel_from_disk():
    assert cache.is_warm("halfbrot.kernels.escape")
    assert python(_COUNT + _CACHE_HITS) == [TOTAL, "1"]


def test_a_truncated_cache_is_rebuilt(tmp_path):
    damaged = tmp_path / "cache"
    shutil.copytree(os.environ["NUMBA_CACHE_DIR"], damaged)
    (index,) = damaged.rglob("escape*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert python(_COUNT + _CACHE_HITS, NUMBA_CACHE_DIR=str(damaged)) == [TOTAL, "0"]
    assert python(_COUNT + _CACHE_HITS, NUMBA_CACHE_DIR=str(damaged)) == [TOTAL, "1"]


def test_it_works_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    assert python(_COUNT, NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache")) == [TOTAL]


def test_it_works_with_the_jit_off():
    assert python(_COUNT, NUMBA_DISABLE_JIT="1") == [TOTAL]


def test_the_explorer_starts_without_numba_and_render_without_textual():
    loaded = "import sys; print('numba' in sys.modules, 'textual' in sys.modules)"
    assert python(f"import halfbrot.cli; {loaded}") == ["False", "False"]
    assert python(f"import halfbrot.app.explorer; {loaded}") == ["False", "True"]

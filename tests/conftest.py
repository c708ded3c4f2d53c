import os
import tempfile

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support.at_rest")

# Before halfbrot is imported, so that no test touches the user's kernel cache.
# Workers inherit the folder from the process that starts them, which removes it as it ends.
# HALFBROT_TEST_CACHE names one to keep from run to run, which saves compiling.
if "PYTEST_XDIST_WORKER" not in os.environ:
    _kernel_cache = tempfile.TemporaryDirectory(prefix="halfbrot-tests-")
    os.environ["NUMBA_CACHE_DIR"] = os.environ.get("HALFBROT_TEST_CACHE", _kernel_cache.name)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_configure(config):
    """Compile the kernels once, before the workers start. Or else every explorer would begin to."""
    from halfbrot.kernels.catalog import Kernel
    from halfbrot.kernels.job import Job

    Job().wait_for_kernels(frozenset(Kernel))


@pytest.fixture(autouse=True)
def new_loader(monkeypatch):
    """Start each test as a new process would, with no kernel known to have loaded."""
    from halfbrot.kernels import loader

    monkeypatch.setattr(loader, "_loader", ours := loader.KernelLoader())
    yield
    ours.cancel()


@pytest.fixture(autouse=True)
def user_themes(tmp_path, monkeypatch):
    """The user's folder of themes, which starts out empty."""
    from halfbrot.cli.options import theme_library
    from halfbrot.files.themes.theme_files import user_themes_folder

    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "config" / "data"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "config" / "state"))
    assert user_themes_folder().is_relative_to(tmp_path)
    user_themes_folder().mkdir(parents=True)
    theme_library.cache_clear()
    return user_themes_folder()


@pytest.fixture(autouse=True)
def strict_mode(user_themes, tmp_path):
    """Fail any test in which halfbrot met an unexpected error, though it went on from that.

    It holds for the programs that a test starts, too. A test that provokes one takes the log away
    with `take_error_log`.
    """
    yield
    for log in tmp_path.rglob("errors.log"):
        pytest.fail(log.read_text(), pytrace=False)

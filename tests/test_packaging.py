import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_and_finds_its_themes(source, tmp_path):
    def run(*command, **environment):
        environment = os.environ | environment
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    pip, offline = (
        [sys.executable, "-m", "pip"],
        ["--no-deps", "--no-build-isolation", "--no-index"],
    )
    if source == "wheel":
        run(*pip, "wheel", *offline, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    site = tmp_path / "site"
    run(*pip, "install", *offline, "--target", site, package)

    where = (
        "from halfbrot.files.themes.theme_files import built_in_folder; print(built_in_folder())"
    )
    assert Path(run(sys.executable, "-c", where, PYTHONPATH=site).strip()).is_relative_to(site)
    assert "glacier" in run(site / "bin" / "halfbrot", "list", "themes", PYTHONPATH=site)

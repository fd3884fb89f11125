"""The simulator installs and runs outside the checkout, with no Home Assistant."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from scripts import environment

pytestmark = pytest.mark.long

ROOT = Path(__file__).parent.parent
CORE = "custom_components/heatpump_setback/core"


def run(*command, cwd):
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_DIR", "COV_"))}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the sources as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("sim", "custom_components"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore", "setback_core"):
        shutil.copy(ROOT / name, folder / name, follow_symlinks=False)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", *identity, "commit", "--no-gpg-sign", "--message=Test", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built by way of the source distribution, so that this is tested too."""
    folder = tmp_path_factory.mktemp("dist")
    run(environment.uv(), "build", "--python", sys.executable, "-o", folder, cwd=repository)
    (built,) = folder.glob("*.whl")
    return built


def test_wheel_holds_the_simulator_and_the_core_and_nothing_else(repository, wheel):
    tracked = run("git", "ls-files", "sim", CORE, cwd=repository).splitlines()
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert shipped == {name.replace(CORE, "setback_core") for name in tracked}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_command_runs_on_python_3_11(source, repository, wheel, tmp_path):
    uv = environment.uv()
    base = environment.ask(uv, "python", "find", "--no-project", "--system", "3.11")
    if not base:
        pytest.skip("Python 3.11 is not installed")
    run(uv, "venv", "--python", base, "venv", cwd=tmp_path)
    programs = tmp_path / "venv" / "bin"
    package = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    run(uv, "pip", "install", "--python", programs / "python", package, cwd=tmp_path)

    rows = json.loads(run(programs / "setback-sim", "run", "--days=3", "--json", cwd=tmp_path))
    assert {"constant", "naive", "guided"} <= {row["controller"] for row in rows}
    assert all(row["energy_kwh"] > 0 for row in rows)

    probe = (
        "import importlib.util, setback_core.controller as module;"
        "print(importlib.util.find_spec('homeassistant'), module.__file__)"
    )
    assert run(programs / "python", "-c", probe, cwd=tmp_path).startswith(f"None {tmp_path}")
    assert "run" in run(programs / "python", "-m", "sim", "--help", cwd=tmp_path)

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
from setback_core.moved import MOVED

pytestmark = pytest.mark.long

ROOT = Path(__file__).parent.parent
CORE = "custom_components/heatpump_setback/core"
RELEASED = (ROOT / "tests" / "released" / "modules.txt").read_text().split()
IMPORT_OLD_NAMES = """
import json, sys
from importlib import import_module

# The table comes as an argument, since importing it would put the old names in place.
moved = json.loads(sys.argv[1])
for name in sys.argv[2:]:
    try:
        old = import_module(name)
    except ModuleNotFoundError as error:
        # Such a module was found, and wants an extra.
        if error.name not in ("ochre", "sklearn", "torch"):
            raise
        continue
    parts = [import_module(part) for part in moved.get(name, name).split()]
    assert all(part.__file__.startswith(sys.prefix) for part in parts), name
    if len(parts) == 1:
        assert old is parts[0], name
    for key in {key for part in parts for key in vars(part) if not key.startswith("__")}:
        first = next(part for part in parts if key in vars(part))
        assert getattr(old, key) is getattr(first, key), (name, key)
    print(name)
"""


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


def install(package, python, folder):
    """Return the programs of a new environment that has the package and no extra."""
    programs = folder / "venv" / "bin"
    run(environment.uv(), "venv", "--python", python, "venv", cwd=folder)
    run(environment.uv(), "pip", "install", "--python", programs / "python", package, cwd=folder)
    return programs


@pytest.fixture(scope="module")
def import_installed(wheel, tmp_path_factory):
    """Imports from the wheel in a fresh interpreter, and returns the names that needed no extra."""
    folder = tmp_path_factory.mktemp("installed")
    command = (install(wheel, sys.executable, folder) / "python", "-c", IMPORT_OLD_NAMES)
    return lambda *names: run(*command, json.dumps(MOVED), *names, cwd=folder).split()


def test_wheel_holds_the_simulator_and_the_core_and_nothing_else(repository, wheel):
    tracked = run("git", "ls-files", "sim", CORE, cwd=repository).splitlines()
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert shipped == {name.replace(CORE, "setback_core") for name in tracked}


def test_every_released_name_gives_the_objects_of_the_present_module(import_installed):
    assert set(MOVED) <= set(RELEASED)
    wanting_extras = set(RELEASED) - set(import_installed(*RELEASED))
    assert not [name for name in wanting_extras if "ochre" not in name and "reference" not in name]


@pytest.mark.parametrize(
    "name",
    [
        "setback_core.controller",
        "setback_core.fqi",
        "setback_core.planner",
        "setback_core.response",
        "sim.house",
        "sim.learner",
        "sim.report",
        "sim.weather",
    ],
)
def test_a_released_name_may_be_the_first_import(name, import_installed):
    assert import_installed(name) == [name]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_command_runs_on_python_3_11(source, repository, wheel, tmp_path):
    base = environment.ask(environment.uv(), "python", "find", "--no-project", "--system", "3.11")
    if not base:
        pytest.skip("Python 3.11 is not installed")
    package = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    programs = install(package, base, tmp_path)

    rows = json.loads(run(programs / "setback-sim", "run", "--days=3", "--json", cwd=tmp_path))
    assert {"constant", "naive", "guided"} <= {row["controller"] for row in rows}
    assert all(row["energy_kwh"] > 0 for row in rows)

    probe = (
        "import importlib.util, setback_core.controller as module;"
        "print(importlib.util.find_spec('homeassistant'), module.__file__)"
    )
    assert run(programs / "python", "-c", probe, cwd=tmp_path).startswith(f"None {tmp_path}")
    assert "run" in run(programs / "python", "-m", "sim", "--help", cwd=tmp_path)

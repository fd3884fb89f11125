"""Makes the virtual environments of the scripts, and prints the Python of the one named.

It needs only Python and pip. Standard output is that one path; progress goes to standard error.
"""

from __future__ import annotations

import argparse
import fcntl
import glob
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
HOME = Path(os.environ.get("SETBACK_VENVS") or ROOT / ".venvs").resolve()
UV = "uv==0.13.15"
TORCH = "torch==2.13.0"
ANY, NEW, OLD = ">=3.11", ">=3.14.2,<3.15", "3.13"
PROJECT = ("--requirement", "pyproject.toml")
DOWNLOAD_LIMIT_S = 180


class Recipe(NamedTuple):
    """The Pythons that will do, best first, and the arguments of `uv pip install`."""

    pythons: tuple[str, ...]
    install: tuple[str, ...]
    runs_hass: bool = False


RECIPES = {
    "sim": Recipe((ANY,), ("--editable", ".")),
    "plain": Recipe((ANY,), (*PROJECT, "--group", "test")),
    "current": Recipe((NEW,), (*PROJECT, "--group", "ha-current", "--group", "lint")),
    "oldest": Recipe((OLD,), (*PROJECT, "--group", "ha-oldest")),
    "reference": Recipe((ANY,), (*PROJECT, "--extra=reference", "--group=test", "--group=lint")),
    "ochre": Recipe((">=3.11,<3.13",), (*PROJECT, "--extra", "ochre", "--group", "test")),
    "browser": Recipe((ANY,), ("--group", "browser")),
    "hass": Recipe((NEW,), ("--group", "hass"), runs_hass=True),
    "demo": Recipe((NEW, OLD), ("--group", "demo"), runs_hass=True),
}


class NoPythonError(Exception):
    """No Python that a recipe accepts is installed or can be downloaded."""


def say(message: str) -> None:
    """Tell the user, without touching standard output."""
    print(message, file=sys.stderr, flush=True)


def run(*command: str | Path) -> None:
    """Run a command that must succeed, leaving standard input for the caller's own command."""
    subprocess.run(command, check=True, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=sys.stderr)


def ask(*command: str | Path) -> str:
    """Return what a command prints, or nothing if it fails."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    except OSError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Make a second script wait until the first has built the same thing."""
    HOME.mkdir(parents=True, exist_ok=True)
    with (HOME / f"{name}.lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@cache
def uv() -> Path:
    """Return our own uv, set to use pip's index and to find the Pythons of pyenv."""
    pip = (sys.executable, "-m", "pip")
    index = os.environ.get("PIP_INDEX_URL") or ask(*pip, "config", "get", "global.index-url")
    if index and "UV_INDEX_URL" not in os.environ:
        os.environ.setdefault("UV_DEFAULT_INDEX", index)
    # pip users behind a company proxy have its certificate in the system's store.
    os.environ.setdefault("UV_SYSTEM_CERTS", "true")
    os.environ["PIP_REQUIRE_VIRTUALENV"] = os.environ["PIP_USER"] = "false"
    pyenv = os.environ.get("PYENV_ROOT") or os.path.expanduser("~/.pyenv")
    homes = {f"{pyenv}/versions", os.path.dirname(sys.base_prefix)}
    found = (glob.glob(f"{glob.escape(home)}/3.1[1-9]*/bin") for home in homes)
    folders = sorted(chain(*found), reverse=True)
    os.environ["PATH"] = os.pathsep.join([os.environ.get("PATH", os.defpath), *folders])

    folder = HOME / UV.replace("==", "-")
    with locked("uv"):
        if not ask(folder / "bin" / "uv", "--version"):
            if not ask(*pip, "--version") and (installed := shutil.which("uv")):
                return Path(installed)
            quiet = ("--quiet", "--disable-pip-version-check", "--root-user-action=ignore")
            run(*pip, "install", *quiet, "--upgrade", "--target", folder, UV)
    return folder / "bin" / "uv"


def find_python(request: str) -> str:
    """Return a Python that is installed or that uv can download, or nothing."""
    if request == ANY and sys.version_info[:2] >= (3, 11):
        return sys.executable
    find = (uv(), "python", "find", "--no-project", "--system", request)
    if found := ask(*find):
        return found
    # Where the download is blocked, only the first run waits for it.
    tried = HOME / f"no-download-{hashlib.sha256(request.encode()).hexdigest()[:8]}"
    if not tried.exists() and os.environ.get("UV_PYTHON_DOWNLOADS") != "never":
        say(f"Trying to download Python {request} ...")
        try:
            subprocess.run(
                [uv(), "python", "install", "--no-bin", request],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=DOWNLOAD_LIMIT_S,
                check=True,
            )
        except subprocess.SubprocessError:
            say(f"That failed. To try it again, delete {tried}")
            tried.touch()
    return ask(*find)


def build(name: str) -> Path:
    """Return the Python of an environment, which is updated when its recipe has changed."""
    recipe, folder = RECIPES[name], HOME / name
    python, stamp = folder / "bin" / "python", folder / "stamp"
    sources = (ROOT / "pyproject.toml", Path(__file__), ROOT / "demo" / "requirements.py")
    wanted = hashlib.sha256(bytes(ROOT) + b"".join(p.read_bytes() for p in sources)).hexdigest()
    with locked(name):
        ready = python.exists() and stamp.exists()
        made_from, _, made_for = stamp.read_text().partition("\n") if ready else ("", "", "")
        # With a choice of Pythons, a better one may have been installed since.
        if made_for == wanted and len(recipe.pythons) == 1:
            return python
        base = next(filter(None, map(find_python, recipe.pythons)), None)
        if base is None:
            raise NoPythonError(f"{name!r} needs Python {' or '.join(recipe.pythons)}")
        if (made_from, made_for) == (base, wanted):
            return python
        say(f"Setting up {folder} (first run only) ...")
        if made_from != base:
            shutil.rmtree(folder, ignore_errors=True)
            run(uv(), "venv", "--quiet", "--no-project", "--python", base, folder)
        install = (uv(), "pip", "install", "--quiet", "--python", python)
        if name == "reference":
            # Only pip sees a CPU build that the machine offers; uv would take CUDA's gigabytes.
            run(sys.executable, "-m", "pip", "--python", python, "install", "--quiet", TORCH)
        run(*install, *recipe.install)
        if recipe.runs_hass:
            listed = folder / "requirements.txt"
            run(python, ROOT / "demo" / "requirements.py", listed)
            run(*install, "--requirement", listed)
        stamp.write_text(f"{base}\n{wanted}")
    return python


def main() -> None:
    """Print the Python of the first environment named that this machine can have."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=RECIPES)
    names = parser.parse_args().names
    for name, following in zip_longest(names, names[1:]):
        try:
            print(build(name))
        except NoPythonError as error:
            instead = f"; trying {following!r} instead" if following else ""
            say(f"The environment {error}, which is not to be had here{instead}.")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Error: could not set up the environment {name!r}: {error}")
        else:
            return
    sys.exit(1)


if __name__ == "__main__":
    main()

"""Command-line options that several commands share."""

from __future__ import annotations

import os
from pathlib import Path

import click

from .errors import InputError


def writable(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    """Refuse a path now rather than after a long run, and leave what is there untouched."""
    if path is None:
        return None
    try:
        existed = os.path.lexists(path)
        path.open("a").close()
        if not existed:
            path.unlink()
    except OSError as error:
        what = "the report" if option.name == "report" else "the result"
        raise InputError(f"cannot write {what} to {path}: {error.strerror}") from error
    return path


def made_folder(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    """Make a folder now, so that one that cannot be made is refused before a long run."""
    if path is not None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from error
    return path


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
seed = click.option("--seed", type=click.IntRange(0), default=0, help="Seeds all that is random.")
days = click.option(
    "--days", type=click.IntRange(1, 3660), help="Days to run, instead of the scenario's."
)
weather_dir = click.option(
    "--weather-dir",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of weather files. Without it, built-in years stand in.",
)
report = click.option(
    "--report",
    type=click.Path(path_type=Path),
    metavar="FILE.html",
    callback=writable,
    help="Also write one self-contained HTML page.",
)

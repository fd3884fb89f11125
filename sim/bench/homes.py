"""`bench homes`: `guided` against the best timer in awkward homes."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from .. import options
from ..conditions import make_conditions
from ..contest import contest, rows
from ..controllers.rivals import Simulate
from ..files.climates import load_weather
from ..files.scenario_file import built_in_names, load_scenario
from ..metrics import Row
from ..random_homes import random_home
from ..reports.terminal import on_all_cores
from ..runner import simulate
from ..scenario import Scenario
from .limits import show_judged


def run_home(
    home: Scenario, weather_dir: Path | None, seed: int, run: Simulate = simulate
) -> list[Row]:
    """Return the rows of `guided` and its rivals in one home."""
    conditions = make_conditions(home, load_weather(home.weather, weather_dir, seed), seed)
    return rows(conditions, contest(conditions, ["naive", "best_timer", "guided"], run=run))


@click.command()
@click.option(
    "--random",
    "count",
    type=click.IntRange(1, 1000),
    help="Run this many homes drawn at random with the seed, instead of the built-in ones.",
)
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(
    count: int | None, weather_dir: Path | None, days: int | None, seed: int, as_json: bool
) -> None:
    """Run guided and its rivals in awkward homes, from an empty log."""
    homes = [random_home(seed, index) for index in range(count or 0)] or [
        load_scenario(name) for name in built_in_names() if name.startswith("home-")
    ]
    homes = [replace(home, days=days or home.days) for home in homes]
    work = partial(run_home, weather_dir=weather_dir, seed=seed)
    show_judged(on_all_cores(work, homes, "homes"), as_json)

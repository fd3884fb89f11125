"""`bench homes`: `guided` against the best schedules in awkward homes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from .. import options
from ..contest import contest, rows
from ..controllers.rivals import Simulate
from ..files.scenario_file import built_in_names, load_scenario
from ..metrics import Row
from ..random_equipment import equipped_home
from ..random_homes import random_home
from ..reports.terminal import on_all_cores
from ..runner import simulate
from ..scenario import Scenario
from .laid_out import conditions_of
from .limits import show_judged

RIVALS = ("naive", "best_timer", "best_schedule")
SLOW_RIVALS = ("best_timer", "hindsight")
"""`--quick` leaves these out. The checks in `limits.py` do not need them."""


def run_home(
    home: Scenario,
    weather_dir: Path | None,
    seed: int,
    run: Simulate = simulate,
    names: Sequence[str] = (*RIVALS, "hindsight", "guided"),
) -> list[Row]:
    """Return the rows of `guided` and its rivals in one home."""
    conditions = conditions_of(home, weather_dir, None, seed)
    return rows(conditions, contest(conditions, names, run=run))


@click.command()
@click.option(
    "--random",
    "count",
    type=click.IntRange(1, 1000),
    help="Run this many homes drawn at random with the seed, instead of the built-in ones.",
)
@click.option(
    "--equipped",
    is_flag=True,
    help="With --random: give the homes stages, lockouts, heat curves, people and the like.",
)
@click.option("--shielded", is_flag=True, help="Run the strategy shielded too.")
@click.option("--quick", is_flag=True, help="Leave out best_timer and hindsight.")
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(
    count: int | None,
    equipped: bool,
    shielded: bool,
    quick: bool,
    weather_dir: Path | None,
    days: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Run guided and its rivals in awkward homes, from an empty log."""
    if equipped and count is None:
        raise click.UsageError("--equipped goes with --random; the built-in homes have their own")
    draw = equipped_home if equipped else random_home
    homes = [draw(seed, index) for index in range(count or 0)] or [
        load_scenario(name) for name in built_in_names() if name.startswith("home-")
    ]
    homes = [replace(home, days=days or home.days) for home in homes]
    names = [name for name in (*RIVALS, "hindsight") if not (quick and name in SLOW_RIVALS)]
    names += ["guided", "shielded"] if shielded else ["guided"]
    work = partial(run_home, weather_dir=weather_dir, seed=seed, names=names)
    show_judged(on_all_cores(work, homes, "homes"), as_json)

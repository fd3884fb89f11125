"""`bench tuning`: what each of the prices on the network's scores contributes."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from setback_core.network.choice import Prices
from setback_core.planning.scoring import Scorer

from .. import options
from ..contest import Result, contest, rows
from ..controllers.learner import Learner
from ..files.scenario_file import load_scenario
from ..files.weights_file import read_weights
from ..metrics import Row
from ..reports.terminal import on_all_cores, show
from ..runner import simulate
from .laid_out import conditions_of

WITHOUT = {
    "late_price": Prices(late_pct=0),
    "caution": Prices(caution=0),
    "change_price": Prices(change_pct=0),
}
HOMES = ("home-defrost-strips", "home-inverter-air", "home-desert-cooling", "home-heat-curve")


def _run(name: str, weather_dir: Path | None, days: int | None, seed: int) -> list[Row]:
    conditions = conditions_of(load_scenario(name), weather_dir, days, seed)
    results = contest(conditions, ["guided"])
    for part, prices in WITHOUT.items():
        learner = Learner(conditions, scorer=Scorer(read_weights(), prices))
        results[f"without_{part}"] = Result(simulate(conditions, learner))
    return rows(conditions, results)


@click.command()
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(weather_dir: Path | None, days: int | None, seed: int, as_json: bool) -> None:
    """Run guided with one of its prices taken out at a time."""
    work = partial(_run, weather_dir=weather_dir, days=days, seed=seed)
    show([row for home in on_all_cores(work, HOMES, "tuning") for row in home], as_json)

"""`bench ablation`: what each part of `guided` contributes."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import click

from .. import options
from ..contest import Result, contest, rows
from ..controllers.ablations import learner_with_model, learner_with_virtual, model_alone
from ..controllers.learner import Learner
from ..files.scenario_file import load_scenario
from ..metrics import Row
from ..reports.terminal import on_all_cores, show
from ..runner import simulate
from .laid_out import conditions_of

HOMES = ("home-light-day", "home-heavy-night", "home-inverter-air", "home-desert-cooling")
VARIANTS = (model_alone, learner_with_model, learner_with_virtual)


def _run(name: str, weather_dir: Path | None, days: int | None, seed: int) -> list[Row]:
    conditions = conditions_of(load_scenario(name), weather_dir, days, seed)
    results = contest(conditions, ["guided", "model_free"])
    for trainer in VARIANTS:
        results[trainer.__name__] = Result(
            simulate(conditions, Learner(conditions, trainer=trainer))
        )
    return rows(conditions, results)


@click.command()
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(weather_dir: Path | None, days: int | None, seed: int, as_json: bool) -> None:
    """Run guided beside the response model alone and the paper's learner with and without it."""
    work = partial(_run, weather_dir=weather_dir, days=days, seed=seed)
    show([row for home in on_all_cores(work, HOMES, "ablation") for row in home], as_json)

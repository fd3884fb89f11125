"""`bench prices`: cost as the objective."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from .. import options
from ..conditions import make_conditions
from ..contest import Result, contest, rows
from ..controllers.learner import Learner
from ..files.climates import load_weather
from ..files.scenario_file import load_scenario
from ..metrics import Row
from ..reports.terminal import on_all_cores, show
from ..runner import simulate
from ..tariffs import day_ahead, time_of_use

HOMES = ("priced-day", "priced-night")


def _run(
    job: tuple[str, Path | None], weather_dir: Path | None, days: int | None, seed: int
) -> list[Row]:
    name, prices = job
    home = load_scenario(name)
    label = "time-of-use" if prices is None else "day-ahead"
    home = replace(home, name=f"{name}/{label}", days=days or home.days)
    weather = load_weather(home.weather, weather_dir, seed)
    tariff = time_of_use(weather.utc_offset_h) if prices is None else day_ahead(prices)
    conditions = make_conditions(home, weather, seed, tariff)
    results = contest(conditions, ["naive", "prescient", "guided"])
    results["guided_blind"] = Result(simulate(conditions, Learner(replace(conditions, price=None))))
    return rows(conditions, results)


@click.command()
@click.option(
    "--prices",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Day-ahead prices for 2023. The default is a CSV in a folder prices beside --weather-dir.",
)
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(
    prices: Path | None, weather_dir: Path | None, days: int | None, seed: int, as_json: bool
) -> None:
    """Run guided with and without prices against the prescient optimum. Savings are in cost."""
    if prices is None and weather_dir is not None:
        prices = min(weather_dir.resolve().parent.glob("prices/*.csv"), default=None)
    if prices is None:
        click.echo("No --prices file, so only the time-of-use tariff is run.", err=True)
    jobs = [(home, source) for source in dict.fromkeys([prices, None]) for home in HOMES]
    work = partial(_run, weather_dir=weather_dir, days=days, seed=seed)
    show([row for home in on_all_cores(work, jobs, "prices") for row in home], as_json)

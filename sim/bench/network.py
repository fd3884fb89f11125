"""`bench network`: trained weights against the best schedule, in many homes drawn at random."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from setback_core.network.choice import Prices
from setback_core.network.network import Network
from setback_core.planning.scoring import Scorer

from .. import options
from ..conditions import Conditions, make_conditions
from ..contest import contest, estimate, rows
from ..controllers.learner import Learner
from ..files.climates import load_weather
from ..files.weights_file import read_weights
from ..fleet.batch import Homes
from ..fleet.homes import KINDS
from ..fleet.installations import as_simulated
from ..fleet.steering import as_the_product, steer
from ..metrics import Row, score
from ..random_equipment import equipped_home
from ..reports.terminal import on_all_cores, show
from ..runner import simulate
from ..scenario import Scenario
from .limits import ON_TIME_PCT, estimate_lines, missed_limits
from .on_time_rate import on_time_lines, on_time_rates

HOMES_A_BATCH = 50
LOSS_PCT = 1.0
"""A home that uses this much more than at a constant setpoint counts as a loss."""
COMPILED, IN_CONTROLLER = "network", "network_in_controller"
BENCH_KINDS = ("heat_curve", "duty", "mini_split", "two_stages", "lockout", "hot_water")
"""The kinds of equipment that these homes have."""

_weather = cache(load_weather)


class Setting(NamedTuple):
    """What all the homes of a run share."""

    seed: int
    weather_dir: Path | None

    def conditions(self, home: Scenario) -> Conditions:
        """Return a home's weather and household, just as `bench homes` lays them out."""
        return make_conditions(home, _weather(home.weather, self.weather_dir, self.seed), self.seed)


@click.command()
@click.option(
    "--weights",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A file that setback-sim train made, in place of the shipped weights.",
)
@click.option(
    "--random",
    "many",
    type=click.IntRange(1, 1000),
    default=200,
    show_default=True,
    help="So many homes of bench homes --random --equipped.",
)
@click.option(
    "--kind",
    type=click.Choice(BENCH_KINDS),
    help="Keep only the homes with this equipment.",
)
@click.option(
    "--check",
    type=click.IntRange(0),
    default=0,
    help="Run the first so many through the real controller too.",
)
@click.option(
    "--cache",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    callback=options.made_folder,
    help="A folder in which to keep the rivals' results for the next run.",
)
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(
    weights: Path | None,
    many: int,
    kind: str | None,
    check: int,
    folder: Path | None,
    weather_dir: Path | None,
    days: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Run a trained network and its rivals in random homes, from an empty log."""
    network, setting = read_weights(weights), Setting(seed, weather_dir)
    homes = [replace(home, days=days or 60) for home in islice(_drawn(seed, kind), many)]
    results = on_all_cores(partial(_rivals, setting, folder), homes, "rivals")
    batches = [homes[first : first + HOMES_A_BATCH] for first in range(0, many, HOMES_A_BATCH)]
    compiled = on_all_cores(partial(_compiled, setting, network), batches, "network")
    extra = [
        [row for batch in compiled for row in batch],
        on_all_cores(partial(_in_controller, setting, network), homes[:check], "controller"),
    ]
    for some in extra:
        for home, row in zip(results, some, strict=False):
            home.append(row)
    show([row for home in results for row in home], as_json)
    for line in summary(results):
        click.echo(line, err=True)


def summary(homes: Sequence[list[Row]]) -> Iterator[str]:
    """Yield a line for each controller: its saving, punctuality, limits and losses."""
    named = [{row["controller"]: row for row in home} for home in homes]
    for name in ("best_schedule", COMPILED, IN_CONTROLLER):
        if not (ran := [home for home in named if name in home]):
            continue
        saving = np.array([home[name]["saving_pct"] for home in ran])
        punctual = sum(home[name]["on_time_pct"] >= ON_TIME_PCT for home in ran)
        within = sum(not missed_limits(list(home.values()), name) for home in ran)
        line = (
            f"{name}, {len(ran)} homes: saves {saving.mean():.2f}% on average and "
            f"{saving.min():.1f}% at worst; {ON_TIME_PCT}% on time in {punctual}; every limit in "
            f"{within}; loses more than {LOSS_PCT:g}% in {int((saving < -LOSS_PCT).sum())}."
        )
        if name == IN_CONTROLLER:
            apart = saving - [home[COMPILED]["saving_pct"] for home in ran]
            line += f" It differs from the compiled run by {apart.mean():+.2f} points on average,"
            line += f" and by {abs(apart).max():.2f} at most."
        yield line
    checked = [home[IN_CONTROLLER] for home in named if IN_CONTROLLER in home]
    yield from estimate_lines(checked)
    yield from on_time_lines(checked)


def _drawn(seed: int, kind: str | None) -> Iterator[Scenario]:
    for index in count():
        home = equipped_home(seed, index)
        if kind is None or KINDS[kind](home):
            yield home


def _rivals(setting: Setting, folder: Path | None, home: Scenario) -> list[Row]:
    conditions = setting.conditions(home)
    key = hashlib.sha256(repr((home, setting.seed)).encode() + conditions.outdoor_c.tobytes())
    path = None if folder is None else folder / f"{key.hexdigest()[:24]}.json"
    if path is not None and path.exists():
        return list(json.loads(path.read_text()))
    found = rows(conditions, contest(conditions, ["naive", "best_schedule"]))
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".new").write_text(json.dumps(found))
        path.with_suffix(".new").replace(path)
    return found


def _compiled(setting: Setting, network: Network, batch: list[Scenario]) -> list[Row]:
    laid_out = [setting.conditions(home) for home in batch]
    homes = Homes([as_simulated(conditions) for conditions in laid_out])
    steer(homes, network, Prices(), as_the_product)
    return [
        score(conditions, COMPILED, homes.as_trace(i), homes.as_trace(i, homes.constant))
        for i, conditions in enumerate(laid_out)
    ]


def _in_controller(setting: Setting, network: Network, home: Scenario) -> Row:
    conditions = setting.conditions(home)
    learner = Learner(conditions, scorer=Scorer(network))
    trace, constant = simulate(conditions, learner), contest(conditions, [])["constant"].trace
    row = score(conditions, IN_CONTROLLER, trace, constant)
    return row | estimate(learner) | on_time_rates(conditions, learner, trace)

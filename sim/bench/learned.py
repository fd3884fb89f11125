"""`bench learned`: the card's "What has it learned?" figures against the true home."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click
import numpy as np

from setback_core.assessment.held_out import predict_room
from setback_core.assessment.portrait import RECENT_DAYS, Portrait, portrait
from setback_core.house.response import ResponseModel
from setback_core.log import DAY_S, Batch
from setback_core.settings import Mode, Settings

from .. import options
from ..conditions import STEP_S, Conditions
from ..controllers.learner import Learner
from ..metrics import Row
from ..reports.terminal import on_all_cores
from ..runner import Trace, simulate
from ..scenario import Scenario
from .learned_homes import KINDS, laid_out
from .true_home import TrueHome, mean_gains_w

DAYS = 21
HOMES = 32
"""Of each kind in `learned_homes.py`."""
FIGURES = {
    "drift_k_per_h": "K/h",
    "drift_as_read_k_per_h": "K/h",
    "recovery_k_per_h": "K/h",
    "recovery_as_read_k_per_h": "K/h",
    "balance_c": "K",
    "copes_to_c": "K",
    "lockout_c": "K",
    "aux_gap_seen_k": "K",
    "aux_gap_told_k": "K",
    "aux_after_seen_min": "min",
    "aux_after_told_min": "min",
    "prediction_error_k": "K",
    "prediction_error_as_read_k": "K",
}
"""Each figure, with the unit of its error. "As read" is against the home's thermometer."""
LIMITS = ("lockout_c", "aux_after_seen_min")
"""Only some homes have these, so the summary also counts the homes in which they were missed."""

Pairs = dict[str, tuple[float | None, float | None]]
"""By figure, what was shown and what is true."""


def jobs(count: int) -> list[tuple[str, int]]:
    """Return the kind and the number of each home to run."""
    return [(kind, index) for index in range(count) for kind in KINDS]


def house_pairs(conditions: Conditions, found: Portrait) -> Pairs:
    """Return the rates and the balance point, beside the truth."""
    home, gains_w, outdoor_c = conditions.scenario, mean_gains_w(conditions), found.outdoor_c
    assert outdoor_c is not None
    air, read = TrueHome(home, gains_w), TrueHome(home, gains_w, as_read=True)
    balance_c = air.balance_c()
    return {
        "drift_k_per_h": (found.drift_k_per_h, air.drift_k_per_h(outdoor_c)),
        "drift_as_read_k_per_h": (found.drift_k_per_h, read.drift_k_per_h(outdoor_c)),
        "recovery_k_per_h": (found.recovery_k_per_h, air.recovery_k_per_h(outdoor_c)),
        "recovery_as_read_k_per_h": (found.recovery_k_per_h, read.recovery_k_per_h(outdoor_c)),
        "balance_c": (found.balance_c, balance_c),
        "copes_to_c": (found.copes_to_c, balance_c),
    }


def aux_pairs(home: Scenario, found: Portrait) -> Pairs:
    """Return the beliefs about aux, beside the truth. A true None means that there is no limit."""
    wall, has_aux = home.thermostat, home.modes[0] is Mode.HEAT and home.heat_pump.aux_w > 0
    # On a heat curve, aux goes by the flow temperature and not by the setpoint's lead.
    gap_k = wall.aux_gap_k if has_aux and not wall.curve_gain else None
    pairs: Pairs = {"lockout_c": (found.lockout_c, home.heat_pump.lockout_c)}
    for name, belief, true in (
        ("aux_gap_{}_k", found.aux_gap_k, gap_k),
        ("aux_after_{}_min", found.aux_after_min, wall.aux_after_min if has_aux else None),
    ):
        if belief is None:
            pairs[name.format("seen")] = (None, true)
        else:
            pairs[name.format("seen" if belief.seen else "told")] = (belief.value, true)
    return pairs


def prediction_pairs(
    conditions: Conditions,
    trace: Trace,
    models: Sequence[ResponseModel | None],
    batch: Batch,
    settings: Settings,
    found: Portrait,
) -> Pairs:
    """Return the stated error, beside that of the models that were in charge in the last days.

    `models` has the controller's model at the end of each day, which then predicts the next day.
    """
    start, from_air, from_reading = conditions.start.timestamp(), [], []
    for day in range(max(len(models) - RECENT_DAYS, 1), len(models)):
        model, midnight = models[day - 1], start + day * DAY_S
        if model and (held := predict_room(model, batch, settings, midnight, midnight + DAY_S)):
            air_c = trace.indoor_c[((held.time - start) // STEP_S).astype(int)]
            from_air += (held.predicted_c - air_c).tolist()
            from_reading += (held.predicted_c - held.measured_c).tolist()
    return {
        name: (found.prediction_error_k, float(np.sqrt(np.mean(np.square(errors_k)))))
        for name, errors_k in (
            ("prediction_error_k", from_air),
            ("prediction_error_as_read_k", from_reading),
        )
        if errors_k
    }


def run_home(job: tuple[str, int], days: int, weather_dir: Path | None, seed: int) -> Row:
    """Run `guided` from an empty log in one home, and check the portrait of its last evening."""
    kind, index = job
    conditions = laid_out(kind, index, days, weather_dir, seed)
    home = conditions.scenario
    learner, mode = Learner(conditions), home.modes[0]
    if kind == "run_time":
        learner.controllers[mode].settings = replace(
            learner.controllers[mode].settings, aux_after_min=None
        )
    models: list[ResponseModel | None] = []
    trace = simulate(
        conditions, learner, lambda _: models.append(learner.controllers[mode].trained.model)
    )
    controller = learner.controllers[mode]  # A restart replaces the controller.
    batch, settings = controller.log.batch(), controller.settings
    outdoor_c = float(conditions.outdoor_c[conditions.steps - 1])
    found = portrait(models[-1], batch, settings, controller.memory.lessons, outdoor_c)
    pairs = house_pairs(conditions, found) | aux_pairs(home, found)
    pairs |= prediction_pairs(conditions, trace, models, batch, settings, found)
    return {"scenario": home.name, "kind": kind, "mode": mode.value, "outdoor_c": outdoor_c} | {
        name: {"shown": shown, "true": true} for name, (shown, true) in pairs.items()
    }


def error(row: Row, name: str) -> float:
    """Return how far a figure is off. A bound is off only by as much as it promises too much."""
    off = float(row[name]["shown"] - row[name]["true"])
    return max(-Mode(row["mode"]).sign * off, 0.0) if name == "copes_to_c" else abs(off)


def summary(rows: Sequence[Row]) -> Iterator[str]:
    """Yield, for each figure, in how many homes it was shown and how far it was off."""
    for name, unit in FIGURES.items():
        shown = [row for row in rows if name in row and row[name]["shown"] is not None]
        line = f"{name}: shown in {len(shown)} of {len(rows)} homes"
        if checked := [row for row in shown if row[name]["true"] is not None]:
            errors = [error(row, name) for row in checked]
            line += f"; error {np.median(errors):.2f} {unit} at the median"
            line += f", {max(errors):.2f} at worst"
            line += f"; median truth {np.median([row[name]['true'] for row in checked]):.2f}"
        if len(checked) < len(shown):
            line += f"; {len(shown) - len(checked)} of them have no such limit"
        if name in LIMITS:
            unseen = [row[name] for row in rows if name in row and row[name]["shown"] is None]
            line += f"; missed in {sum(pair['true'] is not None for pair in unseen)} that have one"
        yield line + "."


@click.command()
@click.option(
    "--random",
    "count",
    type=click.IntRange(1, 1000),
    default=HOMES,
    help="How many homes of each kind to draw.",
)
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(
    count: int, weather_dir: Path | None, days: int | None, seed: int, as_json: bool
) -> None:
    """Check what the card says it has learned against the truth, after 21 days in random homes."""
    work = partial(run_home, days=days or DAYS, weather_dir=weather_dir, seed=seed)
    rows = on_all_cores(work, jobs(count), "homes")
    if as_json:
        click.echo(json.dumps(rows, indent=1))
    else:
        click.echo("\n".join(("Simulated.", *summary(rows))))

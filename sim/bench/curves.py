"""`bench curves`: the heat curve's loop against the best fixed offset and the owner's curve."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click
import numpy as np

from setback_core.settings import ON_TIME_K

from .. import options
from ..conditions import STEPS_PER_DAY, Conditions
from ..controllers.fixed_offset import fixed_offset
from ..controllers.learner import Learner
from ..metrics import Row, bill, discomfort_kh, late, short_k
from ..random_equipment import offset_home
from ..reports.terminal import on_all_cores, table
from ..runner import Trace, simulate
from ..scenario import Scenario
from .laid_out import conditions_of
from .limits import DISCOMFORT_KH_PER_DAY

ON_TIME_PCT = 90
LEARNING_DAYS = 3
"""Arrivals count from the fourth day. Energy, cold and aux count from the first."""
WIDEST_FLOW_K = 12.0
"""The fixed offsets that are tried reach this far to each side of the owner's curve."""


def best_fixed(conditions: Conditions) -> tuple[int, Trace]:
    """Return the lowest fixed offset that keeps the home warm, and its run.

    Warm is 90% of arrivals on time, and at most 0.15 K·h of cold a day. Where the unit is too small
    for that, the limits count from what the highest offset achieves.
    """
    reach = round(WIDEST_FLOW_K / conditions.scenario.thermostat.offset_step_k)
    warmest = fixed_offset(conditions, reach)
    most_kh = discomfort_kh(conditions, warmest) + DISCOMFORT_KH_PER_DAY * conditions.scenario.days
    low, high, best = -reach - 1, reach, warmest
    while high - low > 1:
        middle = (low + high) // 2
        trace = fixed_offset(conditions, middle)
        punctual = on_time_pct(conditions, trace, warmest) >= ON_TIME_PCT
        if punctual and discomfort_kh(conditions, trace) <= most_kh:
            high, best = middle, trace
        else:
            low = middle
    return high, best


def on_time_pct(conditions: Conditions, trace: Trace, warmest: Trace | None = None) -> float:
    """Return the share of arrivals from the fourth day that are within 0.5 K, or as `warmest`."""
    due = conditions.arrivals()
    due = due[due >= LEARNING_DAYS * STEPS_PER_DAY]
    if warmest is None:
        missed = short_k(conditions, trace.indoor_c[due]) > ON_TIME_K
    else:
        missed = late(conditions, trace.indoor_c[due], warmest.indoor_c[due])
    return 100 - 100 * float(missed.mean()) if len(due) else 100.0


def compare(conditions: Conditions, trace: Trace, steps: int, fixed: Trace) -> Row:
    """Return one home's figures, for the loop's run and the best fixed offset."""
    owner, days = fixed_offset(conditions, 0), conditions.scenario.days
    used, owners = bill(conditions, trace), bill(conditions, owner)
    # The owner's curve, shifted until the room is as warm on average as under the loop.
    room_c, owners_c = float(trace.indoor_c.mean()), float(owner.indoor_c.mean())
    shifted = [fixed_offset(conditions, steps + k) for k in range(-6, 3)]
    as_cool = np.interp(
        room_c, [t.indoor_c.mean() for t in shifted], [bill(conditions, t) for t in shifted]
    )
    added_kh = discomfort_kh(conditions, trace) - discomfort_kh(conditions, fixed)
    figures = {
        "energy_kwh": used,
        "saving_pct": 100 - 100 * used / bill(conditions, fixed),
        "saving_on_owner_pct": 100 - 100 * used / owners,
        "by_cooler_room_pct": 100 - 100 * float(as_cool) / owners,
        "cooler_k": owners_c - room_c,
        "on_time_pct": on_time_pct(conditions, trace),
        "discomfort_kh_per_day": added_kh / days,
        "added_aux_pct": 100 * float((trace.aux_w - fixed.aux_w).sum() / trace.power_w.sum()),
        "aux_pct": 100 * float(trace.aux_w.sum() / trace.power_w.sum()),
        "writes_per_day": trace.writes / days,
    }
    named = {"scenario": conditions.scenario.name, "best_fixed_steps": steps}
    return named | {key: round(value, 3) for key, value in figures.items()}


def run_home(home: Scenario, weather_dir: Path | None, seed: int) -> Row:
    """Return the figures of `guided` and the loop in one home."""
    conditions = conditions_of(home, weather_dir, None, seed)
    learner = Learner(conditions)
    row = compare(conditions, simulate(conditions, learner), *best_fixed(conditions))
    assert learner.loop is not None
    learned_k = round(learner.loop.flow_per_step_k, 2)
    return row | {"step_k": home.thermostat.offset_step_k, "learned_step_k": learned_k}


def summary(rows: Sequence[Row]) -> Iterator[str]:
    """Yield the figures over all homes."""
    of = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    cold, aux, saving = of["discomfort_kh_per_day"], of["added_aux_pct"], of["saving_pct"]
    yield (
        f"Saving against the best fixed offset: {saving.mean():.1f}% on average, "
        f"{saving.min():.1f}% at worst."
    )
    yield (
        f"Saving against the owner's curve: {of['saving_on_owner_pct'].mean():.1f}%. The room is "
        f"{of['cooler_k'].mean():.1f} K cooler, which alone saves "
        f"{of['by_cooler_room_pct'].mean():.1f}%."
    )
    punctual = int((of["on_time_pct"] >= ON_TIME_PCT).sum())
    yield f"{ON_TIME_PCT}% on time from the fourth day: {punctual} of {len(rows)} homes."
    yield (
        f"Added cold: {cold.mean():.2f} K·h a day on average, {cold.max():.2f} at worst, and over "
        f"{DISCOMFORT_KH_PER_DAY} in {int((cold > DISCOMFORT_KH_PER_DAY).sum())} homes."
    )
    yield (
        f"Added aux: {aux.mean():.2f}% of the energy on average, {aux.max():.2f}% at worst. "
        f"All aux: {of['aux_pct'].mean():.2f}% on average."
    )
    writes = of["writes_per_day"]
    yield f"Writes a day: {writes.mean():.1f} on average, {writes.max():.1f} at most."


@click.command()
@click.option(
    "--random", "count", type=click.IntRange(1, 1000), default=40, help="How many homes to draw."
)
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(
    count: int, weather_dir: Path | None, days: int | None, seed: int, as_json: bool
) -> None:
    """Steer homes that have no room thermostat through their heat curve's offset."""
    homes = [offset_home(seed, index) for index in range(count)]
    homes = [replace(home, days=days or home.days) for home in homes]
    rows = on_all_cores(partial(run_home, weather_dir=weather_dir, seed=seed), homes, "homes")
    click.echo(json.dumps(rows, indent=1) if as_json else table(rows))
    for line in ("Simulated.", *summary(rows)):
        click.echo(line, err=True)

"""`bench wishes`: a weekly schedule with several temperatures, and unannounced returns home."""

from __future__ import annotations

import json
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import click
import numpy as np
import pandas as pd

from setback_core.compose import Asked, Levels, compose
from setback_core.controller import Controller
from setback_core.schedule import Block, WeeklySchedule, daily_blocks
from setback_core.settings import ON_TIME_K, Mode, WarmUp
from setback_core.timeline import Timeline

from .. import options
from ..conditions import STEP_S, STEPS_PER_DAY, Conditions
from ..files.scenario_file import load_scenario
from ..metrics import KWH, Row
from ..plants.plant import Command
from ..plants.sensors import Observer, Reading
from ..reports.terminal import on_all_cores
from ..runner import Trace, simulate
from .laid_out import conditions_of

HOMES = ("tight-winter", "home-light-day", "home-inverter-air", "home-two-stage")
DAYS = 42
LEVELS = Levels(Mode.HEAT, comfort_c=20.5, setback_c=15.0, sleep_c=18.0)
RETURNS_A_WEEK = 2
HOUR = 3600 // STEP_S
OUT_H = (8, 17)
RETURN_H = (10, 15)
STEPS_H = {"morning": 6, "weekend": 11, "evening": 17}
WORKDAYS, WEEKEND = range(5), (5, 6)


def _at(blocks: list[Block], temperature_c: float) -> list[Block]:
    return [replace(block, setback_c=temperature_c) for block in blocks]


WEEK = WeeklySchedule(
    [
        *daily_blocks([("22:00", "06:00")]),
        *_at(daily_blocks([("06:00", "08:00")]), 22.0),
        *daily_blocks([("08:00", "17:00")], WORKDAYS),
        *daily_blocks([("08:00", "11:00")], WEEKEND),
        *_at(daily_blocks([("11:00", "17:00")], WEEKEND), 19.5),
    ]
)


class Household:
    """The product's controller, in a home that follows WEEK and sometimes comes back early."""

    def __init__(self, conditions: Conditions, warm_up: WarmUp) -> None:
        """Draw the returns, which are the same for every kind of warm-up."""
        self._conditions, self._observer = conditions, Observer(conditions)
        settings = replace(
            conditions.scenario.settings(Mode.HEAT, conditions.weather),
            comfort_c=LEVELS.comfort_c,
            setback_c=LEVELS.setback_c,
            warm_up=warm_up,
        )
        self.controller = Controller(settings, np.random.default_rng([conditions.seed, 6]))
        rng = np.random.default_rng([conditions.seed, 9])
        self.returns = {
            day: day * STEPS_PER_DAY + int(HOUR * rng.uniform(*RETURN_H))
            for day in range(conditions.scenario.days)
            if conditions.time(day * STEPS_PER_DAY).weekday() in WORKDAYS
            and rng.random() < RETURNS_A_WEEK / len(WORKDAYS)
        }
        self.promised: dict[int, datetime | None] = {}
        """For each day with a return, the arrival time that was shown five minutes after it."""

    def timeline(self, step: int) -> Timeline:
        """Return the wishes as they are known at a step."""
        day, time = step // STEPS_PER_DAY, self._conditions.time
        midnight, asked = time(day * STEPS_PER_DAY), Asked()
        if self.returns.get(day, np.inf) <= step:
            out, back = (midnight.replace(hour=hour) for hour in OUT_H)
            asked = Asked(home=(out, back))
        assert midnight.tzinfo is not None
        return compose(WEEK.stretches(midnight), midnight.tzinfo, LEVELS, asked).since(time(step))

    def act(self, reading: Reading) -> Command:
        """Decide, then train if that is due. A strategy that fails ends the run."""
        controller, observation = self.controller, self._observer.observe(reading)[Mode.HEAT]
        decision = controller.step(observation, self.timeline(reading.step))
        day = reading.step // STEPS_PER_DAY
        if decision.warm_up and reading.step >= self.returns.get(day, np.inf) + HOUR // 12:
            self.promised.setdefault(day, decision.warm_up.arrival)
        if controller.training_due(observation.time):
            controller.adopt(controller.training_job(observation.time)())
        if controller.failure is not None:
            raise controller.failure
        return Command.of({Mode.HEAT: decision.setpoint_c})


def score(conditions: Conditions, household: Household, trace: Trace) -> Row:
    """Judge each planned step by the true air temperature, and time each warm-up."""
    row: Row = {}
    for name, hour in STEPS_H.items():
        short_k = []
        for step in range(hour * HOUR, conditions.steps, STEPS_PER_DAY):
            line = household.timeline(step - 1)
            due = line.wishes[1].start == conditions.time(step)
            if due and line.steps_up(*line.wishes[:2]):
                short_k.append(line.wishes[1].temperature_c - trace.indoor_c[step])
        row[f"{name}_steps"] = len(short_k)
        row[f"{name}_on_time_pct"] = _mean([100 * (k <= ON_TIME_K) for k in short_k], 1)
    waits_min, errors_min, aux_kwh = [], [], 0.0
    for day, step in household.returns.items():
        there = trace.indoor_c[step:] >= LEVELS.comfort_c - ON_TIME_K
        waited = int(np.argmax(there)) if there.any() else len(there)
        waits_min.append(waited * STEP_S / 60)
        aux_kwh += float(trace.aux_w[step : day * STEPS_PER_DAY + OUT_H[1] * HOUR].sum()) * KWH
        if (promised := household.promised.get(day)) is not None:
            errors_min.append(abs((conditions.time(step + waited) - promised).total_seconds()) / 60)
    return row | {
        "returns": len(waits_min),
        "wait_min": _mean(waits_min, 0),
        "arrival_error_min": _mean(errors_min, 0),
        "return_aux_kwh": round(aux_kwh, 1),
        "aux_kwh": round(float(trace.aux_w.sum()) * KWH, 1),
        "energy_kwh": round(float(trace.power_w.sum()) * KWH, 1),
    }


def _mean(values: list[float], digits: int) -> float | None:
    return round(float(np.mean(values)), digits) if values else None


def run(job: tuple[str, WarmUp], weather_dir: Path | None, days: int | None, seed: int) -> Row:
    """Run one home under one kind of warm-up."""
    name, warm_up = job
    home = load_scenario(name)
    # The hours say when the house is empty or asleep, which sets its internal gains.
    hours = (("22:00", "06:00"), ("08:00", "17:00"))
    schedule = replace(home.schedule, hours=hours, weekend_hours=None)
    conditions = conditions_of(replace(home, schedule=schedule), weather_dir, days or DAYS, seed)
    household = Household(conditions, warm_up)
    trace = simulate(conditions, household)
    return {"scenario": name, "warm_up": warm_up.value} | score(conditions, household, trace)


@click.command()
@options.weather_dir
@options.days
@options.seed
@options.as_json
def command(weather_dir: Path | None, days: int | None, seed: int, as_json: bool) -> None:
    """Follow nights at 18, mornings at 22 and days at 15, under each kind of warm-up."""
    jobs = [(home, warm_up) for home in HOMES for warm_up in WarmUp]
    work = partial(run, weather_dir=weather_dir, days=days, seed=seed)
    rows = list(on_all_cores(work, jobs, "wishes"))
    if as_json:
        click.echo(json.dumps(rows, indent=1))
    else:
        click.echo(f"{pd.DataFrame(rows).to_string(index=False)}\n\nSimulated.")

"""The measurements of `bench speed`. All times are CPU times."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
from tqdm import tqdm

from setback_core.controller import Controller
from setback_core.log import DAY_S, SLOT_S, Batch, Log, Sample
from setback_core.observation import Observation
from setback_core.settings import Mode, Settings, Strategy
from setback_core.training import train

from ..conditions import Conditions
from ..contest import require_reference
from ..controllers.learner import Learner
from ..errors import InputError
from ..plants.plant import Command
from ..plants.sensors import Observer, Reading
from ..runner import Trace, simulate
from .paper import paper_conditions

REPEATS = 3
GROWTH = 10
REPLAYED_DAYS = 2


class _Recorder(Learner):
    """A learner that also records the observations that its controller gets."""

    def __init__(self, conditions: Conditions) -> None:
        super().__init__(conditions)
        self.seen: list[Observation] = []
        self._witness = Observer(conditions)

    def act(self, reading: Reading) -> Command:
        self.seen.append(self._witness.observe(reading)[Mode.HEAT])
        return super().act(reading)


def measure(weather_dir: Path | None, days: int, sweeps: int, seed: int) -> dict[str, Any]:
    """Return the figures. A figure whose key names no strategy is the worst over the strategies."""
    conditions = paper_conditions("tight-winter", weather_dir, days, seed)
    recorder = _Recorder(conditions)
    with tqdm(total=days, unit="day", desc="logging", leave=False, disable=None) as bar:
        trace = simulate(conditions, recorder, lambda _: bar.update() and None)
    controller = recorder.controllers[Mode.HEAT]
    batch = controller.log.batch()
    each = {
        strategy: _strategy(
            conditions, batch, recorder.seen, replace(controller.settings, strategy=strategy)
        )
        for strategy in Strategy
    }
    worst = {key: max(figures[key] for figures in each.values()) for key in each[Strategy.GUIDED]}
    note = "CPU time. A figure that names no strategy is the worst of them."
    reference_s = None
    try:
        if sweeps:
            require_reference()
            reference_s = round(_reference_s(conditions, trace, sweeps), 1)
    except InputError as error:
        note += f" Not compared: {error}."
    if reference_s is not None and sweeps < 96:
        note += f" reference_retrain_s is for only {sweeps} of the 96 sweeps."
    return {
        "retrain_s": worst.pop("retrain_s"),
        "reference_retrain_s": reference_s,
        **worst,
        "speedup": reference_s and round(reference_s / max(f["retrain_s"] for f in each.values())),
        **{f"{name}_{key}": x for name, figures in each.items() for key, x in figures.items()},
        "days": days,
        "reference_sweeps": 0 if reference_s is None else sweeps,
        "weather": conditions.weather.name,
        "note": note,
    }


def _strategy(
    conditions: Conditions, batch: Batch, seen: list[Observation], settings: Settings
) -> dict[str, float]:
    """Measure the whole daily job, with the response model and the savings estimate in it."""
    job, long_job = (partial(train, b, settings, 0) for b in (batch, _lengthened(batch)))
    retrain_s, long_s = (
        float(np.median([_seconds(j) for _ in range(REPEATS)])) for j in (job, long_job)
    )
    return {
        "retrain_s": round(retrain_s, 3),
        "decision_ms": round(_slowest_decision_ms(conditions, batch, seen, settings), 2),
        "peak_mb": round(_peak_mb(job), 1),
        "retrain_10x_s": round(long_s, 3),
        "peak_10x_mb": round(_peak_mb(long_job), 1),
    }


def _seconds(job: Callable[[], object]) -> float:
    began = process_time()
    job()
    return process_time() - began


def _peak_mb(job: Callable[[], object]) -> float:
    """Return the most that Python and numpy had allocated during a job."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _lengthened(batch: Batch) -> Batch:
    """Return the log ten times over, with a little noise so that no two rows are identical."""
    rows = np.tile(batch.rows, (GROWTH, 1))
    rows[:, 0] = batch.time[-1] - SLOT_S * np.arange(len(rows))[::-1]
    room_k = np.random.default_rng(0).normal(0, 0.01, len(rows) + 1)
    rows[:, Sample._fields.index("start_c")] += room_k[:-1]
    rows[:, Sample._fields.index("end_c")] += room_k[1:]
    return Batch(rows)


def _slowest_decision_ms(
    conditions: Conditions, batch: Batch, seen: list[Observation], settings: Settings
) -> float:
    """Replay the last days, take each step's median over the repeats, and return the slowest."""
    since = seen[-1].time.timestamp() - REPLAYED_DAYS * DAY_S
    seen = [observation for observation in seen if observation.time.timestamp() > since]
    trained, week, runs = train(batch, settings, 0), conditions.scenario.schedule.week(), []
    for _ in range(REPEATS):
        log = Log()
        log.merge(batch.before(since).rows)
        controller = Controller(settings, np.random.default_rng(0), log=log)
        controller.adopt(trained)
        runs.append([_seconds(partial(controller.step, o, week.upcoming(o.time))) for o in seen])
        if controller.failure is not None:
            raise controller.failure
    return 1000 * float(np.median(runs, axis=0).max())


def _reference_s(conditions: Conditions, trace: Trace, sweeps: int) -> float:
    """Time the reference agent on the same run, with the level nearest to what the unit did."""
    from ..controllers.reference import LEVELS, SLOT, Experience, train_reference

    power_w = trace.power_w.reshape(-1, SLOT).mean(axis=1)
    share = power_w / conditions.scenario.heat_pump.power_w
    level = LEVELS[np.abs(share[:, None] - LEVELS).argmin(axis=1)]
    experience = Experience(trace.indoor_c[::SLOT], power_w, level)
    with tqdm(total=1, desc=f"reference, {sweeps} sweeps", leave=False, disable=None):
        return _seconds(
            partial(train_reference, conditions, experience, np.random.default_rng(0), sweeps)
        )

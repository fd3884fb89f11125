"""Variants of `guided` that add or remove one part, to show what each part earns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from setback_core.house.fitting import fit_response
from setback_core.house.response import ResponseModel
from setback_core.house.series import Series
from setback_core.log import SLOT_H, SLOTS_PER_DAY, Batch
from setback_core.paper.model_free import train_model_free
from setback_core.planning.guided import Guided
from setback_core.planning.margin import Margin
from setback_core.planning.strategy import CautiousTimer, Plan, Policy, Situation
from setback_core.settings import Settings

VIRTUAL_DAYS = 14


@dataclass(frozen=True)
class _Unguarded:
    guided: Guided

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        return self.guided.plan(replace(situation, margin=Margin(spread_k=0.0)), rng)


@dataclass(frozen=True)
class _Shielded:
    guided: Guided
    learner: Policy

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        plan = self.guided.plan(situation, rng)
        due = plan.start is not None and plan.start <= situation.now + situation.interval_s
        if situation.setback is None or situation.recovering or due:
            return plan
        start = self.learner.plan(replace(situation, previous=None), rng).start
        if start is None or start > situation.now:
            return plan
        return replace(plan, hold_c=situation.settings.comfort_c)


def model_alone(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Plan on the response model with no margin learned from arrivals."""
    model = fit_response(batch, settings)
    return CautiousTimer() if model is None else _Unguarded(Guided(model))


def learner_with_virtual(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Train the paper's learner on the log and on virtual transitions from the response model."""
    model = fit_response(batch, settings)
    return train_model_free(_with_virtual(model, batch, settings, rng), settings, rng)


def learner_with_model(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Let that learner choose when to run, wherever the model says that waiting is still safe."""
    model = fit_response(batch, settings)
    if model is None:
        return CautiousTimer()
    learner = train_model_free(_with_virtual(model, batch, settings, rng), settings, rng)
    return _Shielded(Guided(model), learner)


def _with_virtual(
    model: ResponseModel | None, batch: Batch, settings: Settings, rng: np.random.Generator
) -> Batch:
    """Return the batch after a replay of its last days in the model, with random recoveries."""
    if model is None:
        return batch
    series = Series.of(batch.since(batch.time[-1] - VIRTUAL_DAYS * 86400), settings)
    sign, count = model.sign, len(series.time)
    left_h = np.interp(series.time, batch.time, batch.to_comfort_h) * series.setback
    lead_h = np.repeat(rng.uniform(0, 6, count // 24 + 1), 24)[:count]
    targets = np.where(left_h > lead_h, sign * settings.setback_c, series.comfort)
    inputs = series.weather()
    state = np.append(np.full(4, series.room[0]), 0.0)
    run = model.run(state, model.drive(inputs), model.capacity(inputs), targets[:, None])
    room, share = sign * run.room[:, 0], model.power_share(run.load[:, 0])
    days_back = np.ceil((series.time[-1] - batch.time[0]) / (3600 * SLOT_H * SLOTS_PER_DAY)) + 1
    unknown = np.full(count, np.nan)
    rows = [
        series.time - 86400 * days_back,
        room[:-1],
        room[1:],
        sign * series.outdoor,
        sign * series.sun_w_m2,
        sign * targets,
        unknown if np.isnan(series.running).all() else run.load[:, 0],
        unknown if model.full_power_w is None else share * model.full_power(inputs),
        np.zeros(count),
        sign * series.comfort,
        left_h,
        unknown,
    ]
    return Batch(np.vstack([np.column_stack(rows), batch.rows]))

"""`shielded`: the paper's learner, choosing where the model says that waiting is safe and pays."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..house.response import ResponseModel
from ..house.series import Series
from ..log import SLOT_H, SLOT_S, SLOTS_PER_DAY, Batch
from ..planning.guided import Guided
from ..planning.strategy import Plan, Policy, Situation
from ..settings import ON_TIME_K, Settings
from .model_free import train_model_free

VIRTUAL_DAYS = 14


@dataclass(frozen=True)
class Shielded(Guided):
    """The model's plan is the latest and the deepest; the learner may heat sooner."""

    learner: Policy

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        """Ask the learner, unless the model says to run."""
        plan, sign = super().plan(situation, rng), self.model.sign
        due = plan.start is not None and plan.start <= situation.now + SLOT_S
        if situation.setback is None or situation.recovering or due:
            return plan
        start = self.learner.plan(replace(situation, previous=None), rng).start
        if start is None or start > situation.now:
            return plan
        # The last kelvin is left to the recovery, which times it.
        near = sign * situation.settings.comfort_c - 2 * ON_TIME_K
        return replace(plan, hold_c=sign * max(sign * plan.hold_c, near))


def train_shielded(
    model: ResponseModel, batch: Batch, settings: Settings, rng: np.random.Generator
) -> Shielded:
    """Train the learner on the log and on virtual transitions from the model."""
    return Shielded(
        model, train_model_free(with_virtual(model, batch, settings, rng), settings, rng)
    )


def with_virtual(
    model: ResponseModel, batch: Batch, settings: Settings, rng: np.random.Generator
) -> Batch:
    """Return the batch after a replay of its last days in the model, with random recoveries."""
    series = Series.of(batch.since(batch.time[-1] - VIRTUAL_DAYS * 86400), settings)
    sign, count = model.sign, len(series.time)
    left_h = np.interp(series.time, batch.time, batch.to_comfort_h) * series.setback
    lead_h = np.repeat(rng.uniform(0, 6, count // 24 + 1), 24)[:count]
    targets = np.where(left_h > lead_h, sign * settings.setback_c, series.comfort)
    inputs = series.weather()
    state = np.append(np.full(4, series.room[0]), 0.0)
    run = model.run(state, model.course(inputs, series.comfort), targets[:, None])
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

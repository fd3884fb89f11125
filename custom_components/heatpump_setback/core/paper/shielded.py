"""The `shielded` strategy: the paper's learner, limited by the plan of `guided`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..house.response import STATES, ResponseModel
from ..house.series import Series
from ..log import DAY_S, SLOT_S, Batch, Sample
from ..planning.guided import Guided
from ..planning.scoring import HomeScorer
from ..planning.strategy import Plan, PlanningInputs, Policy
from ..settings import ON_TIME_K, Settings
from .model_free import train_model_free

VIRTUAL_DAYS = 14
"""How many of the last days are simulated to give the learner extra transitions."""

LONGEST_LEAD_H = 6
"""A simulated recovery starts at a random time up to this long before comfort is due."""
LEAD_SLOTS = 24
"""A new random lead time is drawn every six hours."""


@dataclass(frozen=True)
class Shielded(Guided):
    """Follows the network's plan, but lets the learner start heating or cooling sooner."""

    learner: Policy

    def plan(self, inputs: PlanningInputs, rng: np.random.Generator) -> Plan:
        """Return the network's plan, with the hold moved near comfort if the learner says "on"."""
        plan, sign = super().plan(inputs, rng), inputs.settings.mode.sign
        due = plan.start is not None and plan.start <= inputs.now + SLOT_S
        if inputs.setback is None or inputs.recovering or due:
            return plan
        start = self.learner.plan(replace(inputs, previous=None), rng).start
        if start is None or start > inputs.now:
            return plan
        # Hold a kelvin short of comfort, and let the network time the rest.
        near = sign * inputs.settings.comfort_c - 2 * ON_TIME_K
        if sign * plan.hold_c >= near:
            return plan
        return replace(plan, hold_c=sign * near, programme=None)


def train_shielded(
    scorer: HomeScorer,
    model: ResponseModel,
    batch: Batch,
    settings: Settings,
    rng: np.random.Generator,
) -> Shielded:
    """Train the learner on the log and on virtual transitions from the model."""
    learner = train_model_free(with_virtual(model, batch, settings, rng), settings, rng)
    return Shielded(scorer, model, learner)


def with_virtual(
    model: ResponseModel, batch: Batch, settings: Settings, rng: np.random.Generator
) -> Batch:
    """Return the batch, preceded by a simulation of its last days with random recovery times."""
    series = Series.of(batch.since(batch.time[-1] - VIRTUAL_DAYS * DAY_S), settings)
    sign, count = model.sign, len(series.time)
    left_h = np.interp(series.time, batch.time, batch.to_comfort_h) * series.setback
    lead_h = np.repeat(rng.uniform(0, LONGEST_LEAD_H, count // LEAD_SLOTS + 1), LEAD_SLOTS)[:count]
    targets = np.where(left_h > lead_h, sign * settings.setback_c, series.comfort)
    inputs = series.weather()
    # The room and the masses start at one temperature, and the emitter gives off nothing.
    state = np.append(np.full(STATES - 1, series.room[0]), 0.0)
    run = model.run(state, model.course(inputs, series.comfort), targets[:, None])
    room, load = sign * run.room.ravel(), run.load.ravel()
    share = model.power_share(load)
    days_back = np.ceil((series.time[-1] - batch.time[0]) / DAY_S) + 1
    unknown = np.full(count, np.nan)
    columns = {
        "time": series.time - DAY_S * days_back,
        "start_c": room[:-1],
        "end_c": room[1:],
        "outdoor_c": sign * series.outdoor,
        "irradiance_w_m2": sign * series.sun_w_m2,
        "setpoint_c": sign * targets,
        "running": unknown if np.isnan(series.running).all() else load,
        "power_w": unknown if model.full_power_w is None else share * model.full_power(inputs),
        "aux": np.zeros(count),
        "comfort_c": sign * series.comfort,
        "to_comfort_h": left_h,
        "price": unknown,
    }
    rows = np.column_stack([columns[name] for name in Sample._fields])
    return Batch(np.vstack([rows, batch.rows]))

"""The saving to expect: the season again on the fitted house, with the controller's own planner."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from setback_core.acting.ramp import AuxLimits, safe_lead_k, working_share
from setback_core.house.drivers import Weather
from setback_core.house.response import MASS_KEEP, Course, Push, ResponseModel
from setback_core.house.savings import houses
from setback_core.house.series import Mask, Series
from setback_core.log import SLOT_H, SLOT_S, SLOTS_PER_DAY
from setback_core.observation import Floats
from setback_core.planning.horizon import Horizon
from setback_core.planning.margin import Margin
from setback_core.planning.planner import Planner, Task
from setback_core.settings import Settings
from setback_core.tuning import TUNING

from .habits import spells

INTERVAL_S = 300
"""How often the thermostat is taken to report."""
MARGIN = Margin(0.05, 0.35)
"""About what the controller settles on after some weeks."""
LONGEST_PLAN = 3 * SLOTS_PER_DAY
SIGMAS = 1.65
FORM_POINTS = 1.8
FORM_SHARE = 0.03
"""What the model's form and the controller's learning add: points, and a share of the saving."""
INVERTER_SHARE = 0.25
"""Larger, as an inverter's saving hangs on what hard running costs, which exports show poorly."""
LEAST_RECOVERIES = 3
BUILDS = {
    "light": (2.0, 5.0, 2.5, 0.1),
    "usual": (3.0, 5.0, 12.0, 6.0),
    "heavy": (4.0, 2.0, 45.0, 35.0),
}
"""The heat held in the air and in each mass, in hours of the house's loss: timber to masonry."""


@dataclass(frozen=True)
class Saving:
    """In percent of what a constant setpoint would use."""

    pct: float
    low_pct: float
    high_pct: float
    kwh: float | None
    """Over the season, where there is a meter."""
    room_c: Floats
    """The planned room at the start of each slot of the season."""


def expected_saving(
    model: ResponseModel, series: Series, setback: Mask, settings: Settings
) -> Saving:
    """Plan every set-back on the fitted house, and replay the plans on all that fit as well."""
    best, *others = _savings(houses(model), series, setback, settings)
    spread = math.sqrt(np.mean([(other.pct - best.pct) ** 2 for other in others]))
    share = INVERTER_SHARE if model.unit.modulating else FORM_SHARE
    half = math.hypot(SIGMAS * spread, _form_points(best.pct, share))
    return replace(best, low_pct=best.pct - half, high_pct=best.pct + half)


def saving_unseen(
    model: ResponseModel, series: Series, setback: Mask, settings: Settings
) -> Saving:
    """Return the saving of a house that was never let cool, which may be of any build.

    A steady room shows what the house loses but not what it stores, however sure the fit is.
    """
    found = {name: _savings([built(model, name)], series, setback, settings)[0] for name in BUILDS}
    low, high = (pick(saving.pct for saving in found.values()) for pick in (min, max))
    return replace(
        found["usual"], low_pct=low - _form_points(low), high_pct=high + _form_points(high)
    )


def built(model: ResponseModel, build: str) -> ResponseModel:
    """Return the fitted losses and gains in a house of one of BUILDS."""
    p = model.parameters
    stores = p.loss * np.array(BUILDS[build])
    parameters = p._replace(
        air=stores[:, :1],
        masses=stores[:, 1:] * (1 - MASS_KEEP) / (MASS_KEEP * SLOT_H),
        direct=np.ones((1, 1)),
        part_load=np.full((1, 1), model.unit.part_load[0]),
    )
    return replace(model, parameters=parameters)


def _form_points(pct: float, share: float = FORM_SHARE) -> float:
    return FORM_POINTS + share * abs(pct)


def _savings(
    candidates: list[ResponseModel], series: Series, setback: Mask, settings: Settings
) -> list[Saving]:
    """Return what the first house's plans save in each house, with no range yet."""
    inputs, found = series.weather(), []
    targets, push = _plan(candidates[0], series, inputs, setback, settings)
    both = np.column_stack(
        [targets, np.full_like(targets, settings.mode.sign * settings.comfort_c)]
    )
    pushes = np.column_stack([push, 0 * push])
    for house in candidates:
        planned, flat, room = _replay(house, inputs, both, pushes, series.valid, settings)
        pct = 100 * (flat - planned) / max(flat, 1e-9)
        kwh = None if house.full_power_w is None else (flat - planned) / 1000
        found.append(Saving(pct, pct, pct, kwh, house.sign * room))
    return found


def _rise_k(settings: Settings) -> float:
    """Return how far the ramp inside the aux gap lets the room climb in one slot."""
    if settings.aux_gap_k is None:
        return math.inf
    lead_k = safe_lead_k(settings.aux_gap_k, 0) - settings.setpoint_step_k / 2
    return max(lead_k, 0.2) * SLOT_S / INTERVAL_S


def _plan(
    model: ResponseModel, series: Series, inputs: Weather, setback: Mask, settings: Settings
) -> tuple[Floats, Floats]:
    """Return, for each slot, the temperature to hold and the share of it to run flat out."""
    comfort, count = model.sign * settings.comfort_c, len(setback)
    after_s = None if settings.aux_after_min is None else 60 * settings.aux_after_min
    working = working_share(AuxLimits(settings.aux_gap_k, after_s), INTERVAL_S)
    depth_k, rise_k = comfort - model.sign * settings.setback_c, _rise_k(settings)
    # The planner looks past the end of a set-back; after the last day, that day comes again.
    course = Course(
        *(np.concatenate([x, x[-SLOTS_PER_DAY:]]) for x in model.course(inputs, comfort))
    )
    ones, landing_k = np.ones(len(course.full)), TUNING.landing_k * model.cycles
    targets, push = np.full(count, comfort), np.zeros(count)
    state, done = model.settled(comfort, course), 0
    for start, stop in spells(setback):
        first = max(start, stop - LONGEST_PLAN)
        targets[start:first] = comfort - depth_k
        if first > done:
            part = slice(done, first)
            pushed = Push(push[part, None], comfort)
            run = model.run(state, course.at(part), targets[part, None], rise_k, pushed)
            state, done = run.state[:, 0], first
        ahead, now = slice(first, stop + TUNING.tail_slots + 1), float(series.time[first])
        horizon = Horizon(now, state, comfort, course.at(ahead), ones[ahead], 0 * ones[ahead])
        end, step_k = now + SLOT_S * (stop - first), settings.setpoint_step_k
        task = Task(
            now, end, comfort, depth_k, MARGIN, rise_k, working, step_k, INTERVAL_S, landing_k
        )
        choice = Planner(model, horizon, task).choose()
        time = series.time[first:stop]
        targets[first:stop] = choice.shape.targets(task, time + SLOT_S / 2)
        push[first:stop] = working * np.clip((time + SLOT_S - choice.start) / SLOT_S, 0, 1)
    return targets, push


def _replay(
    house: ResponseModel,
    inputs: Weather,
    targets: Floats,
    push: Floats,
    counted: Mask,
    settings: Settings,
) -> tuple[float, float, Floats]:
    """Return the energy of the plans and of constant comfort, and the room under the plans."""
    comfort = house.sign * settings.comfort_c
    course = house.course(inputs, comfort)
    state, full = house.settled(comfort, course), course.full
    run = house.run(state, course, targets, _rise_k(settings), Push(push, comfort))
    spent = house.power(course, run) * SLOT_H
    # Heat that one run leaves in the house and the other does not is owed, at the mean price.
    heat = (run.load * full[:, None]).sum() * SLOT_H
    owed = house.stores @ (run.state[:, 1] - run.state[:, 0]) * spent.sum() / max(heat, 1e-9)
    planned, flat = counted @ spent
    return float(planned + owed), float(flat), run.room[:-1, 0]

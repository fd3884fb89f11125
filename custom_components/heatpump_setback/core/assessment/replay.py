"""Simulates the studied days on a fitted house, with planned set-backs and at constant comfort."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..acting.ramp import AuxLimits, slot_rise_k, working_share
from ..house.response import Course, Push, ResponseModel
from ..house.series import Series
from ..log import SLOT_H, SLOT_S, SLOTS_PER_DAY
from ..network.inputs import LONGEST_PLAN_S
from ..observation import Floats
from ..planning.cost import TAIL_SLOTS
from ..planning.flat_out import RecoveryGoal
from ..planning.horizon import Horizon
from ..settings import Settings
from .cheapest import cheapest
from .days import spells

INTERVAL_S = 300
"""How often the thermostat is taken to report."""
RESERVE = 0.05
"""The share of the unit's output that a recovery keeps in hand."""
LONGEST_PLAN = LONGEST_PLAN_S // SLOT_S
"""Only the last three days of a longer set-back are planned. Before them it stays at its floor."""
PLANS = 14
"""About this many set-backs are planned. Each other one reuses the plan of a similar one."""
FOLD = 2 * SLOTS_PER_DAY
"""For speed, the season is cut into pieces of this many slots, which are simulated side by side.
Each piece is preceded by a run-up of the same length, which is not counted."""

BEFORE_DUE_SLOTS = 16
AFTER_DUE_SLOTS = 4
"""Set-backs are compared by their mean load from four hours before their end to one hour after."""
NO_AUX_SAG_K = 100.0
"""A finite stand-in for the infinite `aux_sag_k` of a house without aux."""


class Plans(NamedTuple):
    """The planned set-backs, with one value for each slot of the season."""

    targets: Floats
    push: Floats
    """The share of the slot in which the unit runs flat out."""


class Replayed(NamedTuple):
    """The result of a replay. Energy is in Wh, or without a meter in hours at full output."""

    constant: float
    """The energy used at constant comfort."""
    saved: float
    room_c: Floats
    """The room under the plans, at the start of each slot."""

    @property
    def pct(self) -> float:
        """Return the saving as a share of what constant comfort takes."""
        return 100 * self.saved / max(self.constant, 1e-9)


def plan(model: ResponseModel, series: Series, floors_c: Floats, settings: Settings) -> Plans:
    """Plan the season's set-backs. `floors_c` is their temperature, and NaN between them."""
    comfort, floors = model.sign * settings.comfort_c, model.sign * floors_c
    course = model.course(series.weather(), comfort)
    # Costs are counted past the end of a set-back, so repeat the last day after the season.
    course = Course(*(np.concatenate([x, x[-SLOTS_PER_DAY:]]) for x in course))
    load = (model.parameters.loss.item() * comfort - course.inflow) / course.full
    plans = Plans(np.fmin(floors, comfort), np.zeros(len(floors)))
    kinds: dict[tuple[int, float], list[int]] = {}
    for start, stop in spells(~np.isnan(floors)):
        slots = min(stop - start, LONGEST_PLAN)
        kinds.setdefault((slots, floors[stop - slots : stop].min()), []).append(stop)
    total = sum(map(len, kinds.values()))
    for (slots, floor), stops in kinds.items():
        # Spare capacity near the end decides how early a recovery starts. Group the set-backs by
        # that, and plan the middle one of each group.
        stops.sort(
            key=lambda stop: load[max(stop - BEFORE_DUE_SLOTS, 0) : stop + AFTER_DUE_SLOTS].mean()
        )
        for alike in np.array_split(stops, min(math.ceil(PLANS * len(stops) / total), len(stops))):
            ahead = course.at(slice(alike[len(alike) // 2] - slots, None))
            targets, push = _plan_one(model, ahead, slots, comfort - floor, settings)
            for stop in alike:
                part = slice(stop - slots, stop)
                plans.targets[part], plans.push[part] = np.maximum(targets, floors[part]), push
    return plans


def _plan_one(
    model: ResponseModel, course: Course, slots: int, depth_k: float, settings: Settings
) -> Plans:
    comfort, end = model.sign * settings.comfort_c, float(SLOT_S * slots)
    after_s = None if settings.aux_after_min is None else 60 * settings.aux_after_min
    working = working_share(AuxLimits(settings.aux_gap_k, after_s), INTERVAL_S)
    course = course.at(slice(slots + TAIL_SLOTS + 1))
    ones = np.ones(len(course.full))
    horizon = Horizon(0.0, model.settled(comfort, course), comfort, course, ones)
    goal = RecoveryGoal(0.0, end, comfort, RESERVE, _rise_k(settings), working, INTERVAL_S)
    targets, start = cheapest(model, horizon, goal, depth_k, settings.setpoint_step_k)
    ends = SLOT_S * np.arange(1, slots + 1, dtype=np.float64)
    return Plans(targets, working * np.clip((ends - start) / SLOT_S, 0, 1))


def _rise_k(settings: Settings) -> float:
    return slot_rise_k(settings.aux_gap_k, 0.0, settings.setpoint_step_k, INTERVAL_S)


def replay(house: ResponseModel, series: Series, plans: Plans, settings: Settings) -> Replayed:
    """Run a house through the season twice: under the plans, and at constant comfort."""
    comfort, count = house.sign * settings.comfort_c, len(series.time)
    # `slots` has a column for each piece, and the last piece ends with the season. Slots before the
    # season's start repeat its first day.
    slots = np.arange(-2 * FOLD, 0)[:, None] + np.arange(count, 0, -FOLD)[::-1]
    begun, pieces = slots >= 0, slots.shape[1]
    slots = np.where(begun, slots, slots % SLOTS_PER_DAY)
    course = house.course(series.weather(), comfort)
    state = np.column_stack([house.settled(comfort, course.at(slice(k, None))) for k in slots[0]])
    course = course.at(np.tile(slots, 2))
    flat = np.full(slots.shape, comfort)
    targets = np.hstack([np.where(begun, plans.targets[slots], comfort), flat])
    push = Push(np.hstack([begun * plans.push[slots], 0 * flat]), comfort)
    aux_below = targets - min(house.aux_sag_k, NO_AUX_SAG_K)
    run = house.run(np.tile(state, 2), course, targets, _rise_k(settings), push, aux_below)
    counted = np.tile(begun & series.valid[slots], 2)
    counted[:FOLD] = False
    spent = house.power(course, run) * counted * SLOT_H
    # If the planned run ends with less heat stored in the house than the constant run, the
    # difference is charged at the mean energy for a unit of heat.
    heat = ((run.load * course.full + run.aux) * counted).sum() * SLOT_H
    owed = house.stores @ (run.state[:, -1] - run.state[:, pieces - 1]) / max(heat, 1e-9)
    planned, constant = spent[:, :pieces].sum(), spent[:, pieces:].sum()
    room = run.room[FOLD:-1, :pieces].T.ravel()[-count:]
    saved = constant - planned - owed * spent.sum()
    return Replayed(float(constant), float(saved), house.sign * room)

"""Tries thousands of programmes on copies of the plant, by compiling its code with numba."""

from __future__ import annotations

import inspect
import math
from dataclasses import astuple, fields
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

from setback_core.observation import Floats
from setback_core.settings import ON_TIME_K

from ..conditions import STEP_S, STEPS_PER_DAY, Conditions
from ..metrics import KWH, short_k
from ..plants import heat_pump, physics, sensors, wall_thermostat
from ..plants.physics import Build, Orders, Outside, advance
from ..plants.plant import Plant
from ..plants.sensors import reading_noise_k, readings
from ..runner import Trace
from . import programme
from .programme import Dial, Follower, Programme, follow, setpoint_c


def make_compilable(*modules: ModuleType) -> None:
    """Let compiled code call the functions of these modules."""
    for module in modules:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=True, error_model="numpy")(function)


make_compilable(heat_pump, physics, sensors, wall_thermostat, programme)


_BILL, _LATE, _BEYOND_K = range(3)
"""The rows of the totals that `_run` adds to. They become the fields of `Outcome`."""
_DEPTH_K, _LEAD_S, _RAMP_K, _EARLY_S = range(len(Programme._fields))
"""The columns of `plans`, which are the fields of `Programme`."""


class _Course(NamedTuple):
    """The conditions of the run, with one value for each step."""

    outdoor_c: Floats
    irradiance_w_m2: Floats
    gains_w: Floats
    tank: NDArray[np.int64]
    dial_k: Floats
    noise_k: Floats
    price: Floats
    left_s: Floats
    allowed_k: Floats
    """How far off the room may be after the step; infinite unless a set-back ends there."""


class Outcome(NamedTuple):
    """One value or one copy of the plant for each programme."""

    bill: Floats
    late: Floats
    """How many arrivals were late."""
    beyond_k: Floats
    """The sum of the kelvins by which those arrivals were late."""
    copies: NDArray[Any]


def dials(conditions: Conditions) -> tuple[Dial, Dial]:
    """Return the heating and the cooling side. One that the home lacks has NaN for comfort."""
    scenario, wall = conditions.scenario, conditions.scenario.thermostat
    s, after_s = scenario.schedule, 60 * (wall.aux_after_min or math.inf)
    shared = (wall.step_k, wall.aux_gap_k, after_s, 60 * scenario.sensors.interval_min)
    heat_c = math.nan if scenario.mode == "cool" else s.comfort_c
    cool_c = math.nan if scenario.mode == "heat" else s.cool_comfort_c
    return (
        Dial(*map(float, (1, heat_c, s.comfort_c - s.setback_c, *shared))),
        Dial(*map(float, (-1, cool_c, s.cool_setback_c - s.cool_comfort_c, *shared))),
    )


class Trials:
    """A compiled equivalent of `simulate`, for one set of conditions."""

    def __init__(self, conditions: Conditions, constant: Trace) -> None:
        """Prepare the trials. An arrival that is no worse than in `constant` counts as on time."""
        c, scenario, arrivals = conditions, conditions.scenario, conditions.arrivals()
        allowed_k = np.full(len(c.setback), np.inf)
        allowed_k[arrivals - 1] = np.maximum(short_k(c, constant.indoor_c[arrivals]), ON_TIME_K)
        self._course = _Course(
            c.outdoor_c,
            c.irradiance_w_m2,
            c.gains_w,
            c.life.tank,
            c.life.dial_k,
            reading_noise_k(c),
            np.ones(len(c.setback)) if c.price is None else c.price,
            c.left_s(),
            allowed_k + 1e-3,
        )
        self._scenario, self._dials = scenario, dials(c)
        plant = Plant(scenario, float(c.outdoor_c[:STEPS_PER_DAY].mean()), STEP_S)
        parts: tuple[Any, ...] = (plant.now, *plant.calls, Follower())
        names = ("state", "heat", "cool", "follower")
        kinds = [(name, as_record(part).dtype) for name, part in zip(names, parts, strict=True)]
        layout = np.dtype([*kinds, ("heat_c", float), ("cool_c", float)], align=True)
        self.fresh: NDArray[Any] = np.array([(*map(astuple, parts), math.nan, math.nan)], layout)
        """The plant and the programme's memory at the first step."""
        self._eras = [(0, plant.build, as_record(plant.unit))]
        if scenario.change.day is not None:
            plant.alter(scenario.change.loss_factor, scenario.change.capacity_factor)
            self._eras.append(
                (scenario.change.day * STEPS_PER_DAY, plant.build, as_record(plant.unit))
            )

    def run(self, start: NDArray[Any], plans: Floats, steps: range, most_late: int) -> Outcome:
        """Run each row of `plans` from `start`, until more than `most_late` arrivals are late."""
        totals, copies = np.zeros((3, len(plans))), np.repeat(start, len(plans))
        wall, has_room = as_record(self._scenario.thermostat), self._scenario.sensors.room_sensor
        ends = [first for first, _, _ in self._eras[1:]] + [steps.stop]
        for (first, build, unit), end in zip(self._eras, ends, strict=True):
            span = (max(first, steps.start), min(end, steps.stop))
            home = (build, unit, wall, self._dials, has_room)
            _run(*home, self._course, plans, copies, totals, span, most_late)
        return Outcome(totals[_BILL], totals[_LATE], totals[_BEYOND_K], copies)


def as_record(part: Any) -> NDArray[Any]:
    """Return a dataclass as an array of one record, with NaN for None."""
    kinds = [(f.name, bool if f.type == "bool" else float) for f in fields(part)]
    values = tuple(math.nan if value is None else value for value in astuple(part))
    return np.array([values], np.dtype(kinds, align=True))


@njit
def _run(
    build: Build,
    units: NDArray[Any],
    walls: NDArray[Any],
    sides: tuple[Dial, Dial],
    has_room: bool,
    course: _Course,
    plans: Floats,
    copies: NDArray[Any],
    totals: Floats,
    span: tuple[int, int],
    most_late: int,
) -> None:
    unit, wall = units[0], walls[0]  # Each is an array of one record.
    heating, cooling = sides
    first_step, end_step = span
    every = int(heating.span_s) // STEP_S
    for k in range(len(plans)):
        row, copy = plans[k], copies[k]
        plan = Programme(row[_DEPTH_K], row[_LEAD_S], row[_RAMP_K], row[_EARLY_S])
        s, calls, follower = copy.state, (copy.heat, copy.cool), copy.follower
        for step in range(first_step, end_step):
            if totals[_LATE, k] > most_late:
                break
            if step % every == 0:
                shown_c = copy.cool_c if math.isnan(copy.heat_c) else copy.heat_c
                noise_k, left_s = course.noise_k[step], course.left_s[step]
                room_c, own_c = readings(wall, has_room, s.air_c, s.sensor_c, shown_c, noise_k)
                follow(follower, own_c - room_c, heating.span_s)
                if not math.isnan(heating.comfort_c):
                    copy.heat_c = setpoint_c(plan, heating, follower, left_s, own_c, s.heating)
                if not math.isnan(cooling.comfort_c):
                    copy.cool_c = setpoint_c(plan, cooling, follower, left_s, own_c, False)
                copy.heat_c += course.dial_k[step]
                copy.cool_c += course.dial_k[step]
            outdoor_c, sun = course.outdoor_c[step], course.irradiance_w_m2[step]
            outside = Outside(outdoor_c, sun, course.gains_w[step], course.tank[step])
            advance(
                build, unit, wall, s, calls, Orders(copy.heat_c, copy.cool_c, 0.0, False), outside
            )
            totals[_BILL, k] += s.power_w * course.price[step] * KWH
            for side in sides:
                beyond_k = side.sign * (side.comfort_c - s.air_c) - course.allowed_k[step]
                if beyond_k > 0:
                    totals[_LATE, k] += 1
                    totals[_BEYOND_K, k] += beyond_k

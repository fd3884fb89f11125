"""`best_schedule` and `hindsight`: the best programmes, picked with the whole run known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setback_core.observation import Floats

from ..conditions import STEP_S, STEPS_PER_DAY, Conditions
from ..metrics import Row, bill
from ..plants.heat_pump import load_factor, rating
from ..plants.plant import Command
from ..plants.sensors import Reading
from ..runner import Trace, simulate
from .programme import Follower, Programme, follow, setpoint_c
from .rivals import Simulate, late_allowed, longest_setback_min, too_often_late
from .trials import Trials, dials

DEPTHS_K = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
"""The set-back depths that are tried besides the full one, rounded to the thermostat's step."""
LEADS_MIN = (*range(0, 60, 5), *range(60, 240, 15), *range(240, 600, 30), *range(600, 1441, 60))
NO_SETBACK = Programme(0.0, 0.0, 0.0, 0.0)
TAIL = 14 * 3600 // STEP_S
"""The steps after a set-back for which its cost is counted, unless the next one begins sooner."""


class Programmed:
    """Runs programmes in any plant."""

    def __init__(
        self, conditions: Conditions, plans: Sequence[Programme], starts: Sequence[int] = (0,)
    ) -> None:
        """Take each programme, and the step from which it is in force."""
        self._plans, self._dials, self._follower = plans, dials(conditions), Follower()
        self._starts, self._left_s = np.array(starts), conditions.left_s().tolist()

    def act(self, reading: Reading) -> Command:
        """Return the programme's setpoints."""
        plan = self._plans[int(self._starts.searchsorted(reading.step, "right")) - 1]
        own_c = reading.indoor_c if reading.thermostat_c is None else reading.thermostat_c
        follow(self._follower, own_c - reading.indoor_c, self._dials[0].span_s)
        left_s = self._left_s[reading.step]
        heat_c, cool_c = (
            None
            if math.isnan(dial.comfort_c)
            else setpoint_c(plan, dial, self._follower, left_s, own_c, reading.heating)
            for dial in self._dials
        )
        return Command(heat_c, cool_c)


def programmes(conditions: Conditions) -> list[Programme]:
    """Return every programme to try: no set-back, then each depth, kind of recovery and lead."""
    sides = [dial for dial in dials(conditions) if not math.isnan(dial.comfort_c)]
    deepest_k, step_k = max(dial.deepest_k for dial in sides), sides[0].step_k or 0.5
    shallow = {step_k * max(round(depth_k / step_k), 1) for depth_k in DEPTHS_K}
    depths = [deepest_k, *sorted((d for d in shallow if d < deepest_k - 0.01), reverse=True)]
    gap_k = sides[0].gap_k
    ramps = [max(gap_k - 0.2, gap_k * 0.8), gap_k * 2 / 3, gap_k / 2][
        : 3 if sides[0].sign > 0 else 1
    ]
    ways = [*((ramp_k, 0.0) for ramp_k in ramps), (0.0, 0.0), (0.0, 3600.0)]
    longest_min = longest_setback_min(conditions)
    return [NO_SETBACK] + [
        Programme(depth_k, 60.0 * lead_min, ramp_k, early_s)
        for depth_k in depths
        for ramp_k, early_s in ways
        for lead_min in LEADS_MIN
        if early_s <= 60 * lead_min <= 60 * longest_min
    ]


def best_schedule(
    conditions: Conditions, constant: Trace, run: Simulate = simulate
) -> tuple[Trace, Row]:
    """Return the run and the settings of the programme that saves most while 95% on time."""
    plans = programmes(conditions)
    if run is simulate:
        trials, allowed = Trials(conditions, constant), late_allowed(conditions)
        tried = trials.run(trials.fresh, np.array(plans), range(conditions.steps), allowed)
        best = plans[int(np.argmin(np.where(tried.late <= allowed, tried.bill, np.inf)))]
        trace = simulate(conditions, Programmed(conditions, [best]))
    else:
        best, trace = _search(conditions, constant, plans, run)
    way_back = "ramp" if best.ramp_k else "line"
    return trace, {
        "depth_k": round(best.depth_k, 2),
        "lead_min": round(best.lead_s / 60) if best.depth_k else None,
        "way_back": way_back if best.depth_k else None,
    }


def _search(
    conditions: Conditions, constant: Trace, plans: list[Programme], run: Simulate
) -> tuple[Programme, Trace]:
    """Find a good programme for a plant that is too slow to try them all.

    For each of a few likely depths and kinds of recovery, bisect for the shortest lead that is on
    time.
    """
    hopeless, best = too_often_late(conditions, constant), (NO_SETBACK, constant)
    depths = sorted({plan.depth_k for plan in plans[1:]}, reverse=True)[::3]
    widest_k = max(plan.ramp_k for plan in plans)
    likely = [p for p in plans if p.depth_k in depths and (p.early_s or p.ramp_k == widest_k)]
    for _, kind in groupby(likely, lambda plan: (plan.depth_k, plan.ramp_k)):
        left = [plan for plan in kind if plan.lead_s % 900 == 0]
        while left:
            middle = len(left) // 2
            trace = run(conditions, Programmed(conditions, [left[middle]]), hopeless)
            punctual = not hopeless(trace.indoor_c.tolist())
            if punctual and bill(conditions, trace) < bill(conditions, best[1]):
                best = (left[middle], trace)
            left = left[:middle] if punctual else left[middle + 1 :]
    return best


def hindsight(conditions: Conditions, constant: Trace) -> Trace:
    """Return the run in which each set-back gets the cheapest programme that is on time."""
    plans, trials = programmes(conditions), Trials(conditions, constant)
    table, setback = np.array(plans), conditions.setback[: conditions.steps]
    starts = [0, *(np.flatnonzero(setback[1:] & ~setback[:-1]) + 1).tolist()]
    left_s, copy, chosen = conditions.left_s(), trials.fresh, []
    best = 0
    for start, stop in pairwise([*starts, conditions.steps]):
        due = start + int(left_s[start]) // STEP_S
        # A set-back that the end of the run cuts short keeps the programme of the one before.
        if start < due <= stop:
            until = min(due + TAIL, stop)
            tried = trials.run(copy, table, range(start, until), 0)
            worth = _worth(conditions, until) * _stored_kwh(conditions, tried.copies)
            on_time = tried.late == 0
            costs = (
                np.where(on_time, tried.bill - worth, np.inf) if on_time.any() else tried.beyond_k
            )
            best = int(np.argmin(costs))
        chosen.append(plans[best])
        copy = trials.run(copy, table[best : best + 1], range(start, stop), 1).copies
    return simulate(conditions, Programmed(conditions, chosen, starts))


def _stored_kwh(conditions: Conditions, copies: NDArray[Any]) -> Floats:
    """Return the heat stored in each copy of the plant."""
    air, mass, wall, emitter = conditions.scenario.house.stores_kwh
    s = copies["state"]
    return np.asarray(
        air * s["air_c"] + mass * s["mass_c"] + wall * s["wall_c"] + emitter * s["emitter_w"]
    )


def _worth(conditions: Conditions, step: int) -> float:
    """Return the electricity or money that a kWh of heat left in the house saves the next day."""
    scenario, unit = conditions.scenario, conditions.scenario.heat_pump
    day = slice(step, step + STEPS_PER_DAY)
    outdoor_c = conditions.outdoor_c[day]
    mean_c, schedule = float(outdoor_c.mean()), scenario.schedule
    heating = scenario.mode == "heat"
    if scenario.mode == "heat_cool":
        gains_w = (
            scenario.house.solar_m2 * conditions.irradiance_w_m2[day] + conditions.gains_w[day]
        )
        floating_c = mean_c + gains_w.mean() / scenario.house.loss_w_k
        if schedule.comfort_c < floating_c < schedule.cool_comfort_c:
            return 0.0
        heating = bool(floating_c <= schedule.comfort_c)
    each = 1 / (rating(unit, mean_c, heating)[1] * load_factor(unit, 0.7, 0.7))
    if heating and unit.lockout_c is not None:
        each += float(np.mean(outdoor_c < unit.lockout_c)) * (1 - each)
    price = 1.0 if conditions.price is None else float(conditions.price[day].mean())
    return price * (each if heating else -each)

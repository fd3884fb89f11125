"""The compiled loop of the fleet: many homes with the plant's and the product's own code.

`advance_all` runs every home up to its next choice, and keeps its log as the product's sampler
would. `try_out` runs programmes on copies of a home, in the same weather, to label a choice.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from setback_core.acting import curve_steps
from setback_core.acting.curve_loop import Handle
from setback_core.acting.curve_steps import CurveReading, Loop, next_offset
from setback_core.log import Sample
from setback_core.network import setpoints
from setback_core.network.setpoints import Limits, Progress, adopt, keep_time, next_setpoint
from setback_core.settings import ON_TIME_K

from ..conditions import STEP_S
from ..controllers.programme import Follower, follow
from ..controllers.trials import as_record, make_compilable
from ..metrics import KWH
from ..plants.physics import Build, Orders, Outside, advance
from ..plants.sensors import readings
from ..plants.state import Call, State
from ..scenario import HeatPump, Thermostat
from .installations import STEPS_PER_SLOT

make_compilable(setpoints, curve_steps)

Records = NDArray[Any]
TAIL_STEPS = 4 * 3600 // STEP_S
"""How long after the target is due a trial goes on, unless the next set-back begins sooner."""
_CURVE_BOUNDS = Handle(owner=0.0).bounds()
_LOOP_STARTS_S = 1e9
"""Any time will do that is long after 0, which the loop takes for "never"."""
_START, _END, _SETPOINT, _RUNNING, _POWER, _AUX = map(
    Sample._fields.index, ("start_c", "end_c", "setpoint_c", "running", "power_w", "aux")
)


@dataclass
class Seen:
    """What the controller saw at its last look, and what it has done."""

    step: float = 0.0
    room_c: float = math.nan
    thermostat_c: float = math.nan
    running: bool = False
    aux: bool = False
    shown_c: float = math.nan
    """The setpoint on the thermostat, with anything that a hand has added."""
    writes: float = 0.0


def numbers(*names: str) -> list[tuple[str, Any]]:
    """Return the fields of a record that holds these numbers."""
    return [(name, float) for name in names]


HOME = np.dtype(
    [
        ("unit", as_record(HeatPump()).dtype),
        ("wall", as_record(Thermostat()).dtype),
        ("rows", float, (4, 7)),
        ("stores_kwh", float, (4,)),
        *numbers(*Build._fields[1:]),
        *numbers("sign", "gap_k", "aux_after_s", "interval_s"),
        *numbers("room_sensor", "aux_on_meter", "slow_writes"),
        *numbers("sees_running", "sees_aux", "sees_tank"),
    ],
    align=True,
)
"""What stays the same in a home. `stores_kwh` is the heat in one unit of each state."""
PARTS = {
    "state": State(0, 0, 0, 0, 0),
    "call": Call(),
    "follower": Follower(),
    "progress": Progress(0),
    "seen": Seen(),
    "loop": Loop(),
}
COPY = np.dtype([(name, as_record(part).dtype) for name, part in PARTS.items()], align=True)
"""What changes in a home and its controller, and so all that a trial has to copy."""
_GIVEN = ("outdoor_c", "irradiance_w_m2", "gains_w", "tank", "dial_k", "noise_k", "price")
_WANTED = ("left_s", "allowed_k")
COURSE = np.dtype(
    [*((name, np.float32) for name in (*_GIVEN, *_WANTED)), *numbers("target_c", "floor_c")],
    align=True,
)
"""One step of a home's run. `allowed_k` is how far off the room may be, if a target is due then."""
TRACE = np.dtype([(name, np.float32) for name in ("air_c", "power_w", "aux_w")])
OUTCOME = np.dtype(numbers("bill", "aux_kwh", "stored_kwh", "cold_kh", "beyond_k", "writes"))
"""One trial. `beyond_k` is how much further off than allowed the room was when it was due."""

# Nothing here allocates, and without numba's reference counting a step is several times faster.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function) -> _Function:
    return cast(_Function, njit(forceinline=True, **_OPTIONS)(function))


def _compiled_apart(function: _Function) -> _Function:
    """Compile a function that few homes run, without copying it into its callers."""
    return cast(_Function, njit(**_OPTIONS)(function))


@_compiled
def _row(rows: Any, i: int) -> Any:
    return rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5], rows[i, 6]


@_compiled
def _build(home: Any) -> Build:
    rows = home.rows
    return Build(
        (_row(rows, 0), _row(rows, 1), _row(rows, 2), _row(rows, 3)),
        float(STEP_S),
        home.solar_m2,
        home.loss_w_k,
        home.gains_w,
        home.comfort_c,
        home.cool_comfort_c,
        home.booster_w,
    )


@_compiled
def _limits(home: Any, copy: Any, now: Any) -> Limits:
    offset_k = copy.follower.offset_k
    target, floor = home.sign * (now.target_c + offset_k), home.sign * (now.floor_c + offset_k)
    return Limits(target, floor, home.wall.step_k, home.gap_k, home.aux_after_s, home.interval_s)


@_compiled
def _look(home: Any, copy: Any, now: Any) -> None:
    s, seen = copy.state, copy.seen
    seen.room_c, seen.thermostat_c = readings(
        home.wall, home.room_sensor > 0, s.air_c, s.sensor_c, seen.shown_c, float(now.noise_k)
    )
    seen.running, seen.aux = s.heating or s.cooling, s.aux_w > 0
    keep_time(copy.progress, home.interval_s, seen.running)
    if home.room_sensor or math.isnan(copy.follower.offset_k):
        follow(copy.follower, seen.thermostat_c - seen.room_c, home.interval_s)


@_compiled_apart
def _shift_curve(home: Any, copy: Any, now: Any) -> None:
    """Run the product's loop, which stands in for the thermostat of a unit that has none."""
    seen, loop = copy.seen, copy.loop
    reading = CurveReading(
        _LOOP_STARTS_S if math.isnan(loop.time) else loop.time + home.interval_s,
        copy.state.offset,
        seen.shown_c,
        now.target_c,
        float(now.left_s) if now.left_s > 0 else math.nan,
        seen.room_c,
        float(now.outdoor_c),
        home.sees_running > 0 and not seen.running,
        home.sees_aux > 0 and seen.aux,
        home.sees_tank > 0 and now.tank > 0,
        False,
        True,
    )
    copy.state.offset = next_offset(loop, _CURVE_BOUNDS, reading)


@_compiled
def _steer(home: Any, copy: Any, now: Any) -> None:
    seen, before = copy.seen, copy.progress.setpoint
    reading = home.sign * seen.thermostat_c
    limits = _limits(home, copy, now)
    setpoint = next_setpoint(copy.progress, limits, float(now.left_s), reading)
    seen.writes += abs(setpoint - before) > 1e-3
    seen.shown_c = home.sign * (before if home.slow_writes else setpoint) + now.dial_k
    if home.wall.offset_step_k:
        _shift_curve(home, copy, now)


@_compiled
def _step(home: Any, build: Build, copy: Any, now: Any) -> None:
    shown_c, heated = copy.seen.shown_c, home.sign > 0
    orders = Orders(shown_c if heated else math.nan, math.nan if heated else shown_c, 0.0, False)
    outside = Outside(
        float(now.outdoor_c), float(now.irradiance_w_m2), float(now.gains_w), int(now.tank)
    )
    advance(build, home.unit, home.wall, copy.state, (copy.call, copy.call), orders, outside)


@_compiled
def advance_all(
    homes: Records, copies: Records, course: Records, until: int, trace: Records, log: Any
) -> None:
    """Run each home up to its first look at or after a step, and stop before it acts on it."""
    for i in range(len(homes)):
        home, copy = homes[i], copies[i]
        build, s, seen = _build(home), copy.state, copy.seen
        every, step = int(home.interval_s) // STEP_S, int(seen.step)
        if math.isnan(seen.room_c):
            _look(home, copy, course[i, 0])
        while step < until:
            _steer(home, copy, course[i, step])
            from_c, running, aux, metered_w = seen.room_c, 1.0 * seen.running, 1.0 * seen.aux, 0.0
            setpoint_c = seen.shown_c - copy.follower.offset_k
            for t in range(step, step + every):
                trace[i, t].air_c = s.air_c
                _step(home, build, copy, course[i, t])
                trace[i, t].power_w, trace[i, t].aux_w = s.power_w, s.aux_w
                metered_w += (s.power_w - (1 - home.aux_on_meter) * s.aux_w) / every
            _look(home, copy, course[i, step + every])
            if every > 1:  # The flags changed at some unknown time between the two polls.
                running, aux = (running + seen.running) / 2, (aux + seen.aux) / 2
            slope_k = (seen.room_c - from_c) / every
            for t in range(every):
                slot, into = divmod(step + t, STEPS_PER_SLOT)
                if into == 0:
                    log[i, slot, _START] = from_c + slope_k * t
                log[i, slot, _END] = from_c + slope_k * (t + 1)
                log[i, slot, _SETPOINT] += setpoint_c / STEPS_PER_SLOT
                log[i, slot, _RUNNING] += running / STEPS_PER_SLOT
                log[i, slot, _POWER] += metered_w / STEPS_PER_SLOT
                log[i, slot, _AUX] += aux / STEPS_PER_SLOT
            step += every
        seen.step, trace[i, step].air_c = step, s.air_c


@_compiled
def adopt_all(
    homes: Records, copies: Records, course: Records, which: Any, programmes: Records
) -> None:
    """Have each of the homes numbered in `which` follow its programme."""
    for k in range(len(which)):
        home, copy = homes[which[k]], copies[which[k]]
        now = course[which[k], int(copy.seen.step)]
        adopt(copy.progress, programmes[k], _limits(home, copy, now), float(now.left_s))


@_compiled
def try_out(
    home: Any, copies: Records, course: Records, programmes: Records, outcomes: Records
) -> int:
    """Run each programme on its own copy of one home; return the step at which the trials end."""
    build, first, every = _build(home), int(copies[0].seen.step), int(home.interval_s) // STEP_S
    due = end = first + int(course[first].left_s) // STEP_S
    while end < due + TAIL_STEPS and course[end].left_s == 0:
        end += 1
    for k in range(len(programmes)):
        copy, outcome, now = copies[k], outcomes[k], course[first]
        s, writes, until_look = copy.state, copy.seen.writes, every
        adopt(copy.progress, programmes[k], _limits(home, copy, now), float(now.left_s))
        _steer(home, copy, now)
        bill = aux_w = cold_k = 0.0
        for t in range(first, end):
            now = course[t]
            if until_look == 0:
                _look(home, copy, now)
                _steer(home, copy, now)
                until_look = every
            if t >= due:
                short_k = home.sign * (now.target_c - s.air_c)
                cold_k += max(short_k - ON_TIME_K, 0.0)
                if t == due:
                    outcome.beyond_k = short_k - now.allowed_k
            _step(home, build, copy, now)
            until_look -= 1
            bill += s.power_w * now.price
            aux_w += 0.0 if now.outdoor_c < home.unit.lockout_c else s.aux_w
        outcome.stored_kwh = _stored_kwh(home, s)
        outcome.bill, outcome.aux_kwh = bill * KWH, aux_w * KWH
        outcome.cold_kh, outcome.writes = cold_k * STEP_S / 3600, copy.seen.writes - writes
    return end


@_compiled
def carry_on(
    home: Any,
    copies: Records,
    course: Records,
    span: tuple[int, int],
    usual: Any,
    outcomes: Records,
) -> None:
    """Run copies on from the end of their trials, with the `usual` programme in each set-back."""
    build, every = _build(home), int(home.interval_s) // STEP_S
    for k in range(len(copies)):
        copy, bill, away = copies[k], 0.0, False
        for t in range(span[0], span[1]):
            now = course[t]
            if t % every == 0:
                _look(home, copy, now)
                if now.left_s > 0 and not away:
                    adopt(copy.progress, usual, _limits(home, copy, now), float(now.left_s))
                away = now.left_s > 0
                _steer(home, copy, now)
            _step(home, build, copy, now)
            bill += copy.state.power_w * now.price
        outcomes[k].bill, outcomes[k].stored_kwh = bill * KWH, _stored_kwh(home, copy.state)


@_compiled
def _stored_kwh(home: Any, s: Any) -> float:
    """Return the heat that the house holds, or in cooling the cold."""
    air, mass, wall, emitter = home.stores_kwh
    return float(
        home.sign * (air * s.air_c + mass * s.mass_c + wall * s.wall_c + emitter * s.emitter_w)
    )

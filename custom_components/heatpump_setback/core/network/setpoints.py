"""Turns a programme into the thermostat's setpoint, one look at the room after another.

The product runs this as it is, and the training runs it compiled. So it uses only numbers, tuples
and attributes. Temperatures are on the thermostat's own scale, and are multiplied by the mode's
sign: in cooling too, a higher number means more work for the unit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

RAMP, LINE, STEP = 0, 1, 2
"""A ramp keeps the setpoint a fixed distance ahead of the room. A line raises it by the clock, and
no faster than a ramp would. A step sends the target whole, even if that calls aux."""
KEEP = -1.0
"""In place of a depth: hold the setpoint that is in force."""

SMALLEST_DEPTH_K = 0.5
"""The shallowest set-back, which is one step of a usual thermostat."""
MOST_HEADROOM_K = 1.0
"""Headroom is how far a setpoint goes past the target, so that the unit is running when that is
due. It is at least one step, so a thermostat with larger steps than this gets none."""
HEADROOM_S = 2700.0
"""Headroom begins this long before the target is due."""
NOMINAL_GAP_K = 2.0
"""Stands in for the aux gap when a ramp's lead is worked out for a thermostat without one."""
WIDEST_GAP_K = 3.0
"""A longer lead than this gets no more out of any unit."""
STARTING_LEAD_K = 0.25
"""The least lead with which a thermostat can be expected to run."""
SMALLEST_RISE_K = 0.45
"""Smaller rises are not worth a write, unless the unit would stop without them."""
SAG_K = 0.3
"""A ramp lets the room fall this far before it follows it down, if the aux gap allows."""
SAFE_GAP_SHARE = 0.95
"""While the room falls, the setpoint may stay until it leads by this share of the aux gap."""
GAP_CLEARANCE_K = 0.02
"""Even a ramp that would otherwise stall stays this far inside the aux gap."""
NEXT_LOOK_INTERVALS = 1.1
"""The next look is expected within this many usual intervals, since it may come a little late."""
LINE_STEP_K = 0.5
"""Where the thermostat has finer steps, a line climbs by this much at a time, to spare writes."""
REST_S = 300.0
"""The pause that resets a thermostat's timer, where that calls aux after a long run."""
REST_BELOW_K = 0.6
"""How far under the room a setpoint must be to stop the unit."""
FINEST_STEP_K = 0.01
"""The step that is used for a thermostat that takes any value."""
_TINY_STEPS = 1e-4
"""Keeps a value that is on a step, but for floating-point error, from being rounded down."""


class Limits(NamedTuple):
    """What the user wants of this set-back, and what is known of the thermostat."""

    target: float
    floor: float
    step_k: float
    gap_k: float
    """A setpoint that leads the room by this much calls aux. Infinite if none does."""
    aux_after_s: float
    """A run of this length calls aux. Infinite if none does."""
    interval_s: float
    """The time between two looks."""


class Leads(NamedTuple):
    """How far a ramp's setpoint may be ahead of the room."""

    usual_k: float
    """Each step leads by this much at most."""
    kept_k: float
    """While the room falls, the setpoint stays until it leads by this much."""
    gap_k: float
    """This much calls aux."""


@dataclass(slots=True)
class Progress:
    """The programme in force, and how far it has got."""

    setpoint: float
    goal: float = math.nan
    """What the programme asks for now, before the aux gap holds the setpoint back."""
    depth_k: float = 0.0
    lead_s: float = math.inf
    """The recovery begins this long before the target is due."""
    kind: float = STEP
    gap_share: float = 1.0
    early_s: float = 0.0
    headroom_k: float = 0.0
    line_k: float = math.nan
    """How far a line still has to climb, before rounding. NaN while no line is under way."""
    line_left_s: float = 0.0
    """The time that the line had left at the last look."""
    run_s: float = 0.0
    """How long the unit has run without a break."""
    rest_s: float = 0.0
    """What is left of the rest under way."""
    begun: bool = False
    """This set-back's recovery has begun. It may pause, but it gives up nothing that it gained."""


def adopt(progress: Progress, programme: Any, limits: Limits, left_s: float) -> None:
    """Follow a row of PROGRAMMES from now on, `left_s` before the target is due."""
    kept_k = max(limits.target - progress.setpoint, 0.0)
    progress.depth_k = kept_k if programme["depth_k"] == KEEP else programme["depth_k"]
    if progress.begun:
        progress.depth_k = min(progress.depth_k, kept_k)
    progress.lead_s = programme["lead_share"] * left_s
    progress.kind, progress.gap_share = programme["kind"], programme["gap_share"]
    progress.early_s, progress.headroom_k = programme["early_s"], programme["headroom_k"]


def keep_time(progress: Progress, span_s: float, running: bool) -> None:
    """Time the unit's run and its rest. `span_s` has passed since the last look."""
    progress.run_s = progress.run_s + span_s if running else 0.0
    progress.rest_s = max(progress.rest_s - span_s, 0.0)


def next_setpoint(progress: Progress, limits: Limits, left_s: float, reading: float) -> float:
    """Return the setpoint for this look. Outside a set-back `left_s` is 0."""
    recovering = 0 < left_s <= progress.lead_s
    lowered = is_set_back(limits.target - progress.setpoint, limits.step_k)
    progress.begun = left_s > 0 and (progress.begun or (recovering and lowered))
    if not (recovering and progress.kind == LINE):
        progress.line_k = math.nan
    if left_s <= 0:
        setpoint = nearest_step(limits.target, limits.step_k)
    else:
        floor = nearest_step(limits.floor, limits.step_k)
        if recovering:
            setpoint = _recovery_goal(progress, limits, left_s, reading)
        else:
            setpoint = nearest_step(limits.target - progress.depth_k, limits.step_k)
        progress.goal = max(setpoint, floor)
        if setpoint > floor and not (recovering and progress.kind == STEP):
            setpoint = _without_aux(progress, limits, left_s, reading, setpoint)
        setpoint = max(setpoint, floor)
    progress.setpoint = setpoint
    return setpoint


def probably_running(lead_k: float) -> bool:
    """Guess whether a unit with no running signal heats: until the room is past the setpoint."""
    return lead_k > -STARTING_LEAD_K


def is_set_back(depth_k: float, step_k: float) -> bool:
    """Return whether a setpoint this far below its target is lower by more than rounding."""
    return depth_k >= max(step_k, SMALLEST_DEPTH_K) / 2


def rest_is_due(run_s: float, interval_s: float, aux_after_s: float) -> bool:
    """Return whether a run of this length would call aux before the next look."""
    return run_s + NEXT_LOOK_INTERVALS * interval_s >= aux_after_s


def time_to_rest(left_s: float, interval_s: float) -> bool:
    """Return whether a rest still fits in. One in the last minutes would make the room late."""
    return left_s > REST_S + interval_s


def _recovery_goal(progress: Progress, limits: Limits, left_s: float, reading: float) -> float:
    """Return the setpoint that the recovery would send, if aux were no concern."""
    step_k, goal = limits.step_k, limits.target
    if progress.kind == LINE:
        line_left_s = max(left_s - progress.early_s, 0.0)
        if math.isnan(progress.line_k):
            progress.line_k = max(goal - max(progress.setpoint, reading), 0.0)
        elif line_left_s < progress.line_left_s:
            progress.line_k *= line_left_s / progress.line_left_s
        progress.line_left_s = line_left_s
        if line_left_s > 0:
            goal -= nearest_step(progress.line_k, 0.0 if step_k >= SMALLEST_RISE_K else LINE_STEP_K)
    goal = nearest_step(goal, step_k)
    if progress.headroom_k and left_s <= HEADROOM_S and step_k <= MOST_HEADROOM_K:
        goal += max(step_down(progress.headroom_k, step_k), step_k)
    return goal


def _without_aux(
    progress: Progress, limits: Limits, left_s: float, reading: float, goal: float
) -> float:
    """Return the next setpoint on the way to `goal` that the thermostat answers without aux."""
    step_k, current = limits.step_k, progress.setpoint
    if goal > reading and time_to_rest(left_s, limits.interval_s):
        if rest_is_due(progress.run_s, limits.interval_s, limits.aux_after_s):
            progress.run_s, progress.rest_s = 0.0, REST_S
        if progress.rest_s > 0:
            return step_down(reading - REST_BELOW_K, step_k)
    gap_k = limits.gap_k
    if progress.kind == RAMP and left_s <= progress.lead_s:
        gap_k = NOMINAL_GAP_K if math.isinf(gap_k) else min(gap_k, WIDEST_GAP_K)
    if math.isinf(gap_k):
        return goal
    lead_k = progress.gap_share * gap_k
    kept_k = min(lead_k + SAG_K, SAFE_GAP_SHARE * gap_k)
    return ramp_step(goal, reading, current, step_k, Leads(lead_k, kept_k, gap_k))


def ramp_step(goal: float, reading: float, current: float, step_k: float, leads: Leads) -> float:
    """Return the next setpoint of a ramp toward `goal`, given the `current` one."""
    highest = step_down(reading + leads.usual_k, step_k)
    if highest - reading < STARTING_LEAD_K:
        # The thermostat's step is coarse: use more of the gap rather than stall.
        most_k = min(leads.gap_k - GAP_CLEARANCE_K, STARTING_LEAD_K + step_k)
        highest = max(highest, step_down(reading + most_k, step_k))
    if highest >= goal or current > goal:
        return min(highest, goal)
    if highest < current:
        return current if current - reading < leads.kept_k else highest
    needless = highest - current < SMALLEST_RISE_K and current - reading >= STARTING_LEAD_K
    return current if needless else highest


def step_down(value: float, step_k: float) -> float:
    """Round down to the thermostat's step."""
    step_k = max(step_k, FINEST_STEP_K)
    return math.floor(value / step_k + _TINY_STEPS) * step_k


def nearest_step(value: float, step_k: float) -> float:
    """Round to the thermostat's step; a tie goes to the comfortable side."""
    return step_down(value + max(step_k, FINEST_STEP_K) / 2, step_k)

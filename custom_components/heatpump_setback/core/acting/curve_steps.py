"""Turns a setpoint and the room's temperature into a heat curve's offset, one look at a time.

This is a proportional-integral controller. The integral, called the trim, finds the right curve.
Offsets are counted in steps from the owner's value. The product runs these functions as they are
and the simulator runs them compiled, so they use only numbers, tuples and attributes, with NaN for
what is unknown. `curve_loop.py` wraps them for everyone else.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..log import DAY_S

HOUR_S = 3600.0
LONGEST_GAP_S = 1800.0
"""A longer time between two looks is an outage, from which nothing is learned."""

ROOM_LAG_S = 1.5 * HOUR_S
"""Smooths the room's reading, so that the compressor's cycles and a door cost no write."""
FLOW_PER_ROOM_K = 1.6
"""The flow that holds a room 1 K warmer: about 1.3 K with a floor and 2 K with radiators."""
FEEDBACK = 2.5
"""Kelvin of flow for each kelvin that the room is short. Makers' room units use 2 to 6."""
COLD_C = -2.0
COOL_C = 7.0
COLD_SHARE = 0.3
"""Feedback is whole down to COOL_C outdoors, and falls to this share at COLD_C. In the cold a unit
has little output to spare, so the immersion heater would supply a push, or make up for a cut."""
MOST_PUSH_K = 2.0
MOST_CUT_K = 1.5
"""Feedback adds and takes at most this much flow. A larger push risks the immersion heater."""
CLIMB_K_PER_H = 0.2
"""A set-back is held to what a room regains at this pace. A faster recovery needs a flow so much
hotter that it costs what the set-back saved, or starts the immersion heater."""
READY_S = 4 * HOUR_S
"""That climb ends this long before the target is due, since the emitters lag."""

DIP_K = 0.4
"""A reading this far under the setpoint is a dip: just inside the 0.5 K that counts as cold."""
MARGIN_PER_KH = 0.2
MARGIN_PER_LATE_K = 0.2
MARGIN_DECAY_K = 0.012
"""The margin is how far above its goal the room is held. It rises by the first amount for each
kelvin-hour of dips and by the second for a late arrival, and falls by the third each day."""
LONGEST_CALM_S = 3 * DAY_S
"""Each day without a dip makes the margin fall faster, for up to this long."""
LEAST_MARGIN_K = -0.25
MOST_MARGIN_K = 1.0
"""The limits of the margin."""

TRIM_S = 12 * HOUR_S
"""The integral time. It is about a house's own time constant, so that the trim does not swing."""
BAND_K = 1.0
"""Once the curve is found, a room this far from its goal is disturbed, as by a stove."""
WARM_ERROR_K = 0.4
"""The trim counts a warm room as at most this warm, so that sunny hours do not chill the night."""
FOUND_S = DAY_S
"""The curve counts as found once the room has been near its goal for this long in all."""
NEAR_K = 0.3
"""A room within this of its goal is near it. A room that rises by this much has gained."""
PATIENCE_S = DAY_S
"""A disturbance that lasts longer than this is the new normal, and the search begins again."""
BELOW_PROVEN_K = 1.5
"""The trim goes at most this much flow below the one that has been holding the room. In a warm,
sunny spell no offset cools the room, and a trim that kept falling would chill the next night."""
PROVEN_S = 2 * DAY_S
"""The proven trim is a mean over about this long, so that one spell of weather does not set it."""
PAUSE_S = HOUR_S
"""A unit that has not run for this long is not what keeps the room warm."""
SETTLE_S = HOUR_S
"""After an open window or hot water the room needs about this long to reflect the curve again."""
IDLE_S = 6 * HOUR_S
"""A unit that has not run for this long is not heating, so its curve cannot be judged."""
MILD_K = 4.0
"""With the day's mean outdoors within this of the goal, sun and people heat the house, so the curve
cannot be judged."""
UNANSWERED_S = DAY_S
"""A room that stays short this long without gaining does not get the heat: valves are closed."""
RETRY_S = 4 * DAY_S
"""After this long the trim tries again, in case the weather had hidden the room's answer."""

RISE_K = 2.0
RISE_EVERY_S = 2700.0
"""The flow rises by at most this much, or by one step, this often. Even if it lagged all that time,
that would be 90 of the 400 or more degree-minutes that start an immersion heater."""
AUX_CUT_K = 1.5
"""While the immersion heater runs, the flow is lowered by this to let it stop."""
AFTER_AUX_S = 2 * HOUR_S
"""After the immersion heater has run, feedback does not push for this long."""
HYSTERESIS_STEPS = 0.05
"""The wanted offset must be this far past the middle between two steps to be worth a write."""
BURST_SHARE = 0.25
"""This share of a day's writes may be spent at once. The rest is earned evenly over the day."""
LEAST_BURST = 2.5
"""However low the daily limit, a burst holds one write, and one to restore the owner's value."""

LEAST_STEP_K = 0.5
MOST_STEP_K = 2.5
"""The range of what one step does to the flow, in the makes that are known."""
RESPONSE_PER_FLOW_K = 0.03
"""In a typical home the smoothed room gains this much in two hours for each kelvin of flow."""
LEAST_SHARE = 0.8
"""The loop steers as if a step gave at least this share of the first guess."""
PRIOR_WEIGHT = 30.0
"""The first guess of a step counts as much as this many observed changes of one step."""
MEMORY_S = 30 * DAY_S
"""The fit of what a step does forgets with this time constant, so that it follows the season."""
VERDICT_S = 3 * DAY_S
"""The verdict is a mean over about this long."""


class Bounds(NamedTuple):
    """What the loop may do, and its first guess of the kelvin of flow that a step gives."""

    lowest: float
    highest: float
    writes_per_day: float
    guess_k: float


class CurveReading(NamedTuple):
    """What the loop is told at one look: the sensors, the controller's wish and the offset."""

    now: float
    offset: float
    """The offset in force."""
    setpoint_c: float
    target_c: float
    left_s: float
    """`target_c` is due in this long. Both are NaN if no rise is coming."""
    room_c: float
    """NaN while the sensor is lost or distrusted."""
    outdoor_c: float
    idle: bool
    """The unit is known not to be heating."""
    aux: bool
    hot_water: bool
    window_open: bool
    steering: bool
    """False while the loop only watches."""


@dataclass(slots=True)
class Loop:
    """All that the loop remembers. Times are POSIX seconds."""

    time: float = math.nan
    room_c: float = math.nan
    outdoor_c: float = math.nan
    """Smoothed over a day."""
    trim: float = 0.0
    """The offset that holds the room at `trim_c`."""
    trim_c: float = math.nan
    proven_trim: float = math.nan
    """The trim that has been holding the room. NaN until the curve is found."""
    coasting_c: float = math.nan
    """The goal, but falling only as fast as a room may cool by itself."""
    margin_k: float = 0.1
    """How far above its goal the room is held, so that its dips are not cold."""
    calm_s: float = 0.0
    """The time since the last dip."""
    left_s: float = math.nan
    """The last look's time until a rise."""
    near_s: float = 0.0
    idle_s: float = 0.0
    disturbed_at: float = 0.0
    aux_at: float = 0.0
    raised_at: float = 0.0
    held_until: float = 0.0
    """A change by hand stands until then."""
    spent: float = 0.0
    """The writes that have not been earned back yet."""
    short_s: float = 0.0
    """How long the room has been short without gaining. The next two are from when that began."""
    short_from_c: float = 0.0
    short_from_trim: float = 0.0
    hour_s: float = 0.0
    """The hour under way: its length so far, the offset summed over it, and the room before it."""
    hour_offset_s: float = 0.0
    hour_from_c: float = math.nan
    last_offset: float = math.nan
    """The hour before: its mean offset, the change in that mean, and what the room gained."""
    last_change: float = math.nan
    last_gain_k: float = math.nan
    earlier_gain_k: float = math.nan
    """What the room gained in the hour before that."""
    sum_step_step: float = 0.0
    """Sums of products for the fit in `_learn_step`."""
    sum_step_before: float = 0.0
    sum_before_before: float = 0.0
    sum_step_gain: float = 0.0
    sum_before_gain: float = 0.0
    judged_s: float = 0.0
    """How much heating weather the verdict has seen, and the mean room in it."""
    mean_room_c: float = 0.0


def next_offset(loop: Loop, bounds: Bounds, reading: CurveReading) -> float:
    """Learn from one look, and return the offset that is to be in force."""
    span_s = reading.now - loop.time
    if span_s > 0:
        earned = (bounds.writes_per_day - _burst(bounds)) * span_s / DAY_S
        loop.spent = max(loop.spent - earned, 0.0)
    if not 0 <= span_s <= LONGEST_GAP_S:
        span_s, loop.room_c, loop.hour_from_c = 0.0, math.nan, math.nan
    loop.time = reading.now
    offset = 0.0
    if math.isnan(reading.room_c):
        loop.room_c = loop.hour_from_c = math.nan
    else:
        goal_c = room_goal_c(reading.setpoint_c, reading.target_c, reading.left_s)
        _follow(loop, reading, goal_c, span_s)
        _learn_step(loop, reading, span_s)
        _note_for_verdict(loop, reading, goal_c, span_s)
        if reading.steering and reading.now >= loop.held_until:
            _watch_for_an_answer(loop, reading, goal_c, span_s)
            _learn_margin(loop, reading, goal_c, span_s)
            _trim(loop, bounds, reading, goal_c, span_s)
            offset = _paced(loop, bounds, reading, goal_c)
    if offset != reading.offset:  # The cap matters only while the owner's value fails to arrive.
        loop.spent = min(loop.spent + 1, _burst(bounds))
    return offset


def flow_per_step_k(loop: Loop, bounds: Bounds) -> float:
    """Return what a step does, as the kelvin of flow that would do the same in a typical home."""
    before = loop.sum_before_before + 1e-3
    weight = loop.sum_step_step - loop.sum_step_before**2 / before
    response = loop.sum_step_gain - loop.sum_step_before * loop.sum_before_gain / before
    flow_k = (response / RESPONSE_PER_FLOW_K + PRIOR_WEIGHT * bounds.guess_k) / (
        weight + PRIOR_WEIGHT
    )
    return _between(flow_k, LEAST_STEP_K, MOST_STEP_K)


def _careful_step_k(loop: Loop, bounds: Bounds) -> float:
    """Return the step to steer by. It errs high, since too low a value makes the loop swing."""
    return max(flow_per_step_k(loop, bounds), LEAST_SHARE * bounds.guess_k)


def room_goal_c(setpoint_c: float, target_c: float, left_s: float) -> float:
    """Return the setpoint, raised to where a target due in `left_s` can still be reached cheaply.

    The loop steers to this. `left_s` is NaN if no rise is coming.
    """
    if math.isnan(left_s):
        return setpoint_c
    climb_k = CLIMB_K_PER_H * max(left_s - READY_S, 0.0) / HOUR_S
    return max(setpoint_c, target_c - climb_k)


def _follow(loop: Loop, reading: CurveReading, goal_c: float, span_s: float) -> None:
    """Bring the smoothed readings and the timers up to date."""
    loop.room_c = _smoothed(loop.room_c, reading.room_c, span_s, ROOM_LAG_S)
    loop.outdoor_c = _smoothed(loop.outdoor_c, reading.outdoor_c, span_s, DAY_S)
    loop.idle_s = loop.idle_s + span_s if reading.idle else 0.0
    if math.isnan(loop.trim_c):
        # The owner's curve is meant for comfort, even if the loop starts in a set-back.
        loop.trim_c = loop.coasting_c = reading.target_c if reading.target_c > goal_c else goal_c
    loop.coasting_c = max(goal_c, loop.coasting_c - CLIMB_K_PER_H * span_s / HOUR_S)
    if reading.hot_water or reading.window_open:
        loop.disturbed_at = reading.now
    if reading.aux and not reading.hot_water:
        loop.aux_at = reading.now


def _mild(loop: Loop, goal_c: float) -> bool:
    return loop.outdoor_c > goal_c - MILD_K


def _coldness(outdoor_c: float) -> float:
    """Return 0 from COOL_C up, 1 from COLD_C down, and a half if the outdoors is unknown."""
    if math.isnan(outdoor_c):
        return 0.5
    return _between((COOL_C - outdoor_c) / (COOL_C - COLD_C), 0.0, 1.0)


def _resting(loop: Loop, goal_c: float) -> bool:
    """Return whether the house needs no heat, or the unit gives none."""
    return loop.idle_s >= IDLE_S or _mild(loop, goal_c)


def _disturbed(loop: Loop, reading: CurveReading) -> bool:
    """Return whether an open window or hot water is cooling the room, or just has."""
    return reading.now - loop.disturbed_at < SETTLE_S


def _watch_for_an_answer(loop: Loop, reading: CurveReading, goal_c: float, span_s: float) -> None:
    """Take back what the trim has added while the room stayed short and did not gain."""
    gained = loop.room_c > loop.short_from_c + NEAR_K
    if not 0 < loop.short_s < RETRY_S or gained or loop.room_c > goal_c - NEAR_K:
        loop.short_s, loop.short_from_c, loop.short_from_trim = 0.0, loop.room_c, loop.trim
    if loop.room_c <= goal_c - NEAR_K:
        loop.short_s += span_s
    if loop.short_s >= UNANSWERED_S:
        loop.trim = min(loop.trim, max(loop.short_from_trim, 0.0))


def _learn_margin(loop: Loop, reading: CurveReading, goal_c: float, span_s: float) -> None:
    """Aim higher after dips and late arrivals, and slowly lower while there are none."""
    arrived, loop.left_s = 0 < loop.left_s <= span_s, reading.left_s
    held = abs(goal_c + loop.margin_k - loop.room_c) < BAND_K and loop.short_s < UNANSWERED_S
    if reading.window_open or not held or _mild(loop, goal_c):
        return
    dip_k = reading.setpoint_c - DIP_K - reading.room_c
    raised_k = MARGIN_PER_KH * max(dip_k, 0.0) * span_s / HOUR_S
    if arrived and dip_k > 0:
        raised_k += MARGIN_PER_LATE_K
    loop.calm_s = 0.0 if dip_k > 0 else min(loop.calm_s + span_s, LONGEST_CALM_S)
    lowered_k = MARGIN_DECAY_K * (1 + loop.calm_s / DAY_S) * span_s / DAY_S
    moved_k = loop.margin_k + raised_k - lowered_k
    loop.margin_k = _between(moved_k, LEAST_MARGIN_K, MOST_MARGIN_K)


def _trim(loop: Loop, bounds: Bounds, reading: CurveReading, goal_c: float, span_s: float) -> None:
    """Move the trim toward the offset that needs no feedback."""
    short_k = goal_c + loop.margin_k - loop.room_c
    if short_k < 0:  # A room that is still cooling toward a lowered goal is not too warm.
        short_k = min(short_k + loop.coasting_c - goal_c, 0.0)
    if _disturbed(loop, reading) or (short_k < 0 and loop.idle_s > PAUSE_S):
        return
    # Only below the owner's curve can a cold room and an idle unit be the loop's own doing.
    if short_k <= 0 or loop.trim >= 0:
        futile = reading.now - loop.aux_at < AFTER_AUX_S or loop.short_s >= UNANSWERED_S
        if _resting(loop, goal_c) or (short_k > 0 and futile):
            return
    _note_proof(loop, short_k, span_s)
    if loop.near_s >= FOUND_S:
        if abs(short_k) > BAND_K:
            loop.near_s -= span_s
            return
        short_k = max(short_k, -WARM_ERROR_K)
    step_k = _careful_step_k(loop, bounds)
    moved = loop.trim + FEEDBACK * _between(short_k, -BAND_K, BAND_K) / step_k * span_s / TRIM_S
    for_goal = FLOW_PER_ROOM_K * (goal_c - loop.trim_c) / step_k
    lowest, highest = bounds.lowest - for_goal, bounds.highest - for_goal
    if not math.isnan(loop.proven_trim):
        lowest = max(lowest, loop.proven_trim - BELOW_PROVEN_K / step_k)
    loop.trim = _between(moved, min(lowest, loop.trim), max(highest, loop.trim))


def _note_proof(loop: Loop, short_k: float, span_s: float) -> None:
    """Count the time near the goal, and average the trim that holds the room there.

    Cold days count even away from the goal. A room that stays warm through them has a curve that
    is too high, and the trim must be able to follow it down.
    """
    near = abs(short_k) < NEAR_K
    if near:
        loop.near_s = min(loop.near_s + span_s, FOUND_S + PATIENCE_S)
    if loop.near_s >= FOUND_S or not math.isnan(loop.proven_trim):
        counted_s = span_s if near else span_s * _coldness(loop.outdoor_c)
        loop.proven_trim = _smoothed(loop.proven_trim, loop.trim, counted_s, PROVEN_S)


def _wanted(loop: Loop, bounds: Bounds, reading: CurveReading, goal_c: float) -> float:
    """Return the offset for this goal and this room, before rounding."""
    gain = FEEDBACK * (1 - (1 - COLD_SHARE) * _coldness(reading.outdoor_c))
    feedback_k = _between(gain * (goal_c + loop.margin_k - loop.room_c), -MOST_CUT_K, MOST_PUSH_K)
    if reading.now - loop.aux_at < AFTER_AUX_S:
        feedback_k = min(feedback_k, 0.0)
    flow_k = FLOW_PER_ROOM_K * (goal_c - loop.trim_c) + feedback_k
    if reading.aux and not reading.hot_water:
        flow_k -= AUX_CUT_K
    return loop.trim + flow_k / _careful_step_k(loop, bounds)


def _paced(loop: Loop, bounds: Bounds, reading: CurveReading, goal_c: float) -> float:
    """Return the whole step to go to now, within the range, the pace of rises and the writes."""
    wanted = _wanted(loop, bounds, reading, goal_c)
    offset = _between(1.0 * math.floor(wanted + 0.5), bounds.lowest, bounds.highest)
    if not bounds.lowest <= reading.offset <= bounds.highest:
        return 0.0
    # The fewer writes are left, the larger a change must be. The last is for the owner's value.
    used = loop.spent / _burst(bounds)
    if (
        loop.spent + 2 > _burst(bounds)
        or abs(wanted - reading.offset) < 0.5 + HYSTERESIS_STEPS + used
    ):
        return reading.offset
    if offset > reading.offset:
        too_soon = reading.now - loop.raised_at < RISE_EVERY_S
        needless = _resting(loop, goal_c) and loop.room_c > loop.coasting_c + BAND_K
        if too_soon or needless or _disturbed(loop, reading) or reading.aux:
            return reading.offset
        loop.raised_at = reading.now
        return min(
            offset, reading.offset + max(math.floor(RISE_K / _careful_step_k(loop, bounds)), 1)
        )
    return offset


def _burst(bounds: Bounds) -> float:
    return max(BURST_SHARE * bounds.writes_per_day, LEAST_BURST)


def _learn_step(loop: Loop, reading: CurveReading, span_s: float) -> None:
    """Fit the room's gain over two hours to the offset's change and to its gain the hour before.

    The gain before is in the fit because feedback changes the offset when the room is already
    moving, and that movement must not be put down to the change.
    """
    loop.hour_s += span_s
    loop.hour_offset_s += reading.offset * span_s
    if math.isnan(loop.hour_from_c) or reading.window_open or loop.idle_s >= IDLE_S:
        loop.last_gain_k = loop.earlier_gain_k = loop.last_offset = loop.last_change = math.nan
    elif loop.hour_s < HOUR_S:
        return
    else:
        gain_k, offset = loop.room_c - loop.hour_from_c, loop.hour_offset_s / loop.hour_s
        step, before_k, both_k = loop.last_change, loop.earlier_gain_k, loop.last_gain_k + gain_k
        if not math.isnan(before_k):
            keep = 1 - loop.hour_s / MEMORY_S
            loop.sum_step_step = keep * loop.sum_step_step + step * step
            loop.sum_step_before = keep * loop.sum_step_before + step * before_k
            loop.sum_before_before = keep * loop.sum_before_before + before_k * before_k
            loop.sum_step_gain = keep * loop.sum_step_gain + step * both_k
            loop.sum_before_gain = keep * loop.sum_before_gain + before_k * both_k
        loop.earlier_gain_k, loop.last_gain_k = loop.last_gain_k, gain_k
        loop.last_change, loop.last_offset = offset - loop.last_offset, offset
    loop.hour_s, loop.hour_offset_s, loop.hour_from_c = 0.0, 0.0, loop.room_c


def _note_for_verdict(loop: Loop, reading: CurveReading, goal_c: float, span_s: float) -> None:
    """Average the room that the owner's own curve gives in heating weather."""
    if reading.steering:
        loop.judged_s = 0.0
    elif (
        span_s > 0
        and reading.offset == 0
        and not (_disturbed(loop, reading) or _resting(loop, goal_c))
    ):
        loop.judged_s = min(loop.judged_s + span_s, VERDICT_S)
        loop.mean_room_c += (loop.room_c - loop.mean_room_c) * span_s / loop.judged_s


def _smoothed(old: float, new: float, span_s: float, lag_s: float) -> float:
    return new if math.isnan(old) else old - (new - old) * math.expm1(-span_s / lag_s)


def _between(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)

"""Counters of run time or energy: how to recognise one, and what happened between its readings.

A counter is a running total. The alternative is a column of "amounts per row", each of which covers
only its own row. A counter may be read in every row, in a few rows, or only when it changes. It may
be reset, and it may drop to zero for a while when its device restarts. The functions here use the
times of the readings, never their order in a file.
"""

from __future__ import annotations

import numpy as np

from setback_core.house.series import Mask
from setback_core.log import DAY_S
from setback_core.observation import Floats

from .history import Signal, is_regular, usual_step_s

UNITS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
SLACK = 1.02
"""Rounding may make a run time exceed the length of its row by up to this factor."""
MISFIT_SHARE = 0.05
"""A unit of time is rejected if it makes more than this share of run times longer than their
rows."""
RESET_SHARE = 0.5
"""A counter that falls below this share of its last reading was reset. A smaller fall is noise."""
CLEAR_RISES = 5
"""It takes this many rises, with hardly any falls, to tell a counter from amounts per row."""
RISES_PER_FALL = 8
"""A counter has at least this many rises for each fall. Amounts per row have about one."""
FAR_ABOVE = 20
"""Values more than this many times their largest rise must be a total over a long time."""
HELD_S = 6 * 3600
"""A daily counter usually stands above zero for longer than this before it is reset."""
LEAP = 3
"""A step of more than this many times every ordinary rise is a fault and not use."""
COARSEST_TICK_S = 3600
"""A run time may be counted in whole hours, so that it rises by an hour between two close rows."""
MOSTLY_OFF = 4
"""If readings are further apart than this many times the run time between them, the run is placed
at the end of that interval."""
LONGEST_TICK_S = 3 * 3600
"""Equal rises of a meter are put down to a coarse display only if they are at most this far apart.
Otherwise they are taken for separate runs of the unit."""


def readings(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return the known values in time order, one for each time."""
    known = Signal.of(time, time, values)
    return known.start, known.value


def counts_up(values: Floats) -> bool:
    """Return whether values in time order rise often and hardly ever fall."""
    steps = np.diff(values[~np.isnan(values)])
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises >= CLEAR_RISES and falls <= rises / RISES_PER_FALL)


def only_rises(values: Floats) -> bool:
    """Return whether values in time order move like a counter that is seldom or never reset."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    if counts_up(values):
        return True
    falls = steps < 0
    if 0 < FAR_ABOVE * steps.max(initial=0) < values.max(initial=0):
        resets = values[1:][falls] < RESET_SHARE * values[:-1][falls]
        return bool(resets.all() and 2 * falls.sum() <= (steps > 0).sum())
    if (steps > 0).sum() < 2 or falls.any():
        return False
    # A few rises from zero may be amounts per row. A counter starts higher, or rests on the way.
    return bool(values[0] > 0 or np.sum((steps == 0) & (values[1:] > 0)) >= 2)


def is_reset_now_and_then(clock_s: Floats, values: Floats, least_signs: int = 2) -> bool:
    """Return whether readings fall only as a counter does when it is reset.

    Amounts per row also fall to zero, whenever a run ends. So `least_signs` of these three signs
    are needed: the falls come at midnight, the value stood above zero for hours, and it rose in
    several steps.
    """
    steps = np.diff(values)
    falls = np.flatnonzero(steps < 0)
    if not len(falls):
        return False
    at_midnight = clock_s[falls] // DAY_S < clock_s[falls + 1] // DAY_S
    # A daily counter that is read once an hour may be well up again by its first reading.
    if not np.all(at_midnight | (values[falls + 1] < RESET_SHARE * values[falls])):
        return False
    began = (values == 0) | np.append(True, steps < 0)
    began_s = np.maximum.accumulate(np.where(began, clock_s, -np.inf))
    signs = (
        at_midnight.all() and np.median(np.diff(clock_s)) < DAY_S / 2,
        np.median(clock_s[falls] - began_s[falls]) >= HELD_S,
        (steps > 0).sum() >= 2 * len(falls),
    )
    return sum(map(bool, signs)) >= least_signs


def rises(time: Floats, total: Floats) -> tuple[Floats, Floats]:
    """Return the times of the readings, and the amount counted between each two, NaN if unknown."""
    time, total = readings(time, np.where(total >= 0, total, np.nan))
    kept = ~_dropouts(total)
    time, total = time[kept], total[kept]
    steps, after = np.diff(total), total[1:]
    reset = after < RESET_SHARE * total[:-1]
    # The first reading after a reset is the amount counted since, unless it is implausibly large,
    # in which case the counter was set to some other number.
    since = (after > 0) & (after <= LEAP * steps.max(initial=0))
    steps = np.where(reset, after * since, steps)
    # After a small fall, only what goes beyond the highest reading so far is new.
    counted = np.diff(np.maximum.accumulate(np.append(0, np.cumsum(steps)))).round(9)
    return time, np.where(reset & ~since, np.nan, counted)


def _dropouts(total: Floats) -> Mask:
    """Return the readings that lie between a fall and a leap straight back to the old total."""
    moves = np.flatnonzero(np.diff(total))
    sizes = total[moves + 1] - total[moves]
    back = np.flatnonzero((sizes[:-1] < 0) & (sizes[1:] >= -sizes[:-1]))
    ordinary = np.delete(sizes, back + 1).max(initial=0)
    dropped = np.zeros(len(total), bool)
    for move in back[-sizes[back] > LEAP * ordinary].tolist():
        dropped[moves[move] + 1 : moves[move + 1] + 1] = True
    return dropped


def _too_fast(time: Floats, ran_s: Floats, allowance_s: float) -> Mask:
    """Return the rises that are longer than the time in which they can have been counted."""
    # A coarse counter may have been counting unseen since the row before its last rise.
    last_rise = np.maximum.accumulate(np.where(ran_s > 0, np.arange(len(ran_s)), 0))
    since_s = time[1:] - time[np.append(0, last_rise)[:-1]]
    return np.asarray(ran_s > SLACK * since_s + allowance_s)


def run_time_unit(time: Floats, total: Floats, named: str | None) -> str | None:
    """Return the unit of time of a counter, or None if none fits its rises.

    If `named` is given, only that unit is tried. Otherwise the largest unit that fits is returned,
    because in a smaller unit the equipment would never have run for long.
    """
    time, counted = rises(time, total)
    count = np.sum(counted > 0)
    faults = max(MISFIT_SHARE * count, count >= CLEAR_RISES)
    allowance_s = COARSEST_TICK_S if named else 0
    for unit in [named] if named else reversed(UNITS_S):
        if _too_fast(time, counted * UNITS_S[unit], allowance_s).sum() <= faults:
            return unit
    return None


def after_a_rest(time: Floats, counted: Floats) -> Mask:
    """Return the rises that end a pause in the log of a counter that is logged only on change."""
    # Such a log may still repeat a value now and then, such as in its first and its last row.
    inner = counted[1:-1]
    if np.sum(inner == 0) > len(inner) / 10:
        return np.zeros(len(counted), bool)
    return (np.diff(time) > 1.5 * usual_step_s(time)) | (not is_regular(time))


def time_on(time: Floats, ran_s: Floats) -> Signal:
    """Return the share of the time that something ran, from the seconds between readings."""
    ran_s = np.where(_too_fast(time, ran_s, COARSEST_TICK_S), np.nan, ran_s)
    rested = after_a_rest(time, ran_s)
    # A coarse counter can rise by more than the time between two readings. Move the excess into the
    # intervals before.
    ahead_s = np.append(0, np.nancumsum(ran_s))[: len(time)] - (time - time[:1])
    gaps_s = np.diff(time)
    ran_s = np.diff(np.maximum.accumulate(ahead_s[::-1])[::-1]) + gaps_s + 0 * ran_s
    ran_s = ran_s.round(3)
    late = rested & (ran_s > 0) & (gaps_s > MOSTLY_OFF * ran_s)
    began = time[1:][late] - ran_s[late]
    return Signal.of(
        np.concatenate([time[:-1], began]),
        np.concatenate([time[1:], time[1:][late]]),
        np.concatenate([np.where(late, 0, ran_s / gaps_s), np.ones(len(began))]),
    )


def smoothed(time: Floats, counted: Floats) -> tuple[Floats, Floats]:
    """Return a meter's times and rises, with each rise of a coarse meter spread back to the last.

    A meter of whole kWh that is read every five minutes would otherwise show bursts of 12 kW.
    """
    ticks = np.flatnonzero(counted > 0)
    if len(ticks) < CLEAR_RISES:
        return time, counted
    coarse = (
        np.allclose(counted[ticks], counted[ticks[0]])
        and np.median(np.diff(ticks)) > 1
        and np.median(np.diff(time[ticks])) <= LONGEST_TICK_S
    )
    if not coarse:
        return time, counted
    # A stretch begins at the first reading, after each rise, and on either side of a reset.
    starts = np.flatnonzero(np.append(True, counted[:-1] != 0) | np.isnan(counted))
    return np.append(time[starts], time[-1]), np.add.reduceat(counted, starts)

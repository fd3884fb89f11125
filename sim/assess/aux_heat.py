"""How much aux ran, how much of it followed a raised setpoint, and what calls it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from setback_core.house.series import Mask
from setback_core.log import DAY_S
from setback_core.observation import Floats

from .history import History

BIN_S = 300
"""The signals are averaged into bins of this length."""
RISE_K = 0.4
"""The least change of the setpoint that counts as a rise."""
AFTER_RISE_S = 3 * 3600
"""Aux follows a rise if it starts within this time, before the room has caught up."""
CAUGHT_UP_K = 0.2
"""A room that is less than this below its setpoint has caught up."""
LEAST_GAP_K = 0.5
"""Aux at a smaller lead has another cause: a defrost, a timer or the outdoor temperature."""
SAG_K = 0.25
"""A lead that grew by less than this in the last two bins is a slow sag, not a sudden dip."""
LEAST_RUNS = 3
"""A pattern in the starts of aux needs this many examples."""


@dataclass(frozen=True)
class AuxUse:
    """What a history shows about aux. A field is None if it is unknown."""

    hours: float | None = None
    after_rise_hours: float | None = None
    gap_k: float | None = None
    """The least lead of the setpoint over the room that was seen to call aux."""
    gap_above_k: float | None = None
    """The largest lead, below `gap_k`, that was seen not to call aux."""
    after_min: float | None = None
    """The run time after which aux starts whatever the lead."""
    runs: Floats | None = None
    """A row for each run of aux: its start, its hours, and 1 if it followed a rise."""
    leads_k: tuple[Floats, Floats] | None = None
    """The peak lead of each spell without aux, and the lead at each start of aux."""


def aux_use(history: History) -> AuxUse:
    """Measure aux over the whole history."""
    aux, indoor = history["aux"], history["indoor"]
    if not len(aux):
        return AuxUse()
    # Only the hours that the signal covers are laid out, so one stray date costs nothing.
    edges = _bins(aux.start, aux.end)
    share = np.diff(aux.integral(edges)) * 3600 / BIN_S
    on = share > 1e-6
    starts = np.flatnonzero(on & ~np.r_[False, on[:-1]])
    hours = np.add.reduceat(share, starts) * BIN_S / 3600 if len(starts) else np.empty(0)
    setpoint = history["heat_setpoint"].at(edges[:-1] + BIN_S - 1)
    # The room moves within a bin. So that both bounds on the gap hold, `most` is the lead over the
    # coldest nearby reading, and `least` that over the warmest.
    rooms = [indoor.at(edges[:-1] + shift) for shift in BIN_S * np.array([-0.5, 0, 0.5, 1.5])]
    lead, most, least = (
        setpoint - r for r in (rooms[1], np.fmin.reduce(rooms), np.fmax.reduce(rooms))
    )
    if np.isnan(setpoint).all():
        return AuxUse(aux.hours, runs=np.column_stack([edges[starts], hours, 0 * hours]))

    index = np.arange(len(on))
    known = np.maximum.accumulate(np.where(np.isnan(setpoint), 0, index))
    rose = np.diff(setpoint[known], prepend=np.nan) >= RISE_K
    last_rise = np.maximum.accumulate(np.where(rose, index, -1))
    caught_up = np.maximum.accumulate(np.where(lead < CAUGHT_UP_K, index, -1))
    recovering = (last_rise > caught_up) & (edges[:-1] - edges[last_rise] <= AFTER_RISE_S)
    # A mean over a quarter of an hour can show aux a bin before it shows the setpoint.
    followed = (recovering | np.r_[rose[1:], False])[starts]
    after_min, timed = _run_time_limit(history, edges, on, starts)
    quiet = ~np.isnan(aux.means(edges)) & (np.convolve(on, np.ones(5))[2:-2] == 0)
    called = np.fmax(most, np.where(np.r_[rose[1:], False], np.r_[most[1:], np.nan], np.nan))
    # A sudden dip, as in a defrost, goes deeper than any reading shows, so only a slow sag gives a
    # true lead at the start of aux.
    sagged = lead - np.r_[np.nan, np.nan, lead[:-2]] < SAG_K
    jumped = np.convolve(rose, np.ones(3))[1:-1] > 0
    # Below a lockout, aux replaces the compressor at any lead, which says nothing of the gap.
    instead = np.convolve(history["heat_running"].means(edges) == 0, np.ones(2))[1:] == 2
    slow = called[starts[~timed & (sagged & ~jumped & ~instead)[starts]]]
    slow = slow[slow >= LEAST_GAP_K]
    if indoor.sampled and np.median(indoor.end - indoor.start) > 2 * BIN_S:
        slow = slow[:0]  # readings this far apart show no dip at all
    # Every slow sag calls aux at the gap itself, so leads below their median are noise.
    slow = np.maximum(slow, np.median(slow)) if len(slow) >= LEAST_RUNS else slow[:0]
    called = np.concatenate([called[starts[jumped[starts]]], slow])
    called, tolerated = called[called >= LEAST_GAP_K], _peaks(least, quiet)
    gap_k, above_k = _threshold(tolerated, called)
    runs = np.column_stack([edges[starts], hours, followed])
    return AuxUse(
        aux.hours, float(hours @ followed), gap_k, above_k, after_min, runs, (tolerated, called)
    )


def _bins(start: Floats, end: Floats) -> Floats:
    """Return edges of BIN_S over the days on which a signal changes, and the day after each."""
    days = np.unique(np.concatenate([start, end]) // DAY_S)
    days = np.union1d(days, days + 1)
    return np.asarray((DAY_S * days[:, None] + np.arange(0, DAY_S, BIN_S)).ravel())


def _peaks(lead: Floats, quiet: Mask) -> Floats:
    """Return the largest lead of each spell in which the room was behind and aux stayed off."""
    behind = quiet & (lead > CAUGHT_UP_K)
    starts = np.flatnonzero(behind & ~np.r_[False, behind[:-1]])
    return np.maximum.reduceat(np.where(behind, lead, 0), starts) if len(starts) else np.empty(0)


def _threshold(tolerated: Floats, called: Floats) -> tuple[float | None, float | None]:
    """Return the smallest lead that calls aux and the largest that does not, or None for either.

    They lie on either side of the threshold that misclassifies the fewest of the observed leads.
    """
    tolerated, called = np.sort(tolerated), np.sort(called)
    line = np.inf
    if len(called):
        wrong = np.arange(len(called)) + len(tolerated) - np.searchsorted(tolerated, called + 0.05)
        # If most large leads passed without aux, having no threshold fits the data better.
        line = called[wrong.argmin()] if wrong.min() < len(called) else np.inf
    below = tolerated[tolerated < line]
    return (float(line) if line < np.inf else None, float(below[-1]) if len(below) else None)


def _run_time_limit(
    history: History, edges: Floats, on: Mask, starts: NDArray[np.intp]
) -> tuple[float | None, Mask]:
    """Return the minutes of running after which a timer starts aux, and the starts that it made.

    The minutes are None if the starts of aux show no such timer.
    """
    running = np.nan_to_num(history["heat_running"].means(edges))
    # A two-stage unit that never stops may still show less than 1.
    steady = 0.97 * (np.median(running[running > 0.6]) if (running > 0.6).any() else 1)
    running = np.minimum(running / steady, 1)
    total_min = np.cumsum(running) * BIN_S / 60
    broke = np.maximum.accumulate(np.where(running < 1, np.arange(len(running)), 0))
    run_min = total_min - total_min[broke] + running[broke] * BIN_S / 60
    at_start = run_min[np.maximum(starts - 1, 0)]
    late = at_start[at_start >= 15]
    if len(late) >= LEAST_RUNS:
        usual = float(np.median(late[late <= np.median(late) + 5]))
        alike = (np.abs(late - usual) <= 5).sum()
        aux_so_far = np.cumsum(on)
        outlasted = (np.abs(run_min - usual - 25) < 2.5) & (aux_so_far == aux_so_far[broke])
        if alike >= max(LEAST_RUNS, len(late) / 2, 2 * outlasted.sum()):
            return 5 * round((usual + 2.5) / 5), at_start >= usual - 10
    return None, np.zeros(len(starts), bool)

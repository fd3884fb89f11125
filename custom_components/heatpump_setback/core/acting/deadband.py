"""Keeps a room that swings from being at the bottom of its swing when comfort is due."""

from __future__ import annotations

import math

import numpy as np

from ..log import SLOTS_PER_DAY, Batch
from ..sensing.readings import resolution_k
from ..settings import ON_TIME_K, Settings
from ..tuning import TUNING
from .ramp import snap

NUDGE_K = 1.0
"""The most by which the setpoint passes comfort, to start the unit."""
WINDOW_S = 290
JUMP_K = 0.35
KEEP = 0.97
REMEMBER_S = 14 * 86400


class SensorLag:
    """Tells whether the reading trails the air, as that of a sensor in a case on the wall does.

    After the unit starts or stops, the air moves fastest at first; a trailing reading, later.
    """

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._running: bool | None = None
        self._marks: list[tuple[float, float]] = []
        self._first_k = self._second_k = 0.0
        self._time = -math.inf
        self.untimed = False
        """Nothing tells when the unit starts, or the looks are too far apart to see a lag."""

    @property
    def trails(self) -> bool:
        """Return whether the second five minutes have moved the reading more than the first."""
        return self._second_k > max(self._first_k, 1.0)

    def observe(self, now: float, reading: float, running: bool | None, step_k: float) -> None:
        """Take a reading, multiplied by the mode's sign, and the step that it is rounded to."""
        self.untimed = running is None or 1.5 * WINDOW_S < now - self._time < 4 * WINDOW_S
        self._time = now
        if running != self._running:
            known = running is not None and self._running is not None
            self._running, self._marks = running, [(now, reading)] * known
        elif 0 < len(self._marks) < 3 and now - self._marks[-1][0] >= WINDOW_S:
            self._marks.append((now, reading))
            if len(self._marks) == 3:
                moves = np.diff([mark[1] for mark in self._marks]) * (1 if running else -1)
                # A reading that stands and then jumps was reported late, which says nothing.
                if moves[0] != 0 or moves[1] < JUMP_K + step_k:
                    self._first_k = KEEP * self._first_k + float(moves[0])
                    self._second_k = KEEP * self._second_k + float(moves[1])


def swings_wide(recent: Batch, settings: Settings, trailing: bool = False) -> bool:
    """Return whether the thermostat's own cycles take the room out of the comfort band.

    The air swings about twice as far as a `trailing` reading does.
    """
    if len(recent) == 0:
        return False
    short_k = settings.mode.sign * (recent.comfort_c - recent.end_c)
    held = np.abs(recent.setpoint_c - recent.comfort_c) < ON_TIME_K / 2
    # A unit that is merely behind does not get past the setpoint before and after.
    there = np.convolve(held & (short_k < 0.15), np.ones(7)) > 0
    cycling = held & there[: len(held)] & there[6:]
    if cycling.sum() < 2 * TUNING.evidence_slots:
        return False
    outside = short_k > ON_TIME_K / (1 + trailing) + resolution_k(recent.end_c) / 4
    return bool(outside[cycling].mean() >= TUNING.wide_share)


def stops_often(recent: Batch) -> bool:
    """Return whether the unit starts and stops within the hour."""
    ran = recent.running[recent.running > 0]
    return bool(len(ran) >= TUNING.evidence_slots and np.mean(ran < 1) > TUNING.broken_share)


def nudge_k(short_k: float, idle: bool, unseen: bool, left_s: float, interval_s: float) -> float:
    """Return how far past comfort to put the setpoint, so that the unit runs when that is due.

    It goes back once the unit runs, unless the air can fall `unseen`: behind a trailing reading,
    or in a defrost.
    """
    if left_s > TUNING.headroom_s + interval_s / 2 or (short_k < -0.1 if idle else not unseen):
        return 0.0
    return NUDGE_K if idle and short_k > 0 and interval_s <= 400 else NUDGE_K / 2


def past_c(target_c: float, past_k: float, settings: Settings) -> float:
    """Return a target with its headroom, which rounding to whole Fahrenheit must not swallow."""
    sign, set_c = settings.mode.sign, snap(target_c, settings)
    wanted_c = target_c + sign * past_k
    lost = snap(wanted_c, settings) == set_c and settings.setpoint_step_k < NUDGE_K
    return set_c + sign * past_k if lost else wanted_c


class Headroom:
    """Decides how far past what is due the setpoint goes, in the last minutes of a recovery."""

    def __init__(self, lag: SensorLag) -> None:
        """Start with a room that is not known to swing."""
        self._lag, self._wide, self._trails = lag, False, False
        self._wide_at, self._slow = -math.inf, False

    def review(
        self, recent: Batch, settings: Settings, *, slow: bool = False, cycles: bool = True
    ) -> None:
        """Judge the last days' cycles anew. `slow` is a heat curve that has lately been late.

        Headroom makes an inverter surge, so only a unit that `cycles` gets it on suspicion.
        """
        self._slow = slow
        coarse = resolution_k(recent.end_c) >= ON_TIME_K
        # Most wall sensors trail, so that is assumed where a whole day could not have shown it.
        untold = self._lag.untimed and len(recent) >= SLOTS_PER_DAY
        self._trails = self._lag.trails or coarse or untold
        now = float(recent.time[-1]) if len(recent) else 0.0
        unseen = cycles and coarse and stops_often(recent)
        if unseen or swings_wide(recent, settings, self._trails):
            self._wide_at = now
        # Between set-backs there may be too few hours of holding to see it again at once.
        self._wide = 0 <= now - self._wide_at < REMEMBER_S

    def past_k(
        self, short_k: float, left_s: float, *, idle: bool, sag_k: float, interval_s: float
    ) -> float:
        """Return the headroom for a room that is `short_k` short, `left_s` before it is due."""
        if self._slow and left_s <= TUNING.curve_headroom_s:
            return NUDGE_K / 2
        sags = sag_k > TUNING.sag_k
        if not (self._wide or sags):
            return 0.0
        left_s -= sags * TUNING.sag_headroom_s
        return nudge_k(short_k, idle, self._trails or sags, left_s, interval_s)

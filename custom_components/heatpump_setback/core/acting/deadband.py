"""Keeps a room that swings from being at the bottom of its swing when comfort is due."""

from __future__ import annotations

import numpy as np

from ..log import Batch
from ..sensing.readings import resolution_k
from ..settings import ON_TIME_K, Settings
from ..tuning import TUNING

NUDGE_K = 1.0
"""The most by which the setpoint passes comfort, to start the unit."""
WINDOW_S = 290
JUMP_K = 0.35
KEEP = 0.97


class SensorLag:
    """Tells whether the reading trails the air, as that of a sensor in a case on the wall does.

    After the unit starts or stops, the air moves fastest at first; a trailing reading, later.
    """

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._running: bool | None = None
        self._marks: list[tuple[float, float]] = []
        self._first_k = self._second_k = 0.0

    @property
    def trails(self) -> bool:
        """Return whether the second five minutes have moved the reading more than the first."""
        return self._second_k > max(self._first_k, 1.0)

    def observe(self, now: float, reading: float, running: bool | None, step_k: float) -> None:
        """Take a reading, multiplied by the mode's sign, and the step that it is rounded to."""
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


def cycles_unseen(recent: Batch) -> bool:
    """Return whether the unit starts and stops within the hour, behind too coarse a reading."""
    if len(recent) == 0 or resolution_k(recent.end_c) < ON_TIME_K:
        return False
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


class Headroom:
    """Decides how far past what is due the setpoint goes, in the last minutes of a recovery."""

    def __init__(self, lag: SensorLag) -> None:
        """Start with a room that is not known to swing."""
        self._lag, self._wide, self._hidden = lag, False, False

    def review(self, recent: Batch, settings: Settings) -> None:
        """Judge the last days' cycles anew."""
        self._hidden = cycles_unseen(recent)
        self._wide = self._hidden or swings_wide(recent, settings, self._lag.trails)

    def past_k(
        self, short_k: float, left_s: float, *, idle: bool, sag_k: float, interval_s: float
    ) -> float:
        """Return the headroom for a room that is `short_k` short, `left_s` before it is due."""
        sags = sag_k > TUNING.sag_k
        if not (self._wide or sags):
            return 0.0
        unseen = self._lag.trails or self._hidden or sags
        return nudge_k(short_k, idle, unseen, left_s, interval_s)

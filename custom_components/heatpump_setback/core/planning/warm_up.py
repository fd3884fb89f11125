"""Follows a warm-up, which is a rise that is wanted now: whether aux helps, and when it arrives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..acting.override import AUX_BUFFER_K, BUFFER_K
from ..settings import ON_TIME_K, Mode, WarmUp
from ..timeline import Source, Wish

LARGE_K = BUFFER_K + AUX_BUFFER_K
"""A smaller rise is left to the compressor, whatever the option says."""
PROMISE_S = 3600
"""A `balanced` warm-up aims to arrive within this time."""
STAY_S = 300
"""Someone who has been home for less may only be passing by."""
PROBE_S = 900
"""Without a model, the compressor's pace is measured over at least this long."""
LET_GO_S = 300
"""Once aux has done its part, the setpoint stays at the room for at most this long to stop it."""
ESTIMATE_EVERY_S = 300
ESTIMATE_WITH_AUX_EVERY_S = 60
"""How often the arrival is estimated. It is more often while aux runs, to stop aux in time."""
GAIN_K = 0.1
"""The least change of temperature that counts, which is one step of a usual sensor."""
FALL_K = 0.5
FALLING_S = 900
"""The compressor has failed if the room is FALL_K below its best, and has not gained this long."""
STALL_S = 2700
"""The compressor has also failed if the room stands still for this long."""
PATIENT_STALL_S = 5400
"""Replaces STALL_S if a coarse reading may hide a gain, or the model expects the room to arrive."""


class ArrivalTimes(NamedTuple):
    """When the room will be there, in POSIX time. NaN is not known, and infinity is never."""

    alone: float
    """On the compressor alone."""
    aided: float
    """With aux."""


_NOT_KNOWN = ArrivalTimes(math.nan, math.nan)


class WarmUpReading(NamedTuple):
    """What a warm-up goes by. Temperatures carry the mode's sign."""

    now: float
    room: float
    blur_k: float
    """How far the reading may drop by rounding, or in a defrost."""
    obeyed: bool
    """The thermostat has the setpoint that was last decided."""
    aux: bool | None
    can_ramp: bool


@dataclass(slots=True)
class WarmingRun:
    """One warm-up. Temperatures carry the mode's sign."""

    target: float
    before: float
    """The temperature that was in force until the warm-up began."""
    began: float
    first_room: float
    best_room: float
    gained_at: float
    promised: float
    """When a `balanced` warm-up is to arrive."""
    patient_until: float
    """Until then the style calls no aux, since whoever came home may leave again."""
    large: bool = False
    """The room has been more than LARGE_K short."""
    forced: bool = False
    """The ramp has been given up: the target is sent in one step, and the override guards it."""
    aux_since: float | None = None
    aux_until: float = math.inf
    pace_k_s: float | None = None
    arrivals: ArrivalTimes = _NOT_KNOWN
    hopeful: bool = False
    """A model expects the compressor to get there."""
    estimated_at: float = -math.inf

    @property
    def helped(self) -> bool:
        """Return whether aux has joined, and has yet to be let go."""
        return self.aux_since is not None and math.isinf(self.aux_until)

    @property
    def guarded(self) -> float:
        """Return the temperature that the override guards."""
        return self.target if self.forced else self.before

    @property
    def whole(self) -> float:
        """Return the temperature up to which the setpoint is sent whole."""
        return self.target if self.forced or self.helped else self.before

    @property
    def arrival(self) -> float | None:
        """Return when the room will be there, if that can be told."""
        alone, aided = self.arrivals
        time = aided if self.forced else max(aided, self.promised) if self.helped else alone
        return time if math.isfinite(time) else None

    def letting_go(self, reading: WarmUpReading) -> bool:
        """Return whether aux has done its part, and the thermostat may still be running it."""
        return (
            not self.forced
            and 0 <= reading.now - self.aux_until < LET_GO_S
            and reading.aux is not False
        )


class WarmUps:
    """Notices each rise in what is wanted, and sees it through."""

    def __init__(self) -> None:
        """Start with nothing known of what was in force."""
        self.run: WarmingRun | None = None
        self._in_force: float | None = None
        self._source: Source | None = None

    def interrupt(self, in_force: float | None = None) -> None:
        """Drop the warm-up. The next starts from `in_force`, or else from the device's setpoint."""
        self.run, self._in_force = None, in_force

    def commit(self, in_force: float) -> bool:
        """Note the temperature up to which the setpoint is sent whole; return whether it is new."""
        before, self._in_force = self._in_force, in_force
        return before is None or in_force > before

    def follow(
        self,
        reading: WarmUpReading,
        wish: Wish,
        mode: Mode,
        style: WarmUp,
        setpoint: float | None,
        estimate: Callable[[], tuple[float, float] | None],
    ) -> WarmingRun | None:
        """Return the warm-up under way, if any.

        `setpoint` is the thermostat's, and `estimate` gives a model's two times of arrival.
        """
        self._notice(reading, wish, mode.sign * wish.temperature_c, setpoint)
        run = self.run
        if run is None:
            return None
        style = WarmUp.CHEAPEST if wish.gentle else style
        short_k = round(run.target - reading.room, 6)
        run.large |= short_k > LARGE_K
        self._estimate(run, reading, estimate)
        patient = reading.now < run.patient_until
        if mode is Mode.COOL:
            run.forced |= style is WarmUp.FASTEST
        elif not patient:
            hurried = style is WarmUp.FASTEST and short_k > LARGE_K
            run.forced |= hurried or not reading.can_ramp
            if style is WarmUp.BALANCED and run.large and not run.forced:
                self._balance(run, reading)
        run.forced |= self._stalled(run, reading)
        return run

    def _notice(
        self, reading: WarmUpReading, wish: Wish, target: float, setpoint: float | None
    ) -> None:
        now, run, source = reading.now, self.run, self._source
        self._source = wish.source
        before = setpoint if self._in_force is None else self._in_force
        if round(target - reading.room, 6) <= ON_TIME_K:
            if run is not None and run.helped:
                run.aux_until = now
            # A thermostat would keep aux on for the last half kelvin.
            if run is None or not (
                target == run.target and reading.aux and run.letting_go(reading)
            ):
                self.run = None
        elif run is not None and target <= run.target:
            if target < run.target:
                run.target, run.large, run.estimated_at = target, False, -math.inf
                run.aux_until = now if run.helped else run.aux_until
            if target <= run.before:
                self.run = None
            elif wish.source is not source:
                run.patient_until = now
        elif before is not None and target > before + GAIN_K:
            asked = wish.held or wish.source is Source.REQUESTED
            came_home = wish.source is Source.PRESENCE or (source is Source.EMPTY and not asked)
            self.run = WarmingRun(
                target=target,
                before=before if run is None else run.guarded,
                began=now,
                first_room=reading.room,
                best_room=reading.room,
                gained_at=now,
                promised=now + PROMISE_S,
                patient_until=now + STAY_S * came_home,
            )

    @staticmethod
    def _estimate(
        run: WarmingRun, reading: WarmUpReading, estimate: Callable[[], tuple[float, float] | None]
    ) -> None:
        now = reading.now
        if abs(now - run.estimated_at) < (
            ESTIMATE_WITH_AUX_EVERY_S if run.helped else ESTIMATE_EVERY_S
        ):
            return
        run.estimated_at = now
        if (modelled := estimate()) is not None:
            run.arrivals = ArrivalTimes(*modelled)
            run.hopeful = math.isfinite(run.arrivals.alone)
        elif now - run.began >= PROBE_S:
            pace_k_s = (reading.room - run.first_room) / (now - run.began)
            if run.aux_since is None and not run.forced:
                run.pace_k_s = pace_k_s
            left_k = run.target - ON_TIME_K - reading.room
            alone, aided = (
                now + left_k / pace if pace > 0 else math.inf
                for pace in (run.pace_k_s or 0.0, pace_k_s)
            )
            run.arrivals = ArrivalTimes(alone, aided)

    @staticmethod
    def _balance(run: WarmingRun, reading: WarmUpReading) -> None:
        """Run aux until the compressor alone can arrive in time.

        Aux comes first, because a thermostat calls it only while the room is far short.
        """
        alone = run.arrivals.alone
        if run.aux_since is None and alone > run.promised:
            run.aux_since = reading.now
        elif run.helped and alone <= run.promised:
            run.aux_until = reading.now

    @staticmethod
    def _stalled(run: WarmingRun, reading: WarmUpReading) -> bool:
        """Return whether the compressor has stopped gaining, so that the house needs aux."""
        now = reading.now
        if reading.room >= run.best_room + GAIN_K - 1e-6 or not reading.obeyed or run.helped:
            run.best_room, run.gained_at = reading.room, now
        still_s = now - run.gained_at
        if run.best_room - reading.room >= FALL_K + reading.blur_k:
            return still_s >= FALLING_S
        patient = run.hopeful or reading.blur_k > 2 * GAIN_K
        return still_s >= (PATIENT_STALL_S if patient else STALL_S)

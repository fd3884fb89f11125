"""Turns a temperature that is wanted in the room into a setpoint for the thermostat."""

from __future__ import annotations

import math

from ..network.setpoints import time_to_rest
from ..observation import Observation
from ..sensing.readings import ReadingFilter, Resolution
from ..sensing.sampler import LONGEST_GAP_S
from ..settings import Mode, Settings
from .aux_watch import AuxWatch, Lessons, may_frost
from .offset import Offset
from .ramp import AuxLimits, ramp_setpoint, rest_setpoint, snap, snap_down
from .stall import Stall

FIRST_INTERVAL_S = 300.0
"""The time between two looks that is assumed until it has been measured."""
SHORTEST_INTERVAL_S = 60.0
"""Home Assistant looks once a minute. Extra looks in between cannot be counted on."""
LONGER_SPAN_WEIGHT = 0.5
SHORTER_SPAN_WEIGHT = 0.1
"""How far the usual interval moves toward each new span between looks. It follows longer spans
faster, because a ramp has to stay clear of aux through the longest."""


class Actuator:
    """Tracks the thermostat, and gives its setpoint whenever no programme is being followed.

    Comfort is judged by the room sensor, but the aux gap by the thermostat's own reading.
    """

    def __init__(self, lessons: Lessons) -> None:
        """Start from what is known about aux."""
        self.watch = AuxWatch(lessons)
        self.resolution = Resolution()
        self.interval_s = FIRST_INTERVAL_S
        self.offset = Offset()
        self._filter = ReadingFilter()
        self._time: float | None = None
        self._defrosting = self._frosty = False
        self._stall = Stall()
        self.reading_c: float | None = None
        """What the thermostat itself reads."""
        self._setpoint_c: float | None = None

    @property
    def offset_k(self) -> float:
        """Return what the thermostat reads above the room sensor."""
        return self.offset.kelvin

    def observe(self, observation: Observation, indoor_c: float | None, settings: Settings) -> None:
        """Take an observation, with the filtered room temperature."""
        now = observation.time.timestamp()
        span_s = 0.0 if self._time is None else now - self._time
        self._time, self._defrosting = now, observation.defrosting
        self._frosty = may_frost(observation.outdoor_c)
        if 0 < span_s <= LONGEST_GAP_S:
            weight = LONGER_SPAN_WEIGHT if span_s > self.interval_s else SHORTER_SPAN_WEIGHT
            moved_s = self.interval_s + weight * (span_s - self.interval_s)
            self.interval_s = max(moved_s, SHORTEST_INTERVAL_S)
        own_c = self._filter.accept(now, observation.thermostat_c)
        if own_c is not None and indoor_c is not None:
            self.offset.observe(own_c - indoor_c, span_s)
        elif observation.thermostat_c is None:
            self.offset.forget()
        self.reading_c = own_c
        if own_c is None and indoor_c is not None:
            self.reading_c = indoor_c + self.offset_k
        if self.reading_c is not None:
            self.resolution.feed(self.reading_c)
            self._stall.observe(observation.running, self.resolution.step_k)
            if settings.mode is Mode.HEAT and observation.in_control:
                self.watch.observe(observation, self.reading_c, settings)

    def limits(self, settings: Settings) -> AuxLimits:
        """Return when aux is believed to start; there is none in cooling."""
        return self.watch.limits(settings) if settings.mode is Mode.HEAT else AuxLimits(None, None)

    def sag_k(self) -> float:
        """Return how far the room may fall during a defrost, in weather that calls for one."""
        return self._frosty * max(self.watch.sag_k - self.resolution.step_k / 2, 0.0)

    def guard_k(self) -> float:
        """Return how far the room may be below its last reading by the next look."""
        return max(self.resolution.step_k / 2, self.sag_k())

    def setpoint(
        self,
        now: float,
        goal_c: float,
        least_c: float,
        settings: Settings,
        due: float = math.inf,
        *,
        let_go: bool = False,
        gently: bool = False,
    ) -> float:
        """Return the setpoint toward `goal_c`. Up to `least_c` it is sent whole, aux or not.

        Above `least_c` the setpoint climbs with the room, inside the aux gap. The unit is not made
        to rest in the last minutes before comfort is `due`. `let_go` ends a call for aux that we
        made on purpose. With `gently`, any rise above the last setpoint is ramped, even below
        `least_c`. Such a rise comes when the offset between the thermometers grows.
        """
        goal_c = snap(goal_c + self.offset_k, settings)
        least_c = snap(least_c + self.offset_k, settings)
        if gently and self._setpoint_c is not None:
            least_c = min(least_c, self._setpoint_c)
        reading_c, setpoint_c = self.reading_c, goal_c
        ramping = settings.mode is Mode.HEAT and goal_c > least_c
        if ramping and reading_c is not None:
            limits = self.limits(settings)
            may_rest = goal_c > reading_c and time_to_rest(due - now, self.interval_s)
            most_c = self.back_off_c(now, limits, settings, let_go=let_go) if may_rest else math.inf
            if math.isfinite(most_c):
                setpoint_c = min(goal_c, most_c)
            elif limits.gap_k is not None:
                # The room has further to fall while the unit defrosts.
                gap_k = limits.gap_k - self._defrosting * min(self.sag_k(), limits.gap_k / 2)
                guard_k = max(self._stall.hidden_k(reading_c, self._setpoint_c), self.sag_k())
                setpoint_c = ramp_setpoint(
                    goal_c, reading_c, self._setpoint_c, settings, gap_k, guard_k
                )
                starting_c = self._stall.starting_c(now, reading_c, self._setpoint_c, settings)
                setpoint_c = min(max(setpoint_c, starting_c), goal_c)
            setpoint_c = max(setpoint_c, least_c)
        else:
            self._stall.forget()
        self.commit(setpoint_c, ramping=ramping and setpoint_c > least_c)
        return setpoint_c

    def back_off_c(
        self, now: float, limits: AuxLimits, settings: Settings, *, let_go: bool = False
    ) -> float:
        """Return the setpoint that rests the unit or stops aux; infinity if neither is needed."""
        assert self.reading_c is not None
        if self.watch.resting(now, limits, self.interval_s):
            return rest_setpoint(self.reading_c, settings, self.resolution.step_k)
        # A setpoint at the room lets aux go, and the compressor runs on in its deadband.
        return snap_down(self.reading_c, settings) if let_go or self.watch.fired else math.inf

    def commit(self, setpoint_c: float, *, ramping: bool) -> None:
        """Record the setpoint that was decided, and whether it was meant to avoid aux."""
        self._setpoint_c = setpoint_c
        self.watch.commit(setpoint_c, self.reading_c, ramping=ramping)

    def held_c(self, default_c: float) -> float:
        """Return the last setpoint on the room's scale, or `default_c` before the first."""
        return default_c if self._setpoint_c is None else self._setpoint_c - self.offset_k

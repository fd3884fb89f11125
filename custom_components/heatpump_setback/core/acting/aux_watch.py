"""Learns when the thermostat really calls auxiliary heat, and when the unit is due a rest.

This judges each observation as it comes, so that a ramp can back off at once. `house/effort.py`
splits the logged quarter hours afterwards, and the daily training passes its findings to `expect`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..log import DAY_S
from ..network.setpoints import REST_S, STARTING_LEAD_K, probably_running, rest_is_due
from ..observation import Observation
from ..sensing.sampler import LONGEST_GAP_S
from ..settings import Settings
from ..tuning import WARMEST_FROST_C
from .aux_run import DEFROST_LAG_S, AuxRun
from .ramp import LEAST_LEAD_K, AuxLimits

FORGET_S = 45 * DAY_S
"""A lesson is tried again after this long, in case the thermostat's settings have changed."""
SHORTEST_RUN_S = 20 * 60
"""Aux that starts earlier in a run than this is put down to the gap, and not to a run timer."""
DISPROOF_S = 3 * REST_S
"""A learned run time is dropped once a run has outlasted it by this much without aux."""
SAG_HALF_LIFE_S = 14 * DAY_S
"""The largest sag that was seen fades at this pace, as the weather that caused it passes."""
LARGEST_SAG_K = 2.0
"""A larger fall between two looks counts as this much, so that one glitch does not set the sag."""
NEW_LEAD_K = 0.05
"""A lead is blamed for aux if it exceeds by this much the largest that the run had tolerated."""
BELOW_BLAMED_LEAD_K = 0.1
"""The gap that is learned lies this far below the lead that called aux."""
ABOVE_STEP_K = 0.2
"""A learned gap stays this far above the thermostat's step, so that a ramp can still climb."""
EXCESS = 1.7
SMALLEST_HEATER_W = 1800.0
"""The meter shows a heater if it exceeds the compressor's full power both by that factor and by
this many watts."""
DEFROST_S = 12 * 60
BOOSTER_S = 30 * 60
"""How long defrost strips and a tank's booster may run. A heater that outlasts them is aux."""
LONGEST_TANK_S = 2 * 3600
"""A thermostat that stays idle under a call for longer is not waiting for hot water."""
WARMEST_LOCKOUT_C = 2.5
"""Below this outdoor temperature, a lockout is suspected without proof. The search of the log has
evidence to go by, and so reaches higher, to `Tuning.warmest_lockout_c`."""
LOCKOUT_K = 1.0
"""The unit's own outdoor sensor may differ from ours by this much."""
_SAME_GAP_K = 0.01
"""Gaps that differ by less than this are equal, but for rounding."""


@dataclass(slots=True)
class Lessons:
    """The aux gap and the run time that were seen to call aux, and when the last was learned."""

    gap_k: float | None = None
    after_s: float | None = None
    time: float = 0.0


@dataclass(slots=True)
class _Trial:
    """A run of aux that began during the ramp, with all that is needed to take its lesson back."""

    run: AuxRun
    lead_k: float
    run_s: float
    span_s: float
    excused: bool
    """A defrost or hot water had only just ended, so the run is stopped but teaches nothing."""
    lessons: Lessons
    suspect_run_s: float | None
    fired: bool = False


class AuxWatch:
    """Watches the heating runs that the controller itself asks for."""

    def __init__(self, lessons: Lessons) -> None:
        """Start from earlier lessons, which are updated in place."""
        self.lessons = lessons
        self.sag_k = 0.0
        """The most that the room has lately fallen between two looks at a unit told to run."""
        self.fired = False
        """Aux has just started during the ramp."""
        self._time: float | None = None
        self._aux = False
        self._run_start: float | None = None
        self._rest_until = 0.0
        self._lead_k: float | None = None
        self._setpoint_c = 0.0
        self._tolerated_k = 0.0
        self._suspect_run_s: float | None = None
        self._unaided_since: float | None = None
        self._diverted_time = 0.0
        """When the unit was last seen defrosting, making hot water or on emergency heat."""
        self._idle_since: float | None = None
        self._was_running = self._interrupted = self._shows_tank = False
        self._trial: _Trial | None = None
        self._full_power_w: float | None = None
        self._coldest_c = -math.inf
        self._tank = self._on_curve = False
        self._on_since: float | None = None

    def expect(
        self, full_power_w: float | None, lockout_c: float, tank: bool, on_curve: bool = False
    ) -> None:
        """Take what the training found out about the unit.

        A newly found lockout explains the aux that was seen so far, so the lessons are dropped. So
        does a heat curve, whose heater starts when the flow is too cold, whatever the setpoint.
        """
        if on_curve or (self._time is not None and self._coldest_c == -math.inf < lockout_c):
            self.lessons.gap_k = self.lessons.after_s = self._trial = None
        self._on_curve = on_curve
        self._full_power_w, self._coldest_c, self._tank = full_power_w, lockout_c, tank

    def limits(self, settings: Settings) -> AuxLimits:
        """Return the tighter of what the user said and what was seen."""
        told_s = None if settings.aux_after_min is None else settings.aux_after_min * 60
        return AuxLimits(
            _least(settings.aux_gap_k, self.lessons.gap_k), _least(told_s, self.lessons.after_s)
        )

    def observe(self, observation: Observation, reading_c: float, settings: Settings) -> None:
        """Follow the run, and draw a lesson if aux has just started during the ramp."""
        now = observation.time.timestamp()
        before, self._time = now if self._time is None else self._time, now
        if now - self.lessons.time > FORGET_S:
            self.lessons.gap_k = self.lessons.after_s = None
        idle = self._note_diversions(observation, reading_c)
        aux = self._called(observation, settings)
        running = observation.running
        if running is None:
            running = probably_running(self._setpoint_c - reading_c)
        if not (running or aux or observation.defrosting) or now <= self._rest_until:
            self._run_start, self._tolerated_k = None, 0.0
        elif self._run_start is None:
            self._run_start = before

        started, self._aux, self.fired = aux and not self._aux, aux, False
        self.sag_k *= 0.5 ** (abs(now - before) / SAG_HALF_LIFE_S)
        if aux or not running or self._setpoint_c - reading_c < STARTING_LEAD_K:
            self._unaided_since = now
        elif self.lessons.after_s is not None and observation.aux is not None:
            unaided_s = before - (self._unaided_since or before)
            if unaided_s > self.lessons.after_s + DISPROOF_S and now - before <= LONGEST_GAP_S:
                self.lessons.after_s = None  # A longer run has gone by without aux.
        if self._lead_k is not None:
            fell_k = self._setpoint_c - reading_c - self._lead_k
            working = running or observation.defrosting
            self._follow_ramp(now, before, self._lead_k, fell_k, working=working, started=started)
        if (trial := self._trial) is not None:
            span_s = 0.0 if started else abs(now - before)
            blamed = trial.run.blamed
            explained = (aux and observation.defrosting) or _is_emergency(observation)
            trial.run.follow(now, span_s, aux=aux, idle=idle, explained=explained)
            if trial.run.blamed and not blamed:
                self._blame(trial, observation, settings)
            elif blamed and not trial.run.blamed:
                self._acquit(trial)
            if trial.run.settled:
                self._trial = None

    def resting(self, now: float, limits: AuxLimits, interval_s: float) -> bool:
        """Return whether the ramp must pause, because aux would start before the next look."""
        if (
            limits.after_s is not None
            and self._run_start is not None
            and rest_is_due(now - self._run_start, interval_s, limits.after_s)
        ):
            self._rest(now)
        return now < self._rest_until

    def commit(self, setpoint_c: float, reading_c: float | None, *, ramping: bool) -> None:
        """Record the setpoint that is now in force, and whether it was meant to avoid aux."""
        if setpoint_c > self._setpoint_c:
            self._idle_since = None
        self._setpoint_c = setpoint_c
        self._lead_k = setpoint_c - reading_c if ramping and reading_c is not None else None

    def _note_diversions(self, observation: Observation, reading_c: float) -> bool:
        """Note a defrost or hot water; return whether the unit may be making hot water now."""
        now, lead_k = observation.time.timestamp(), self._setpoint_c - reading_c
        idle = observation.running is False and not observation.defrosting
        if not idle or lead_k < STARTING_LEAD_K:
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = now
        idle = idle and now - (self._idle_since or now) <= LONGEST_TANK_S
        # No thermostat stops by itself with the room this far below its setpoint.
        stopped = self._was_running and lead_k >= LEAST_LEAD_K and observation.aux is not None
        self._interrupted = idle and (self._interrupted or stopped)
        self._was_running = bool(observation.running)
        self._shows_tank |= self._interrupted
        if observation.defrosting or self._interrupted or _is_emergency(observation):
            self._diverted_time = now
        return idle

    def _follow_ramp(
        self,
        now: float,
        before: float,
        lead_k: float,
        fell_k: float,
        *,
        working: bool,
        started: bool,
    ) -> None:
        """Note the leads and run times that call no aux. Open a trial if aux has just started."""
        if lead_k >= STARTING_LEAD_K and working:
            self.sag_k = max(self.sag_k, min(fell_k, LARGEST_SAG_K))
        run_s = 0.0 if self._run_start is None else now - self._run_start
        if not self._aux:
            self._tolerated_k = max(self._tolerated_k, lead_k)
            if self._suspect_run_s is not None and run_s > self._suspect_run_s + now - before:
                self._suspect_run_s = None
        elif started and (most_k := lead_k + max(fell_k, 0)) > STARTING_LEAD_K:
            excused = now - self._diverted_time < DEFROST_LAG_S
            known = (replace(self.lessons), self._suspect_run_s)
            run = AuxRun(now, waited_s=now - (self._idle_since or now))
            self._trial = _Trial(run, most_k, run_s, now - before, excused, *known)

    def _blame(self, trial: _Trial, observation: Observation, settings: Settings) -> None:
        """Draw the lesson at once, as aux costs money while we wait for certainty."""
        now = observation.time.timestamp()
        gentlest = (self.limits(settings).gap_k or math.inf) <= _least_gap_k(settings) + _SAME_GAP_K
        if not (trial.excused or self._on_curve):
            self._learn(trial.lead_k, trial.run_s, trial.span_s, settings)
            self.lessons.time = now
        if trial.fired or not self._aux:
            return
        if self._suspect_run_s is not None or self.limits(settings).after_s is not None:
            self._rest(now)
        # Aux at the gentlest ramp in the cold may be a lockout, and must not stall the ramp.
        cold = (observation.outdoor_c or 0) <= WARMEST_LOCKOUT_C
        trial.fired, self.fired = True, not (gentlest and cold)

    def _acquit(self, trial: _Trial) -> None:
        """Take a lesson back, since a later report has shown another cause."""
        lessons, old = self.lessons, trial.lessons
        lessons.gap_k, lessons.after_s, lessons.time = old.gap_k, old.after_s, old.time
        self._suspect_run_s = trial.suspect_run_s

    def _called(self, observation: Observation, settings: Settings) -> bool:
        """Return whether aux runs that a setpoint may have called, and not the weather."""
        if not observation.learn:
            return False  # Such as emergency heat, which runs whatever the setpoint.
        outdoor_c, now = observation.outdoor_c, observation.time.timestamp()
        if outdoor_c is not None and outdoor_c < self._coldest_c + LOCKOUT_K:
            return False
        if observation.aux is not None:
            # Where the thermostat does not show hot water, aux must outlast the tank's booster.
            on, wait_s = observation.aux, BOOSTER_S * (self._tank and not self._shows_tank)
        else:
            # An inverter may draw more than it has yet shown, so only a home with aux is judged.
            full_w = self._full_power_w or math.inf
            least_w = max(EXCESS * full_w, full_w + SMALLEST_HEATER_W)
            on = settings.aux_gap_k is not None and (observation.power_w or 0) > least_w
            # The meter also shows defrost strips and a tank's booster, so it must outlast those.
            wait_s = BOOSTER_S if self._tank else may_frost(outdoor_c) * DEFROST_S
        self._on_since = (self._on_since or now) if on else None
        return self._on_since is not None and now - self._on_since >= wait_s

    def _rest(self, now: float) -> None:
        self._rest_until, self._run_start = now + REST_S, None

    def _learn(self, lead_k: float, run_s: float, span_s: float, settings: Settings) -> None:
        gap_k = self.limits(settings).gap_k
        if lead_k >= self._tolerated_k + NEW_LEAD_K or run_s < SHORTEST_RUN_S:
            if gap_k is None or lead_k < gap_k:
                # Aux may have other causes, which must not narrow the ramp until it stalls.
                self.lessons.gap_k = max(lead_k - BELOW_BLAMED_LEAD_K, _least_gap_k(settings))
        elif gap_k is None or lead_k + 2 * self.sag_k < gap_k:
            # The same lead was fine earlier in this run, and not even a deeper sag than was seen
            # reaches the gap, so suspect the run's length. Rests slow every recovery, so it takes
            # two runs of the same length to be believed.
            earlier_s, self._suspect_run_s = self._suspect_run_s, run_s
            if earlier_s is not None and abs(run_s - earlier_s) <= max(span_s, REST_S):
                self.lessons.after_s = max(min(run_s, earlier_s) - REST_S, SHORTEST_RUN_S)


def may_frost(outdoor_c: float | None) -> bool:
    """Return whether the unit may have to defrost, which is assumed if the outdoors is unknown."""
    return outdoor_c is None or outdoor_c <= WARMEST_FROST_C


def _is_emergency(observation: Observation) -> bool:
    """Return whether aux runs while nothing may be learned, as it does on emergency heat."""
    return bool(observation.aux) and not observation.learn


def _least_gap_k(settings: Settings) -> float:
    return max(LEAST_LEAD_K, settings.setpoint_step_k + ABOVE_STEP_K)


def _least(first: float | None, second: float | None) -> float | None:
    return min((value for value in (first, second) if value is not None), default=None)

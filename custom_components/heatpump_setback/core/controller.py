"""The one controller that Home Assistant and the simulator both call.

decision = controller.step(observation, schedule.upcoming(observation.time))
if controller.training_due(observation.time):
    controller.adopt(controller.training_job(observation.time)())  # or in another thread
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from .acting.actuator import Actuator
from .acting.deadband import nudge_k, swings_wide
from .acting.override import override_latched
from .acting.ramp import has_safe_ramp, safe_lead_k, working_share
from .decision import Decision, Event, Outlook, Reason, Status
from .house.fitting import WINDOW_DAYS
from .house.savings import Savings, revised, total
from .log import SLOT_S, Log
from .memory import Memory
from .observation import Forecast, Observation
from .planning.guided import Guided
from .planning.margin import KEPT, Arrival, Margin, Recovery
from .planning.outlook import moment, outlook
from .planning.strategy import CautiousTimer, Plan, Situation, Trainer
from .schedule import Setback
from .sensing.readings import ReadingFilter, Resolution
from .sensing.sampler import LONGEST_GAP_S, Sampler
from .settings import ON_TIME_K, Mode, Settings
from .training import Trained, train
from .tuning import TUNING

RECENT_S = 3 * 86400
LEARNED_RECOVERIES = 7
LANDING_EVERY_S = 300
"""How often a model's plan is renewed in the last hour of a set-back."""


class Controller:
    """Entities -> observation -> strategy -> aux override -> setpoint, for one side."""

    def __init__(
        self,
        settings: Settings,
        rng: np.random.Generator,
        *,
        log: Log | None = None,
        memory: Memory | None = None,
        trainer: Trainer | None = None,
    ) -> None:
        """Start from a stored log and memory, or from nothing. `trainer` replaces the strategy."""
        self.settings = settings
        """May be replaced at any time, by settings of the same mode."""
        self.log = Log() if log is None else log
        self.memory = memory or Memory()
        self.trained = Trained(CautiousTimer())
        self.failure: Exception | None = None
        """What the strategy raised. The cautious timer is in charge until the next `adopt`."""
        self.plans_apart = False
        """Set this to keep `step` short: the model's planning is then left to `planning_job`."""
        self._asked: Situation | None = None
        self._planning: tuple[Situation, tuple[object, ...]] | None = None
        self._rng, self._trainer = rng, trainer
        self._readings, self._resolution = ReadingFilter(), Resolution()
        self._sampler, self._actuator = Sampler(), Actuator(self.memory.lessons)
        self._forecast = Forecast()
        self._plan: Plan | None = None
        self._planned_for: tuple[object, ...] = ()
        self._setback: Setback | None = None
        self._seen: tuple[Observation, float, tuple[Setback, ...]] | None = None
        self._trained_at: float | None = None
        self._untried = self._wide = False

    def step(self, observation: Observation, setbacks: tuple[Setback, ...]) -> Decision:
        """Take an observation and the set-backs in force and to come, in order; decide."""
        observation = observation.believable()
        now, settings = observation.time.timestamp(), self.settings
        setback = setbacks[0] if setbacks and setbacks[0].covers(observation.time) else None
        if observation.forecast is not None:
            self._forecast = observation.forecast
        indoor_c = self._readings.accept(now, observation.indoor_c)
        for sample in self._sampler.feed(observation, indoor_c, settings):
            self.log.append(sample)
        self._actuator.observe(observation, indoor_c, settings)
        if observation.learn and not observation.in_control:
            self._note_watching(now)
        events = self._follow_recovery(observation, indoor_c, setback)
        self._seen = None if indoor_c is None else (observation, indoor_c, setbacks)

        floor_c = settings.comfort_c if setback is None else setback.floor_c(settings)
        if indoor_c is None:
            self.memory.latched = False
            decision = self._blind(now, setback, floor_c)
        else:
            self._resolution.feed(indoor_c)
            decision = self._decide(observation, indoor_c, setback, floor_c, events)
        in_force_c = observation.setpoint_c
        if in_force_c is None and observation.in_control:
            in_force_c = decision.setpoint_c
        self._sampler.commit(
            None if in_force_c is None else in_force_c - self._actuator.offset_k, setback
        )
        return replace(decision, events=tuple(events)) if events else decision

    def training_due(self, time: datetime) -> bool:
        """Return True once a day, and after each set-back while little is known."""
        if self._trained_at is None or self._untried:
            return True
        return not 0 <= time.timestamp() - self._trained_at < 86400

    def training_job(self, time: datetime) -> Callable[[], Trained]:
        """Return a function that trains on the log as it is now; it may run in another thread."""
        self._trained_at, self._untried = time.timestamp(), False
        seed = int(self._rng.integers(2**63))
        before = (self.trained.model, tuple(self.memory.watched))
        return partial(train, self.log.batch(), self.settings, seed, self._trainer, *before)

    def adopt(self, trained: Trained) -> None:
        """Swap in the result of a training job."""
        self.trained, self.failure, self._planned_for = trained, None, ()
        if (model := trained.model) is not None:
            sure = model.unit.tried and not model.on_trial
            self._actuator.watch.expect(
                model.full_power_w if sure else None, model.unit.lockout, model.unit.tank
            )
        self.memory.savings = revised(self.memory.savings, trained.savings)

    def fall_back(self, cause: Exception) -> None:
        """Put the cautious timer in charge until the next `adopt`."""
        self.trained = replace(self.trained, policy=CautiousTimer(Reason.FALLBACK))
        self.failure, self._planned_for = cause, ()

    def planning_job(self) -> Callable[[], Plan] | None:
        """With `plans_apart`, return the planning that a step left undone, for any thread to run.

        Give its result to `adopt_plan`, or what it raised to `fall_back`, and then step again.
        """
        situation, self._asked = self._asked, None
        if situation is None:
            return None
        self._planning = (situation, self._planned_for)
        return partial(self.trained.policy.plan, situation, self._rng)

    def adopt_plan(self, plan: Plan) -> None:
        """Take the result of the last planning job, unless its premises have changed meanwhile."""
        if self._planning is not None and self._planning[1][1:] == self._planned_for[1:]:
            self._plan = self._checked(lambda: plan, self._planning[0])

    def outlook_job(self) -> Callable[[], Outlook]:
        """Return a function that gives the next 24 hours; it may run in another thread."""
        if self._seen is None:
            return Outlook
        plan, recovery = self._plan, self.memory.recovery
        if plan is not None and recovery is not None:
            plan = replace(plan, start=recovery.start)
        situation = self._situation(*self._seen)
        return partial(outlook, self.trained.policy, self.trained.model, situation, plan)

    @property
    def savings(self) -> Savings | None:
        """Return the estimated totals, or None until there is evidence."""
        return total(self.memory.savings.values())

    @property
    def on_time_pct(self) -> float | None:
        """Return the share of the last 30 set-backs that ended within 0.5 K of comfort."""
        last = self.memory.arrivals[-30:]
        return 100 * sum(a.short_k <= ON_TIME_K for a in last) / len(last) if last else None

    @property
    def learning_pct(self) -> float:
        """Return how much of a week's data and recoveries has been learned from."""
        model = self.trained.model
        recoveries = 0 if model is None else model.recoveries / LEARNED_RECOVERIES
        return 50 * min(len(self.log) * SLOT_S / (7 * 86400), 1) + 50 * min(recoveries, 1)

    @property
    def held_setpoint_c(self) -> float:
        """Return the last setpoint decided, or comfort before the first."""
        return self._actuator.held_c(self.settings.comfort_c) + self._actuator.offset_k

    @property
    def offset_k(self) -> float:
        """Return what the thermostat reads above the room sensor."""
        return self._actuator.offset_k

    @property
    def aux_gap_k(self) -> float | None:
        """Return the aux gap in use: the setting, or a smaller one that was seen."""
        return self._actuator.limits(self.settings).gap_k

    def _note_watching(self, now: float) -> None:
        """Remember that decisions are not being carried out, so that no saving is claimed."""
        spans = self.memory.watched
        began = spans.pop()[0] if spans and now - spans[-1][1] <= LONGEST_GAP_S else now
        spans[:] = [*(s for s in spans if s[1] > now - WINDOW_DAYS * 86400), (began, now)]

    def _follow_recovery(
        self, observation: Observation, indoor_c: float | None, setback: Setback | None
    ) -> list[Event]:
        """Watch the recovery under way, and record how a set-back ended."""
        now, memory, sign = observation.time.timestamp(), self.memory, self.settings.mode.sign
        comfort, recovery = sign * self.settings.comfort_c, memory.recovery
        before, self._setback = self._setback, setback
        ours = observation.in_control and observation.learn and not observation.window_open
        if recovery is not None:
            recovery.spoiled |= indoor_c is None or not ours or memory.latched
            if setback is None or setback.due != recovery.end:
                memory.recovery = None
        if before is None or not 0 <= now - before.due <= LONGEST_GAP_S:
            return []
        self._untried = self.learning_pct < 100
        if indoor_c is None or not ours or setback is not None:
            return []
        short_k = round(comfort - sign * indoor_c, 3)
        aimed_k = ON_TIME_K - Margin.learn(memory.arrivals, self._resolution.step_k).inside_k
        error_k = None if recovery is None or recovery.spoiled else round(short_k - aimed_k, 3)
        memory.arrivals[:] = [*memory.arrivals[1 - KEPT :], Arrival(before.due, short_k, error_k)]
        return [Event.ARRIVED if short_k <= ON_TIME_K else Event.LATE]

    def _blind(self, now: float, setback: Setback | None, floor_c: float) -> Decision:
        """Follow the plain schedule, but do not drop a recovery that has begun."""
        goal_c = floor_c
        if self.memory.recovery is not None:
            goal_c = self._actuator.held_c(self.settings.comfort_c)
        return Decision(
            self._actuator.setpoint(now, goal_c, goal_c, self.settings),
            Status.COMFORT if setback is None else Status.SETBACK,
            Reason.NO_READING,
            comfort_at=None if setback is None else setback.end,
        )

    def _decide(
        self,
        observation: Observation,
        indoor_c: float,
        setback: Setback | None,
        floor_c: float,
        events: list[Event],
    ) -> Decision:
        now, settings, memory = observation.time.timestamp(), self.settings, self.memory
        sign, comfort_c = settings.mode.sign, settings.comfort_c
        plan = self._current_plan(now, setback)
        due_at = math.inf if setback is None else setback.due
        # Act now on whatever would otherwise wait for most of an interval.
        soon = now + 0.7 * self._actuator.interval_s
        due = plan.start is not None and soon >= plan.start
        flat_out = False
        if observation.window_open:
            floor_c = settings.setback_c if setback is None else floor_c
            goal_c, status, reason = floor_c, Status.PAUSED, Reason.WINDOW_OPEN
        elif setback is not None and (due or memory.recovery is not None):
            if memory.recovery is None and plan.binding:
                began = now if plan.start is None else max(plan.start, now - SLOT_S)
                memory.recovery = Recovery(began, setback.due)
                events.append(Event.RECOVERY_STARTED)
            flat_out = plan.paced_until is None or soon >= plan.paced_until
            goal_c = sign * max(sign * plan.hold_c, sign * comfort_c) if flat_out else plan.hold_c
            status, reason = Status.RECOVERING, plan.reason
        else:
            goal_c, reason = plan.hold_c, plan.reason
            status = Status.COMFORT if setback is None else Status.SETBACK
            if reason is Reason.CHEAP_POWER:
                status = Status.BOOSTING
        goal_c = sign * min(max(sign * goal_c, sign * floor_c), sign * comfort_c + settings.boost_k)
        if status is Status.RECOVERING and (self._wide or self._actuator.sag_k() > TUNING.sag_k):
            short_k, actuator = sign * (comfort_c - indoor_c), self._actuator
            unseen = actuator.lag.trails or actuator.sag_k() > TUNING.sag_k
            if past_k := nudge_k(short_k, actuator.idle, unseen, due_at - now, actuator.interval_s):
                goal_c = sign * max(sign * goal_c, sign * comfort_c + past_k)
        load = None if plan.load is None else 1.0 if flat_out else plan.load
        self._actuator.offset.expect(load, at_once=flat_out and sign > 0)

        latched = override_latched(memory.latched, settings.mode, indoor_c, floor_c)
        heating = settings.mode is Mode.HEAT
        if latched and heating and not memory.latched:
            events.append(Event.AUX_OVERRIDE)
        memory.latched = latched
        if latched and (heating or status is not Status.RECOVERING):
            status, reason = Status.OVERRIDE, Reason.TOO_COLD if heating else Reason.TOO_WARM
        elif status is Status.RECOVERING and plan.assist is not None and soon >= plan.assist:
            floor_c, status, reason = comfort_c, Status.OVERRIDE, Reason.CAPACITY
        start = plan.start if memory.recovery is None else memory.recovery.start
        return Decision(
            self._actuator.setpoint(now, goal_c, floor_c, settings, due_at),
            status,
            reason,
            aux=latched and heating,
            indoor_c=indoor_c,
            recovery_start=moment(start),
            comfort_at=None if setback is None else setback.end,
            arrival_c=plan.arrival_c,
        )

    def _current_plan(self, now: float, setback: Setback | None) -> Plan:
        """Return this quarter hour's plan; it is redone early only if its premises change."""
        landing = setback is not None and setback.due - now <= 3600
        often = landing and isinstance(self.trained.policy, Guided)
        premises = (now // (LANDING_EVERY_S if often else SLOT_S), setback, self.settings)
        if self._plan is not None and premises == self._planned_for:
            return self._plan
        assert self._seen is not None
        if premises[1:] != self._planned_for[1:] and self.memory.recovery is None:
            self._plan = self._plan if setback is None else None
        situation = self._situation(*self._seen)
        if landing:
            self._wide = swings_wide(situation.recent, self.settings, self._actuator.lag.trails)
        policy, self._planned_for, self._asked = self.trained.policy, premises, None
        if not has_safe_ramp(self.settings, self._actuator.limits(self.settings)):
            reason = Reason.SCHEDULE if setback is None else Reason.NO_SAFE_RAMP
            self._plan = Plan(self.settings.comfort_c, reason)
        elif self.plans_apart and isinstance(policy, Guided):
            self._asked = situation
            self._plan = self._meanwhile(situation)
        else:
            self._plan = self._checked(lambda: policy.plan(situation, self._rng), situation)
        return self._plan

    def _meanwhile(self, situation: Situation) -> Plan:
        """Return what holds until a planning job is done: the last plan, or the setpoint."""
        if situation.setback is None:
            boosting = self._plan is not None and self._plan.reason is Reason.CHEAP_POWER
            return (
                self._plan
                if self._plan and boosting
                else Plan(self.settings.comfort_c, Reason.SCHEDULE)
            )
        in_force_c = situation.observation.setpoint_c
        held_c = (self.held_setpoint_c if in_force_c is None else in_force_c) - self.offset_k
        return self._plan or Plan(held_c, paced_until=math.inf)

    def _checked(self, planning: Callable[[], Plan], situation: Situation) -> Plan:
        """Return a strategy's plan, or the cautious timer's if there is anything wrong with it."""
        try:
            plan = planning()
            if not math.isfinite(plan.hold_c + (plan.start or 0)):
                raise ArithmeticError(f"the plan is not finite: {plan}")
        except Exception as error:  # noqa: BLE001 - no fault in a strategy may leave a house cold
            self.fall_back(error)
            return self.trained.policy.plan(situation, self._rng)
        return plan

    def _situation(
        self, observation: Observation, indoor_c: float, setbacks: tuple[Setback, ...]
    ) -> Situation:
        now, settings, actuator = observation.time.timestamp(), self.settings, self._actuator
        limits, setback = actuator.limits(settings), self._setback
        rise_k = math.inf
        if limits.gap_k is not None:
            lead_k = safe_lead_k(limits.gap_k, actuator.guard_k())
            rise_k = (
                TUNING.ramp_share
                * max(lead_k - settings.setpoint_step_k / 2, 0.2)
                * SLOT_S
                / actuator.interval_s
            )
        return Situation(
            now=now,
            settings=settings,
            observation=observation,
            indoor_c=indoor_c,
            recent=self.log.batch().since(now - RECENT_S).before(now),
            forecast=self._forecast,
            setbacks=setbacks,
            setback=setback,
            floor_c=settings.comfort_c if setback is None else setback.floor_c(settings),
            recovering=self.memory.recovery is not None,
            margin=Margin.learn(self.memory.arrivals, self._resolution.step_k),
            rise_k=rise_k,
            working_share=working_share(limits, actuator.interval_s),
            interval_s=actuator.interval_s,
            previous=self._plan,
        )

"""The one controller that Home Assistant and the simulator both call.

    decision = controller.step(observation, schedule.upcoming(observation.time))
    if controller.training_due(observation.time):
        controller.adopt(controller.training_job(observation.time)())  # or in another thread

In place of plain set-backs, `step` also takes a timeline of wishes, which `compose.py` builds.

One step does this:
1. It drops readings that cannot be believed (`sensing/`), and adds the rest to the log.
2. If a step up has just fallen due, it records whether the room was on time.
3. It asks `steering.py` for the setpoint. Steering follows a plan, which the policy renews every
   quarter of an hour. The policy is the result of the last daily training (`training.py`).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from .acting.actuator import Actuator
from .acting.ramp import slot_rise_k, working_share
from .decision import Arrived, Decision, Event, Outlook, Reason, Status, is_late
from .house.fitting import WINDOW_DAYS
from .house.savings import Savings, revised, total
from .log import DAY_S, SLOT_S, Log
from .memory import Memory
from .observation import Forecast, Observation
from .planning.keeper import PlanKeeper
from .planning.lateness import Witness
from .planning.outlook import outlook
from .planning.scoring import Scorer
from .planning.strategy import CautiousTimer, Plan, PlanningInputs, Policy, Trainer
from .schedule import Setback
from .sensing.readings import ReadingFilter, Resolution
from .sensing.sampler import LONGEST_GAP_S, Sampler
from .sensing.trust import Trust
from .settings import Settings
from .steering import DecisionInputs, Steering
from .timeline import Timeline, aimed, plain
from .training import Trained, train

RECENT_S = 3 * DAY_S
"""How much of the log a plan is given. The daily training has read what is older."""
LEARNED_S = 7 * DAY_S
LEARNED_RECOVERIES = 7
"""Learning is shown as complete once the log holds a week of samples and seven recoveries."""
ARRIVALS_SHOWN = 30
"""The on-time share covers this many arrivals, which is a month of daily set-backs."""
ARRIVALS_KEPT = 100
"""Older arrivals are dropped, so that the stored memory stays small."""


class _LastLook(NamedTuple):
    """What the last step saw. The outlook starts from it."""

    observation: Observation
    indoor_c: float
    timeline: Timeline


class Controller:
    """Turns observations into setpoints, for heating or for cooling."""

    def __init__(
        self,
        settings: Settings,
        rng: np.random.Generator,
        *,
        log: Log | None = None,
        memory: Memory | None = None,
        trainer: Trainer | None = None,
        scorer: Scorer | None = None,
    ) -> None:
        """Start from a stored log and memory, or from nothing.

        For experiments, `trainer` replaces the strategy, and `scorer` the shipped network.
        """
        self.settings = settings
        """May be replaced at any time, by settings of the same mode."""
        self.log = Log() if log is None else log
        self.memory = memory or Memory()
        self.trained = Trained(CautiousTimer())
        self.failure: Exception | None = None
        """What the strategy raised. The cautious timer is in charge until the next `adopt`."""
        self.plans_apart = False
        """Set this to keep `step` short: the network's planning is then left to `planning_job`."""
        self.trust = Trust(self.memory.thermometers)
        self._rng, self._trainer, self._scorer = rng, trainer, scorer
        self._readings, self._resolution = ReadingFilter(), Resolution()
        self._sampler, self._actuator = Sampler(), Actuator(self.memory.lessons)
        self._keeper, self._witness = PlanKeeper(rng, self._stand_in), Witness()
        self._steering = Steering(self.memory, self._actuator, self._keeper)
        self._forecast = Forecast()
        self._timeline: Timeline | None = None
        self._seen: _LastLook | None = None
        self._trained_at: float | None = None
        self._train_soon = False
        """The log has a recovery that is worth training on before the next daily training."""
        self._room_confirmed = False
        """Whether the reading filter has accepted a room temperature since the start."""

    def step(self, observation: Observation, setbacks: tuple[Setback, ...] | Timeline) -> Decision:
        """Return the decision for an observation.

        `setbacks` is either a timeline, or the set-back in force and those to come.
        """
        observation = self._trusted(observation)
        now, settings = observation.time.timestamp(), self.settings
        timeline = setbacks if isinstance(setbacks, Timeline) else plain(tuple(setbacks), settings)
        timeline = timeline.since(observation.time)
        wish = timeline.now
        if observation.forecast is not None:
            self._forecast = observation.forecast
        self.log.set_clock(now)
        if self._timeline is None and len(logged_before := self.log.batch().before(now)):
            # After a restart, the first reading is checked against the last one in the log.
            ended = float(logged_before.time[-1]) + SLOT_S
            self._readings.start_from(ended, float(logged_before.end_c[-1]))
        indoor_c = self._readings.accept(now, observation.indoor_c)
        # Savings are counted against what people want while they are home.
        logged = settings if wish.setback else aimed(settings, wish.temperature_c)
        for sample in self._sampler.feed(observation, indoor_c, logged):
            self.log.append(sample)
        self._actuator.observe(observation, indoor_c, settings)
        self._steering.runner.observe(observation)
        if observation.learn and not observation.in_control:
            self._note_watching(now)
        arrived = self._follow_recovery(observation, indoor_c, timeline)
        self._seen = None if indoor_c is None else _LastLook(observation, indoor_c, timeline)

        if indoor_c is None:
            self.memory.latched = False
            decision = self._steering.without_reading(now, timeline, settings)
        else:
            self._resolution.feed(indoor_c)
            decision = self._steering.decide(self._decision_inputs(observation, indoor_c, timeline))
            self._room_confirmed |= self._readings.refusal is None
            if not self._room_confirmed:
                decision = _ramp_paused(decision, observation.setpoint_c, settings.mode.sign)
        recovery, sign = self.memory.recovery, settings.mode.sign
        self._witness.watch(observation, decision, wish, recovery, self._forecast, sign)
        in_force_c = observation.setpoint_c
        if in_force_c is None and observation.in_control:
            in_force_c = decision.setpoint_c
        # The log gets the setpoint that the thermostat really has, on the room sensor's scale.
        self._sampler.commit(
            None if in_force_c is None else in_force_c - self._actuator.offset_k,
            timeline.rises[0].setback if wish.setback else None,
        )
        if arrived is None:
            return decision
        event = Event.LATE if arrived.late else Event.ARRIVED
        return replace(decision, events=(event, *decision.events), arrived=arrived)

    def switched_off(self) -> None:
        """Note that the unit is not working on this side, so that starting it is a warm-up."""
        self.memory.latched = False
        self._steering.warm_ups.interrupt(self.settings.mode.sign * self.settings.setback_c)

    def training_due(self, time: datetime) -> bool:
        """Return True at the start, once a day, and after each rise until learning is complete."""
        if self._trained_at is None or self._train_soon:
            return True
        return not 0 <= time.timestamp() - self._trained_at < DAY_S

    def training_job(self, time: datetime) -> Callable[[], Trained]:
        """Return a function that trains on the log as it is now; it may run in another thread."""
        self._trained_at, self._train_soon = time.timestamp(), False
        seed = int(self._rng.integers(2**63))
        before = (self.trained.model, tuple(self.memory.watched), self._scorer)
        return partial(train, self.log.batch(), self.settings, seed, self._trainer, *before)

    def adopt(self, trained: Trained) -> None:
        """Swap in the result of a training job."""
        self.trained, self.failure = trained, None
        self._keeper.forget()
        if (model := trained.model) is not None:
            size_known = model.unit.tried and not model.on_trial
            unit, full_w = model.unit, model.full_power_w if size_known else None
            self._actuator.watch.expect(full_w, unit.lockout, unit.tank, model.curve is not None)
        self.memory.savings = revised(self.memory.savings, trained.savings)

    def fall_back(self, cause: Exception) -> None:
        """Put the cautious timer in charge until the next `adopt`."""
        self.trained = replace(self.trained, policy=CautiousTimer(Reason.FALLBACK))
        self.failure = cause
        self._keeper.forget()

    def planning_job(self) -> Callable[[], Plan] | None:
        """With `plans_apart`, return the planning that a step left undone, for any thread to run.

        Give its result to `adopt_plan`, or what it raised to `fall_back`, and then step again.
        """
        return self._keeper.job(self.trained.policy)

    def adopt_plan(self, plan: Plan) -> None:
        """Take the result of the last planning job, unless the wishes or settings have changed."""
        self._keeper.adopt(plan)

    def outlook_job(self) -> Callable[[], Outlook]:
        """Return a function that gives the next 24 hours; it may run in another thread."""
        if self._seen is None:
            return Outlook
        plan, recovery, timeline = self._keeper.plan, self.memory.recovery, self._seen.timeline
        starts = dict(self._keeper.starts)
        for index, rise in enumerate(timeline.rises):
            if plan is None or recovery is None or recovery.end != rise.due:
                continue
            if index == 0 and timeline.now.setback:
                plan = replace(plan, start=recovery.start)
            else:
                starts[rise] = recovery.start
        known = (self.trained.policy, self.trained.model, self._planning_inputs(*self._seen))
        return partial(outlook, *known, plan, timeline, self.settings, starts)

    @property
    def savings(self) -> Savings | None:
        """Return the estimated savings in all, or None until there is an estimate."""
        return total(self.memory.savings.values())

    @property
    def on_time_pct(self) -> float | None:
        """Return the percentage of `arrivals` that were on time, or None before the first."""
        last = self.memory.arrivals[-ARRIVALS_SHOWN:]
        return 100 * sum(not arrival.late for arrival in last) / len(last) if last else None

    @property
    def arrivals(self) -> tuple[Arrived, ...]:
        """Return the last 30 arrivals, the oldest first."""
        return tuple(self.memory.arrivals[-ARRIVALS_SHOWN:])

    @property
    def learning_pct(self) -> float:
        """Return the progress of learning: half for the log's length, and half for recoveries."""
        model = self.trained.model
        recoveries = 0 if model is None else model.recoveries / LEARNED_RECOVERIES
        return 50 * min(len(self.log) * SLOT_S / LEARNED_S, 1) + 50 * min(recoveries, 1)

    @property
    def refusal(self) -> str | None:
        """Return why the last room temperature was not believed, if it was not."""
        return self._readings.refusal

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
        began = now
        if spans:
            last_start, last_end = spans[-1]
            if 0 <= now - last_end <= LONGEST_GAP_S:
                began = last_start
                spans.pop()
        oldest = now - WINDOW_DAYS * DAY_S
        spans[:] = [*((start, end) for start, end in spans if end > oldest), (began, now)]

    def _trusted(self, observation: Observation) -> Observation:
        """Return the observation without impossible values, and with a faulty sensor replaced."""
        offset, sign = self._actuator.offset, self.settings.mode.sign
        wanted_c = self._actuator.held_c(self.settings.comfort_c)
        observation = self.trust.judge(observation.believable(), sign, wanted_c)
        offset.bounds_k = self.trust.bounds_k
        return observation

    def _stand_in(self, cause: Exception) -> Policy:
        """Return the cautious timer, which takes over from a strategy that has failed."""
        self.fall_back(cause)
        return self.trained.policy

    def _decision_inputs(
        self, observation: Observation, indoor_c: float, timeline: Timeline
    ) -> DecisionInputs:
        return DecisionInputs(
            observation,
            indoor_c,
            timeline,
            self.settings,
            self.trained.policy,
            # After a failure the model may be what failed.
            model=self.trained.model if self.failure is None else None,
            planning_inputs=partial(self._planning_inputs, observation, indoor_c, timeline),
            resolution_k=self._resolution.step_k,
            doubted=self.trust.doubted,
            room_inferred=self.trust.room_inferred,
            plans_apart=self.plans_apart,
        )

    def _follow_recovery(
        self, observation: Observation, indoor_c: float | None, timeline: Timeline
    ) -> Arrived | None:
        """End a recovery whose rise is gone. If a step up has just fallen due, judge the room."""
        now, memory, wish = observation.time.timestamp(), self.memory, timeline.now
        before, self._timeline, recovery = self._timeline, timeline, memory.recovery
        judged = indoor_c is not None and observation.in_control and observation.learn
        if recovery is not None and all(rise.due != recovery.end for rise in timeline.rises):
            memory.recovery = None
        if before is None:
            return None
        if before.now.held and before.now != wish:
            memory.latched = False  # The override guarded a hold that has ended or changed.
        due = math.inf if before.now.end is None else before.now.end.timestamp()
        if not (0 <= now - due <= LONGEST_GAP_S and timeline.steps_up(before.now, wish)):
            return None
        self._train_soon = self.learning_pct < 100
        if indoor_c is None or not judged:
            return None
        short_k = round(timeline.mode.sign * (wish.temperature_c - indoor_c), 3)
        step_k = self._resolution.step_k
        cause = self._witness.cause(due) if is_late(short_k, step_k) else None
        arrived = Arrived(due, wish.temperature_c, short_k, cause, step_k)
        memory.arrivals[:] = [*memory.arrivals[1 - ARRIVALS_KEPT :], arrived]
        return arrived

    def _planning_inputs(
        self, observation: Observation, indoor_c: float, timeline: Timeline
    ) -> PlanningInputs:
        """Gather a strategy's inputs, with the set-back's target as its comfort temperature."""
        now, actuator, wish = observation.time.timestamp(), self._actuator, timeline.now
        rise = timeline.rises[0] if wish.setback else None
        comfort_c = wish.temperature_c if rise is None else rise.target_c
        settings = aimed(self.settings, comfort_c, boosts=not wish.held)
        limits = actuator.limits(settings)
        step_k, interval_s = settings.setpoint_step_k, actuator.interval_s
        return PlanningInputs(
            now=now,
            settings=settings,
            observation=observation,
            indoor_c=indoor_c,
            recent=self.log.batch().since(now - RECENT_S).before(now),
            forecast=self._forecast,
            setbacks=tuple(rise.setback for rise in timeline.setbacks),
            setback=None if rise is None else rise.setback,
            floor_c=wish.temperature_c,
            recovering=self.memory.recovery is not None,
            rise_k=slot_rise_k(limits.gap_k, actuator.guard_k(), step_k, interval_s),
            working_share=working_share(limits, interval_s),
            interval_s=interval_s,
            previous=self._keeper.plan,
            usual_c=self.settings.comfort_c,
            resolution_k=self._resolution.step_k,
            arrivals=tuple(self.memory.arrivals),
            thermostat=self._steering.runner.state(settings),
        )


def _ramp_paused(decision: Decision, in_force_c: float | None, sign: float) -> Decision:
    """Keep a recovery from stepping up while only a stored room temperature is known.

    After a restart the live reading may contradict the log. If the live one is right, a setpoint
    that leads the logged temperature could be far enough above the room to start aux.
    """
    if decision.status is not Status.RECOVERING or in_force_c is None:
        return decision
    return replace(decision, setpoint_c=sign * min(sign * decision.setpoint_c, sign * in_force_c))

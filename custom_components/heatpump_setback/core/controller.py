"""The one controller that Home Assistant and the simulator both call.

decision = controller.step(observation, schedule.upcoming(observation.time))
if controller.training_due(observation.time):
    controller.adopt(controller.training_job(observation.time)())  # or in another thread

In place of plain set-backs, `step` takes a whole timeline of wishes; see `compose`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from .acting.actuator import Actuator
from .acting.deadband import Headroom
from .acting.override import override_latched
from .acting.ramp import has_safe_ramp, safe_lead_k, working_share
from .decision import Arrived, Decision, Event, Outlook, Reason, Status, WarmingUp
from .house.fitting import WINDOW_DAYS
from .house.response import ResponseModel
from .house.savings import Savings, revised, total
from .log import SLOT_S, Log
from .memory import Memory
from .observation import Forecast, Observation
from .planning.keeper import LANDING_S, Aim, PlanKeeper
from .planning.lateness import Witness
from .planning.margin import KEPT, Arrival, Margin, Recovery
from .planning.outlook import moment, outlook
from .planning.rises import arrivals
from .planning.strategy import CautiousTimer, Plan, Policy, Situation, Trainer
from .planning.warm_up import Look, WarmingRun, WarmUps
from .schedule import Setback
from .sensing.readings import ReadingFilter, Resolution
from .sensing.sampler import LONGEST_GAP_S, Sampler
from .sensing.trust import Trust
from .settings import ON_TIME_K, Mode, Settings, WarmUp
from .timeline import Timeline, Wish, aimed, plain
from .training import Trained, train
from .tuning import TUNING

RECENT_S = 3 * 86400
LEARNED_RECOVERIES = 7
ARRIVALS_SHOWN = 30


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
        self.trust = Trust(self.memory.thermometers)
        self._rng, self._trainer = rng, trainer
        self._readings, self._resolution = ReadingFilter(), Resolution()
        self._sampler, self._actuator = Sampler(), Actuator(self.memory.lessons)
        self._keeper, self._headroom = PlanKeeper(rng, self._stand_in), Headroom(self._actuator.lag)
        self._warm_ups, self._witness = WarmUps(), Witness()
        self._forecast = Forecast()
        self._timeline: Timeline | None = None
        self._seen: tuple[Observation, float, Timeline] | None = None
        self._trained_at: float | None = None
        self._untried = False

    def step(self, observation: Observation, setbacks: tuple[Setback, ...] | Timeline) -> Decision:
        """Take an observation, and the set-backs in force and to come or a timeline; decide."""
        observation = self._trusted(observation)
        now, settings = observation.time.timestamp(), self.settings
        timeline = setbacks if isinstance(setbacks, Timeline) else plain(tuple(setbacks), settings)
        timeline = timeline.since(observation.time)
        wish = timeline.now
        if observation.forecast is not None:
            self._forecast = observation.forecast
        indoor_c = self._readings.accept(now, observation.indoor_c)
        # Savings are counted against what people want while they are home.
        logged = settings if wish.setback else aimed(settings, wish.temperature_c)
        for sample in self._sampler.feed(observation, indoor_c, logged):
            self.log.append(sample)
        self._actuator.observe(observation, indoor_c, settings)
        if observation.learn and not observation.in_control:
            self._note_watching(now)
        arrived = self._follow_recovery(observation, indoor_c, timeline)
        self._seen = None if indoor_c is None else (observation, indoor_c, timeline)

        if indoor_c is None:
            self.memory.latched = False
            decision = self._blind(now, timeline)
        else:
            self._resolution.feed(indoor_c)
            decision = self._decide(observation, indoor_c, timeline)
        recovery, sign = self.memory.recovery, settings.mode.sign
        self._witness.watch(observation, decision, wish, recovery, self._forecast, sign)
        in_force_c = observation.setpoint_c
        if in_force_c is None and observation.in_control:
            in_force_c = decision.setpoint_c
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
        self._warm_ups.interrupt(self.settings.mode.sign * self.settings.setback_c)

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
        self.trained, self.failure = trained, None
        self._keeper.forget()
        if (model := trained.model) is not None:
            sure = model.unit.tried and not model.on_trial
            self._actuator.watch.expect(
                model.full_power_w if sure else None, model.unit.lockout, model.unit.tank
            )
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
        """Take the result of the last planning job, unless its premises have changed meanwhile."""
        self._keeper.adopt(plan)

    def outlook_job(self) -> Callable[[], Outlook]:
        """Return a function that gives the next 24 hours; it may run in another thread."""
        if self._seen is None:
            return Outlook
        plan, recovery, timeline = self._keeper.plan, self.memory.recovery, self._seen[2]
        starts = dict(self._keeper.starts)
        for index, rise in enumerate(timeline.rises):
            if plan is None or recovery is None or recovery.end != rise.due:
                continue
            if index == 0 and timeline.now.setback:
                plan = replace(plan, start=recovery.start)
            else:
                starts[rise] = recovery.start
        known = (self.trained.policy, self.trained.model, self._situation(*self._seen))
        return partial(outlook, *known, plan, timeline, self.settings, starts)

    @property
    def savings(self) -> Savings | None:
        """Return the estimated totals, or None until there is evidence."""
        return total(self.memory.savings.values())

    @property
    def on_time_pct(self) -> float | None:
        """Return the share of the last 30 steps up that were reached within 0.5 K."""
        last = self.memory.arrivals[-ARRIVALS_SHOWN:]
        return 100 * sum(a.short_k <= ON_TIME_K for a in last) / len(last) if last else None

    @property
    def arrivals(self) -> tuple[Arrived, ...]:
        """Return the last 30 arrivals, the oldest first."""
        noted = {arrived.time: arrived for arrived in self.memory.arrived}
        return tuple(
            noted.get(arrival.time) or Arrived(arrival.time, None, arrival.short_k, None)
            for arrival in self.memory.arrivals[-ARRIVALS_SHOWN:]
        )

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

    def _trusted(self, observation: Observation) -> Observation:
        """Return the observation with the room that is to be gone by."""
        offset, sign = self._actuator.offset, self.settings.mode.sign
        wanted_c = self._actuator.held_c(self.settings.comfort_c)
        observation = self.trust.judge(observation.believable(), sign, wanted_c, offset.load_k)
        offset.bounds_k = self.trust.bounds_k
        return observation

    def _stand_in(self, cause: Exception) -> Policy:
        self.fall_back(cause)
        return self.trained.policy

    @property
    def _model(self) -> ResponseModel | None:
        """Return the model, unless it may be what has just failed."""
        return self.trained.model if self.failure is None else None

    def _follow_recovery(
        self, observation: Observation, indoor_c: float | None, timeline: Timeline
    ) -> Arrived | None:
        """Watch the recovery under way, and record how the room stood at a step up."""
        now, memory, wish = observation.time.timestamp(), self.memory, timeline.now
        before, self._timeline, recovery = self._timeline, timeline, memory.recovery
        judged = indoor_c is not None and observation.in_control and observation.learn
        if recovery is not None:
            recovery.spoiled |= not judged or observation.window_open or memory.latched
            if all(rise.due != recovery.end for rise in timeline.rises):
                memory.recovery = None
        if before is None:
            return None
        if before.now.held and before.now != wish:
            memory.latched = False  # It guarded a temperature that nobody wants any longer.
        due = math.inf if before.now.end is None else before.now.end.timestamp()
        if not (0 <= now - due <= LONGEST_GAP_S and timeline.steps_up(before.now, wish)):
            return None
        self._untried = self.learning_pct < 100
        if indoor_c is None or not judged:
            return None
        short_k = round(timeline.mode.sign * (wish.temperature_c - indoor_c), 3)
        aimed_k = ON_TIME_K - Margin.learn(memory.arrivals, self._resolution.step_k).inside_k
        shaped = recovery is not None and recovery.end == due and not recovery.spoiled
        error_k = round(short_k - aimed_k, 3) if shaped else None
        memory.arrivals[:] = [*memory.arrivals[1 - KEPT :], Arrival(due, short_k, error_k)]
        cause = self._witness.cause(due) if short_k > ON_TIME_K else None
        arrived = Arrived(due, wish.temperature_c, short_k, cause)
        memory.arrived[:] = [*memory.arrived[1 - ARRIVALS_SHOWN :], arrived]
        return arrived

    def _blind(self, now: float, timeline: Timeline) -> Decision:
        """Follow the plain timeline, but do not drop a recovery that has begun."""
        wish, rise = timeline.now, next(iter(timeline.rises), None)
        goal_c = wish.temperature_c
        if self.memory.recovery is not None:
            goal_c = self._actuator.held_c(self.settings.comfort_c)
        self._warm_ups.interrupt()
        return Decision(
            self._actuator.setpoint(now, goal_c, goal_c, self.settings),
            Status.SETBACK if wish.setback else Status.COMFORT,
            Reason.NO_READING,
            comfort_at=None if rise is None else rise.setback.end,
            target_c=None if rise is None else rise.target_c,
        )

    def _decide(self, observation: Observation, indoor_c: float, timeline: Timeline) -> Decision:
        now, settings, memory = observation.time.timestamp(), self.settings, self.memory
        sign, heating = settings.mode.sign, settings.mode is Mode.HEAT
        wish = timeline.wanted(settings, window_open=observation.window_open)
        # Act now on whatever would otherwise wait for most of an interval.
        soon = now + 0.7 * self._actuator.interval_s
        plan, rise = aim = self._aim(observation, indoor_c, timeline, soon)
        events: list[Event] = []
        if observation.window_open:
            goal_c, status, reason = wish.temperature_c, Status.PAUSED, Reason.WINDOW_OPEN
            self._actuator.offset.expect(plan.load)
        else:
            goal_c, status = self._goal(now, soon, indoor_c, wish, aim, events)
            reason = plan.reason
        planned = status is Status.RECOVERING

        run, letting_go = self._warm_up(observation, indoor_c, wish)
        guarded_c = wish.temperature_c if run is None else sign * run.guarded
        whole_c = wish.temperature_c if run is None else sign * run.whole
        latched = override_latched(memory.latched, settings.mode, indoor_c, guarded_c)
        if latched and heating and not memory.latched:
            events.append(Event.AUX_OVERRIDE)
        memory.latched = latched
        if latched and (heating or not planned):
            status, reason = Status.OVERRIDE, Reason.TOO_COLD if heating else Reason.TOO_WARM
        elif planned and rise is not None and plan.assist is not None and soon >= plan.assist:
            whole_c, status, reason = rise.target_c, Status.OVERRIDE, Reason.CAPACITY
        elif run is not None and settings.warm_up is not WarmUp.FASTEST and not planned:
            status, reason = Status.RECOVERING, Reason.WARM_UP
        if observation.in_control:
            self._warm_ups.commit(sign * whole_c)
        due, helped = math.inf if rise is None else rise.due, run is not None and run.helped
        return Decision(
            self._actuator.setpoint(now, goal_c, whole_c, settings, due, let_go=letting_go),
            status,
            reason,
            aux=heating and (latched or helped) and not self.trust.doubted,
            indoor_c=indoor_c,
            recovery_start=moment(plan.start if memory.recovery is None else memory.recovery.start),
            comfort_at=None if rise is None else rise.setback.end,
            arrival_c=plan.arrival_c,
            events=tuple(events),
            target_c=None if rise is None else rise.target_c,
            warm_up=None if run is None else _shown(run, sign),
        )

    def _aim(
        self, observation: Observation, indoor_c: float, timeline: Timeline, soon: float
    ) -> Aim:
        """Renew the plans if that is due, and return the one to follow."""
        now, keeper, recovery = observation.time.timestamp(), self._keeper, self.memory.recovery
        if keeper.due(now, timeline, self.settings, self.trained.policy, recovery is not None):
            situation = self._situation(observation, indoor_c, timeline)
            if timeline.rises and timeline.rises[0].due - now <= LANDING_S:
                self._headroom.review(situation.recent, situation.settings)
            if has_safe_ramp(self.settings, self._actuator.limits(self.settings)):
                set_c = observation.setpoint_c
                held_c = (self.held_setpoint_c if set_c is None else set_c) - self.offset_k
                keeper.renew(self.trained.policy, situation, held_c, apart=self.plans_apart)
                keeper.time_rises(self._model, situation, timeline)
            else:
                keeper.skip(situation)
        return keeper.aim(timeline, soon, recovery)

    def _goal(
        self, now: float, soon: float, indoor_c: float, wish: Wish, aim: Aim, events: list[Event]
    ) -> tuple[float, Status]:
        """Return the temperature that a plan asks for now, within what the user allows."""
        (plan, rise), memory, actuator = aim, self.memory, self._actuator
        sign, goal_c, flat_out = self.settings.mode.sign, plan.hold_c, False
        status = Status.SETBACK if wish.setback else Status.COMFORT
        due = plan.start is not None and soon >= plan.start
        if rise is not None and (due or memory.recovery is not None):
            if memory.recovery is not None:
                memory.recovery.end = rise.due  # A higher step may have taken the lead.
            elif plan.binding:
                began = now if plan.start is None else max(plan.start, now - SLOT_S)
                memory.recovery = Recovery(began, rise.due)
                events.append(Event.RECOVERY_STARTED)
            flat_out = plan.paced_until is None or soon >= plan.paced_until
            goal_c = sign * max(sign * goal_c, sign * rise.target_c) if flat_out else goal_c
            status = Status.RECOVERING
        elif plan.reason is Reason.CHEAP_POWER:
            status = Status.BOOSTING
        top_c = wish.temperature_c
        if rise is not None and (wish.setback or status is Status.RECOVERING):
            top_c = rise.target_c
        ceiling = sign * top_c + aimed(self.settings, top_c, boosts=not wish.held).boost_k
        goal = max(min(sign * goal_c, ceiling), sign * wish.temperature_c)
        if rise is not None and status is Status.RECOVERING:
            past_k = self._headroom.past_k(
                sign * (rise.target_c - indoor_c),
                rise.due - now,
                idle=actuator.idle,
                sag_k=actuator.sag_k(),
                interval_s=actuator.interval_s,
            )
            goal = max(goal, sign * rise.target_c + past_k) if past_k else goal
        load = None if plan.load is None else 1.0 if flat_out else plan.load
        actuator.offset.expect(load, at_once=flat_out and sign > 0)
        return sign * goal, status

    def _warm_up(
        self, observation: Observation, indoor_c: float, wish: Wish
    ) -> tuple[WarmingRun | None, bool]:
        """Return the warm-up under way, if any, and whether it is shaking off aux."""
        settings, actuator, sign = self.settings, self._actuator, self.settings.mode.sign
        if settings.warm_up is None or not observation.in_control:
            self._warm_ups.interrupt()
            return None, False
        set_c = observation.setpoint_c
        look = Look(
            now=observation.time.timestamp(),
            room=sign * indoor_c,
            blur_k=max(self._resolution.step_k / 2, actuator.sag_k()),
            obeyed=not observation.write_failed,
            aux=observation.aux,
            can_ramp=has_safe_ramp(settings, actuator.limits(settings)),
        )

        def estimate() -> tuple[float, float] | None:
            if (model := self._model) is None or self._seen is None:
                return None
            return arrivals(model, self._situation(*self._seen), wish.temperature_c)

        setpoint = None if set_c is None else sign * (set_c - self.offset_k)
        run = self._warm_ups.follow(look, wish, settings.mode, settings.warm_up, setpoint, estimate)
        return run, run is not None and run.letting_go(look)

    def _situation(
        self, observation: Observation, indoor_c: float, timeline: Timeline
    ) -> Situation:
        """Put the timeline as a strategy takes it: one floor, and one temperature to return to."""
        now, actuator, wish = observation.time.timestamp(), self._actuator, timeline.now
        rise = timeline.rises[0] if wish.setback else None
        comfort_c = wish.temperature_c if rise is None else rise.target_c
        settings = aimed(self.settings, comfort_c, boosts=not wish.held)
        limits = actuator.limits(settings)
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
            setbacks=tuple(rise.setback for rise in timeline.setbacks),
            setback=None if rise is None else rise.setback,
            floor_c=wish.temperature_c,
            recovering=self.memory.recovery is not None,
            margin=Margin.learn(self.memory.arrivals, self._resolution.step_k),
            rise_k=rise_k,
            working_share=working_share(limits, actuator.interval_s),
            interval_s=actuator.interval_s,
            previous=self._keeper.plan,
        )


def _shown(run: WarmingRun, sign: float) -> WarmingUp:
    arrival = run.arrival
    return WarmingUp(
        sign * run.target,
        None if arrival is None else moment(60 * math.ceil(arrival / 60)),
        moment(run.aux_since) if run.helped else None,
    )

"""Works out one setpoint from what the household wants, in the four steps of `Steering.decide`.

1. The plan gives a goal for the room: the set-back's depth, or the target of a recovery.
   `planning/keeper.py` renews the plan. By default, in a set-back, `planning/guided.py` makes it
   from the programme that the network scores best (`planning/scoring.py`, `network/choice.py`).
2. A warm-up overrules the plan when a higher temperature is wanted right now.
3. The override, the paper's Algorithm 1, overrules both when the room is far too cold.
4. If the plan has a programme and nothing has overruled it, the programme gives the setpoint
   (`acting/programme_runner.py`, which calls `next_setpoint` in `network/setpoints.py`).
   Otherwise `acting/actuator.py` sends the goal, by a ramp where one step would call aux.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from .acting.actuator import Actuator
from .acting.override import override_latched
from .acting.programme_runner import ProgrammeRunner
from .acting.ramp import has_safe_ramp
from .decision import Decision, Event, Reason, Status, WarmingUp
from .house.response import ResponseModel
from .log import SLOT_S
from .memory import Memory
from .observation import Observation
from .planning.keeper import PlanForRise, PlanKeeper
from .planning.outlook import moment
from .planning.recovery import Recovery
from .planning.rises import arrivals
from .planning.strategy import Plan, PlanningInputs, Policy
from .planning.warm_up import WarmingRun, WarmUpReading, WarmUps
from .settings import Mode, Settings, WarmUp
from .timeline import Rise, Timeline, Wish, aimed

LOOK_AHEAD_SHARE = 0.7
"""A recovery that is to start within this share of the time to the next look starts at this look,
since it would otherwise start late."""


class DecisionInputs(NamedTuple):
    """Everything that one decision depends on."""

    observation: Observation
    indoor_c: float
    """The room temperature, after glitches were dropped."""
    timeline: Timeline
    settings: Settings
    policy: Policy
    model: ResponseModel | None
    planning_inputs: Callable[[], PlanningInputs]
    """A function, since gathering them is costly and most looks make no plan."""
    resolution_k: float
    doubted: bool
    """The room sensor may be wrong, so its reading must not switch on an aux relay."""
    room_inferred: bool
    """The room sensor is missing or faulty, and the thermostat's reading stands in for it."""
    plans_apart: bool
    """The network plans in another thread; see `Controller.planning_job`."""

    @property
    def now(self) -> float:
        """Return the POSIX time of the decision."""
        return self.observation.time.timestamp()


class _Goal(NamedTuple):
    """The temperature that the room is being taken to, and how that is explained to people."""

    temperature_c: float
    status: Status
    reason: Reason


class Steering:
    """Makes the decisions of one side, heating or cooling."""

    def __init__(self, memory: Memory, actuator: Actuator, keeper: PlanKeeper) -> None:
        """Take the controller's parts. Recoveries and the override's latch go in the memory."""
        self._memory, self._actuator, self.keeper = memory, actuator, keeper
        self.warm_ups, self.runner = WarmUps(), ProgrammeRunner(actuator)

    def without_reading(self, now: float, timeline: Timeline, settings: Settings) -> Decision:
        """Decide with no room temperature: follow the wish, or hold a recovery's setpoint."""
        wish, rise = timeline.now, next(iter(timeline.rises), None)
        goal_c = wish.temperature_c
        if self._memory.recovery is not None:
            goal_c = self._actuator.held_c(settings.comfort_c)
        self.warm_ups.interrupt()
        self.runner.stop()
        return Decision(
            self._actuator.setpoint(now, goal_c, goal_c, settings),
            Status.SETBACK if wish.setback else Status.COMFORT,
            Reason.NO_READING,
            comfort_at=None if rise is None else rise.setback.end,
            target_c=None if rise is None else rise.target_c,
            goal_c=goal_c,
        )

    def decide(self, inputs: DecisionInputs) -> Decision:
        """Return the setpoint for a room whose temperature is known."""
        observation, settings, memory = inputs.observation, inputs.settings, self._memory
        sign, heating = settings.mode.sign, settings.mode is Mode.HEAT
        wish = inputs.timeline.wanted(settings, window_open=observation.window_open)
        soon = inputs.now + LOOK_AHEAD_SHARE * self._actuator.interval_s
        events: list[Event] = []

        # 1. The plan.
        plan, rise = self._plan_to_follow(inputs, soon)
        goal_c, status, reason = wish.temperature_c, Status.PAUSED, Reason.WINDOW_OPEN
        if not observation.window_open:
            goal_c, status, reason = self._planned_goal(inputs, soon, plan, rise, events)
        recovering = status is Status.RECOVERING

        # 2. The warm-up.
        run, letting_go = self._warm_up(inputs, wish)
        if run is not None and settings.warm_up is not WarmUp.FASTEST and not recovering:
            status, reason = Status.RECOVERING, Reason.WARM_UP
        aux_helps = run is not None and run.helped

        # 3. The override.
        guarded_c = wish.temperature_c if run is None else sign * run.guarded
        latched = override_latched(memory.latched, settings.mode, inputs.indoor_c, guarded_c)
        if latched and heating and not memory.latched:
            events.append(Event.AUX_OVERRIDE)
        memory.latched = latched
        if latched and (heating or not recovering):
            status, reason = Status.OVERRIDE, Reason.TOO_COLD if heating else Reason.TOO_WARM

        # 4. The setpoint. Up to `whole_c` it is sent in one step, even if that calls aux.
        whole_c = wish.temperature_c if run is None else sign * run.whole
        newly_wanted = observation.in_control and self.warm_ups.commit(sign * whole_c)
        overruled = (latched and heating) or observation.window_open or run is not None
        # A programme arrives at the last minute and may aim past the target. That is too risky
        # while the room's temperature is only estimated from the thermostat's.
        overruled |= inputs.room_inferred
        if plan.programme is not None and rise is not None and wish.setback and not overruled:
            setpoint_c, asked_c, calls_aux = self.runner.step(
                plan.programme,
                left_s=rise.due - inputs.now,
                target_c=rise.target_c,
                floor_c=wish.temperature_c,
                recovering=recovering,
                settings=settings,
            )
            goal_c = asked_c if recovering else goal_c
            if calls_aux:
                status, reason = Status.OVERRIDE, Reason.CAPACITY
        else:
            self.runner.stop()
            if heating and status in (Status.RECOVERING, Status.BOOSTING):
                self._actuator.offset.catch_up()
            hurried = status is Status.OVERRIDE or aux_helps or (run is not None and run.forced)
            setpoint_c = self._actuator.setpoint(
                inputs.now,
                goal_c,
                whole_c,
                settings,
                math.inf if rise is None else rise.due,
                let_go=letting_go,
                gently=not (hurried or newly_wanted) and self._may_ramp(inputs),
            )
        return Decision(
            setpoint_c,
            status,
            reason,
            aux=heating and (latched or aux_helps) and not inputs.doubted,
            indoor_c=inputs.indoor_c,
            recovery_start=moment(plan.start if memory.recovery is None else memory.recovery.start),
            comfort_at=None if rise is None else rise.setback.end,
            arrival_c=plan.arrival_c,
            events=tuple(events),
            target_c=None if rise is None else rise.target_c,
            warm_up=None if run is None else _shown(run, sign),
            goal_c=goal_c,
        )

    def _has_safe_ramp(self, settings: Settings) -> bool:
        return has_safe_ramp(settings, self._actuator.limits(settings))

    def _may_ramp(self, inputs: DecisionInputs) -> bool:
        """Return whether unplanned rises are to be ramped, and can be."""
        asked = inputs.settings.warm_up is not None and inputs.observation.in_control
        return asked and self._has_safe_ramp(inputs.settings)

    def _plan_to_follow(self, inputs: DecisionInputs, soon: float) -> PlanForRise:
        """Renew the plans if that is due, and return the one to follow, with its rise."""
        timeline, settings = inputs.timeline, inputs.settings
        keeper, recovery = self.keeper, self._memory.recovery
        if keeper.due(inputs.now, timeline, settings, recovery is not None):
            planning = inputs.planning_inputs()
            if self._has_safe_ramp(settings):
                set_c, actuator = inputs.observation.setpoint_c, self._actuator
                held_c = actuator.held_c(settings.comfort_c)
                held_c = held_c if set_c is None else set_c - actuator.offset_k
                keeper.renew(inputs.policy, planning, held_c, apart=inputs.plans_apart)
                keeper.time_rises(inputs.model, planning, timeline)
            else:
                keeper.skip(planning)
        return keeper.most_demanding(timeline, soon, recovery)

    def _planned_goal(
        self,
        inputs: DecisionInputs,
        soon: float,
        plan: Plan,
        rise: Rise | None,
        events: list[Event],
    ) -> _Goal:
        """Return what a plan asks for now, within the user's limits. Start its recovery if due."""
        wish, settings, memory = inputs.timeline.now, inputs.settings, self._memory
        sign, goal_c = settings.mode.sign, plan.hold_c
        status = Status.SETBACK if wish.setback else Status.COMFORT
        # A programme's start already allows for the time between two looks.
        by = soon if plan.programme is None else inputs.now
        begins = plan.start is not None and by >= plan.start
        if rise is not None and (begins or memory.recovery is not None):
            if memory.recovery is not None:
                memory.recovery.end = rise.due  # A higher step may have taken the lead.
            elif plan.binding:
                began = inputs.now if plan.start is None else max(plan.start, inputs.now - SLOT_S)
                memory.recovery = Recovery(began, rise.due)
                events.append(Event.RECOVERY_STARTED)
            if not plan.stopgap:
                goal_c = sign * max(sign * goal_c, sign * rise.target_c)
            status = Status.RECOVERING
        elif plan.reason is Reason.CHEAP_POWER:
            status = Status.BOOSTING
        top_c = wish.temperature_c
        if rise is not None and (wish.setback or status is Status.RECOVERING):
            top_c = rise.target_c
        # Whatever the plan says, the goal stays between the wish and the target plus any boost.
        ceiling = sign * top_c + aimed(settings, top_c, boosts=not wish.held).boost_k
        goal = max(min(sign * goal_c, ceiling), sign * wish.temperature_c)
        return _Goal(sign * goal, status, plan.reason)

    def _warm_up(self, inputs: DecisionInputs, wish: Wish) -> tuple[WarmingRun | None, bool]:
        """Return the warm-up under way, if any, and whether it is ending its call for aux."""
        observation, settings, actuator = inputs.observation, inputs.settings, self._actuator
        if settings.warm_up is None or not observation.in_control:
            self.warm_ups.interrupt()
            return None, False
        set_c, sign = observation.setpoint_c, settings.mode.sign
        reading = WarmUpReading(
            now=inputs.now,
            room=sign * inputs.indoor_c,
            blur_k=max(inputs.resolution_k / 2, actuator.sag_k()),
            obeyed=not observation.write_failed,
            aux=observation.aux,
            can_ramp=self._may_ramp(inputs),
        )

        def estimate() -> tuple[float, float] | None:
            if inputs.model is None:
                return None
            return arrivals(inputs.model, inputs.planning_inputs(), wish.temperature_c)

        setpoint = None if set_c is None else sign * (set_c - actuator.offset_k)
        if setpoint is not None and settings.warm_up is WarmUp.FASTEST:
            # Even if someone had set it lower, the override guards the set-back temperature.
            setpoint = max(setpoint, sign * settings.setback_c)
        style = settings.warm_up
        run = self.warm_ups.follow(reading, wish, settings.mode, style, setpoint, estimate)
        return run, run is not None and run.letting_go(reading)


def _shown(run: WarmingRun, sign: float) -> WarmingUp:
    """Return a warm-up as people are shown it, with its arrival rounded up to a minute."""
    arrival = run.arrival
    return WarmingUp(
        sign * run.target,
        None if arrival is None else moment(60 * math.ceil(arrival / 60)),
        moment(run.aux_since) if run.helped else None,
    )

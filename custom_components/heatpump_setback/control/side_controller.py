"""One side's controller, with its slow work in the executor and its failures contained."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import replace

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from numpy.random import default_rng  # By name, or numpy would load it late, in the event loop.

from ..common.config import Config
from ..common.issues import Issues
from ..const import DAY_S, HIGHEST_ROOM_C, HOUR_S, LOGGER, LOWEST_ROOM_C
from ..core.controller import Controller
from ..core.decision import Decision, Outlook, Reason, Status
from ..core.log import SLOTS_PER_DAY, Log
from ..core.memory import Memory
from ..core.observation import Observation
from ..core.planning.strategy import Plan
from ..core.sensing.comparison import Comparison
from ..core.settings import HIGHEST_SETBACK_C, LOWEST_SETBACK_C, Mode, Settings, Strategy, WarmUp
from ..core.timeline import Timeline
from ..devices.thermostat import Dial
from .assessor import Assessor
from .debug_log import trace_decision, trace_readings
from .report import SideReport

DECISION_LIMIT_S = 2.0
"""A decision or a plan takes milliseconds. One that takes this long has hung."""
TRAINING_LIMIT_S = 300
OUTLOOK_LIMIT_S = 60
"""The training and the outlook take under a second on a PC, so these too catch only hangs."""
OUTLOOK_EVERY_S = 1800
RETRY_S = HOUR_S
WISHES_AHEAD = 12
"""A change among so many coming wishes renews the outlook. They cover more than its day."""


def settings_for(hass: HomeAssistant, mode: Mode, config: Config, dial: Dial) -> Settings:
    """Return one side's settings, with temperatures that the thermostat can be given."""
    comfort_c = min(max(within(config.comfort(mode), dial), LOWEST_ROOM_C), HIGHEST_ROOM_C)
    setback_c = min(max(within(config.setback(mode), dial), LOWEST_SETBACK_C), HIGHEST_SETBACK_C)
    return Settings(
        mode=mode,
        comfort_c=comfort_c,
        setback_c=mode.sign * min(mode.sign * setback_c, mode.sign * comfort_c),
        aux_gap_k=config.aux_gap_k or None,
        aux_after_min=config.aux_after_min or None,
        setpoint_step_k=dial.step_k,
        latitude=hass.config.latitude,
        longitude=hass.config.longitude,
        strategy=Strategy(config.strategy),
        boost_k=config.boost_k,
        warm_up=WarmUp(config.warm_up),
        writes_a_day=config.write_budget,
    )


def within(value_c: float, dial: Dial) -> float:
    """Return a temperature inside the thermostat's and the user's limits."""
    return min(max(value_c, dial.least_c), dial.most_c)


class Side:
    """Heating or cooling."""

    def __init__(
        self, hass: HomeAssistant, settings: Settings, log: Log, memory: Memory, issues: Issues
    ) -> None:
        """Start from what was stored."""
        log.set_clock(dt_util.utcnow().timestamp())
        self._hass, self._issues, self.mode = hass, issues, settings.mode
        self.controller = self._new_controller(settings, log, memory)
        self.decision: Decision | None = None
        self.outlook = Outlook()
        self.assessor = Assessor(hass, issues)
        self.savings = self.controller.savings
        self._ledger = tuple(sorted(memory.savings.values()))
        """Added up once a training, rather than at each look."""
        self.training_error: str | None = None
        self._samples = log.batch()
        self._planning: Callable[[], Plan] | None = None
        self._training = asyncio.Lock()
        self._retry_at = math.inf
        self._outlook_for: tuple[object, ...] = ()
        self._logged: Exception | None = None
        self._clock_was_wrong = False

    def step(self, observation: Observation, timeline: Timeline) -> Decision:
        """Decide. If that raises, the cautious timer does; if that raises too, comfort holds."""
        controller, began = self.controller, time.perf_counter()
        decision = Decision(controller.settings.comfort_c, Status.COMFORT, Reason.FALLBACK)
        for _ in range(2):
            try:
                decision = controller.step(observation, timeline)
                break
            except Exception as error:  # noqa: BLE001 - no fault of ours may leave a house cold
                controller.fall_back(controller.failure or error)
        if (took_s := time.perf_counter() - began) > DECISION_LIMIT_S and not controller.failure:
            controller.fall_back(TimeoutError(f"a decision took {took_s:.1f} s"))
        if controller.failure is not None and controller.failure is not self._logged:
            self._logged = controller.failure
            self._retry_at = observation.time.timestamp() + RETRY_S
            LOGGER.error("A decision failed; the cautious timer takes over", exc_info=self._logged)
            self._issues.report("strategy_failed", self.mode, error=repr(self._logged))
        # One job at a time. What is asked for meanwhile is taken by the step that follows it.
        self._planning = self._planning or controller.planning_job()
        self.decision = decision
        trace_readings(self._issues, controller, observation)
        if not self.planning:
            trace_decision(self._issues, controller, decision, timeline)
        if controller.log.ahead and not self._clock_was_wrong:
            LOGGER.warning(
                "%d samples are dated later than the clock, so the clock is or was wrong. They are "
                "kept but not used, and learning goes on",
                controller.log.ahead,
            )
        self._clock_was_wrong = bool(controller.log.ahead)
        return decision

    @property
    def planning(self) -> bool:
        """Return whether the decision is a stopgap, until `async_plan` and another step."""
        return self._planning is not None

    async def async_plan(self) -> None:
        """Do the planning that a step left undone. On a failure the cautious timer takes over."""
        if self._planning is None:
            return
        controller, job = self.controller, self._hass.async_add_executor_job(self._planning)
        try:
            # Unlike asyncio.timeout, this takes a plan that was ready while the loop was held up.
            await asyncio.wait([job], timeout=DECISION_LIMIT_S)
            if not job.done():
                raise TimeoutError(f"planning took over {DECISION_LIMIT_S:g} s")
            controller.adopt_plan(job.result())
        except Exception as error:  # noqa: BLE001 - as in step
            controller.fall_back(error)
        finally:
            job.cancel()
            self._planning = None

    def pause(self, observation: Observation) -> None:
        """Close the sample under way, as the thermostat has left this side."""
        self.step(observation, Timeline.steady(self.mode, self.controller.settings.comfort_c))
        self.decision, self.outlook, self._outlook_for = None, Outlook(), ()

    @property
    def recovering(self) -> bool:
        """Return whether a planned recovery is under way."""
        return self.controller.memory.recovery is not None

    def home_setpoint_c(self, timeline: Timeline) -> float:
        """Return the setpoint at which the last writes of the day must leave the thermostat."""
        rising = timeline.rises and (timeline.now.setback or self.recovering)
        home_c = timeline.rises[0].target_c if rising else timeline.now.temperature_c
        return home_c + self.controller.offset_k

    def comfort_setpoint_c(self) -> float:
        """Return the comfort temperature on the thermostat's own scale of reading."""
        return self.controller.settings.comfort_c + self.controller.offset_k

    def report(self) -> SideReport:
        """Return how things stand."""
        controller = self.controller
        # The log grows once a quarter of an hour, and looks are far more frequent.
        if len(self._samples) != len(controller.log):
            self._samples = controller.log.batch()
        arrivals = controller.arrivals
        model = controller.trained.model
        return SideReport(
            settings=controller.settings,
            decision=self.decision,
            outlook=self.outlook,
            samples=self._samples,
            savings=self.savings,
            on_time_pct=controller.on_time_pct,
            arrivals_short_k=tuple(arrival.short_k for arrival in arrivals),
            arrivals=arrivals,
            savings_by_day=self._ledger,
            prospect=self.assessor.prospect,
            learning_pct=controller.learning_pct,
            learned_days=len(controller.log) / SLOTS_PER_DAY,
            learned_recoveries=0 if model is None else model.recoveries,
            offset_k=controller.offset_k,
            thermometers=replace(controller.memory.thermometers),
            aux_gap_k=controller.aux_gap_k,
            policy=type(controller.trained.policy).__name__,
            has_model=model is not None,
            decision_error=None if controller.failure is None else repr(controller.failure),
            training_error=self.training_error,
        )

    def training_due(self, now: float) -> bool:
        """Return whether to train now."""
        if self._training.locked():
            return False
        if self.training_error is not None:
            # Only the wait counts, or a training that fails at once would be tried without a pause.
            return not self._retry_at - RETRY_S <= now < self._retry_at
        return now >= self._retry_at or self.controller.training_due(
            dt_util.utc_from_timestamp(now)
        )

    async def async_train(self, installed: float) -> None:
        """Train and swap in the result. On a failure the last good policy stays."""
        async with self._training:
            controller, now = self.controller, dt_util.utcnow()
            self._retry_at = math.inf
            controller.log.set_clock(now.timestamp())
            try:
                async with asyncio.timeout(TRAINING_LIMIT_S):
                    trained = await self._hass.async_add_executor_job(controller.training_job(now))
            except Exception as error:  # noqa: BLE001 - as in step
                if self.training_error is None:
                    LOGGER.exception("Training failed; the last good policy stays in charge")
                self.training_error, self._retry_at = repr(error), now.timestamp() + RETRY_S
                self._issues.report("strategy_failed", self.mode, error=self.training_error)
                line = "fallback: %s keeps its last policy: training failed with %r"
                self._issues.trace(f"training {self.mode}", now, line, self.mode, error)
                return
            # What the recorder saw before we were installed is not our saving.
            ours = tuple(day for day in trained.savings if day.day * DAY_S >= installed)
            controller.adopt(replace(trained, savings=ours))
            self.savings = controller.savings
            self._ledger = tuple(sorted(controller.memory.savings.values()))
            self.training_error, self._outlook_for = None, ()
            self._issues.clear("strategy_failed", self.mode)
            if trained.weights_error is None:
                self._issues.clear("weights_unusable")
            else:
                LOGGER.error("The cautious timer is in charge: %s", trained.weights_error)
                self._issues.report("weights_unusable", error=trained.weights_error)

    def outlook_due(self, now: float, timeline: Timeline) -> bool:
        """Return True each half hour, and once whenever the plan's premises have changed."""
        decision = self.decision
        premises = (
            now // OUTLOOK_EVERY_S,
            timeline.wishes[:WISHES_AHEAD],
            self.controller.settings,
            decision and (decision.status, decision.indoor_c is None),
        )
        due, self._outlook_for = premises != self._outlook_for, premises
        return due

    async def async_look_ahead(self) -> None:
        """Renew the outlook. It is only for show, so a failure leaves it empty."""
        try:
            async with asyncio.timeout(OUTLOOK_LIMIT_S):
                self.outlook = await self._hass.async_add_executor_job(
                    self.controller.outlook_job()
                )
        except Exception as error:  # noqa: BLE001 - as in step
            self.outlook = Outlook()
            self._issues.outage("the plan for the next day", repr(error))
        else:
            self._issues.outage("the plan for the next day", None)

    def replace_log(self, log: Log) -> None:
        """Take a fuller record of the same days."""
        log.set_clock(dt_util.utcnow().timestamp())
        self.controller.log, self._samples = log, log.batch()

    def reset(self) -> None:
        """Forget the house. What has been saved so far stays on the books."""
        old = self.controller
        pair = Comparison(old.memory.thermometers.sensors)
        memory = Memory(savings=old.memory.savings, thermometers=pair)
        self.controller = self._new_controller(old.settings, Log(), memory)
        self._outlook_for = ()

    @staticmethod
    def _new_controller(settings: Settings, log: Log, memory: Memory) -> Controller:
        # Seeded by the day, so that a report of a fault can be replayed.
        rng = default_rng(int(dt_util.utcnow().timestamp() // DAY_S))
        controller = Controller(settings, rng, log=log, memory=memory)
        controller.plans_apart = True
        return controller

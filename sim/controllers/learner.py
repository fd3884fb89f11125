"""Puts the product's controller in charge of a simulated house."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from setback_core.acting.curve_loop import CurveLoop, Handle
from setback_core.controller import Controller
from setback_core.decision import Decision
from setback_core.memory import Memory
from setback_core.observation import Observation
from setback_core.planning.scoring import Scorer
from setback_core.planning.strategy import Trainer
from setback_core.schedule import WeeklySchedule
from setback_core.settings import Strategy

from ..conditions import Conditions
from ..errors import InputError
from ..plants.plant import Command
from ..plants.sensors import Observer, Reading


def step_and_train(
    controller: Controller, observation: Observation, week: WeeklySchedule
) -> Decision:
    """Decide, then train if that is due. Simulated time stands still meanwhile."""
    decision = controller.step(observation, week.upcoming(observation.time))
    if controller.training_due(observation.time):
        try:
            controller.adopt(controller.training_job(observation.time)())
        except Exception as error:  # noqa: BLE001 - no fault in training may leave a house cold
            controller.fall_back(error)
    return decision


class Learner:
    """One controller for each side, from an empty log."""

    def __init__(
        self,
        conditions: Conditions,
        strategy: Strategy = Strategy.GUIDED,
        trainer: Trainer | None = None,
        scorer: Scorer | None = None,
    ) -> None:
        """Prepare for one run. `trainer` replaces the strategy, and `scorer` the network."""
        self._conditions, scenario = conditions, conditions.scenario
        self.controllers = {
            mode: Controller(
                scenario.settings(mode, conditions.weather, strategy),
                np.random.default_rng([conditions.seed, 6]),
                trainer=trainer,
                scorer=scorer,
            )
            for mode in scenario.modes
        }
        self._trainer, self._scorer = trainer, scorer
        self._restarts = list(conditions.life.restarts)
        self._observer, self._week = Observer(conditions), scenario.schedule.week()
        self.loop = CurveLoop(Handle(owner=0.0)) if scenario.thermostat.offset_step_k else None
        """The loop of a unit without a room thermostat. It is not told what a step does."""
        self._offset = 0.0

    def act(self, reading: Reading) -> Command:
        """Return the controllers' setpoints. A strategy that fails ends the run."""
        setpoints_c = {}
        if self._restarts and reading.step >= self._restarts[0]:
            del self._restarts[0]
            self._restart(self._conditions.time(reading.step))
        for mode, observation in self._observer.observe(reading).items():
            controller = self.controllers[mode]
            decision = step_and_train(controller, observation, self._week)
            setpoints_c[mode] = decision.setpoint_c
            if controller.failure is not None:
                raise controller.failure
            if controller.trained.weights_error is not None:
                raise InputError(controller.trained.weights_error)
            if self.loop is not None:
                return Command(
                    decision.setpoint_c,
                    offset=self._steer(self.loop, reading, observation, decision),
                )
        return Command.of(setpoints_c)

    def _steer(
        self, loop: CurveLoop, reading: Reading, observation: Observation, decision: Decision
    ) -> float:
        """Return the curve's offset for the controller's decision."""
        c = self._conditions
        hot_water = c.scenario.sensors.hot_water and bool(c.life.tank[reading.step])
        self._offset = loop.step(observation, decision, self._offset, hot_water=hot_water)
        return self._offset

    def _restart(self, time: datetime) -> None:
        """Keep only what Home Assistant stores, and train on it before the first decision."""
        self._observer.forget_forecast()
        if self.loop is not None:
            self.loop = CurveLoop.from_json(self.loop.handle, self.loop.to_json())
        for mode, old in self.controllers.items():
            self.controllers[mode] = new = Controller(
                old.settings,
                np.random.default_rng([self._conditions.seed, len(old.log)]),
                log=old.log,
                memory=Memory.from_json(old.memory.to_json()),
                trainer=self._trainer,
                scorer=self._scorer,
            )
            new.adopt(new.training_job(time)())

from datetime import UTC, datetime, timedelta

import numpy as np

from setback_core.controller import Controller
from setback_core.observation import Observation
from setback_core.planning.strategy import Plan
from setback_core.schedule import WeeklySchedule, daily_blocks
from setback_core.settings import Settings
from setback_core.training import Trained

MONDAY = datetime(2025, 1, 13, tzinfo=UTC)
WEEK = WeeklySchedule(daily_blocks([("07:00", "17:00")]))


def at(hours):
    return MONDAY + timedelta(hours=hours)


class Fixed:
    """A strategy that always answers with the same plan."""

    def __init__(self, hold_c, start_h=None):
        self.answer = Plan(hold_c, start=None if start_h is None else at(start_h).timestamp())

    def plan(self, inputs, rng):
        return self.answer


class Rig:
    """A controller that is told readings by the hour of a Monday with a 07:00-17:00 set-back."""

    def __init__(self, policy=None, memory=None, **settings):
        self.controller = Controller(Settings(**settings), np.random.default_rng(0), memory=memory)
        if policy is not None:
            self.controller.adopt(Trained(policy))

    def __call__(self, hours, indoor_c, timeline=None, **more):
        time = at(hours)
        wishes = timeline or WEEK.upcoming(time)
        return self.controller.step(Observation(time, indoor_c, **more), wishes)

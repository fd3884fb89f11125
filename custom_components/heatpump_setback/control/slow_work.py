"""The work that is too slow for a pass: planning, training, the outlook and reading feeds."""

from __future__ import annotations

from collections.abc import Callable

from homeassistant.util import dt as dt_util

from ..storage.saved_state import Saved
from .jobs import Jobs
from .pilot import Pilot
from .side_controller import Side

REFRESH_EVERY_S = 900
"""The schedule and the feeds are read this often, in case a change came with no new state."""


class SlowWork:
    """Starts each kind of work as a background job, and follows it with a pass or a report."""

    def __init__(
        self,
        pilot: Pilot,
        saved: Saved,
        jobs: Jobs,
        look: Callable[[], None],
        publish: Callable[[], None],
    ) -> None:
        """Take two callbacks: `look` makes a pass, and `publish` only updates the entities."""
        self._pilot, self._sides, self._saved, self._jobs = pilot, pilot.sides, saved, jobs
        self._look, self._publish = look, publish
        self._refreshed_at = dt_util.utcnow().timestamp()

    def start_plan(self) -> None:
        """Compute the plans that the last pass asked for, and then make another pass."""
        self._jobs.run("plan", self._async_plan)

    def start_due(self, now: float) -> None:
        """Start the training, the outlook and the expected saving, wherever they are due."""
        pilot, sides, jobs = self._pilot, self._sides, self._jobs
        for mode, side in sides.items():
            active = mode in sides.active
            # An idle side whose training failed is tried again too, or its repair issue would stay.
            due = (active or side.training_error is not None) and side.training_due(now)
            if due and f"train {mode}" not in jobs:
                jobs.run(f"train {mode}", self.async_train, side)
            elif (
                active
                and mode is sides.leading
                and side.outlook_due(now, pilot.household.timelines[mode])
            ):
                jobs.run("outlook", self._async_look_ahead)
        training, leader = f"train {sides.leading}" in jobs, sides.leader
        if not training and leader.assessor.due(leader.controller, pilot.drawn_week()):
            jobs.run("assess", self._async_assess)

    def read_week(self) -> None:
        """Read the schedule helper, and make a pass if its week has changed."""
        self._jobs.run("week", self._async_read_week)

    def read_feeds(self) -> None:
        """Read the prices, and the weather forecast if that is due."""
        self._jobs.run("feeds", self._pilot.feeds.async_refresh)

    def refresh_if_due(self, now: float) -> None:
        """Read the schedule and the feeds, if the last regular reading is old enough."""
        if abs(now - self._refreshed_at) >= REFRESH_EVERY_S:
            self._refreshed_at = now
            self.read_week()
            self.read_feeds()

    async def async_train(self, side: Side) -> None:
        """Train one side, and make a pass with its new policy."""
        await side.async_train(self._saved.installed or 0.0)
        self._look()

    async def async_wait_for_plan(self) -> None:
        """Wait for the plan, if one is being computed."""
        await self._jobs.async_wait("plan")

    async def async_wait_for_outlook(self) -> None:
        """Wait for the outlook, if one is being computed."""
        await self._jobs.async_wait("outlook")

    async def _async_plan(self) -> None:
        for side in self._sides.values():
            await side.async_plan()
        self._look()

    async def _async_read_week(self) -> None:
        if await self._pilot.timetable.async_refresh():
            self._look()

    async def _async_look_ahead(self) -> None:
        await self._sides.leader.async_look_ahead()
        self._publish()

    async def _async_assess(self) -> None:
        leader = self._sides.leader
        await leader.assessor.async_renew(leader.controller, self._pilot.drawn_week())
        self._publish()

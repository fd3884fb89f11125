"""Decides when an entry's state and logs are written to disk."""

from __future__ import annotations

from homeassistant.util import dt as dt_util

from ..storage.files import Storage
from ..storage.saved_state import Saved
from .jobs import Jobs
from .pilot import Pilot

SAVE_EVERY_S = 1800
"""A crash loses at most two samples, and an SD card is spared more frequent writes."""
JOB_PREFIX = "save"
"""The names of the jobs that save begin with this, so that a stop can let them finish."""


class Saver:
    """Saves everything twice an hour, and at once whatever a crash must not lose."""

    def __init__(self, storage: Storage, saved: Saved, pilot: Pilot, jobs: Jobs) -> None:
        """Count the first half hour from now."""
        self._storage, self._saved, self._pilot, self._jobs = storage, saved, pilot, jobs
        self._saved_at = dt_util.utcnow().timestamp()
        self._urgent_state: object = None
        self._recovering: list[bool] | None = None

    async def async_save_state(self) -> None:
        """Write the small file that holds the presets, the holds and the recent writes."""
        await self._storage.async_save(self._saved, {})

    async def async_save_all(self) -> None:
        """Write the state, each side's log and memory, and a heat curve's file."""
        self._saved_at, pilot = dt_util.utcnow().timestamp(), self._pilot
        controllers = {mode: side.controller for mode, side in pilot.sides.items()}
        await self._storage.async_save(self._saved, controllers)
        if pilot.curve is not None:
            await pilot.curve.stored.async_save()

    def start_saving_state(self) -> None:
        """Write the state in the background."""
        self._jobs.run(f"{JOB_PREFIX} state", self.async_save_state)

    def save_if_due(self, now: float) -> None:
        """Write everything in the background, if the last such save is old enough."""
        if abs(now - self._saved_at) >= SAVE_EVERY_S:
            self._jobs.run(JOB_PREFIX, self.async_save_all)

    def save_urgent_changes(self) -> None:
        """Start a save if the last pass changed something that a crash must not lose."""
        saved = self._saved
        state = (
            (saved.preset, saved.comfort_at, saved.relay_on, saved.week, saved.last_sides),
            (saved.hold_since, saved.hold_taken, saved.own_c, dict(saved.tracked), saved.left_at),
            dict(saved.currencies),
        )
        recovering = [side.recovering for side in self._pilot.sides.values()]
        if recovering != self._recovering:
            # A recovery is kept in the controller's memory, which the state's file does not hold.
            self._jobs.run(JOB_PREFIX, self.async_save_all)
        elif state != self._urgent_state:
            self.start_saving_state()
        self._urgent_state, self._recovering = state, recovering

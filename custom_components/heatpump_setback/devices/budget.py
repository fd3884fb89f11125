"""The daily limit on writes, spent so that the last ones lead back to comfort."""

from __future__ import annotations

import math

from ..const import DAY_S, Setpoints
from ..core.acting.override import AUX_BUFFER_K, BUFFER_K
from ..storage.saved_state import Saved

RESERVE_WRITES = 12
"""With this many writes left, no set-back begins. They suffice to ramp up from a deep one."""
COMFORT_WRITES = 2
"""The last writes of the day may only set the comfort temperature itself."""
STALLING_K = 0.3
"""The unit is about to stop when the room is this near to the setpoint."""
SUFFERING_K = BUFFER_K + AUX_BUFFER_K
"""A room that is this far short gets its write even if that exceeds the limit."""


class Budget:
    """Counts over a rolling 24 hours, across restarts."""

    def __init__(self, saved: Saved, writes: int) -> None:
        """Allow `writes` a day."""
        self._saved, self._writes = saved, writes

    def used(self, now: float) -> int:
        """Return the number of writes in the last 24 hours."""
        return len(self._recent(now))

    def spend(self, now: float) -> None:
        """Count a write."""
        self._saved.spent = [*self._recent(now), int(now)]

    def afford(
        self,
        now: float,
        wanted: Setpoints,
        comfort: Setpoints,
        present: Setpoints,
        reading_c: float | None,
    ) -> Setpoints:
        """Return what may be written of `wanted`; a side that has to wait keeps its setpoint."""
        left = self._writes - self.used(now)
        if left > min(RESERVE_WRITES, self._writes // 2):
            return wanted
        afforded = {}
        for side, value_c in wanted.items():
            sign, goal_c = side.sign, comfort[side]
            room_c = math.nan if reading_c is None else reading_c
            present_c = present.get(side, goal_c)
            value_c = sign * min(max(sign * value_c, sign * present_c), sign * goal_c)
            # Waiting until the unit is about to stop makes each step of the ramp a long one.
            running = sign * (present_c - room_c) > STALLING_K
            waits = left <= 0 or (value_c != goal_c and (left <= COMFORT_WRITES or running))
            suffering = sign * (value_c - room_c) > SUFFERING_K and sign * (value_c - present_c) > 0
            afforded[side] = present_c if waits and not suffering else value_c
        return afforded

    def _recent(self, now: float) -> list[int]:
        return [time for time in self._saved.spent if abs(now - time) < DAY_S]

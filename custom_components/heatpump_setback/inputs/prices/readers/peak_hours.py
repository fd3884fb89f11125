"""Fixed peak hours, drawn in a schedule helper."""

from __future__ import annotations

from ....common.calls import CallError
from ....common.conversions import local
from ....const import DAY_S
from ....core.log import SLOT_S
from ....core.schedule import WeeklySchedule
from ....wishes.timetable import async_read_week
from ..periods import Period
from ..reader import Reader

MOST_PEAKS = 50
"""The peak blocks that are looked at, enough for one in every hour of two days."""


class PeakHours(Reader):
    """Reads the helper. While that fails, the last week that was read stays in use."""

    _peaks: WeeklySchedule | None = None

    def suits(self) -> bool:
        """Return whether the entity is a schedule helper."""
        return self.entity_id.startswith("schedule.")

    async def async_read(self, now: float) -> list[Period]:
        """Return two days of quarter hours."""
        try:
            self._peaks = WeeklySchedule(await async_read_week(self.hass, self.entity_id))
        except CallError as error:
            self.error = error
        else:
            self.error = None
        if self._peaks is None:
            return []
        first = int(now // SLOT_S) * SLOT_S
        spans = [
            (p.start.timestamp(), p.due) for p in self._peaks.upcoming(local(first), MOST_PEAKS)
        ]
        return [
            Period(
                start,
                start + SLOT_S,
                self.config.peak_price
                if any(begin <= start + SLOT_S / 2 < end for begin, end in spans)
                else self.config.off_peak_price,
            )
            for start in range(first, first + 2 * DAY_S, SLOT_S)
        ]

"""The ready-made weeks that set-up offers to those who have no schedule helper yet."""

from __future__ import annotations

from enum import StrEnum

from ..core.schedule import DAY_MIN, Block

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
"""The keys of a schedule helper's week."""
_NIGHT_H = ((0, 6), (22, 24))
_WORK_H = ((8, 17),)
_WORKDAYS = 5


class Starter(StrEnum):
    """When the house is set back."""

    NIGHTS = "nights"
    WORKDAYS = "workdays"
    BOTH = "both"

    def hours(self, weekday: int) -> list[tuple[int, int]]:
        """Return the hours at which a day's set-backs begin and end. Monday is 0."""
        nights = () if self is Starter.WORKDAYS else _NIGHT_H
        work = _WORK_H if self is not Starter.NIGHTS and weekday < _WORKDAYS else ()
        return sorted((*nights, *work))


def starter_week(starter: str | None) -> list[Block]:
    """Return the blocks that a helper with this week would have; none for an unknown name."""
    return [
        Block(day * DAY_MIN + 60 * start, day * DAY_MIN + 60 * end)
        for known in Starter
        if known == starter
        for day in range(len(DAYS))
        for start, end in known.hours(day)
    ]

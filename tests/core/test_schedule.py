from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from setback_core.schedule import DAY_MIN, Block, WeeklySchedule, clock_minutes, daily_blocks

from .helpers import at

NIGHTS = WeeklySchedule(daily_blocks([("22:00", "07:00")]))


def test_sunday_night_is_one_set_back():
    (setback,) = NIGHTS.upcoming(at(1), 1)
    assert (setback.start, setback.end) == (at(-2), at(7))


@pytest.mark.parametrize(("month", "day", "hour_utc"), [(3, 28, 5), (10, 31, 6)])
def test_comfort_is_due_by_the_wall_clock_across_a_clock_change(month, day, hour_utc):
    now = datetime(2027, month, day, 0, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    assert NIGHTS.upcoming(now)[0].end == datetime(2027, month, day, hour_utc, tzinfo=UTC)


def test_an_empty_week_has_no_set_back_and_a_full_one_no_end():
    empty = WeeklySchedule([])
    assert empty.upcoming(at(5)) == ()
    (always,) = empty.inverted().upcoming(at(5))
    assert always.covers(at(5))
    assert always.end is None


def test_inverting_swaps_comfort_and_set_back():
    day = NIGHTS.inverted().upcoming(at(1))[0]
    assert (day.start, day.end) == (at(7), at(22))


def test_joined_blocks_keep_their_own_temperatures():
    week = WeeklySchedule([Block(22 * 60, DAY_MIN, 18), Block(DAY_MIN, DAY_MIN + 360, 16)])
    found = [week.upcoming(at(hour))[0] for hour in (23, 25)]
    assert [(s.setback_c, s.end) for s in found] == [(18, at(30)), (16, at(30))]


@pytest.mark.parametrize("text", ["7", "24:01", "07:60", "-1:00", "seven", ""])
def test_a_bad_time_is_named(text):
    with pytest.raises(ValueError, match="is not a time of day"):
        clock_minutes(text)

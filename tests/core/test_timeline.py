"""One timeline of wishes, and the warm-ups that it leads to."""

import copy
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from setback_core.compose import A_MONDAY, Asked, Levels, compose, floors
from setback_core.decision import Lateness, Reason, Status
from setback_core.observation import Forecast, ForecastPoint, Observation
from setback_core.schedule import Block, WeeklySchedule, daily_blocks
from setback_core.settings import Mode, WarmUp
from setback_core.timeline import Source, Timeline, Wish

from .helpers import Fixed, Rig, at

LEVELS = Levels(Mode.HEAT, 20.5, 15.0, sleep_c=18.0)
COMFORT = Timeline.steady(Mode.HEAT, 20.5)
AWAY = COMFORT.with_wishes([Wish(at(-1), None, 15.0, Source.AWAY, setback=True)])


def week(*hours):
    return WeeklySchedule(
        replace(block, setback_c=own[0] if own else None)
        for start, end, *own in hours
        for block in daily_blocks([(start, end)])
    )


def line(schedule, time, levels=LEVELS, **asked):
    return compose(schedule.stretches(time), time.tzinfo, levels, Asked(**asked)).since(time)


@pytest.mark.parametrize(
    ("hours", "wanted_c"),
    [
        ([("22:00", "06:00")], 18),
        ([("22:00", "03:00")], 15),
        ([("18:01", "08:00")], 18),
        ([("18:00", "08:00")], 15),
        ([("22:00", "06:00", 16)], 16),
        ([("22:00", "06:00"), ("06:00", "17:00")], 15),
        ([("22:00", "06:00"), ("06:00", "08:00", 22), ("08:00", "17:00")], 18),
    ],
)
def test_a_night_covers_three_o_clock_and_lasts_under_fourteen_hours(hours, wanted_c):
    assert line(week(*hours), at(1)).now.temperature_c == wanted_c


@pytest.mark.parametrize(("month", "day"), [(3, 28), (10, 31)])
def test_a_night_is_still_one_when_the_clocks_change(month, day):
    now = datetime(2027, month, day, 0, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    wish = line(week(("18:30", "08:00")), now).now
    assert (wish.source, f"{wish.end.astimezone(now.tzinfo):%H:%M}") == (Source.SLEEP, "08:00")


def test_cooling_has_its_own_nights_and_its_blocks_past_comfort():
    levels = Levels(Mode.COOL, 24.0, 27.0, sleep_c=25.0)
    cooling = line(week(("22:00", "06:00"), ("06:00", "08:00", 22)), at(1), levels)
    assert [wish.temperature_c for wish in cooling.wishes[:3]] == [25, 22, 24]
    assert [(rise.setback.end, rise.target_c) for rise in cooling.rises] == [(at(6), 22)]


def test_the_weeks_floors_have_nights_and_no_warm_block():
    drawn = week(("22:00", "06:00"), ("06:00", "08:00", 22), ("08:00", "17:00"))
    coming = floors(drawn.stretches(A_MONDAY), LEVELS).upcoming(at(1), 2)
    assert [(s.end, s.setback_c) for s in coming] == [(at(6), 18), (at(17), 15)]


minutes = st.integers(0, 7 * 24 * 4).map(lambda quarters: 15 * quarters)
spans = st.none() | st.tuples(st.integers(-30, 30).map(at), st.none() | st.integers(-9, 99).map(at))


@given(
    blocks=st.lists(
        st.builds(Block, minutes, minutes, st.none() | st.integers(10, 25)), max_size=6
    ),
    asked=st.fixed_dictionaries(dict.fromkeys(("away", "request", "empty", "home"), spans)),
)
def test_any_wishes_make_a_timeline_without_gaps(blocks, asked):
    found = line(WeeklySchedule(blocks), at(5), **asked)
    assert found.now.start <= at(5)
    assert found.wishes[-1].end is None
    assert all(a.start < a.end == b.start for a, b in pairwise(found.wishes))
    assert all(a.due < b.due and a.target_c < b.target_c for a, b in pairwise(found.rises))


def test_a_high_step_behind_a_low_one_is_set_out_for_in_time():
    stairs = week(("07:00", "16:30"), ("16:30", "17:00", 16))
    decision = Rig(Fixed(15))(14, 15.1, line(stairs, at(14)))
    assert (decision.status, decision.target_c) == (Status.RECOVERING, 20.5)


def test_a_week_that_never_reaches_comfort_plans_only_its_own_steps():
    days = week(("22:00", "06:00", 15), ("06:00", "22:00", 19))
    rig = Rig()
    assert rig(12, 19.1, line(days, at(12))).comfort_at is None
    assert rig.controller.outlook_job()().comfort_at == at(30)


def test_a_night_before_a_warm_morning_is_not_warmer_than_comfort():
    decision = Rig()(0, 20.4, line(week(("22:00", "06:00"), ("06:00", "08:00", 23)), at(0)))
    assert (decision.setpoint_c, decision.target_c) == (20.5, 23)


def test_savings_are_counted_against_what_people_at_home_want():
    rig, mornings = Rig(), week(("22:00", "06:00"), ("06:00", "08:00", 22))
    for quarter in range(20, 35):
        rig(quarter / 4, 21.9, line(mornings, at(quarter / 4)))
    assert rig.controller.log.batch().comfort_c[[1, 5, 12]].tolist() == [20.5, 22, 20.5]


def come_home(style, room_c, pace_k_h, minutes, aux_k_h=0.0, **settings):
    """Return the room and the decision every five minutes after an unplanned rise to comfort."""
    rig, seen = Rig(warm_up=style, **settings), []
    rig(0, room_c, AWAY)
    for minute in range(5, minutes + 5, 5):
        decision = rig(minute / 60, round(room_c, 2), COMFORT)
        seen.append((decision.setpoint_c - room_c, decision))
        room_c += (pace_k_h + aux_k_h * (seen[-1][0] >= 1.5)) / 12
    return seen


@pytest.mark.parametrize("style", WarmUp)
def test_a_small_rise_is_ramped_however_long_it_takes(style):
    seen = come_home(style, 18.6, 0.6, 150)
    assert max(lead_k for lead_k, _ in seen) < 1.5
    assert seen[-1][1].setpoint_c == 20.5


@pytest.mark.parametrize(
    ("style", "pace_k_h", "aux_minutes"),
    [
        (WarmUp.FASTEST, 4, 40),
        (WarmUp.BALANCED, 4, 0),
        (WarmUp.BALANCED, 2.5, 20),
        (WarmUp.CHEAPEST, 1, 0),
    ],
)
def test_a_large_rise_gets_as_much_aux_as_the_option_says(style, pace_k_h, aux_minutes):
    seen = come_home(style, 16.6, pace_k_h, 60, aux_k_h=3)
    assert 5 * sum(decision.aux for _, decision in seen) == aux_minutes
    arrived = seen[-1][1].indoor_c + pace_k_h / 12 >= 20
    assert arrived is (style is not WarmUp.CHEAPEST)


@pytest.mark.parametrize("style", WarmUp)
@pytest.mark.parametrize(("pace_k_h", "minutes"), [(0, 50), (-2, 30)])
def test_aux_that_the_house_needs_is_let_in(style, pace_k_h, minutes):
    assert come_home(style, 18.7, pace_k_h, minutes)[-1][1].setpoint_c == 20.5


def test_a_step_too_coarse_to_ramp_is_sent_whole():
    seen = come_home(WarmUp.CHEAPEST, 17.1, 1, 5, aux_gap_k=1.0, setpoint_step_k=1.0)
    assert seen[0][1].setpoint_c == 21


def test_the_override_guards_what_was_in_force_before():
    rig = Rig(warm_up=WarmUp.CHEAPEST)
    rig(0, 14.1, AWAY)
    assert rig(0.1, 14.1, COMFORT).reason is Reason.WARM_UP
    decision = rig(0.2, 12.9, COMFORT)
    assert (decision.reason, decision.setpoint_c, decision.aux) == (Reason.TOO_COLD, 15, True)


def test_a_model_gives_the_time_of_arrival_at_once(taught):
    controller = copy.deepcopy(taught[1])
    controller.settings = replace(controller.settings, warm_up=WarmUp.CHEAPEST)
    now = datetime.fromtimestamp(controller.log.batch().time[-1] + 1200, UTC)
    away = COMFORT.with_wishes([Wish(now, None, 15.0, Source.AWAY, setback=True)])
    controller.step(Observation(now, 19.4, outdoor_c=3), away)
    waits = []
    for minute, target_c in ((1, 21.5), (2, 23.0)):
        time = now + timedelta(minutes=minute)
        wanted = Timeline.steady(Mode.HEAT, target_c)
        waits.append(
            controller.step(Observation(time, 19.4, outdoor_c=3), wanted).warm_up.arrival - now
        )
    assert timedelta(minutes=5) < waits[0] < waits[1] < timedelta(hours=6)


@pytest.mark.parametrize(
    ("outdoor_c", "cause"), [(-3, Lateness.COLDER_THAN_FORECAST), (0, Lateness.MISJUDGED)]
)
def test_a_late_arrival_is_put_down_to_the_weather_only_if_that_was_a_surprise(outdoor_c, cause):
    rig = Rig(Fixed(15, start_h=15))
    forecast = Forecast(ForecastPoint(at(hour), outdoor_c=0) for hour in range(24))
    rig(14.75, 17.1, forecast=forecast)
    for quarter in range(9):
        decision = rig(15 + quarter / 4, 17.1 + quarter / 4, outdoor_c=outdoor_c)
    assert decision.arrived.cause is cause

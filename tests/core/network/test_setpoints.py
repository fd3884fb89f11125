"""From a programme to setpoints, with numbers that can be worked out by hand."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from setback_core.network.programmes import FULL_DEPTH_K, NO_SETBACK, PROGRAMMES, Way, nearest
from setback_core.network.setpoints import (
    KEEP,
    LINE,
    RAMP,
    STEP,
    Limits,
    Progress,
    adopt,
    keep_time,
    next_setpoint,
)

HOUR = 3600.0
LIMITS = Limits(target=20.5, floor=15, step_k=0.5, gap_k=1.5, aux_after_s=math.inf, interval_s=300)


def following(depth_k, lead_share, way, left_h, setpoint=20.5, limits=LIMITS):
    progress = Progress(setpoint)
    adopt(progress, PROGRAMMES[nearest(depth_k, lead_share, way)], limits, left_h * HOUR)

    def look(left_h, reading, running=False):
        keep_time(progress, limits.interval_s, running)
        return next_setpoint(progress, limits, left_h * HOUR, reading)

    return look


def test_a_ramp_holds_its_depth_then_leads_the_room_by_most_of_the_gap():
    look = following(4, 0.2, Way(RAMP), left_h=10)
    assert [look(10, 20.5), look(2.1, 17)] == [16.5, 16.5]
    # 0.85 of the gap is 1.275 K, rounded down to the step.
    assert [look(2, 17), look(1.5, 17.2), look(1, 17.3), look(0.5, 19.6)] == [18, 18, 18.5, 20.5]


def test_a_ramp_follows_a_sagging_room_only_when_aux_is_near():
    look = following(KEEP, 1, Way(RAMP), left_h=2, setpoint=17)
    assert [look(2, 17.3), look(1.9, 17.1), look(1.8, 17.0)] == [18.5, 18.5, 18]


def test_a_line_rises_by_the_clock():
    look = following(KEEP, 1, Way(LINE), left_h=4, setpoint=18.5)
    assert [look(4, 18.5), look(3, 18.5), look(2, 19), look(1, 19.5)] == [18.5, 19, 19.5, 20]


def test_a_line_waits_for_a_room_that_falls_behind():
    look = following(KEEP, 1, Way(LINE), left_h=4, setpoint=18.5)
    assert [look(4, 18.5), look(1, 18.5)] == [18.5, 19.5]


def test_headroom_comes_in_the_last_45_minutes_and_goes_when_the_target_is_due():
    look = following(KEEP, 1, Way(RAMP, headroom_k=1), left_h=1)
    assert [look(0.8, 20.4), look(0.75, 20.4), look(0, 20.8)] == [20.5, 21.5, 20.5]


def test_no_set_back_is_the_target_whatever_the_room():
    progress = Progress(15)
    adopt(progress, PROGRAMMES[NO_SETBACK], LIMITS, 8 * HOUR)
    assert next_setpoint(progress, LIMITS, 8 * HOUR, 15) == 20.5


def test_a_long_run_is_broken_before_the_thermostats_timer_calls_aux():
    limits = LIMITS._replace(aux_after_s=1800)
    look = following(KEEP, 1, Way(RAMP), left_h=3, setpoint=17, limits=limits)
    assert [look(3 - k / 12, 17, running=k != 5) for k in range(7)] == [18] * 4 + [16, 18, 18]


def test_cooling_is_the_same_with_the_signs_turned():
    limits = Limits(-24, -28, 0.5, math.inf, math.inf, 300)
    look = following(FULL_DEPTH_K, 0.2, Way(RAMP), left_h=10, setpoint=-24, limits=limits)
    assert [look(10, -24), look(2, -27), look(1, -25)] == [-28, -25.5, -24]


@given(
    st.lists(st.tuples(st.integers(0, len(PROGRAMMES) - 1), st.floats(10, 25)), max_size=30),
    st.sampled_from([0, 0.1, 0.5, 5 / 9, 1]),
    st.floats(1.2, 4),
)
def test_any_choices_stay_within_the_users_limits_and_only_a_step_calls_aux(looks, step_k, gap_k):
    limits, progress = Limits(20, 15, step_k, gap_k, 3600, 900), Progress(20)
    for count, (number, reading) in enumerate(looks):
        left_s = 900.0 * (30 - count)
        adopt(progress, PROGRAMMES[number], limits, left_s)
        keep_time(progress, limits.interval_s, True)
        setpoint = next_setpoint(progress, limits, left_s, reading)
        assert 15 - 1e-6 <= setpoint <= 21 + 1e-6
        if PROGRAMMES[number]["kind"] != STEP and setpoint != pytest.approx(15):
            assert setpoint - reading < gap_k

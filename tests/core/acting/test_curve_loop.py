"""The loop of a heat curve's offset, against scripted rooms.

With the first guess of 1.25 K a step, feedback is 2.5 / 1.25 = 2 steps for each kelvin, up to 1.6
steps above the trim and 1.2 below it, at the 7 C outdoors of most tests.
The trim moves by 2 steps in 12 hours for each kelvin.
"""

import json
import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from setback_core.acting.curve_loop import CurveLoop, Handle, default_range_steps
from setback_core.acting.curve_steps import Loop
from setback_core.decision import Decision, Reason, Status
from setback_core.observation import Observation

LOOK = timedelta(minutes=10)


class Unit:
    """An offset entity under the loop. The room does what a test says, whatever the offset."""

    def __init__(self, owner=0.0, state=None, **handle):
        self.loop = CurveLoop(Handle(owner, **handle), state)
        self.time, self.value, self.writes = datetime(2026, 1, 5, tzinfo=UTC), owner, []

    def run(self, hours, room_c, setpoint_c=20.0, due=None, hot_water=False, trusted=True, **seen):
        """Return the entity's value after each look. The target that is `due` is 20 C."""
        values = []
        for _ in range(round(hours * 6)):
            self.time += LOOK
            decision = Decision(
                setpoint_c, Status.COMFORT, Reason.SCHEDULE, False, room_c, None, due, target_c=20.0
            )
            observation = Observation(self.time, room_c, **{"outdoor_c": 7.0} | seen)
            value = self.loop.step(
                observation, decision, self.value, hot_water=hot_water, trusted=trusted
            )
            if value != self.value:
                self.writes.append(self.time)
            self.value = value
            values.append(value)
        return values

    @property
    def trim(self):
        return self.loop.state.trim


def settled(trim=-3.0):
    """Return a unit that has found its curve, and holds the room 0.1 K above its setpoint."""
    unit = Unit(state=Loop(trim=trim, near_s=2 * 86400))
    assert unit.run(1, 20.1)[-1] == trim
    return unit


def test_a_room_at_its_aim_costs_no_write():
    assert set(Unit().run(24, 20.1)) == {0}  # The aim starts 0.1 K up, and falls on calm days.


def test_a_warm_room_lowers_the_offset_at_once_and_the_trim_follows():
    unit = Unit()
    assert unit.run(1 / 6, 22.0) == [-1]
    unit.run(6, 22.0)
    assert unit.trim == pytest.approx(-1, abs=0.05)


@pytest.mark.parametrize(
    ("handle", "lowest", "highest"),
    [
        ({}, -10, 8),
        ({"range_steps": 3}, -1, 4),
        ({"flow_per_step_k": 2.5}, -1, 4),
        ({"step": 0.5, "minimum": -3, "maximum": 3}, -3, 3),
        ({"step": 0.1, "range_steps": 4}, 0, 3),
    ],
)
def test_it_stays_in_range_around_the_owners_value(handle, lowest, highest):
    assert min(Unit(2.0, **handle).run(150, 24.0)) == lowest
    assert max(Unit(2.0, Loop(trim=50.0), **handle).run(24, 19.5)) == highest


def test_the_default_range_covers_six_kelvin():
    assert [default_range_steps(k) for k in (None, 0.5, 1, 2.5)] == [12, 12, 6, 3]


def test_it_rises_one_step_in_45_minutes():
    values = Unit(state=Loop(trim=4.0)).run(3, 20.1)
    assert values == [1] * 5 + [2] * 5 + [3] * 5 + [4] * 3


@pytest.mark.parametrize("limit", [4, 10, 24, 100])
def test_no_day_has_more_writes_than_allowed_even_with_a_flapping_sensor(limit):
    unit, rng = Unit(writes_per_day=limit), np.random.default_rng(0)
    for _ in range(400):
        unit.run(1 / 3, 23.0, rng.choice([16.0, 20.0, 25.0]), trusted=rng.random() < 0.6)
    day = timedelta(days=1)
    most = max(sum(t <= u <= t + day for u in unit.writes) for t in unit.writes)
    assert min(limit, 24) / 2 <= most <= min(limit, 24)


@pytest.mark.parametrize(
    "fault", [{"room_c": None}, {"trusted": False}, {"in_control": False}, {"room_c": math.nan}]
)
def test_the_owners_value_comes_back_and_the_trim_is_kept(fault):
    unit = settled()
    assert set(unit.run(12, **{"room_c": 15.0} | fault)) == {0}
    assert unit.trim == pytest.approx(-3, abs=0.01)


def test_writes_that_do_not_arrive_do_not_use_up_the_days_to_come():
    unit = settled()
    for _ in range(144):
        unit.value = -3.0
        unit.run(1 / 6, None)
    assert unit.run(3, 20.1)[-1] == -3  # Two writes are earned back in 2 * 24 / 18 hours.


@pytest.mark.parametrize(
    ("hours", "room_c", "seen"),
    [
        pytest.param(6, 24.0, {}, id="stove"),
        pytest.param(6, 19.5, {"window_open": True}, id="window"),
        pytest.param(6, 15.0, {}, id="window without a contact"),
        pytest.param(6, 19.5, {"hot_water": True}, id="hot water"),
        pytest.param(20, 17.0, {}, id="valves shut for the day"),
    ],
)
def test_a_disturbance_does_not_wind_the_trim_up(hours, room_c, seen):
    # Unguarded, the trim would move by 0.6 steps in the mildest of these, and by 3 in the worst.
    unit = settled()
    unit.run(hours, room_c, **seen)
    assert unit.trim == pytest.approx(-3, abs=0.1)


@pytest.mark.parametrize("seen", [{"window_open": True}, {"hot_water": True}, {"aux": True}])
def test_it_does_not_rise_during(seen):
    assert max(settled().run(3, 19.0, **seen)) <= -3


def test_the_immersion_heater_lowers_the_offset():
    assert settled().run(1, 20.1, aux=True)[-1] == -4


def test_closed_valves_take_back_what_the_trim_added():
    unit = Unit()
    unit.run(23, 19.4)
    assert unit.trim > 2
    assert unit.run(48, 19.4)[-1] == 2  # Feedback alone, which ends as soon as the room answers.
    assert unit.trim == 0


@pytest.mark.parametrize(
    ("seen", "moved"),
    [({"outdoor_c": 19.0}, 0), ({"outdoor_c": None, "running": False}, 1 / 6)],
    ids=["mild", "idle"],
)
def test_summer_neither_winds_the_trim_down_nor_spends_writes(seen, moved):
    unit = Unit()
    for _ in range(10):
        unit.run(16, 24.0, **seen)
        unit.run(8, 24.0, 17.0, unit.time + timedelta(hours=8), **seen)
    assert unit.trim == pytest.approx(-moved, abs=0.05)  # It falls for the first idle hour.
    assert len(unit.writes) <= 3


def test_a_warm_sunny_week_leaves_the_trim_within_reach_of_the_next_cold_night():
    unit = settled()
    unit.run(7 * 24, 23.0, outdoor_c=13.0)
    assert unit.trim == pytest.approx(-4.5, abs=0.05)  # 1.5 K, at the least step of 1 K.
    assert unit.run(8, 19.0)[-1] >= -3


def test_a_room_that_stays_warm_through_cold_days_takes_the_trim_all_the_way_down():
    unit = settled()
    unit.run(7 * 24, 23.0, outdoor_c=-2.0)
    assert unit.trim < -7


def test_a_change_by_hand_frees_the_trim_to_search_again():
    unit = settled(0.0)
    unit.value = 4.0
    unit.loop.changed_by_hand(unit.time, 4.0)
    unit.run(12 + 24, 23.0)
    assert unit.trim < -3.5


@pytest.mark.parametrize(
    ("outdoor_c", "steps"), [(12.0, 3), (7.0, 3), (2.5, 2), (None, 2), (-2.0, 1), (-20.0, 1)]
)
@pytest.mark.parametrize("sign", [1, -1], ids=["push", "cut"])
def test_feedback_is_gentler_in_the_cold_when_the_unit_has_little_to_spare(outdoor_c, steps, sign):
    # A room 0.6 K off gets 1.5 K of flow in mild weather, which is 3 of these steps.
    unit = Unit(flow_per_step_k=0.5)
    assert unit.run(1 / 6, 20.1 - 0.6 * sign, outdoor_c=outdoor_c) == [sign * steps]


def test_a_state_from_before_the_proven_trim_opens_and_proves_its_trim():
    stored = settled().loop.to_json()
    del stored["proven_trim"]
    unit = Unit(state=CurveLoop.from_json(Handle(0), stored).state)
    unit.run(2, 20.1)
    assert unit.loop.state.proven_trim == pytest.approx(-3, abs=0.01)


def test_a_cold_room_brings_back_the_owners_curve_even_if_the_unit_stands_idle():
    unit = settled(-6.0)
    unit.run(96, 18.0, running=False)
    assert unit.trim == pytest.approx(0, abs=0.05)


def test_a_night_is_set_back_only_as_far_as_the_room_can_cheaply_regain():
    # Eight hours ahead the goal is 0.2 * (8 - 4) = 0.8 K down, whatever the setpoint. That is 1
    # step for the lower room and 1.2 of feedback. Four hours ahead it is the target.
    unit = settled(0.0)
    night = unit.run(8, 20.1, 15.0, unit.time + timedelta(hours=8))
    assert (night[0], min(night), set(night[-18:])) == (-2, -2, {0})


def test_a_holiday_is_set_back_in_full():
    unit = settled(0.0)  # 5 K of room is 8 K of flow, or 6.4 steps, and feedback takes 1.2 more.
    assert unit.run(1, 20.1, 15.0, unit.time + timedelta(days=7))[-1] == -8


def test_a_late_arrival_raises_the_aim():
    unit = settled(0.0)
    unit.run(2, 19.55, 15.0, unit.time + timedelta(hours=2) + LOOK)
    unit.run(1 / 6, 19.55)
    assert unit.loop.state.margin_k == pytest.approx(0.3, abs=0.01)


def test_a_change_by_hand_stands_for_12_hours_and_is_the_new_owners_value():
    unit = settled()
    unit.value = 2.0
    unit.loop.changed_by_hand(unit.time, 2.0)
    assert set(unit.run(11.8, 22.0)) == {2}
    assert unit.run(1, 22.0)[-1] == 1
    assert unit.run(1, None)[-1] == 2


@pytest.mark.parametrize(
    ("room_c", "verdict"),
    [
        (22.5, ("too_high", 2.5, 4.0, -2)),
        (18.5, ("too_low", -1.5, -2.4, 3)),
        (20.3, ("about_right", 0.3, 0.5, 1)),
    ],
)
def test_watching_gives_a_verdict_after_two_days_and_writes_nothing(room_c, verdict):
    unit = Unit(1.0)
    unit.run(47, room_c, in_control=False)
    assert unit.loop.verdict(20.0) is None
    unit.run(2, room_c, in_control=False)
    assert (unit.loop.verdict(20.0), unit.writes) == (verdict, [])


def test_summer_gives_no_verdict():
    unit = Unit()
    unit.run(96, 24.0, outdoor_c=19.0, in_control=False)
    assert unit.loop.verdict(20.0) is None


def test_a_restart_from_json_changes_nothing():
    units = Unit(), Unit()
    for hours, room_c in ((0, 20.0), (30, 21.5), (1, None), (20, 19.5)):
        assert units[0].run(hours, room_c) == units[1].run(hours, room_c)
        stored = json.dumps(units[1].loop.to_json(), allow_nan=False)
        units[1].loop = CurveLoop.from_json(units[1].loop.handle, json.loads(stored))
    assert units[0].loop.to_json() == units[1].loop.to_json()


@pytest.mark.parametrize("data", [None, [], {"trim": None}, {"trim": "2"}, {"trim": math.inf}])
def test_a_damaged_state_is_refused(data):
    with pytest.raises(ValueError, match="not a heat curve's state"):
        CurveLoop.from_json(Handle(0), data)


@pytest.mark.parametrize(
    "wrong", [{"owner": 11}, {"step": 0}, {"range_steps": -1}, {"writes_per_day": 3}]
)
def test_a_bad_handle_is_refused_by_name(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Handle(**{"owner": 0, "maximum": 10} | wrong)


def other_house(step_k, error_k, days=25):
    """Return the loop and each look's room in a house that shares nothing with the simulator.

    It has one node, a mixing valve in place of degree-minutes, a cloud that takes 20 minutes to
    pass a write on, and radiators whose output grows with the power 1.3 of their excess.
    """
    unit, room_c, water_c, sent, rooms = Unit(), 20.0, 40.0, [0.0, 0.0], []
    for look in range(days * 144):
        hour = look / 6 % 24
        outdoor_c = 2 + 4 * math.sin(look / 130) - 2 * math.cos((hour - 3) * math.pi / 12)
        flow_c = 20 + (200 * (20 - outdoor_c) / 80) ** (1 / 1.3) + error_k + step_k * sent[-2]
        water_c += 0.3 * (flow_c - water_c)
        room_c += (80 * max(water_c - room_c, 0) ** 1.3 - 200 * (room_c - outdoor_c)) * 600 / 25e6
        due = unit.time + LOOK + timedelta(hours=8 - hour) if hour < 8 else None
        seen = round(room_c, 1)
        sent += unit.run(1 / 6, seen, 17.0 if due else 20.0, due, outdoor_c=outdoor_c)
        rooms.append(room_c)
    return unit.loop, np.reshape(rooms, (days, 144))


@pytest.mark.parametrize("error_k", [-2, 4])
def test_it_finds_the_curve_and_the_step_of_a_differently_built_house(error_k):
    learned_k = []
    for step_k in (0.5, 2.5):
        loop, rooms = other_house(step_k, error_k)
        at_home = rooms[4:, 48:]
        assert at_home.min() > 19.4
        assert at_home.mean() == pytest.approx(20, abs=0.25)
        learned_k.append(loop.flow_per_step_k)
    # What is learned is the step's effect on the room, which is small in a house this heavy.
    assert learned_k[1] > 1.5 * learned_k[0]

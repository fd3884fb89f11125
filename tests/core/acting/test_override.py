import pytest

from setback_core.decision import Event, Reason, Status
from setback_core.settings import Mode

from ..helpers import Fixed, Rig


@pytest.mark.parametrize(("hour", "hold_c"), [(18, 20.5), (8, 15.0)])
def test_a_cold_room_overrules_a_strategy_that_wants_no_heat(hour, hold_c):
    rig = Rig(Fixed(5.0))
    below = [1.0, 2.0, 2.1, 1.0, 0.1, 0.0, 1.9]
    decisions = [rig(hour + k / 12, hold_c - gap) for k, gap in enumerate(below)]
    assert [d.aux for d in decisions] == [False, False, True, True, True, False, False]
    assert {d.setpoint_c for d in decisions} == {hold_c}
    assert [d.events for d in decisions].count((Event.AUX_OVERRIDE,)) == 1
    assert (decisions[2].status, decisions[2].reason) == (Status.OVERRIDE, Reason.TOO_COLD)


def test_cooling_latches_at_the_upper_bound_and_never_asks_for_aux():
    rig = Rig(Fixed(35.0), mode=Mode.COOL, comfort_c=22, setback_c=27)
    decisions = [rig(18 + k / 12, c) for k, c in enumerate([22.4, 22.5, 22.1, 22.0, 22.4])]
    assert [d.status is Status.OVERRIDE for d in decisions] == [False, True, True, False, False]
    assert {(d.setpoint_c, d.aux) for d in decisions} == {(22, False)}


def test_a_lost_reading_drops_aux_and_follows_the_plain_schedule():
    rig = Rig()
    assert rig(6.5, 18.0).aux
    home, away = rig(6.75, None), rig(7.0, None)
    assert (home.aux, home.setpoint_c, home.reason) == (False, 20.5, Reason.NO_READING)
    assert away.setpoint_c == 15


@pytest.mark.parametrize("glitch", [85.0, -127.0, 0.0, 9.0, float("nan")])
def test_one_wild_reading_is_ignored(glitch):
    rig = Rig()
    decisions = [rig(18 + k / 12, c) for k, c in enumerate([20.0, glitch, 20.0])]
    assert [(d.aux, d.indoor_c) for d in decisions] == [(False, 20.0)] * 3


def test_a_sudden_drop_that_lasts_is_believed():
    rig = Rig()
    assert [rig(18 + k / 12, c).aux for k, c in enumerate([20, 9, 8.9])] == [False, False, True]


def test_an_open_window_pauses_heating_but_not_frost_protection():
    rig = Rig()
    paused = rig(18, 16.0, window_open=True)
    assert (paused.setpoint_c, paused.status, paused.aux) == (15, Status.PAUSED, False)
    assert rig(18.25, 12.5, window_open=True).aux

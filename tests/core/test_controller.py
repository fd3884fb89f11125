import pytest

from setback_core.decision import Event, Reason, Status
from setback_core.memory import Memory
from setback_core.planning.margin import Arrival, Margin
from setback_core.settings import Settings
from setback_core.training import Trained

from .helpers import Fixed, Rig, at


def test_before_learning_the_set_back_is_shallow_and_recovery_early():
    rig = Rig()
    decision = rig(8, 20.3)
    assert (decision.setpoint_c, decision.reason) == (19.5, Reason.LEARNING)
    assert decision.recovery_start < at(14)
    outlook = rig.controller.outlook_job()()
    assert (outlook.recovery_start, outlook.comfort_at) == (decision.recovery_start, at(17))
    assert [point.target_c for point in outlook.points[:40:8]] == [19.5, 19.5, 19.5, 20.5, 20.5]


def test_a_recovery_goes_on_whatever_later_plans_say_and_across_a_restart():
    rig = Rig(Fixed(15, start_h=14))
    assert rig(13.5, 17.1).status is Status.SETBACK
    assert rig(14, 17.1).events == (Event.RECOVERY_STARTED,)
    rig.controller.adopt(Trained(Fixed(15, start_h=16.5)))
    assert rig(14.25, 17.6).status is Status.RECOVERING
    restarted = Rig(Fixed(15), Memory.from_json(rig.controller.memory.to_json()))
    decision = restarted(14.5, 18.1)
    assert (decision.status, decision.setpoint_c, decision.events) == (Status.RECOVERING, 19, ())
    assert restarted(14.6, None).setpoint_c == 19


@pytest.mark.parametrize(
    ("room_c", "event", "pct"), [(20.0, Event.ARRIVED, 100), (19.9, Event.LATE, 0)]
)
def test_the_end_of_a_set_back_is_judged(room_c, event, pct):
    rig = Rig()
    rig(16.9, room_c)
    assert rig.controller.on_time_pct is None
    assert rig(17, room_c).events == (event,)
    assert rig.controller.on_time_pct == pct


def test_arrivals_are_not_judged_while_only_observing():
    rig = Rig()
    rig(16.9, 19.0, in_control=False)
    assert rig(17, 19.0, in_control=False).events == ()


@pytest.mark.parametrize("policy", [object(), Fixed(float("nan"))])
def test_a_strategy_that_fails_gives_way_to_the_cautious_timer(policy):
    rig = Rig(policy)
    decision = rig(8, 20.0)
    assert (decision.setpoint_c, decision.reason) == (19.5, Reason.FALLBACK)
    assert rig.controller.failure is not None


def test_no_strategy_can_pass_the_users_limits():
    assert Rig(Fixed(30), boost_k=1, aux_gap_k=None)(18, 20.5).setpoint_c == 21.5


@pytest.mark.parametrize(
    ("bad", "cause"),
    [({"setback_c": 22}, "must not be above"), ({"aux_gap_k": float("nan")}, "aux_gap_k")],
)
def test_bad_settings_are_named(bad, cause):
    with pytest.raises(ValueError, match=cause):
        Settings(**bad)


def test_the_margin_shrinks_with_good_arrivals_and_grows_with_late_ones():
    good = [Arrival(0, 0.0, 0.0)] * 20
    bad = [*good, Arrival(0, 1.0, 0.8), Arrival(0, 1.0, 0.8)]
    first, earned, lost = map(Margin.learn, ([], good, bad))
    assert earned.inside_k < first.inside_k < lost.inside_k < 0.5
    assert earned.reserve < min(first.reserve, lost.reserve)
    assert Margin.learn([*good, Arrival(0, 3.0, None)]) == earned


@pytest.mark.parametrize(("swing_k", "nudged"), [(0.8, True), (0.3, False)])
def test_only_a_wide_deadband_is_nudged_and_only_until_the_unit_runs(swing_k, nudged):
    rig = Rig(Fixed(15, start_h=16))
    for k in range(28):
        rig(k / 4, 20.5 - swing_k * (k % 3) / 2)
    assert rig(16.5, 20.21, running=False).setpoint_c == 20.5
    assert (rig(16.8, 20.21, running=False).setpoint_c > 20.5) is nudged
    assert rig(16.9, 20.31, running=True).setpoint_c == 20.5


def test_a_unit_that_cycles_behind_whole_degrees_is_kept_running_until_comfort_is_due():
    rig = Rig(Fixed(15, start_h=16), comfort_c=20)
    for k in range(84):
        rig(k / 12, 20.0, running=k % 4 == 0)
    assert rig(16.5, 20.0, running=False).setpoint_c == 20
    assert rig(16.9, 20.0, running=True).setpoint_c == 20.5
    assert rig(17.01, 20.0, running=True).setpoint_c == 20

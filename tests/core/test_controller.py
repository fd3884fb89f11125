import pytest

from setback_core.decision import Event, Reason, Status
from setback_core.memory import Memory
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


@pytest.mark.parametrize(("last_c", "pct"), [(20.0, 100), (19.0, 0)])
def test_a_whole_degree_reading_is_late_only_if_rounding_cannot_explain_it(last_c, pct):
    rig = Rig(comfort_c=21)
    for k in range(67):
        rig(k / 4, 19.0 + k // 3 % 3)
    rig(16.9, last_c)
    rig(17.01, last_c)
    restarted = Rig(memory=Memory.from_json(rig.controller.memory.to_json()))
    assert rig.controller.on_time_pct == restarted.controller.on_time_pct == pct

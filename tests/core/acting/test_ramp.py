import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from setback_core.acting.aux_watch import Lessons
from setback_core.acting.ramp import ramp_setpoint, snap
from setback_core.decision import Reason
from setback_core.memory import Memory
from setback_core.settings import Mode, Settings

from ..helpers import Fixed, Rig, at


def test_the_step_rounds_down_inside_the_gap():
    assert ramp_setpoint(25, 22.4, None, Settings(setpoint_step_k=1, comfort_c=25), 1.5) == 23


def test_fahrenheit_setpoints_are_whole_degrees():
    assert snap(20.1, Settings(setpoint_step_k=5 / 9)) * 1.8 + 32 == pytest.approx(68, abs=1e-3)


def test_a_tie_rounds_toward_comfort():
    assert snap(20.5, Settings(setpoint_step_k=1)) == 21
    assert snap(22.5, Settings(Mode.COOL, 22.5, 27, setpoint_step_k=1)) == 22


@given(
    st.lists(st.floats(-0.6, 0.8), min_size=1, max_size=20),
    st.sampled_from([0, 0.5, 5 / 9, 1]),
    st.floats(1.1, 3),
)
def test_a_recovery_never_leads_by_the_gap_or_passes_comfort(moves, step_k, gap_k):
    rig = Rig(Fixed(15, start_h=0), aux_gap_k=gap_k, setpoint_step_k=step_k, comfort_c=20)
    room_c = 16.0
    for k, move in enumerate(moves):
        room_c = max(room_c + move, 15.0)
        setpoint_c = rig(12 + k / 12, room_c).setpoint_c
        assert setpoint_c - room_c < gap_k
        assert 15 <= setpoint_c <= 20


def test_comfort_follows_the_room_sensor_and_the_gap_follows_the_thermostat():
    rig = Rig(Fixed(15, start_h=0))
    assert rig(12, 16.2, thermostat_c=18.2).setpoint_c == 19.5
    assert rig(18, 20.5, thermostat_c=22.5).setpoint_c == 22.5


def test_the_full_setpoint_is_sent_once_people_are_home():
    rig = Rig(Fixed(15, start_h=0))
    assert rig(16.95, 17.1).setpoint_c < 18.6
    assert rig(17, 17.1).setpoint_c == 20.5


def test_a_step_as_large_as_the_gap_skips_the_set_back_and_says_why():
    decision = Rig(setpoint_step_k=1, aux_gap_k=1, comfort_c=20)(8, 20.0)
    assert (decision.setpoint_c, decision.reason) == (20, Reason.NO_SAFE_RAMP)


def test_a_recovery_rests_before_the_run_time_limit():
    rig = Rig(Fixed(15, start_h=0), aux_after_min=30)
    running, runs = False, ""
    for k in range(36):
        running = rig(10 + k / 12, 17.1, running=running).setpoint_c > 17.1
        runs += "#" if running else " "
    assert max(map(len, runs.split())) * 5 < 30
    assert runs.count("#") >= 28


def test_aux_inside_the_gap_lowers_the_gap():
    rig = Rig(Fixed(15, start_h=0), aux_gap_k=2.5)
    first_c = rig(12, 16.2, aux=False).setpoint_c
    assert rig(12.1, 16.4, aux=True).setpoint_c < 16.4
    assert rig.controller.aux_gap_k < first_c - 16.2
    assert 16.4 < rig(12.2, 16.4, aux=False).setpoint_c < 16.4 + rig.controller.aux_gap_k


def test_aux_that_tempers_a_defrost_teaches_nothing():
    rig = Rig(Fixed(15, start_h=0))
    rig(12, 16.2, aux=False)
    rig(12.1, 16.2, aux=True, defrosting=True)
    assert rig.controller.aux_gap_k == 1.5


def test_an_undeclared_run_time_limit_is_believed_the_second_time():
    rig = Rig(Fixed(15, start_h=0), aux_gap_k=3, setpoint_step_k=0)
    ran_min, limits = 0, []
    for k in range(60):
        aux = ran_min > 40
        setpoint_c = rig(8 + k / 12, 19.1, running=ran_min > 0, aux=aux).setpoint_c
        ran_min = ran_min + 5 if setpoint_c > 19.1 else 0
        if aux:
            limits.append(rig.controller.memory.lessons.after_s)
    assert limits == [None, 40 * 60]


def test_aux_with_another_cause_cannot_stall_the_ramp():
    rig = Rig(Fixed(15, start_h=0))
    for k in range(40):
        rig(8 + k / 12, 17.1, aux=k % 3 == 2, running=False)
    assert rig.controller.aux_gap_k < 1.5
    assert rig(11.4, 17.1, aux=False).setpoint_c >= 17.5


def test_a_run_time_lesson_is_dropped_once_a_longer_run_needs_no_aux():
    rig = Rig(memory=Memory(lessons=Lessons(after_s=1200, time=at(0).timestamp())))
    known = []
    for k in range(12):
        rig(18 + k / 12, 19.6, running=k > 0, aux=False)
        known.append(rig.controller.memory.lessons.after_s)
    assert (known[6], known[-1]) == (1200, None)


@pytest.mark.parametrize(
    ("outdoor_c", "minutes", "lesson"),
    [(2, 5, False), (2, 10, False), (2, 20, True), (10, 5, True)],
)
def test_power_alone_teaches_a_gap_only_if_it_cannot_be_a_defrost(outdoor_c, minutes, lesson):
    rig = Rig(Fixed(15, start_h=0))
    rig.controller._actuator.watch.expect(4000, -math.inf, tank=False)
    for k in range(8):
        power_w = 9000 if 1 <= k <= minutes // 5 else 4000
        rig(12 + k / 12, 16.2, outdoor_c=outdoor_c, running=True, power_w=power_w)
    assert (rig.controller.memory.lessons.time > 0) is lesson


@pytest.mark.parametrize("running", [False, None])
def test_a_ramp_that_whole_degrees_leave_inside_the_deadband_goes_on(running):
    memory = Memory(lessons=Lessons(gap_k=0.9, time=at(0).timestamp()))
    rig = Rig(Fixed(15, start_h=12), memory, setpoint_step_k=0.5)
    for k in range(48):
        rig(7 + k / 12, 20.0 - k // 16, running=running)
    setpoints = [rig(12 + k / 12, 18.0, running=running).setpoint_c for k in range(12)]
    assert setpoints[0] == 18.5
    assert setpoints[-1] == max(setpoints) == 19

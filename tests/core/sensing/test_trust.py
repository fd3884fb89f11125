"""A room sensor is judged against the thermostat's own reading."""

import json

import pytest

from setback_core.memory import Memory
from setback_core.sensing.comparison import Comparison, Fault

from ..helpers import Fixed, Rig
from .faulty import HOUR, Run, drifting, fallen, flickering, home, missing, stuck, stuck_short

EVENING, RECOVERY, MENDED = 20, 39, 45
HOMES = {
    "thermostat reads high": ("light-day", 2, 2),
    "thermostat reads low": ("light-day", 2, -2),
    "cooling": ("humid-cooling", 2),
    "mini-split": ("mini-split", 2),
}


@pytest.mark.parametrize("wrong", [stuck_short, flickering, fallen, drifting])
@pytest.mark.parametrize("kind", HOMES)
def test_a_wrong_sensor_is_distrusted_until_it_comes_back(kind, wrong):
    run = Run(home(*HOMES[kind]), wrong, EVENING, MENDED)
    # This mini-split is set in whole degrees, and what its load adds hides the first kelvin.
    assert run.past_k[EVENING * HOUR :].max() <= (1.25 if kind == "mini-split" else 1)
    assert run.past_k[EVENING * HOUR :][run.occupied[EVENING * HOUR :]].min() >= -1
    assert run.trace.aux_w.sum() == 0
    assert EVENING < run.doubted_hours[0] < MENDED - 6
    assert MENDED - 0.1 < run.doubted_hours[-1] < MENDED + 1.5


@pytest.mark.parametrize("kind", ["thermostat reads high", "cooling"])
def test_a_sensor_that_sticks_in_a_set_back_is_known_through_restarts(kind):
    run = Run(home(*HOMES[kind]), stuck, RECOVERY, restarts=(39.5, 42, 44))
    assert run.past_k[RECOVERY * HOUR :].max() <= 1
    assert {fault for hour, fault in run.faults.items() if hour >= 41.5} == {Fault.STUCK}


def test_a_sensor_that_sticks_warm_does_not_leave_the_room_cold():
    run = Run(home("light-day", 2, 2), lambda *_: 22.5, EVENING)
    assert run.past_k[EVENING * HOUR :][run.occupied[EVENING * HOUR :]].min() >= -2
    assert run.past_k[42 * HOUR :].min() >= -1
    assert run.faults[47] is Fault.STUCK


@pytest.mark.parametrize(("warm_k", "hours"), [(4, 8), (2.5, 24)])
def test_a_sensor_that_reads_warm_for_longer_than_sun_lasts_is_distrusted(warm_k, hours):
    run = Run(home("light-day", 2, 2), lambda room_c, *_: room_c + warm_k, 18)
    assert run.doubted_hours[0] == pytest.approx(18 + hours, abs=0.5)
    assert run.past_k[46 * HOUR :].min() >= -1


def test_a_sensor_that_falls_behind_in_a_recovery_is_not_taken_for_load():
    run = Run(home("light-day", 2, 2), lambda c, _, hours, sign: round(c - hours, 1), RECOVERY)
    assert run.past_k.max() <= 1
    assert run.faults[47] is Fault.ADRIFT


@pytest.mark.parametrize("kind", HOMES)
def test_the_offset_outlasts_a_sensor_that_is_gone(kind):
    run = Run(home(*HOMES[kind]), missing, EVENING, restarts=(30,))
    assert abs(run.past_k[EVENING * HOUR :][run.occupied[EVENING * HOUR :]]).max() <= 1
    assert run.trace.aux_w.sum() == 0


@pytest.mark.parametrize("since", [EVENING, 36])
def test_a_stuck_thermostat_reading_is_not_held_against_a_good_sensor(since):
    run = Run(home("light-day", 2, 2), stuck, since, MENDED, "thermostat_c")
    assert set(run.faults.values()) == {None, Fault.THERMOSTAT_STUCK}
    assert abs(run.past_k[EVENING * HOUR :][run.occupied[EVENING * HOUR :]]).max() <= 1
    assert (run.faults[47], run.trace.aux_w.sum()) == (None, 0)


def test_a_thermostat_that_acts_on_its_stuck_reading_is_stopped():
    rig, room_c, seen = Rig(), 19.0, []
    for look in range(72):
        setpoint_c = rig(18 + look / 12, round(room_c, 1), thermostat_c=19.0).setpoint_c
        room_c += 0.12 if setpoint_c > 19 else -0.05
        seen.append(room_c)
    assert 19.5 <= min(seen[24:]) <= max(seen) <= 21.5


@pytest.mark.parametrize("name", ["mini-split", "wall-sensor", "people"])
def test_an_honest_pair_is_never_distrusted(name):
    assert Run(home(name, 4)).doubted_hours == []


def test_in_a_recovery_the_offset_follows_a_unit_that_warms_its_own_sensor():
    rig = Rig(Fixed(15, start_h=12), aux_gap_k=None)
    for look in range(12):
        rig(11 + look / 12, 17.5 - look / 20, thermostat_c=18.5 - look / 20)
    for look, leap_k in enumerate([0, 1.5, 2.5, 3, 3, 3]):
        room_c = 16.9 + look / 10
        decision = rig(12 + look / 12, room_c, thermostat_c=room_c + 1 + leap_k)
        assert decision.setpoint_c == 21.5 + leap_k


def test_a_room_that_is_steady_for_hours_keeps_its_offset():
    rig = Rig()
    for look in range(144):
        decision = rig(
            17 + look / 12, 20.5, thermostat_c=22.5 + 0.3 * (look // 4 % 3 - 1) * bool(look)
        )
        assert decision.setpoint_c == 22.5
    assert rig.controller.memory.thermometers.fault is None


def test_one_report_without_the_thermostats_reading_keeps_the_offset():
    rig = Rig()
    seen = [
        rig(18 + k / 12, 20.5, thermostat_c=own_c) for k, own_c in enumerate([22.5, None, 22.5])
    ]
    assert [decision.setpoint_c for decision in seen] == [22.5] * 3


def test_a_relay_does_not_run_on_a_sensor_that_the_thermostat_contradicts():
    rig = Rig()
    aux = {own_c: rig(18 + k / 12, 17.0, thermostat_c=own_c).aux for k, own_c in enumerate(
        17 + k / 4 for k in range(14)
    )}  # fmt: skip
    assert aux[17]
    assert not any(on for own_c, on in aux.items() if own_c >= 19.5)


def test_what_is_known_is_stored_as_json_and_was_not_always():
    rig = Rig()
    rig(18, 20.5, thermostat_c=22.5)
    rig(18.1, 17.0, thermostat_c=22.5)
    stored = json.loads(json.dumps(rig.controller.memory.to_json()))
    assert Memory.from_json(stored).thermometers == rig.controller.memory.thermometers
    assert Memory.from_json(stored).thermometers.fault is Fault.ADRIFT
    stored["thermometers"]["most_k"] = "warm"
    with pytest.raises(ValueError, match="not a controller's memory"):
        Memory.from_json(stored)
    del stored["thermometers"]
    assert Memory.from_json(stored).thermometers == Comparison()


@pytest.mark.parametrize(("window_open", "distrusted"), [(True, False), (False, True)])
def test_a_sensor_that_an_open_window_chills_has_not_fallen(window_open, distrusted):
    rig = Rig()
    for k in range(36):
        rig(k / 12, 20.5 - k % 2 / 5, thermostat_c=20.5 - k % 2 / 5)
    for k in range(1, 5):
        rig(3 + k / 12, 20.5 - 0.7 * k, thermostat_c=20.5 - 0.2 * k, window_open=window_open)
    assert (rig.controller.memory.thermometers.fault is not None) is distrusted

"""Writing to the thermostat: read-back, holds, the budget and the limits."""

import asyncio

import pytest
from homeassistant.core import Context

from ..home import week
from .stand_ins import ALL_MODES, Thermostat


async def test_comfort_follows_the_room_and_the_gap_follows_the_thermostat(home):
    home.jump("2027-01-11 15:00")
    await home.sensor("sensor.room", 17, "°C")
    device = await home.install(Thermostat(19, 19), room_sensor="sensor.room")
    assert device.sent == [20]
    await home.sensor("sensor.room", 20, "°C")
    await home.report(room=22)
    assert device.target == 22.5
    await home.call("climate.set_preset_mode", preset_mode="away")
    await home.unload()
    assert device.sent[-2:] == [17, 22.5]


async def test_no_safe_ramp_is_said(home):
    home.jump("2027-01-11 09:00")
    device = await home.install(Thermostat(20, 20, step=1), comfort_temperature=20, aux_gap=1)
    assert (home.reason, device.calls) == ("no_safe_ramp", [])
    assert home.issues["no_safe_ramp"].translation_placeholders["step"] == "1 °C"
    await home.configure(aux_gap=2)
    assert (home.issues, device.sent) == ({}, [19])


async def test_a_write_that_is_lost_is_repeated_ever_more_slowly(home):
    device = await home.install(Thermostat(20, 18, deaf=True))
    await home.wait(hours=2)
    assert device.sent == [20.5] * 5  # After 0, 5, 15, 35 and 75 minutes.
    assert (home.reason, list(home.issues)) == ("write_failed", ["writes_failing"])
    device.deaf = False
    await home.wait(20)
    assert (device.target, home.reason, home.issues) == (20.5, "schedule", {})


async def test_a_call_that_hangs_is_given_up(home, hass):
    device = await home.install(Thermostat(21.5, 20.5))
    works = device.async_set_temperature

    async def hang(**_):
        await asyncio.Event().wait()

    device.async_set_temperature = hang
    data = {"entity_id": home.entity_id(), "temperature": 22}
    await hass.services.async_call("climate", "set_temperature", data, blocking=True)
    await asyncio.sleep(0)
    device.async_set_temperature = works
    await home.wait(3)
    assert device.target == 22


@pytest.mark.parametrize("before", [18, 21])
async def test_a_thermostat_that_rounds_is_not_fought(home, before):
    device = await home.install(Thermostat(20, before, step=None, rounds_to=1))
    await home.wait(hours=2)
    assert device.target == 21
    assert (home.status, home.reason) == ("comfort", "schedule")
    assert len(device.calls) <= 1 + 2 * (before == 21)


async def test_whole_degrees_are_learned(home):
    device = await home.install(Thermostat(20, 18, step=None, rounds_to=1))
    for comfort in (22.5, 19.5):
        await home.call("climate.set_temperature", temperature=comfort)
    assert device.sent[:2] == [20.5, 22.5]
    assert device.sent[-1] == 20
    assert home.status == "comfort"


async def test_a_state_in_whole_degrees_does_not_stall_half_steps(home):
    device = await home.install(Thermostat(20, 18, _attr_precision=1.0), comfort_temperature=20)
    await home.call("climate.set_temperature", temperature=20.5)
    await home.wait(30)
    assert device.sent == [20, 20.5]


async def test_turning_the_dial_back_twice_is_a_person(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.call("climate.set_preset_mode", preset_mode="away")
    await home.turn_dial(20.5)
    await home.wait(5)
    assert (home.status, device.target) == ("setback", 15)
    await home.turn_dial(20.5)
    await home.wait(30)
    assert (home.status, device.target) == ("manual_hold", 20.5)


async def test_a_user_of_home_assistant_is_believed_at_once(home, hass, hass_admin_user):
    device = await home.install(Thermostat(20, 20.5))
    await home.call("climate.set_preset_mode", preset_mode="away")
    data = {"entity_id": device.entity_id, "temperature": 20.5}
    context = Context(user_id=hass_admin_user.id)
    await hass.services.async_call("climate", "set_temperature", data, True, context)
    await home.settle()
    assert home.status == "manual_hold"


@pytest.mark.parametrize(
    ("action", "data", "target"),
    [
        ("resume_schedule", {}, 20.5),
        ("climate.set_preset_mode", {"preset_mode": "away"}, 15),
        ("climate.set_temperature", {"temperature": 21}, 21),
    ],
)
async def test_a_hold_survives_a_restart_and_ends_on_request(home, action, data, target):
    device = await home.install(Thermostat(20, 20.5))
    await home.turn_dial(23)
    await home.restart()
    assert (home.status, device.calls) == ("manual_hold", [])
    await home.call(action, **data)
    assert device.sent == [target]


async def test_an_echo_from_before_a_restart_is_ours(home):
    device = await home.install(Thermostat(20, 18, delay_s=240))
    await home.crash()
    await home.start()
    await home.wait(10)
    assert (home.status, device.sent) == ("comfort", [20.5])


@pytest.mark.parametrize(
    ("found", "status", "target"), [(16, "comfort", 20.5), (23, "manual_hold", 23)]
)
async def test_after_an_outage_only_a_warmer_setpoint_is_held(home, found, status, target):
    device = await home.install(Thermostat(20, 20.5))
    await home.report(online=False)
    await home.turn_dial(found)
    await home.wait(10)
    await home.report(online=True)
    assert (home.status, device.target) == (status, target)


async def test_a_change_of_the_unit_system_is_not_a_person(home):
    device = await home.install(Thermostat(20, 20.5))
    home.use_fahrenheit()
    await home.wait(5)
    assert (home.status, device.calls) == ("comfort", [])
    assert home.state().attributes["temperature"] == 68.9


async def test_the_last_writes_of_the_budget_lead_back_to_comfort(home):
    hours = [(f"{hour:02}:00", f"{hour:02}:30") for hour in range(6, 20)]
    device = await home.install(Thermostat(None, 20.5), week(*hours), write_budget=8)
    await home.until("12:10")
    assert device.sent == [15, 20.5, 15, 20.5]
    assert home.reason == "write_budget"
    await home.restart()
    assert len(device.calls) == 4
    home.jump("2027-01-12 12:05")
    await home.wait(1)
    assert device.target == 15


async def test_only_a_cold_room_overrules_the_budget(home):
    device = await home.install(Thermostat(21.5, 20.5), write_budget=6)
    for step in range(10):
        await home.call("climate.set_temperature", temperature=21 + step % 2)
    assert (len(device.calls), home.reason) == (6, "schedule")
    await home.call("climate.set_temperature", temperature=23)
    assert (len(device.calls), home.reason) == (6, "write_budget")
    await home.report(room=20.9)
    assert device.sent[6:] == [23]


async def test_a_short_budget_ramps_in_long_steps_inside_the_gap(home):
    home.jump("2027-01-11 16:00")
    device = await home.install(Thermostat(15.5, 15), write_budget=8)
    while device.room < 20.4:
        assert device.target - device.room < 1.5
        assert device.target > device.room
        await home.report(room=round(device.room + 0.1, 1))
    assert device.target == 20.5
    assert len(device.calls) <= 8


async def test_frost_protection_holds_under_any_preset_block_or_hold(home):
    days = week(("00:00", "24:00"), temperature=2)
    device = await home.install(
        Thermostat(10, 20), days, setback_temperature=5, frost_temperature=8
    )
    assert device.target == 8
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert device.sent == [8]
    await home.turn_dial(5)
    assert (home.status, device.target) == ("manual_hold", 5)
    await home.report(room=7.5)
    await home.wait(10)
    assert (home.status, device.target) == ("manual_hold", 8)


async def test_the_highest_setpoint_holds_against_a_sensor_offset(home):
    await home.sensor("sensor.room", 20, "°C")
    device = await home.install(Thermostat(24), room_sensor="sensor.room", highest_setpoint=23.2)
    assert device.sent == [23]


async def test_a_thermostat_with_only_a_range_in_heat_mode(home):
    class RangeOnly(Thermostat):
        modes = ALL_MODES

        def _show(self, key):
            return self.shown[key]

    device = await home.install(RangeOnly(20, None, target_temp_low=18, target_temp_high=26))
    assert device.calls == [{"target_temp_low": 20.5, "target_temp_high": 26}]

"""Faults that real homes have, one kind a test."""

import math
from datetime import UTC, datetime
from unittest.mock import patch

import numpy as np
import pytest
from homeassistant.core import HomeAssistant, SupportsResponse
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_capture_events

from ..devices.stand_ins import (
    ALL_MODES,
    F,
    ShowsAux,
    Thermostat,
    TwoSided,
    WholeFahrenheit,
)
from ..home import WORKDAY, week

RANGE = {"mode": "heat_cool", "target": None}


def native(kind, celsius):
    return round(celsius * 1.8 + 32) if kind.unit == F else celsius


async def test_units(home):
    home.use_fahrenheit()
    await home.sensor("sensor.outside", -5, "°C")
    await home.install(WholeFahrenheit(68, 69), outdoor_sensor="sensor.outside", aux_gap=3)
    await home.wait(30)
    assert home.state().attributes["current_temperature"] == 68
    assert home.state().attributes["temperature"] == 69
    assert (home.samples.end_c[-1], home.samples.outdoor_c[-1]) == (20, -5)
    assert home.entry.runtime_data.controller.aux_gap_k == pytest.approx(5 / 3)
    assert not home.device.calls


async def test_units_of_a_room_sensor(home):
    home.use_fahrenheit()
    await home.sensor("sensor.room", 20, "°C")
    await home.install(WholeFahrenheit(68, 69), room_sensor="sensor.room")
    assert home.state().attributes["current_temperature"] == 68
    assert not home.device.calls


async def test_step(home):
    home.jump("2027-01-11 16:00")
    device = await home.install(Thermostat(22.4, 22, step=1), comfort_temperature=25)
    await home.wait(30)
    assert home.status == "recovering"
    assert device.sent == [23]
    await home.report(room=22.8)
    assert device.sent == [23, 24]


@pytest.mark.parametrize("least", [60.8, 60.4])
async def test_limits(home, least):
    home.use_fahrenheit()
    device = Thermostat(68, 69, unit=F, step=1, limits=(least, 86))
    await home.install(device, setback_temperature=58)
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert device.sent == [61]


async def test_a_limit_in_the_other_unit(home):
    home.use_fahrenheit()
    device = await home.install(Thermostat(20, 20.5, limits=(16, 30)), setback_temperature=58)
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert device.sent == [16]


@pytest.mark.parametrize("kind", [ShowsAux, WholeFahrenheit])
async def test_range_mode(home, kind):
    home.use_fahrenheit()
    device = kind(68, **RANGE, target_temp_low=63, target_temp_high=77)
    await home.install(device, cool_comfort_temperature=77)
    await home.wait(10)
    assert device.calls == [{"target_temp_low": 69, "target_temp_high": 77}]
    await home.call("climate.set_preset_mode", preset_mode="away")
    await home.wait(10)
    assert device.calls[1:] == [{"target_temp_low": 59, "target_temp_high": 81}]
    assert home.status == "setback"


def pushes_high(low, high):
    return {"target_temp_low": low, "target_temp_high": low + 5}


def pushes_low(low, high):
    return {"target_temp_low": high - 5, "target_temp_high": high}


def ignores(low, high):
    return {}


def raises(low, high):
    raise HomeAssistantError("the setpoints are too close")


@pytest.mark.parametrize("narrow", [pushes_high, pushes_low, ignores, raises])
async def test_range_gap_of_an_unknown_thermostat(home, narrow):
    class Picky(Thermostat):
        unit, step, limits, modes = F, 1, (45, 95), ALL_MODES

        def accept(self, values):
            low, high = values["target_temp_low"], values["target_temp_high"]
            return values if high - low >= 5 else narrow(low, high)

    home.use_fahrenheit()
    device = Picky(68, **RANGE, target_temp_low=68, target_temp_high=73)
    await home.install(device, cool_comfort_temperature=73)
    await home.wait(30)
    assert device.pair == (69, 74)
    assert len(device.calls) <= 2
    assert (home.status, home.reason) == ("comfort", "schedule")


async def test_range_gap_of_a_known_thermostat(home):
    home.use_fahrenheit()
    device = ShowsAux(68, **RANGE, platform_name="ecobee", target_temp_low=68, target_temp_high=73)
    await home.install(device, cool_comfort_temperature=73)
    await home.wait(30)
    assert device.calls == [{"target_temp_low": 69, "target_temp_high": 74}]
    await home.report(room=75, action="cooling")
    await home.wait(30)
    assert device.pair == (68, 73)
    assert home.status != "manual_hold"


async def test_failed_write(home, caplog):
    device = await home.install(TwoSided(20, 18, error=HomeAssistantError("429 Too Many Requests")))
    await home.wait(30)
    assert device.sent == [20.5] * 6  # After 0, 1, 3, 7, 15 and 30 minutes.
    assert home.reason == "write_failed"
    assert home.samples.setpoint_c.tolist() == [18, 18]
    await home.report(room=21.1)
    await home.call("climate.set_temperature", temperature=21)
    await home.call("climate.set_temperature", temperature=21.5)
    await home.wait(40)
    assert "writes_failing" in home.issues
    device.error = None
    await home.wait(15)
    assert set(device.sent[6:]) == {21.5}
    assert device.target == 21.5
    assert not home.issues
    assert caplog.text.count("Could not set climate.wall") == 1


@pytest.mark.parametrize("kind", [Thermostat, ShowsAux, WholeFahrenheit])
async def test_rate_limit(home, kind):
    home.jump("2027-01-11 18:00")
    device = await home.install(kind(native(kind, 20), native(kind, 18)))
    await home.wait(hours=8, step_min=10)
    assert len(device.calls) == 1
    assert device.polls == 0


async def test_slow_echo(home):
    device = await home.install(Thermostat(20, 20.5, delay_s=7 * 60))
    await home.call("climate.set_temperature", temperature=21)
    await home.wait(1)
    await home.call("climate.set_temperature", temperature=19)
    seen = set()
    for _ in range(25):
        await home.wait(1)
        seen.add((home.state().attributes["setpoint"], home.status))
    assert seen == {(20.5, "comfort"), (21, "comfort"), (19, "comfort")}
    assert device.target == 19


async def test_slow_echo_after_an_optimistic_answer(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.call("climate.set_temperature", temperature=21)
    await home.call("climate.set_temperature", temperature=19)
    await home.wait(7)
    await home.turn_dial(21)
    await home.wait(10)
    assert (home.status, device.target) == ("comfort", 19)


@pytest.mark.parametrize("kind", [ShowsAux, WholeFahrenheit])
async def test_hand_on_the_dial(home, kind):
    home.use_fahrenheit()
    device = await home.install(kind(71, 70), comfort_temperature=72)
    assert device.sent == [72]
    await home.turn_dial(76)
    await home.until("07:55")
    assert (home.status, home.reason) == ("manual_hold", "manual_change")
    assert home.state().attributes["temperature"] == 76
    assert home.state().attributes["hold_until"] == datetime(2027, 1, 11, 7, tzinfo=UTC)
    assert device.sent == [72]
    assert len(home.samples) == 0
    await home.wait(10)
    assert home.status == "setback"
    assert device.target < 72


async def test_expiring_hold(home):
    device = await home.install(ShowsAux(69, 69))
    for night in range(3):
        assert not home.issues
        home.jump(f"2027-01-{11 + night} 21:30")
        await home.wait(60)
        await home.turn_dial(62)
        await home.wait(10)
    assert home.issues["own_schedule"].translation_placeholders["time"] == "22:33"
    assert (home.status, device.target) == ("comfort", 69)
    home.jump("2027-01-17 22:25")
    await home.wait(1)
    assert not home.issues


async def test_dead_sensor(home):
    await home.sensor("sensor.room", 17, "°C")
    relay = await home.install_with_relay(Thermostat(17, 20.5), room_sensor="sensor.room")
    assert relay.on
    await home.sensor("sensor.room", "unavailable")
    assert not relay.on
    await home.report(room=17.5)
    assert home.state().attributes["current_temperature"] == 17.5
    await home.wait(hours=1)
    assert not relay.on
    await home.report(room=None)
    await home.until("08:05")
    assert (home.reason, home.device.target) == ("no_reading", 15)
    await home.until("17:05", step_min=10)
    assert home.device.target == 20.5
    assert len(home.samples) == 0


@pytest.mark.parametrize("own_sensor", [False, True])
async def test_glitch(home, hass, own_sensor):
    await home.sensor("sensor.room", 20, "°C")
    overrides = async_capture_events(hass, "heatpump_setback_aux_override")
    room_sensor = None if own_sensor else "sensor.room"
    relay = await home.install_with_relay(Thermostat(20, 20.5), room_sensor=room_sensor)
    for value in (85, 20, -127, 20, 0, 20, math.nan, 20):
        await (home.report(room=value) if own_sensor else home.sensor("sensor.room", value, "°C"))
        await home.wait(4)
        assert (home.status, home.state().attributes["current_temperature"]) == ("comfort", 20)
    assert (relay.calls, home.device.calls, overrides) == ([], [], [])
    assert home.samples.end_c.tolist() == [20, 20]


@pytest.mark.parametrize("stop", ["unload", "crash"])
async def test_restart(home, hass, stop):
    home.jump("2027-01-11 15:00")
    started = async_capture_events(hass, "heatpump_setback_recovery_started")
    device = await home.install(Thermostat(17, 17))
    assert (home.status, device.sent) == ("recovering", [18])
    await getattr(home, stop)()
    hass.states.async_remove(device.entity_id)
    home.devices.clear()
    device.calls.clear()
    with patch(
        "homeassistant.core.ServiceRegistry.async_call", wraps=hass.services.async_call
    ) as c:
        await home.start()
        await home.wait(1.5, step_min=0.5)
    assert "set_temperature" not in [call.args[1] for call in c.call_args_list]
    await home.report(room=17.5)
    assert (home.status, device.sent) == ("recovering", [18.5])
    assert len(started) == 1


async def test_clock_change_in_spring(home, hass):
    home.jump("2027-03-27 23:00")
    arrived = async_capture_events(hass, "heatpump_setback_arrived")
    device = await home.install(Thermostat(20.2), week(("00:00", "07:00")))
    await home.wait(hours=2)
    assert home.status == "setback"
    assert home.state("next_recovery").attributes["comfort_at"].hour == 5
    await home.wait(hours=4)
    assert (home.status, device.target) == ("recovering", 20.5)
    await home.wait(hours=1)
    assert [event.time_fired for event in arrived] == [datetime(2027, 3, 28, 5, tzinfo=UTC)]


async def test_clock_change_in_autumn(home):
    home.jump("2027-10-31 01:00")
    await home.install(days=week(("00:00", "02:30")))
    await home.wait(hours=4)
    assert np.diff(home.samples.time).tolist() == [900] * 15


async def test_schedule_read(home, hass: HomeAssistant, caplog):
    home.jump("2027-01-11 09:00")
    device = await home.install()

    async def fail(call):
        raise HomeAssistantError("busy")

    hass.services.async_register("schedule", "get_schedule", fail, None, SupportsResponse.ONLY)
    await home.wait(hours=1)
    await home.crash()
    await home.start()
    assert (home.status, device.sent) == ("setback", [19.5])
    assert home.state("next_recovery").attributes["comfort_at"].hour == 16
    assert caplog.text.count("schedule.setback is unavailable: busy") == 2  # Once for each start.


async def test_long_set_back_with_an_end(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.call("away_until", time="2027-01-20 17:00")
    assert device.target == 15
    targets = []
    while dt_util.now() < datetime.fromisoformat("2027-01-20 16:00+01:00"):
        # The room follows the setpoint by a kelvin an hour.
        device.room += min(max(device.target - device.room, -1), 1)
        await home.wait(hours=1, step_min=60)
        targets.append(device.target)
    assert set(targets[: 6 * 24]) == {15}
    assert (home.status, device.room) == ("recovering", 20.5)
    await home.wait(hours=1)
    assert (home.status, home.state().attributes["preset_mode"]) == ("comfort", "schedule")


@pytest.mark.parametrize(
    ("days", "reason", "target"),
    [(week(("00:00", "24:00")), "learning", 15), ({}, "empty_schedule", 20.5)],
)
async def test_long_set_back_with_no_end_or_none_at_all(home, days, reason, target):
    device = await home.install(days=days)
    await home.wait(hours=8 * 24, step_min=240)
    assert (home.reason, device.sent) == (reason, [target])
    assert home.state("next_recovery").state == "unknown"


async def test_aux_signal(home):
    await home.install(ShowsAux(69, 69, action="heating", aux=True))
    running = home.hass.states.get(home.device.entity_id).attributes["equipment_running"]
    assert (running, home.state("aux_active").state) == ("heatPump,auxHeat1,fan", "on")
    await home.wait(15)
    await home.report(aux=False)
    assert home.state("aux_active").state == "off"
    await home.wait(15)
    assert home.samples.aux.tolist() == [1, 0]


async def test_no_aux_signal(home):
    await home.install(TwoSided())
    await home.wait(15)
    assert home.state("aux_active").state == "unknown"
    assert np.isnan(home.samples.aux).tolist() == [True]


async def test_a_counter_that_ticks_hourly_is_counted_but_not_learned_from(home):
    await home.sensor("sensor.meter", 100, "kWh")
    await home.install(meter="sensor.meter")
    for hour in (1, 2):
        await home.wait(hours=1)
        await home.sensor("sensor.meter", 100 + 2 * hour, "kWh")
    await home.wait(5)
    assert float(home.state("energy_used").state) == 4
    assert np.isnan(home.samples.power_w[4:]).all()


async def test_frost(home):
    await home.sensor("sensor.outside", -5, "°C")
    device = await home.install(Thermostat(20, 20.5), WORKDAY, outdoor_sensor="sensor.outside")
    await home.call("climate.set_preset_mode", preset_mode="away")
    await home.wait(30)
    assert (device.sent, device.mode_calls, device.mode) == ([15], [], "heat")


@pytest.mark.parametrize(
    ("unit", "reading"),
    [
        ("W", lambda minute: 2000),
        ("kW", lambda minute: 2),
        ("Wh", lambda minute: 5000 + minute * 2000 / 60),
        ("kWh", lambda minute: 1234.5 + minute // 3 / 10),
        ("kWh", lambda minute: (7 + minute / 30) if minute <= 40 else (minute - 40) / 30),
        ("kWh", lambda minute: 0 if minute == 50 else 1234.5 + minute / 30),
        ("kWh", lambda minute: "unavailable" if 50 < minute < 54 else 1234.5 + minute / 30),
    ],
    ids=["W", "kW", "Wh", "ticks", "reset", "glitch", "outage"],
)
async def test_meter(home, unit, reading):
    await home.sensor("sensor.meter", reading(0), unit)
    await home.install(meter="sensor.meter")
    used = [0.0]
    for minute in range(1, 91):
        await home.wait(1)
        await home.sensor("sensor.meter", reading(minute), unit)
        used.append(float(home.state("energy_used").state))
    assert used[-1] == pytest.approx(3, abs=0.11)
    assert used == sorted(used)
    assert home.samples.power_w[1:] == pytest.approx(2000, rel=0.21)
    assert home.samples.power_w[1:].mean() == pytest.approx(2000, rel=0.05)

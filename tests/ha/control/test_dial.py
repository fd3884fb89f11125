"""The dial's target is where the room is being taken, for every client that counts from it."""

from types import SimpleNamespace
from unittest.mock import patch

import pytest
from homeassistant.components.alexa import smart_home as alexa
from homeassistant.components.google_assistant import helpers as google_helpers
from homeassistant.components.google_assistant import trait
from homeassistant.core import Context
from homeassistant.helpers import entityfilter
from homeassistant.util import dt as dt_util

from custom_components.heatpump_setback.core.acting.programme_runner import Chosen
from custom_components.heatpump_setback.core.network.programmes import Way, nearest
from custom_components.heatpump_setback.core.network.setpoints import RAMP
from custom_components.heatpump_setback.core.planning.strategy import CautiousTimer, Plan

from ..devices.stand_ins import ALL_MODES, F, Thermostat
from ..home import week
from ..house import House

NEW = {"dial": "hold", "warm_up": "balanced"}


def dial(home):
    return home.state().attributes["temperature"]


async def by_alexa(home, degrees):
    scale = "FAHRENHEIT" if home.hass.config.units.temperature_unit == F else "CELSIUS"
    header = {"namespace": "Alexa.ThermostatController", "name": "AdjustTargetTemperature"}
    directive = {
        "header": header | {"messageId": "1", "payloadVersion": "3"},
        "endpoint": {"endpointId": home.entity_id().replace(".", "#")},
        "payload": {"targetSetpointDelta": {"value": degrees, "scale": scale}},
    }
    config = alexa.AlexaConfig(home.hass, {"filter": entityfilter.FILTER_SCHEMA({})})
    await config.async_initialize()
    answer = await alexa.async_handle_message(home.hass, config, {"directive": directive})
    assert answer["event"]["header"]["name"] == "Response", answer
    await home.settle()


async def by_google(home, degrees):
    """Google's cloud reads the setpoint, adds to it, and sends the sum."""
    setting = trait.TemperatureSettingTrait(
        home.hass, home.state(), SimpleNamespace(should_report_state=False)
    )
    name = "thermostatTemperatureSetpoint"
    request = google_helpers.RequestData(None, None, "cloud", "1", None)
    value = {name: setting.query_attributes()[name] + degrees}
    await setting.execute(trait.COMMAND_THERMOSTAT_TEMPERATURE_SETPOINT, request, value, {})
    await home.settle()


async def by_hand(home, degrees):
    user = await home.hass.auth.async_create_user("Guest", group_ids=["system-users"])
    data = {"entity_id": home.entity_id(), "temperature": dial(home) + degrees}
    context = Context(user_id=user.id)
    await home.hass.services.async_call("climate", "set_temperature", data, True, context)
    await home.settle()


@pytest.mark.parametrize("turn", [by_alexa, by_google, by_hand])
@pytest.mark.parametrize("degrees", [2, 0.5, -1])
async def test_in_a_set_back_every_client_counts_from_the_plan(home, turn, degrees):
    home.jump("2027-01-11 09:00")
    device = await home.install(Thermostat(20.3, 20.5), **NEW)
    assert (device.target, home.state().attributes["wanted_temperature"]) == (19.5, 15)
    await turn(home, degrees)
    assert dial(home) == device.target == 19.5 + degrees


async def test_alexa_cools_more_in_fahrenheit(home):
    home.use_fahrenheit()
    home.jump("2027-07-12 09:00")
    device = Thermostat(77, 75, "cool", unit=F, step=1, limits=(45, 95), modes=ALL_MODES)
    await home.install(device, **NEW)
    assert device.target == 77
    await by_alexa(home, -2)
    assert dial(home) == device.target == 75


async def test_alexa_moves_both_ends_of_a_range(home):
    home.jump("2027-01-11 09:00")
    pair = {"target_temp_low": 20.5, "target_temp_high": 24}
    device = await home.install(Thermostat(21, None, "heat_cool", modes=ALL_MODES, **pair), **NEW)
    assert device.pair == (19.5, 25)
    await by_alexa(home, 1)
    assert device.pair == (20.5, 26)


@pytest.mark.parametrize("held_on_the_thermostat", [False, True])
@pytest.mark.parametrize("degrees", [1, -1])
async def test_a_room_sensors_offset_does_not_reverse_the_dial(
    home, held_on_the_thermostat, degrees
):
    home.jump("2027-01-11 09:00")
    await home.sensor("sensor.room", 20.4, "°C")
    device = await home.install(Thermostat(22.4, 22.5), room_sensor="sensor.room", **NEW)
    await home.wait(20)
    if held_on_the_thermostat:
        await home.turn_dial(22)
    before = device.target
    await by_alexa(home, degrees)
    assert device.target == before + degrees


async def test_the_dial_changes_three_times_in_a_day_of_ramps(home):
    device = await home.install(Thermostat(20.4, 20.5), **NEW)
    home.let_the_room_follow(gain_k_h=0.9)
    shown = [dial(home)]
    home.each_step.append(lambda: dial(home) == shown[-1] or shown.append(dial(home)))
    await home.until("13:00", step_min=15)
    for _ in range(4):
        await home.report(room=device.room - 0.7)
        await home.wait(10, step_min=5)
    await home.until("18:00")
    assert shown == [20.5, 19.5, 20.5]
    assert len(device.sent) > 5


async def test_the_dial_keeps_the_plan_through_a_restart_and_an_open_window(home):
    home.jump("2027-01-11 09:00")
    await home.sensor("binary_sensor.window", "off")
    await home.install(Thermostat(19.4, 20.5), windows=["binary_sensor.window"], **NEW)
    await home.crash()
    await home.start()
    await home.sensor("binary_sensor.window", "on")
    await home.wait(5)
    assert (home.reason, dial(home)) == ("window_open", 19.5)


@pytest.mark.parametrize("warm_up", ["fastest", "balanced"])
@pytest.mark.parametrize("time", ["09:00", "15:00"])
async def test_turning_down_in_a_cold_room_starts_no_aux(home, time, warm_up):
    home.jump(f"2027-01-11 {time}")
    relay = await home.install_with_relay(Thermostat(16.1, 16), dial="hold", warm_up=warm_up)
    leads = home.let_the_room_follow(gain_k_h=0.6)
    before = dial(home)
    await by_alexa(home, -0.5)
    await home.wait(30)
    assert (before, dial(home)) == ((19.5, 19) if time == "09:00" else (20.5, 20))
    assert (max(leads) < 1.5, relay.calls) == (True, [])


async def test_turning_a_paced_recovery_down_does_not_hurry_it(home):
    waiting = nearest(4, 0.2, Way(RAMP))

    def paced(timer, setback, settings, now):
        if setback.due - now <= 1800:
            return Plan(settings.comfort_c - 4, start=now)
        return Plan(settings.comfort_c - 4, start=now, programme=Chosen(waiting, setback.due - now))

    home.jump("2027-01-11 14:00")
    with patch.object(CautiousTimer, "timed", paced):
        device = await home.install(Thermostat(16.4, 16.5), **NEW)
        assert (home.status, dial(home), device.target) == ("recovering", 20.5, 16.5)
        await by_alexa(home, -1)
        await home.crash()
        await home.start()
        assert (home.status, dial(home), device.target) == ("recovering", 19.5, 15.5)
        await by_alexa(home, 0.5)
        assert (dial(home), device.target) == (20, 16)
        home.let_the_room_follow(gain_k_h=6)
        await home.until("17:30", step_min=10)
    assert (home.status, dial(home), device.target) == ("manual_hold", 20, 20)


@pytest.mark.parametrize(("time", "promised"), [("06:49", False), ("04:00", True)])
async def test_no_arrival_is_promised_for_after_the_end_of_a_hold(home, time, promised):
    home.jump(f"2027-01-11 {time}")
    await home.install(Thermostat(20.4, 20.5), week(("07:30", "17:00")), **NEW)
    home.let_the_room_follow(gain_k_h=0.6)
    await home.call("warmer")
    await home.call("warmer")
    await home.wait(20, step_min=5)
    attributes = home.state().attributes
    assert home.reason == "warm_up"
    assert (attributes["warm_up_until"] is not None) is promised
    assert not promised or attributes["warm_up_until"] <= attributes["hold_until"]


async def test_a_learned_recovery_goes_on_after_a_hold_and_the_dial_is_steady(home):
    house = await House(home, days=5).build()
    await house.install(**NEW)
    await home.wait(hours=3 * 24, step_min=15)
    shown = [dial(home)]
    home.each_step.append(lambda: dial(home) == shown[-1] or shown.append(dial(home)))
    await home.until("07:30", step_min=15)
    while home.status != "recovering":
        await home.wait(5, step_min=5)
    assert home.entry.runtime_data.report.side.policy == "Guided"
    assert len(shown) <= 4, shown
    await home.wait(10, step_min=5)
    before, sent = home.device.target, len(home.device.sent)
    for _ in range(6):
        await home.call("warmer")
    await home.wait(10, step_min=5)
    await home.call("resume_schedule")
    assert dt_util.now().hour < 17
    assert (home.status, dial(home)) == ("recovering", 20.5)
    assert min(home.device.sent[sent:]) >= before


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("by", ["the dial", "the thermostat", "a preset"])
async def test_a_recovery_goes_on_after_any_interruption(home, by, restart):
    def by_the_room(timer, setback, settings, now):
        return Plan(15, start=setback.due - 3600 * (20.5 - home.device.room))

    home.jump("2027-01-11 15:45")
    with patch.object(CautiousTimer, "timed", by_the_room):
        device = await home.install(Thermostat(19.2, 19), **NEW)
        if by == "a preset":
            await home.call("climate.set_preset_mode", preset_mode="comfort")
        else:
            await (by_hand(home, 1) if by == "the dial" else home.turn_dial(21.5))
        await home.report(room=19.7)
        await home.wait(2)
        if restart:
            await home.restart()
        await home.call("resume_schedule")
    assert (home.status, device.target, 15 in device.sent) == ("recovering", 20.5, False)

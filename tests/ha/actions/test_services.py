"""Actions, events, and the other things that alter the schedule."""

import csv
from pathlib import Path

import pytest
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.heatpump_setback.const import DOMAIN

from ..devices.stand_ins import Thermostat, TwoSided
from ..home import SCHEDULE, week


async def comfort_at(home):
    return (await home.call("get_plan", response=True))["comfort_at"]


@pytest.mark.parametrize("time", ["14:00", "2027-01-11 14:00", "2027-01-11T13:00:00+00:00"])
async def test_comfortable_by(home, time):
    home.jump("2027-01-11 09:00")
    device = await home.install(Thermostat(20.2))
    await home.call("comfortable_by", time=time)
    await home.restart()
    assert await comfort_at(home) == "2027-01-11T14:00:00+01:00"
    await home.until("15:00", step_min=15)
    assert (home.status, home.reason, device.target) == ("comfort", "requested", 20.5)
    assert float(home.state("on_time_rate").state) == 100
    home.jump("2027-01-12 14:30")
    await home.wait(1)
    assert await comfort_at(home) == "2027-01-12T17:00:00+01:00"


async def test_a_time_of_day_that_has_passed_means_tomorrow(home):
    await home.install()
    await home.call("away_until", time="04:00")
    assert await comfort_at(home) == "2027-01-12T04:00:00+01:00"


async def test_away_is_taken_during_an_outage_and_can_be_called_off(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.report(online=False)
    await home.call("away_until", time="2027-01-30 12:00")
    await home.report(online=True)
    assert (home.state().attributes["preset_mode"], device.target) == ("away", 15)
    await home.call("resume_schedule")
    assert (home.state().attributes["preset_mode"], device.target) == ("schedule", 20.5)


async def test_the_comfort_preset_skips_set_backs(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.call("climate.set_preset_mode", preset_mode="comfort")
    await home.until("09:00", step_min=15)
    assert (home.reason, device.calls) == ("requested", [])


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({"time": "2027-01-10 12:00"}, "time_out_of_range"),
        ({"time": "2072-01-10 12:00"}, "time_out_of_range"),
        ({"time": "12:00", "entity_id": "climate.wall"}, "not_ours"),
        ({"time": "12:00"}, "not_loaded"),
    ],
)
async def test_bad_calls(home, data, key):
    await home.install()
    if key == "not_loaded":
        await home.unload()
    with pytest.raises(ServiceValidationError) as raised:
        await home.call("away_until", **data)
    assert raised.value.translation_key == key


async def test_a_read_only_user_is_refused(home, hass, hass_read_only_user):
    await home.install()
    data, context = {"entity_id": home.entity_id()}, Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await hass.services.async_call(DOMAIN, "reset_learning", data, True, context)


async def test_get_plan(home):
    home.use_fahrenheit()
    await home.install()
    plan = await home.call("get_plan", response=True)
    assert plan["comfort_at"] == "2027-01-11T17:00:00+01:00"
    assert plan["recovery_start"] == next(p["time"] for p in plan["points"] if p["recovering"])
    assert (plan["status"], plan["temperature_unit"], len(plan["points"])) == ("comfort", "°F", 96)
    assert plan["points"][12] == {
        "time": "2027-01-11T08:00:00+01:00",
        "target": 67.2,
        "temperature": None,
        "setback": True,
        "recovering": False,
        "price": None,
    }


async def test_export_and_reset(home, hass_storage):
    await home.install(TwoSided(20, 20.5))
    await home.wait(15)
    await home.call("climate.set_hvac_mode", hvac_mode="cool")
    await home.wait(30)
    result = await home.call("export_log", response=True)
    lines = Path(result["path"]).read_text().splitlines()
    assert lines[0] == (
        "time,start_c,end_c,outdoor_c,irradiance_w_m2,setpoint_c,running,power_w,aux,comfort_c,"
        "to_comfort_h,price,mode"
    )
    assert lines[1] == "2027-01-11T05:00:00+01:00,20,20,,0,20.5,0,,,20.5,0,,heat"
    assert [row["mode"] for row in csv.DictReader(lines)] == ["heat", "cool", "cool"]
    assert result["rows"] == 3
    await home.call("reset_learning")
    await home.crash()
    await home.start()
    assert (await home.call("export_log", response=True))["rows"] == 0


async def test_an_export_that_cannot_be_written(home, hass):
    await home.install()
    Path(hass.config.path(DOMAIN)).write_text("in the way")
    with pytest.raises(HomeAssistantError, match="Could not write"):
        await home.call("export_log")


@pytest.mark.parametrize(("room", "outcome"), [(20.0, "arrived"), (19.9, "late")])
async def test_events(home, hass, room, outcome):
    names = ("recovery_started", "arrived", "late", "aux_override")
    events = {name: async_capture_events(hass, f"{DOMAIN}_{name}") for name in names}
    await home.install(Thermostat(room), week(("05:00", "06:00")))
    await home.until("06:30")
    assert {name: len(e) for name, e in events.items() if e} == {"recovery_started": 1, outcome: 1}
    assert events["recovery_started"][0].data == {
        "entity_id": home.entity_id(),
        "mode": "heat",
        "temperature": room,
        "comfort_temperature": 20.5,
        "comfort_at": "2027-01-11T05:00:00+00:00",
    }


@pytest.mark.parametrize(
    ("entity_id", "out", "back"), [("person.a", "not_home", "home"), ("zone.home", 0, 2)]
)
async def test_presence_ends_a_set_back(home, entity_id, out, back):
    home.jump("2027-01-11 09:00")
    await home.sensor(entity_id, out)
    device = await home.install(presence=[entity_id, "binary_sensor.missing"])
    await home.sensor(entity_id, back)
    assert (home.status, home.reason) == ("comfort", "presence")
    await home.sensor(entity_id, out)
    assert device.sent == [19.5, 20.5, 19.5]


async def test_only_arrivals_may_count(home):
    await home.sensor("person.a", "home")
    await home.install(presence=["person.a", "person.b"], arrivals_only=True)
    await home.until("08:30", step_min=15)
    assert home.status == "setback"
    await home.sensor("person.b", "home")
    assert home.reason == "presence"


@pytest.mark.parametrize(
    ("value", "pair"),
    [
        (17, (17, 27)),
        ("17.5", (17.5, 27)),
        (30, (15, 30)),
        (21, (21, 24)),
        ("warm", (15, 27)),
        (170, (15, 27)),
    ],
)
async def test_a_blocks_temperature_replaces_the_set_back_temperature(home, value, pair):
    device = TwoSided(22, None, "heat_cool", target_temp_low=20, target_temp_high=25)
    await home.install(device, week(("00:00", "24:00"), temperature=value))
    assert device.pair == pair


async def test_an_edit_of_a_later_block_is_seen(home):
    await home.install()
    await home.draw(week(("08:00", "15:00")))
    assert home.state("next_recovery").attributes["comfort_at"].hour == 14


@pytest.mark.parametrize(
    ("state", "status"), [("on", "setback"), ("off", "comfort"), ("unavailable", "comfort")]
)
async def test_a_week_that_was_never_read_is_taken_from_the_state(home, state, status):
    await home.sensor(SCHEDULE, state, next_event="2027-01-11T17:00:00+01:00")
    await home.install(days=None)
    assert home.status == status
    await home.until("17:30", step_min=30)
    assert home.device.target == 20.5

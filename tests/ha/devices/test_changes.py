"""What counts as a change by someone else, and who made it."""

from unittest.mock import patch

import pytest
from homeassistant.core import Context
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from custom_components.heatpump_setback.devices.writer import Writer

from .outside import WithPresets
from .stand_ins import ALL_MODES, F, Thermostat


@pytest.fixture
def told():
    """What the writer has reported, as (author, restores)."""
    reports, observe = [], Writer.observe

    def noting(writer, now):
        if (change := observe(writer, now)) is not None:
            reports.append((change.author, change.restores))
        return change

    with patch.object(Writer, "observe", noting):
        yield reports


async def call(home, action="set_temperature", context=None, **data):
    if "area_id" not in data:
        data["entity_id"] = home.device.entity_id
    await home.hass.services.async_call("climate", action, data, True, context)
    await home.settle()


async def remote(home, mode, target):
    home.device.mode = mode
    await home.turn_dial(target)


@pytest.mark.parametrize("rounded", [72, 74])
async def test_late_rounding_is_no_hold_and_no_loop(home, told, rounded):
    home.use_fahrenheit()
    device = Thermostat(73, 68, unit=F, step=1, limits=(50, 90))
    await home.install(device, comfort_temperature=73)
    await home.wait(0.1)
    await home.turn_dial(rounded)
    await home.wait(hours=2)
    assert (told, home.status, device.sent) == ([], "comfort", [73])


@pytest.mark.parametrize(("minutes", "turns"), [(3, [21]), (0.1, [21.5]), (0.1, [21, 21.5])])
async def test_a_later_larger_or_second_step_is_a_hand(home, told, minutes, turns):
    await home.install(Thermostat(20, 18))
    await home.wait(minutes)
    for target in turns:
        await home.turn_dial(target)
    assert (told, home.status) == ([("unknown", False)], "manual_hold")


async def test_the_rounding_of_a_range_does_not_widen_the_next(home):
    device = Thermostat(
        22, None, "heat_cool", modes=ALL_MODES, rounds_to=1, target_temp_low=20, target_temp_high=24
    )
    await home.install(device, comfort_temperature=20, setback_temperature=15.5)
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert device.pair == (16, 27)
    await home.unload()
    assert device.pair == (20, 24)


@pytest.mark.parametrize("start", ["heat", "off", "cool"])
async def test_on_at_a_temperature_is_held(home, told, start):
    device = await home.install(
        Thermostat(20, 24 if start == "cool" else 20.5, start, modes=ALL_MODES[:3])
    )
    if start == "heat":
        await home.report(mode="off")
    await remote(home, "heat", 23)
    await home.wait(20)
    assert (told, home.status, device.target) == ([("unknown", False)], "manual_hold", 23)


@pytest.mark.parametrize(
    ("modes", "steps"),
    [
        (ALL_MODES[:3], [("off", 20.5), ("heat", 20.5)]),
        (ALL_MODES[:3], [("off", 5), ("heat", 20.5)]),
        (ALL_MODES[:3], [("cool", 20.5), ("heat", 24)]),
        (ALL_MODES, [("cool", 26), ("heat", 20.5)]),
    ],
    ids=["as it was", "placeholder", "carried over", "stored"],
)
async def test_a_setpoint_that_only_comes_with_the_mode_is_no_change(home, told, modes, steps):
    device = await home.install(Thermostat(20, 20.5, modes=modes))
    for mode, target in steps:
        await remote(home, mode, target)
    assert (told, home.status, device.target) == ([], "comfort", 20.5)


async def test_a_mode_that_was_called_for_brings_no_hold(home, told):
    class Defaults(Thermostat):
        async def async_set_hvac_mode(self, hvac_mode):
            self.mode = hvac_mode
            self.turn_dial(25)

    device = await home.install(Defaults(20, 20.5))
    await home.report(mode="off")
    await call(home, "turn_on")
    assert (told, device.target) == ([], 20.5)


@pytest.mark.parametrize("delay_s", [0, 120])
@pytest.mark.parametrize("who", ["person", "automation", "triggered", "area"])
async def test_a_caller_is_known_however_late_it_shows(
    home, hass, hass_admin_user, told, who, delay_s
):
    device = await home.install(Thermostat(20, 20.5, delay_s=delay_s))
    area = ar.async_get(hass).async_create("Hall")
    er.async_get(hass).async_update_entity(device.entity_id, area_id=area.id)
    context = Context(hass_admin_user.id if who == "person" else None, "1" * (who == "triggered"))
    await call(
        home, context=context, temperature=18, **{"area_id": area.id} if who == "area" else {}
    )
    await home.wait(3)
    assert told == [("person" if who == "person" else "automation", False)]


async def test_a_call_to_another_thermostat_explains_nothing(home, hass, told):
    other = await home.add(Thermostat(name="Other"))
    await home.install(Thermostat(20, 20.5))
    data = {"entity_id": other.entity_id, "temperature": 18}
    await hass.services.async_call("climate", "set_temperature", data, True)
    await home.turn_dial(18)
    assert told == [("unknown", False)]


async def test_an_automation_with_a_time_trigger_is_held_each_day(home, hass):
    device = await home.install(Thermostat(20, 20.5))
    action = {"action": "climate.set_temperature", "target": {"entity_id": device.entity_id}}
    automation = {
        "triggers": {"trigger": "time", "at": "19:00"},
        "actions": {**action, "data": {"temperature": 22}},
    }
    assert await async_setup_component(hass, "automation", {"automation": automation})
    for _ in range(4):
        await home.until("18:55", step_min=120)
        assert device.target == 20.5
        await home.wait(15, step_min=5)
        assert (home.status, device.target, home.issues) == ("manual_hold", 22, {})
    await home.call("automation.turn_off", entity_id="all")


async def test_the_same_change_on_three_days_is_its_schedule(home, told):
    device = await home.install(Thermostat(20, 20.5))
    for day in (11, 12, 13):
        home.jump(f"2027-01-{day} 21:30")
        await home.wait(60, step_min=20)
        await home.turn_dial(17)
    assert [author for author, _ in told] == ["unknown", "unknown", "programme"]
    assert (device.target, list(home.issues)) == (20.5, ["own_schedule"])


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("minutes", [1, 60])
async def test_a_change_that_is_undone(home, told, minutes, restart):
    device = await home.install(Thermostat(20, 19))
    await home.turn_dial(18)
    await home.turn_dial(17)
    await home.wait(minutes)
    if restart:
        await home.restart()
    await home.turn_dial(20.5)
    assert told == [("unknown", False), ("unknown", False), ("unknown", True)]
    assert (home.status, device.sent) == ("comfort", [20.5])


async def test_a_utility_puts_back_a_setpoint_that_the_ramp_has_passed(home, told):
    home.jump("2027-01-11 16:00")
    device = await home.install(Thermostat(18, 18))
    await home.wait(20)
    found = device.target
    await home.turn_dial(16)
    await home.call("resume_schedule")
    for room in (19, 20, 20.5):
        await home.report(room=room)
        await home.wait(20)
    await home.turn_dial(found)
    assert (told[-1], home.status, device.target) == (("unknown", True), "comfort", 20.5)


async def test_a_scene_that_restores_the_thermostat_leaves_no_hold(home, hass):
    device = await home.install(Thermostat(20, 20.5))
    assert await async_setup_component(hass, "scene", {})
    await home.settle()
    await home.call("scene.create", scene_id="before", snapshot_entities=[device.entity_id])
    await call(home, temperature=12)
    await call(home, "turn_off")
    await home.wait(10)
    await home.call("scene.turn_on", entity_id="scene.before")
    assert (home.status, device.mode, device.target) == ("comfort", "heat", 20.5)


async def test_after_a_hand_the_same_setpoint_is_written_at_once(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.call("climate.set_preset_mode", preset_mode="away")
    await home.turn_dial(22)
    await home.wait(1)
    await home.call("resume_schedule")
    await home.call("climate.set_preset_mode", preset_mode="away")
    assert device.target == 15


@pytest.mark.parametrize("preset", ["vacation", "Holiday", "holiday_mode"])
async def test_any_thermostats_holiday_is_left_alone(home, told, preset):
    device = await home.install(WithPresets(20, 20.5))
    device.preset = preset
    await home.turn_dial(12)
    await home.until("18:00", step_min=60)
    await home.restart()
    assert (home.reason, device.calls) == ("thermostat_holiday", [])
    device.preset = "none"
    await home.turn_dial(19)
    assert (told, device.target) == ([], 20.5)


async def test_a_range_in_heat_mode_that_has_no_effect_gets_a_temperature_too(home):
    class ReadsOne(Thermostat):
        modes = ALL_MODES

        def _show(self, key):
            return None if key == "temperature" else self.shown[key]

        def accept(self, values):
            return {"target_temp_low": values["temperature"]} if "temperature" in values else {}

    device = await home.install(ReadsOne(20, None, target_temp_low=18, target_temp_high=26))
    await home.wait(10)
    assert (device.pair, home.reason) == ((20.5, 26), "schedule")

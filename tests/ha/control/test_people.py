"""What people, their automations and their utilities do to a thermostat."""

from unittest.mock import patch

import pytest
from homeassistant.const import EVENT_CALL_SERVICE, RESTART_EXIT_CODE
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events

from ..devices.stand_ins import ALL_MODES, Thermostat
from ..home import blocks, week

DOMAIN = "heatpump_setback"
GAP_K = 1.5


async def set_directly(home, temperature, context):
    data = {"entity_id": home.device.entity_id, "temperature": temperature}
    await home.hass.services.async_call("climate", "set_temperature", data, True, context)
    await home.settle()


async def test_a_change_that_is_undone_ends_its_hold(home):
    home.jump("2027-01-11 09:00")
    device = await home.install(Thermostat(19.6, 19.5))
    await home.turn_dial(17)
    await home.wait(60)
    assert (home.status, device.target) == ("manual_hold", 17)
    await home.turn_dial(19.5)
    assert home.status == "setback"


@pytest.mark.parametrize("lowered", ["10:00", "14:30"])
@pytest.mark.parametrize("by", ["utility", "automation"])
async def test_a_hold_toward_colder_does_not_cancel_the_recovery(home, lowered, by):
    home.jump(f"2027-01-11 {lowered}")
    device = await home.install(Thermostat(18.1, 18))
    await home.wait(20)
    leads = home.let_the_room_follow()
    await (home.turn_dial(16) if by == "utility" else set_directly(home, 16, Context()))
    await home.until("17:00")
    assert device.room >= 20
    assert max(leads) < GAP_K


@pytest.mark.parametrize("how", ["signed in", "insisting"])
async def test_a_person_may_cancel_the_recovery(home, hass_admin_user, how):
    home.jump("2027-01-11 15:00")
    device = await home.install(Thermostat(18.1, 18))
    await home.wait(20)
    if how == "signed in":
        await set_directly(home, 16, Context(user_id=hass_admin_user.id))
    else:
        await home.turn_dial(16)
        await home.wait(20)
        assert device.target == 19
        await home.turn_dial(16)
    await home.until("16:55", step_min=15)
    assert (home.status, device.target) == ("manual_hold", 16)


async def test_switching_on_at_a_temperature_is_held(home):
    device = await home.install(Thermostat(20, 20.5))
    await home.report(mode="off")
    await home.wait(10)
    device.mode = "heat"
    await home.turn_dial(23)
    await home.wait(30)
    assert (home.status, device.target) == ("manual_hold", 23)


async def test_the_thermostats_own_holiday_is_left_alone_and_shown(home):
    class Travelled(Thermostat):
        preset_modes, preset = ("none", "vacation"), "none"
        preset_mode = property(lambda self: self.preset)
        supported_features = property(lambda self: Thermostat().supported_features | 16)

    device = await home.install(Travelled(20, 20.5))
    device.preset = "vacation"
    await home.turn_dial(12)
    await home.wait(hours=26, step_min=60)
    assert (home.reason, device.calls) == ("thermostat_holiday", [])
    assert home.state().attributes["temperature"] == 12
    await home.report(preset="none")
    assert (home.status, device.target) == ("comfort", 20.5)


async def test_an_automation_is_held_each_day(home):
    device = await home.install(Thermostat(20.4, 20.5))
    for day in range(11, 15):
        home.jump(f"2027-01-{day} 18:00")
        await home.wait(60, step_min=30)
        await set_directly(home, 22, Context())
        await home.wait(10, step_min=5)
        assert (home.status, device.target, home.issues) == ("manual_hold", 22, {})


async def test_resuming_writes_at_once(home):
    device = await home.install(Thermostat(16, 16), week(("00:00", "24:00")))
    await home.turn_dial(21)
    await home.wait(1)
    await home.call("resume_schedule")
    assert device.sent == [15, 15]


@pytest.mark.parametrize("dial", ["comfort", "hold"])
@pytest.mark.parametrize("meanwhile", ["off", "comfort", "nothing"])
@pytest.mark.parametrize("wish", ["away_until", "comfortable_by", "warmer", "hand"])
async def test_restoring_a_scene_changes_nothing(home, hass, dial, meanwhile, wish):
    home.jump("2027-01-11 09:00")
    assert await async_setup_component(hass, "scene", {})
    device = await home.install(Thermostat(20.4, 20.5), dial=dial)
    timed = {"time": "2027-01-11 16:00"} if wish.endswith(("until", "by")) else {}
    await (home.turn_dial(21) if wish == "hand" else home.call(wish, **timed))

    async def standing():
        kept = ("temperature", "preset_mode", "comfort_temperature", "hold_until")
        plan = await home.call("get_plan", response=True)
        return [home.state().attributes[key] for key in kept], plan["comfort_at"], device.target

    before = await standing()
    await home.call("scene.create", scene_id="before", snapshot_entities=[home.entity_id()])
    if meanwhile == "off":
        await home.call("climate.turn_off")
    elif meanwhile == "comfort":
        await home.call("climate.set_preset_mode", preset_mode="comfort")
    await home.wait(5)
    await home.call("scene.turn_on", entity_id="scene.before")
    assert await standing() == before


@pytest.mark.parametrize("stop", ["unload", "crash"])
async def test_turning_on_after_a_restart_returns_to_the_last_mode(home, stop):
    device = await home.install(Thermostat(21, 24, "cool", modes=ALL_MODES))
    await home.call("climate.turn_off")
    await getattr(home, stop)()
    await home.start()
    await home.call("climate.turn_on")
    assert device.mode == "cool"


@pytest.mark.parametrize("how", ["restart", "unavailable", "blip", "someone leaves"])
async def test_a_false_arrival_leaves_the_set_back_alone(home, hass, how):
    await home.sensor("zone.flat", 2)
    await home.install(presence=["zone.flat"], arrivals_only=True)
    await home.until("09:00", step_min=30)
    if how == "restart":
        await home.unload()
        hass.states.async_remove("zone.flat")
        await home.start()
    elif how != "someone leaves":
        await home.sensor("zone.flat", "unavailable" if how == "unavailable" else 0)
    await home.wait(1)
    await home.sensor("zone.flat", 1 if how == "someone leaves" else 2)
    assert home.status == "setback"
    await home.wait(10)
    await home.sensor("zone.flat", 3)
    await home.restart()
    assert home.reason == "presence"


@pytest.mark.parametrize("warm_up", ["fastest", "balanced"])
async def test_passing_by_calls_no_aux_and_staying_does(home, warm_up):
    home.jump("2027-01-11 09:00")
    await home.sensor("person.a", "not_home")
    relay = await home.install_with_relay(
        Thermostat(15.9, 15), week(("00:00", "24:00")), presence=["person.a"], warm_up=warm_up
    )
    for _ in range(3):
        for state in ("home", "not_home"):
            await home.sensor("person.a", state)
            await home.wait(2)
    assert (max(home.device.sent), home.device.target, relay.calls) == (17, 15, [])
    await home.sensor("person.a", "home")
    await home.wait(20)
    assert (home.device.target, relay.on) == (20.5, True)


async def test_the_room_is_ramped_back_after_airing(home):
    await home.sensor("binary_sensor.window", "off")
    device = await home.install(Thermostat(20.4, 20.5), windows=["binary_sensor.window"])
    await home.sensor("binary_sensor.window", "on")
    await home.wait(3)
    for room_c in (19.9, 19.4, 18.9):
        await home.report(room=room_c)
        await home.wait(6)
    leads = home.let_the_room_follow()
    await home.sensor("binary_sensor.window", "off")
    await home.wait(90)
    assert max(leads) < GAP_K
    assert device.target == 20.5


@pytest.mark.parametrize(
    ("calls", "exit_code", "left_c"),
    [
        (["restart"], 0, 15),
        ([], RESTART_EXIT_CODE, 15),
        (["stop"], 0, 20.5),
        (["restart", "stop"], 0, 20.5),
    ],
)
async def test_a_restart_leaves_the_set_back_and_a_shutdown_comfort(
    home, hass, calls, exit_code, left_c
):
    relay = await home.install_with_relay(Thermostat(12), week(("00:00", "24:00")))
    for service in calls:
        hass.bus.async_fire(EVENT_CALL_SERVICE, {"domain": "homeassistant", "service": service})
    await hass.async_stop(exit_code)
    assert (home.device.target, relay.on) == (left_c, False)


async def test_the_restart_action_never_sends_comfort(home, hass):
    assert await async_setup_component(hass, "homeassistant", {})
    device = await home.install(Thermostat(16), week(("00:00", "24:00")))
    with (
        patch("homeassistant.config.async_check_ha_config_file", return_value=None),
        patch.object(hass, "async_stop") as stop,
    ):
        await home.call("homeassistant.restart")
    await hass.async_stop(*stop.call_args.args)
    assert device.sent == [15]


async def test_each_of_two_touching_blocks_is_reached_on_the_compressor(home, hass):
    arrived = async_capture_events(hass, f"{DOMAIN}_arrived")
    days = blocks(("00:00", "11:00", 15), ("11:00", "17:00", 19.5))
    device = await home.install(Thermostat(15.3, 15), days)
    points = (await home.call("get_plan", response=True))["points"]
    assert [points[4 * (hour - 5)]["target"] for hour in (6, 12, 16)] == [18.5, 19.5, 20.5]
    leads = home.let_the_room_follow()
    await home.until("11:00")
    assert device.room >= 19
    await home.until("17:00")
    assert [event.data.get("target_temperature") for event in arrived] == [19.5, None]
    assert max(leads) < GAP_K


@pytest.mark.parametrize(("minutes", "lesson"), [(5, False), (15, True)])
async def test_an_unreported_defrost_is_energy_and_no_lesson(home, minutes, lesson):
    home.jump("2027-01-11 15:00")
    await home.sensor("sensor.outside", 1, "°C")
    await home.sensor("sensor.power", 4000, "W")
    device = Thermostat(17.1, 17, action="heating")
    await home.install(device, meter="sensor.power", outdoor_sensor="sensor.outside")
    controller = home.entry.runtime_data.controller
    controller._actuator.watch.expect(4000, float("-inf"), tank=False)
    for power_w, lasts_min in ((4000, 3), (9000, minutes), (4000, 57 - minutes)):
        await home.sensor("sensor.power", power_w, "W")
        await home.wait(lasts_min, step_min=1)
    assert (controller.aux_gap_k < GAP_K) is lesson
    assert float(home.state("energy_used").state) == pytest.approx(4 + minutes / 12, abs=0.01)


@pytest.mark.parametrize("action", ["reset_learning", "export_log"])
async def test_some_actions_are_for_administrators_and_automations(
    home, hass, hass_admin_user, action
):
    await home.install()
    guest = await hass.auth.async_create_user("Guest", group_ids=["system-users"])
    data = {"entity_id": home.entity_id()}
    with pytest.raises(Unauthorized):
        await hass.services.async_call(DOMAIN, action, data, True, Context(user_id=guest.id))
    for context in (Context(user_id=hass_admin_user.id), Context()):
        await hass.services.async_call(DOMAIN, action, data, True, context)


async def test_a_colder_hold_that_ends_just_before_a_return_leaves_time_to_recover(home):
    home.jump("2027-01-11 12:00")
    device = await home.install(Thermostat(17.1, 17))
    await home.call("away_until", time="2027-01-11 17:10")
    await home.wait(20)
    leads = home.let_the_room_follow()
    await home.turn_dial(16)
    await home.until("17:10")
    assert device.room >= 20
    assert max(leads) < GAP_K


async def test_a_change_that_is_undone_after_the_set_back_began_does_not_cost_the_day(home):
    home.jump("2027-01-11 06:30")
    device = await home.install(Thermostat(20.2, 20))
    await home.wait(20)
    await home.turn_dial(18.5)
    await home.until("09:00")
    await home.turn_dial(20.5)
    await home.wait(5)
    assert (home.status, device.target) == ("setback", 19.5)
    await home.turn_dial(20.5)
    await home.wait(5)
    assert (home.status, device.target) == ("manual_hold", 20.5)


async def test_switching_on_at_a_temperature_is_held_after_a_restart_while_off(home):
    class Blank(Thermostat):
        target_temperature = property(lambda self: None if self.mode == "off" else self.target)

    home.jump("2027-01-11 18:00")
    device = await home.install(Blank(20, 20.5))
    await home.report(mode="off")
    await home.wait(20)
    await home.crash()
    await home.start()
    device.mode = "heat"
    await home.turn_dial(23)
    await home.wait(20)
    assert (home.status, device.target) == ("manual_hold", 23)

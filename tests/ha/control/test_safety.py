"""The override, the relay, failures of the strategy, and stopping."""

import asyncio
import threading
from unittest.mock import patch

import pytest
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.exceptions import HomeAssistantError
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
)

from custom_components.heatpump_setback.core.controller import Controller
from custom_components.heatpump_setback.core.planning.strategy import Plan
from custom_components.heatpump_setback.core.training import Trained

from ..devices.stand_ins import ALL_MODES, Relay, Thermostat
from ..home import week

TRAIN = "custom_components.heatpump_setback.core.controller.train"


class Policy:
    def __init__(self, plan):
        self.plan = lambda inputs, rng: plan()


def never_heat():
    return Plan(-50.0)


@pytest.mark.parametrize(("preset", "hold_c"), [("comfort", 20.5), ("away", 15)])
async def test_a_cold_room_triggers_the_override_whatever_the_strategy(home, hass, preset, hold_c):
    events = async_capture_events(hass, "heatpump_setback_aux_override")
    with patch(TRAIN, return_value=Trained(Policy(never_heat))):
        relay = await home.install_with_relay(Thermostat(hold_c), week(("00:00", "24:00")))
    await home.call("climate.set_preset_mode", preset_mode=preset)
    seen = []
    for below_k in (2.0, 2.1, 1.0, 0.1, 0.0, 1.9):
        await home.report(room=hold_c - below_k)
        seen.append((home.status == "override", relay.on))
        await home.wait(6)
    assert seen == [(on, on) for on in (False, True, True, True, False, False)]
    assert home.device.target == hold_c
    assert [event.data["temperature"] for event in events] == [hold_c - 2.1]


async def test_without_a_relay_the_override_sends_the_full_setpoint(home):
    device = await home.install(Thermostat(17, 17))
    assert (home.status, home.reason, device.sent) == ("override", "too_cold", [20.5])


async def test_a_warm_room_triggers_the_cooling_latch(home):
    device = Thermostat(24, 24, "cool", modes=ALL_MODES)
    relay = await home.install_with_relay(device, on=True)
    seen = []
    for room_c in (24.4, 24.5, 24.1, 24.0):
        await home.report(room=room_c)
        seen.append(home.reason)
    assert seen == ["schedule", "too_warm", "too_warm", "schedule"]
    assert relay.calls == [False]


async def test_the_relay_keeps_its_minimum_times(home):
    relay = await home.install_with_relay(Thermostat(18), relay_min_on=10, relay_min_off=8)
    await home.report(room=20.5)
    await home.wait(9)
    assert relay.on
    await home.wait(1)
    assert not relay.on
    await home.report(room=18)
    await home.wait(7)
    assert not relay.on
    await home.wait(1)
    assert relay.calls == [True, False, True]


@pytest.mark.parametrize("stop", ["unload", "crash"])
async def test_the_relay_keeps_its_off_time_across_a_restart(home, stop):
    relay = await home.install_with_relay(Thermostat(17))
    await getattr(home, stop)()
    await home.start()
    await home.wait(4)
    assert relay.calls == [True, False]
    await home.wait(1)
    assert relay.on


async def test_the_relay_rests_after_its_longest_run(home):
    relay = await home.install_with_relay(Thermostat(17), relay_max_run=20)
    states = []
    for _ in range(8):
        await home.wait(5)
        states.append(relay.on)
    assert states == [True] * 3 + [False] * 3 + [True] * 2


async def test_the_relay_is_locked_out_in_mild_weather(home):
    await home.sensor("sensor.outside", 11, "°C")
    relay = await home.install_with_relay(Thermostat(17), outdoor_sensor="sensor.outside")
    assert (home.status, relay.on) == ("override", False)
    await home.sensor("sensor.outside", 9, "°C")
    await home.wait(1)
    assert relay.on
    assert home.state("aux_active").state == "on"


@pytest.mark.parametrize(
    "change",
    [{"room": None}, {"online": False}, {"mode": "off"}, {"mode": "cool"}, {"action": "cooling"}],
    ids=str,
)
async def test_the_relay_goes_off_at_once(home, change):
    relay = await home.install_with_relay(Thermostat(17, modes=ALL_MODES))
    await home.report(**change)
    assert relay.calls == [True, False]


@pytest.mark.parametrize("observe_only", [False, True])
async def test_the_relay_is_put_right_after_a_crash(home, hass, observe_only):
    relay = await home.install_with_relay(Thermostat(17))
    await home.crash()
    options = {**home.entry.options, "observe_only": observe_only}
    hass.config_entries.async_update_entry(home.entry, options=options)
    await home.report(online=False)
    relay.report(online=False)
    await home.start()
    await home.wait(15)
    assert relay.on
    assert "relay_stuck" in home.issues
    relay.report(online=True)
    await home.settle()
    assert not relay.on
    assert not home.issues


async def test_a_relay_that_refuses_is_tried_again(home):
    relay = await home.install_with_relay(Thermostat(17))
    relay.error = HomeAssistantError("no route")
    await home.report(room=None)
    await home.wait(11)
    assert "relay_stuck" in home.issues
    relay.error = None
    await home.wait(1)
    assert not relay.on


async def test_observing_leaves_a_relay_that_someone_else_switched(home):
    relay = await home.install_with_relay(Thermostat(17), on=True, observe_only=True)
    await home.wait(15)
    await home.unload()
    assert relay.calls == []


async def stop_by(home, how):
    hass, entry_id = home.hass, home.entry.entry_id
    if how == "unload":
        await home.unload()
    elif how == "disable":
        await hass.config_entries.async_set_disabled_by(entry_id, ConfigEntryDisabler.USER)
    elif how == "remove":
        await hass.config_entries.async_remove(entry_id)
    elif how == "stop event":
        hass.bus.async_fire(EVENT_HOMEASSISTANT_STOP)
        await home.settle()
    else:
        # By the time that integrations are told to stop, a cloud thermostat is out of reach.
        def hang_up(_):
            home.device.error = HomeAssistantError("closed")

        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, hang_up)
        await hass.async_stop()


@pytest.mark.parametrize("how", ["unload", "disable", "remove", "stop event", "shutdown"])
async def test_stopping_leaves_comfort_and_no_relay(home, how):
    relay = await home.install_with_relay(Thermostat(12), week(("00:00", "24:00")))
    assert (home.device.target, relay.on) == (15, True)
    await stop_by(home, how)
    assert (home.device.sent, relay.on) == ([15, 20.5], False)


@pytest.mark.parametrize("left", ["off", "held", "observing"])
async def test_stopping_leaves_the_users_choice(home, left):
    device = await home.install(days=week(("00:00", "24:00")), observe_only=left == "observing")
    if left == "off":
        await home.call("climate.turn_off")
    elif left == "held":
        await home.turn_dial(17)
    device.calls.clear()
    await home.unload()
    assert (device.calls, home.issues) == ([], {})


@pytest.mark.parametrize("fault", [{"online": False}, {"error": OSError("no route")}], ids=str)
async def test_what_cannot_be_reached_on_stopping_is_said(home, fault):
    relay = await home.add(Relay())
    await home.install(Thermostat(12), week(("00:00", "24:00")), aux_relay=relay.entity_id)
    for device in (relay, home.device):
        device.report(**fault)
    await home.unload()
    assert set(home.issues) == {"not_handed_over", "relay_left_on"}


async def test_training_that_raises_keeps_the_last_good_policy(home, caplog):
    with patch(TRAIN, return_value=Trained(Policy(lambda: Plan(17.0)))):
        device = await home.install(Thermostat(17), week(("00:00", "24:00")))
    with patch(TRAIN, side_effect=MemoryError) as train:
        with pytest.raises(HomeAssistantError) as raised:
            await home.call("button.press", entity_id=home.entity_id("retrain"))
        await home.wait(hours=2.5)
    assert raised.value.translation_key == "training_failed"
    assert train.call_count == 6  # Both sides on request, and again each hour.
    assert device.target == 17
    assert "strategy_failed" in home.issues
    assert caplog.text.count("Training failed; the last") == 2
    await home.call("retrain")
    assert not home.issues


async def test_training_that_overruns_is_abandoned(home, hass):
    device = await home.install(Thermostat(20, 20.5))
    began, release = asyncio.Event(), threading.Event()

    def slow(*_):
        hass.loop.call_soon_threadsafe(began.set)
        release.wait()
        return Trained(Policy(never_heat))

    with patch(TRAIN, slow):
        home.jump("2027-01-12 09:00")
        async_fire_time_changed(hass)
        await began.wait()
        home.jump("2027-01-12 09:06")
        async_fire_time_changed(hass)
        for _ in range(5):
            await asyncio.sleep(0)
        release.set()
        await home.settle()
    assert "TimeoutError" in home.issues["strategy_failed"].translation_placeholders["error"]
    assert (home.status, device.target) == ("setback", 19.5)


@pytest.mark.parametrize("fault", ["raises", "not finite", "overruns"])
async def test_a_bad_decision_hands_over_to_the_cautious_timer(home, fault):
    def plan():
        if fault == "raises":
            raise IndexError
        home.freezer.tick(3 if fault == "overruns" else 0)
        return Plan(15.0 if fault == "overruns" else float("nan"))

    home.jump("2027-01-11 09:00")
    with patch(TRAIN, return_value=Trained(Policy(plan))):
        device = await home.install()
    await home.wait(2)
    assert (home.reason, device.target) == ("fallback", 19.5)
    assert "strategy_failed" in home.issues
    await home.wait(hours=1)
    assert (home.reason, home.issues) == ("learning", {})


async def test_a_controller_that_cannot_decide_at_all_holds_comfort(home, caplog):
    relay = await home.install_with_relay(Thermostat(12), week(("00:00", "24:00")))
    with patch.object(Controller, "step", side_effect=KeyError):
        await home.wait(10)
    assert (home.reason, home.device.target, relay.on) == ("fallback", 20.5, False)
    assert caplog.text.count("A decision failed") == 1


async def test_an_outlook_that_fails_does_not_touch_control(home):
    home.jump("2027-01-11 09:00")
    with patch("custom_components.heatpump_setback.core.controller.outlook", side_effect=KeyError):
        device = await home.install()
        plan = await home.call("get_plan", response=True)
    assert (plan["points"], device.target) == ([], 19.5)


async def test_an_open_window_pauses_recovery_and_learning(home):
    home.jump("2027-01-11 15:00")
    await home.sensor("binary_sensor.window", "off")
    device = await home.install(Thermostat(19), windows=["binary_sensor.window"])
    await home.sensor("binary_sensor.window", "on")
    await home.wait(1)
    assert home.status == "recovering"
    await home.wait(29)
    assert (home.status, home.reason, device.target) == ("paused", "window_open", 15)
    await home.sensor("binary_sensor.window", "unavailable")
    assert (home.status, device.target, len(home.samples)) == ("recovering", 20, 0)


@pytest.mark.parametrize("gap", ["outage", "off", "stall", "restart"])
async def test_gaps_never_become_transitions(home, caplog, gap):
    await home.install(Thermostat(20, 20.5))
    await home.wait(20)
    if gap == "stall":
        home.freezer.tick(3600)
    elif gap == "restart":
        await home.unload()
        await home.wait(2)
    else:
        await home.report(**{"online": False} if gap == "outage" else {"mode": "off"})
        await home.wait(12)
    await home.report(online=True, mode="heat", room=19)
    if gap == "restart":
        await home.start()
    await home.wait(30)
    assert len(home.samples) == 2
    assert home.samples.start_c.tolist() == home.samples.end_c.tolist() == [20, 19]
    assert caplog.text.count("climate.wall is unavailable") == (gap == "outage")
    assert caplog.text.count("climate.wall is available again") == (gap == "outage")

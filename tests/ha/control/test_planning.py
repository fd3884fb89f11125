"""Plans are made in the executor, and nothing is written or shown until they are ready."""

import asyncio
import threading
from datetime import timedelta
from unittest.mock import patch

import pytest
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
)

from custom_components.heatpump_setback.core.decision import Outlook, Reason
from custom_components.heatpump_setback.core.network import shipped
from custom_components.heatpump_setback.core.planning.guided import Guided
from custom_components.heatpump_setback.core.planning.strategy import Plan
from custom_components.heatpump_setback.core.training import Trained

from ..devices.stand_ins import Thermostat

CORE = "custom_components.heatpump_setback.core.controller"


class Planner:
    """Holds 2 K under comfort, and recovers for two hours. It can be made to stall or fail."""

    def __init__(self, loop):
        self.threads, self.fault = [], None
        self.began, self.may_finish = asyncio.Event(), threading.Event()
        self.may_finish.set()
        self._loop = loop

    def __call__(self, inputs, rng):
        self.threads.append(threading.current_thread())
        self._loop.call_soon_threadsafe(self.began.set)
        self.may_finish.wait()
        comfort_c, setback = inputs.settings.comfort_c, inputs.setback
        if self.fault is not None:
            return self.fault()
        if setback is None:
            return Plan(comfort_c, Reason.SCHEDULE)
        return Plan(comfort_c - 2, Reason.NO_SAVING, setback.end and setback.due - 7200)

    def stall(self):
        self.began.clear()
        self.may_finish.clear()


@pytest.fixture
async def planner(home, hass):
    planner = Planner(hass.loop)
    with (
        patch.object(Guided, "plan", planner),
        patch(f"{CORE}.train", return_value=Trained(Guided(None, None))),
        patch(f"{CORE}.outlook", return_value=Outlook()),
    ):
        home.jump("2027-01-11 07:00")
        yield planner
        planner.may_finish.set()
    assert threading.current_thread() not in planner.threads


def shown(home):
    """Return a function that gives each new status and reason of the climate entity from now on."""
    events, entity_id = async_capture_events(home.hass, EVENT_STATE_CHANGED), home.entity_id()

    def since():
        states = [e.data["new_state"] for e in events if e.data["entity_id"] == entity_id]
        pairs = [(s.attributes.get("status"), s.attributes.get("reason")) for s in states]
        return [p for p in dict.fromkeys(pairs) if p not in ((None, None), ("paused", "starting"))]

    return since


async def stalled_at(home, planner, clock):
    planner.stall()
    home.jump(f"2027-01-11 {clock}")
    async_fire_time_changed(home.hass)
    await planner.began.wait()


async def test_a_set_back_starts_with_one_write_and_one_status(home, planner):
    device = await home.install(Thermostat(20.5, 20.5))
    await home.until("07:59")
    since = shown(home)
    await home.wait(40)
    assert (device.sent, since()) == ([18.5], [("setback", "no_saving")])


@pytest.mark.parametrize(
    ("clock", "status", "target_c"), [("09:00", "setback", 18.5), ("15:30", "recovering", 20.5)]
)
async def test_a_restart_in_a_set_back_changes_nothing(home, planner, clock, status, target_c):
    device = await home.install(Thermostat(20, 20.5))
    await home.until(clock, step_min=15)
    await home.crash()
    since, writes = shown(home), len(device.sent)
    await home.start()
    assert (device.sent[writes:], device.target) == ([], target_c)
    assert since() == [(status, "no_saving")]


async def test_new_options_take_one_write(home, planner):
    device = await home.install(Thermostat(20.5, 20.5))
    await home.until("09:00")
    since = shown(home)
    await home.configure(comfort_temperature=18)
    await home.call("climate.set_temperature", temperature=17.5)
    assert (device.sent, since()) == ([18.5, 16, 15.5], [("setback", "no_saving")])


async def test_a_command_shows_as_soon_as_it_returns(home, hass, planner):
    await home.install(Thermostat(20.5, 20.5))
    data = {"entity_id": home.entity_id(), "preset_mode": "away"}
    await hass.services.async_call("climate", "set_preset_mode", data, blocking=True)
    assert (home.state().attributes["preset_mode"], home.status) == ("away", "setback")


async def test_an_event_is_fired_once(home, hass, planner):
    started = async_capture_events(hass, "heatpump_setback_recovery_started")
    arrived = async_capture_events(hass, "heatpump_setback_arrived")
    await home.install(Thermostat(20.5, 20.5))
    await home.until("17:30", step_min=15)
    assert (len(started), len(arrived)) == (1, 1)


async def test_a_plan_that_was_overtaken_is_not_carried_out(home, hass, planner):
    await home.sensor("binary_sensor.anyone", "off")
    device = await home.install(Thermostat(20.5, 20.5), presence=["binary_sensor.anyone"])
    await stalled_at(home, planner, "08:00")
    hass.states.async_set("binary_sensor.anyone", "on")
    await asyncio.sleep(0)
    planner.may_finish.set()
    await home.settle()
    assert (device.sent, home.status, home.reason) == ([], "comfort", "presence")


async def test_the_relay_does_not_wait_for_a_plan(home, planner):
    relay = await home.install_with_relay(Thermostat(17, 20.5))
    await home.wait(6)
    assert relay.on
    await stalled_at(home, planner, "07:15")
    home.device.report(online=False)
    for _ in range(20):
        await asyncio.sleep(0)
    assert not relay.on


async def test_a_plan_that_overruns_is_abandoned(home, hass, planner):
    device = await home.install(Thermostat(20.5, 20.5))
    await stalled_at(home, planner, "08:00")
    assert (device.sent, home.status) == ([], "comfort")
    home.freezer.tick(3)
    async_fire_time_changed(hass)
    await home.settle()
    assert (device.sent, home.reason) == ([19.5], "fallback")
    assert "TimeoutError" in home.issues["strategy_failed"].translation_placeholders["error"]


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: Plan(float("nan"))])
async def test_a_bad_plan_hands_over_to_the_cautious_timer(home, planner, fault):
    device = await home.install(Thermostat(20.5, 20.5))
    await home.until("07:55")
    planner.fault = fault
    await home.wait(10)
    assert (device.sent, home.reason, list(home.issues)) == (
        [19.5],
        "fallback",
        ["strategy_failed"],
    )
    planner.fault = None
    await home.wait(hours=1)
    assert (device.sent, home.reason, home.issues) == ([19.5, 18.5], "no_saving", {})


async def test_stopping_does_not_wait_for_a_plan(home, planner):
    device = await home.install(Thermostat(20.5, 20.5))
    await home.until("08:10")
    await stalled_at(home, planner, "08:15")
    await home.unload()
    assert device.sent == [18.5, 20.5]


async def test_plans_stay_apart_after_learning_is_reset(home, planner):
    await home.install(Thermostat(20.5, 20.5))
    await home.call("reset_learning")
    planner.threads.clear()
    await home.wait(20)
    assert len(planner.threads) == 1


async def test_a_clock_put_back_while_away_asks_for_no_more_plans(home, planner):
    await home.install(Thermostat(20.5, 20.5))
    await home.call("climate.set_preset_mode", preset_mode="away")
    home.freezer.move_to(dt_util.utcnow() - timedelta(hours=1))
    await home.report(room=20.4)
    planner.threads.clear()
    home.freezer.tick(1)
    await home.report(room=20.3)
    assert not planner.threads


async def test_failed_learning_is_tried_again_for_the_side_that_is_idle_too(home, planner):
    await home.install(Thermostat(20.5, 20.5))
    with patch(f"{CORE}.train", side_effect=MemoryError), pytest.raises(HomeAssistantError):
        await home.call("retrain")
    assert list(home.issues) == ["strategy_failed"]
    await home.wait(70, step_min=10)
    assert home.issues == {}


@pytest.mark.parametrize("content", [None, b"PK, and then the download stopped"])
async def test_without_weights_the_cautious_timer_runs_and_an_issue_says_so(
    home, tmp_path, monkeypatch, content
):
    whole, path, threads = shipped.PATH.read_bytes(), tmp_path / "weights.npz", []
    if content is not None:
        path.write_bytes(content)
    read = shipped.read_network
    monkeypatch.setattr(shipped, "PATH", path)
    monkeypatch.setattr(
        shipped, "read_network", lambda at: threads.append(threading.current_thread()) or read(at)
    )
    shipped.shipped_network.cache_clear()
    home.jump("2027-01-11 07:00")
    device = await home.install(Thermostat(20.5, 20.5))
    await home.until("08:30")
    assert (device.sent, home.reason) == ([19.5], "fallback")
    assert list(home.issues) == ["weights_unusable"]
    assert "weights.npz" in home.issues["weights_unusable"].translation_placeholders["error"]

    path.write_bytes(whole)
    await home.call("retrain")
    assert home.issues == {}
    assert threads
    assert threading.current_thread() not in threads

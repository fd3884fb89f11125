"""Whatever the household and its sensors do, in whatever order, its wishes are kept."""

import asyncio
from collections import Counter
from datetime import timedelta

from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from ..devices.stand_ins import Thermostat
from ..home import blocks

GAP_K, LARGE_K = 1.5, 2.0
SENSOR, PERSON = "sensor.room", "person.a"


class Watched(Thermostat):
    async def async_set_temperature(self, **kwargs):
        self.on_write(kwargs["temperature"])
        await super().async_set_temperature(**kwargs)


class Machine(RuleBasedStateMachine):
    """The thermostat reads the true room. The room sensor does too, until it fails."""

    def __init__(self, home, seen):
        super().__init__()
        self.home, self.device, self.seen = home, home.device, seen
        self.broken, self.installed, self.stopping = [], False, False
        self.sensor = "honest"
        self.back_at, self.far_short = None, False
        self.device.on_write, home.each_step = self.check_write, [self.pass_time]

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.home.hass.loop).result()

    @property
    def report(self):
        return self.home.entry.runtime_data.report

    @initialize(
        room_c=st.sampled_from([16.1, 18.7, 18.9, 19.6]),
        clock=st.sampled_from(["06:30", "09:00", "14:30"]),
        dial=st.sampled_from(["comfort", "hold"]),
        warm_up=st.sampled_from(["fastest", "balanced", "cheapest"]),
        away=st.booleans(),
        sensor=st.sampled_from(["stuck", "silent", "honest"]),
    )
    def install(self, room_c, clock, dial, warm_up, away, sensor):
        async def install():
            home = self.home
            await home.until(clock, step_min=24 * 60)
            await home.sensor(SENSOR, room_c, "°C")
            await home.sensor(PERSON, "not_home")
            self.device.room = room_c
            await home.report(mode="heat")
            await home.turn_dial(16)
            await home.install(
                self.device, None, room_sensor=SENSOR, presence=[PERSON], dial=dial, warm_up=warm_up
            )

        self.stopping = True
        self.run(install())
        self.installed, self.stopping = True, False
        self.wait(6)
        self.the_sensor_turns(sensor)
        if away:
            self.go_away(2)
            self.a_scene_switches_off_and_restores(5)

    def teardown(self):
        self.stopping = True
        if self.installed:
            self.run(self.home.hass.config_entries.async_remove(self.home.entry.entry_id))

    def pass_time(self):
        device = self.device
        heats = device.mode == "heat" and device.target > device.room
        gain_k = min(0.2, device.target - device.room) if heats else -0.08
        device.room = round(device.room + gain_k, 2)
        device.action = "heating" if heats else "idle"
        states = self.home.hass.states
        if self.sensor != "silent":
            value = device.room if self.sensor == "honest" else states.get(SENSOR).state
            states.async_set(SENSOR, value, {"unit_of_measurement": "°C"})
        if self.installed and heats and self.report.outcome.in_control:
            self.seen[f"looks while heating, the sensor {self.sensor}"] += 1
            if device.room > self.most_wanted_c() + 1:
                self.broken.append(f"heated to {device.room} with the sensor {self.sensor}")

    def most_wanted_c(self):
        """Return what is wanted now, or at the step that the room may be on its way to."""
        line = self.home.entry.runtime_data.pilot.household.timelines["heat"]
        return max([line.now.temperature_c, *(rise.target_c for rise in line.rises)])

    def note_shortfall(self):
        """A rise is a large one from when the room is 2 K short until it has arrived."""
        household = self.home.entry.runtime_data.pilot.household
        rooms = (self.device.room, float(self.home.hass.states.get(SENSOR).state))
        short_k = household.timelines["heat"].now.temperature_c - min(rooms)
        self.far_short = short_k > (0 if self.far_short else LARGE_K)

    def check_write(self, setpoint_c):
        if self.stopping or not hasattr(self.home.entry, "runtime_data"):
            return
        self.note_shortfall()
        if setpoint_c > self.device.target and not self.far_short:
            self.seen["small rises"] += 1
            if setpoint_c - self.device.room >= GAP_K:
                self.broken.append(f"{setpoint_c} crosses the gap at {self.device.room}")

    @rule(steps=st.integers(1, 12))
    def wait(self, steps):
        for _ in range(steps):
            self.run(self.home.wait(5, step_min=5))
            self.note_shortfall()

    @rule(state=st.sampled_from(["stuck", "silent", "honest"]))
    def the_sensor_turns(self, state):
        self.sensor = state
        self.wait(8)

    @rule(crash=st.booleans())
    def restart(self, crash):
        async def restart():
            if crash:
                await self.home.crash()
            else:
                self.home.entry.runtime_data.async_prepare_reload()
                await self.home.unload()
            await self.home.start()

        self.run(restart())

    @rule(states=st.lists(st.sampled_from(["home", "not_home", "unavailable"]), max_size=4))
    def presence_flaps(self, states):
        for state in states:
            self.run(self.home.sensor(PERSON, state))
            self.note_shortfall()
            self.run(self.home.wait(1))

    @rule(hours=st.sampled_from([2, 30]))
    def go_away(self, hours):
        self.back_at = dt_util.utcnow().replace(microsecond=0) + timedelta(hours=hours)
        self.run(self.home.call("away_until", time=self.back_at.isoformat()))

    @rule(action=st.sampled_from(["comfortable_now", "resume_schedule"]))
    def come_back(self, action):
        self.back_at = None
        self.run(self.home.call(action))

    @rule(action=st.sampled_from(["warmer", "cooler"]))
    def press(self, action):
        self.run(self.home.call(action))

    @rule(minutes=st.sampled_from([5, 25]))
    def a_scene_switches_off_and_restores(self, minutes):
        home = self.home
        self.run(home.call("scene.create", scene_id="was", snapshot_entities=[home.entity_id()]))
        self.run(home.call("climate.turn_off"))
        self.wait(minutes // 5)
        self.run(home.call("scene.turn_on", entity_id="scene.was"))
        self.seen["scenes in an absence"] += self.back_at is not None

    @precondition(lambda self: self.device.target >= 10)
    @rule(minutes=st.sampled_from([10, 60]))
    def a_utility_lowers_and_restores(self, minutes):
        before_c = self.device.target
        self.run(self.home.turn_dial(before_c - 2))
        self.wait(minutes // 5)
        self.run(self.home.turn_dial(before_c))
        self.run(self.home.wait(1))

    @invariant()
    def nothing_was_overheated_and_no_small_rise_crossed_the_gap(self):
        assert not self.broken
        if self.installed:
            self.note_shortfall()

    @invariant()
    def no_absence_loses_its_end(self):
        if self.back_at is None:
            return
        if dt_util.utcnow() < self.back_at:
            assert (self.report.preset, self.report.away_until) == ("away", self.back_at)
        else:
            self.seen["looks after an absence"] += 1
            assert self.report.preset == "schedule"


async def test_wishes_are_kept_through_any_sequence_of_events(home, hass):
    assert await async_setup_component(hass, "scene", {})
    home.device = await home.add(Watched())
    await home.draw(blocks(("07:00", "08:00", 22), ("08:00", "11:00"), ("11:00", "17:00", 19.5)))
    seen = Counter()
    quick = settings(max_examples=20, stateful_step_count=14, phases=[Phase.generate])

    def run():
        run_state_machine_as_test(lambda: Machine(home, seen), settings=quick)

    await hass.loop.run_in_executor(None, run)
    print(seen)
    assert seen["small rises"] > 30
    assert seen["scenes in an absence"] > 2
    assert min(seen[f"looks while heating, the sensor {s}"] for s in ("stuck", "silent")) > 10

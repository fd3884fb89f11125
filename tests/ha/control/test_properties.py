"""Whatever happens, in whatever order, the guards hold."""

import asyncio
import math
from collections import Counter

from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from ..devices.stand_ins import Relay, Thermostat
from ..home import week

SETBACK_C, HIGHEST_C = 15, 20.5
MIN_ON_MIN, MAX_RUN_MIN = 5, 30
GAPS_AND_STEPS = [(1.5, 0.5), (1.0, 0.5), (1.5, 1.0), (2.0, 0.1)]


class Watched(Thermostat):
    """Notes what the integration was doing at each write."""

    async def async_set_temperature(self, **kwargs):
        self.on_write(kwargs["temperature"])
        await super().async_set_temperature(**kwargs)


class Machine(RuleBasedStateMachine):
    def __init__(self, home, device, relay, seen):
        super().__init__()
        self.home, self.device, self.relay, self.seen = home, device, relay, seen
        self.broken, self.stopping, self.gap_k, self.room_c = [], False, None, 20.0
        self.relay_since = self.needed_at = None
        device.on_write, home.each_step = self.check_write, [self.pass_time]

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.home.hass.loop).result()

    @initialize(room_c=st.integers(13, 19), dial=st.sampled_from(GAPS_AND_STEPS))
    def install(self, room_c, dial):
        async def install():
            await self.home.until("14:30", step_min=24 * 60)
            self.room_c, (self.gap_k, step) = room_c, dial
            await self.heal(step=step, room=room_c)
            await self.home.install(
                self.device,
                days=None,
                aux_relay=self.relay.entity_id,
                aux_gap=self.gap_k,
                highest_setpoint=HIGHEST_C,
                relay_max_run=MAX_RUN_MIN,
            )

        self.run(install())

    def teardown(self):
        async def remove():
            await self.heal()
            await self.home.wait(1)
            self.stopping = True
            await self.home.hass.config_entries.async_remove(self.home.entry.entry_id)

        if self.gap_k is not None:
            self.run(remove())
            assert not self.relay.on

    async def heal(self, **changes):
        self.relay.report(online=True, error=None)
        await self.home.report(online=True, error=None, deaf=False, delay_s=0, **changes)

    def pass_time(self):
        self.room_c += 0.15 if self.device.target > self.room_c else -0.05
        self.device.room = self.room_c = round(self.room_c, 2)

    def check_write(self, setpoint_c):
        if not SETBACK_C <= setpoint_c <= HIGHEST_C:
            self.broken.append(f"{setpoint_c} is outside the limits")
        loading = not hasattr(self.home.entry, "runtime_data")
        if self.stopping or loading or self.home.status != "recovering":
            return
        self.seen["writes in a recovery"] += 1
        if setpoint_c > SETBACK_C and setpoint_c - self.room_c >= self.gap_k:
            self.broken.append(f"{setpoint_c} crosses the gap of {self.gap_k} at {self.room_c}")

    @rule(steps=st.integers(1, 6))
    def wait(self, steps):
        for _ in range(steps):
            self.run(self.home.wait(5, step_min=5))
            self.the_relay_is_not_left_on()

    @rule(clean=st.booleans())
    def restart(self, clean):
        self.stopping = True
        self.run(self.home.unload() if clean else self.home.crash())
        self.stopping = False
        if clean and self.relay.online and self.relay.error is None:
            assert not self.relay.on
        self.run(self.home.start())

    @rule(
        fault=st.sampled_from(
            [
                {"online": False},
                {"error": HomeAssistantError("429")},
                {"deaf": True},
                {"delay_s": 420},
                {"delay_s": 900},
            ]
        )
    )
    def thermostat_fault(self, fault):
        self.run(self.home.report(**fault))

    @rule(fault=st.sampled_from([{"online": False}, {"error": HomeAssistantError("no route")}]))
    def relay_fault(self, fault):
        async def report():
            self.relay.report(**fault)
            await self.home.settle()

        self.run(report())

    @rule()
    def recover(self):
        self.run(self.heal())
        self.run(self.home.wait(1))

    @rule(value=st.sampled_from([85, -127, 0, math.nan, None]))
    def glitch(self, value):
        self.run(self.home.report(room=value))
        self.run(self.home.report(room=self.room_c))

    @rule()
    def draught(self):
        self.room_c = max(round(self.room_c - 2.5, 2), 10)
        self.run(self.home.report(room=self.room_c))

    @rule(setpoint_c=st.integers(10, 26))
    def turn_dial(self, setpoint_c):
        self.run(self.home.turn_dial(setpoint_c))

    @rule(preset=st.sampled_from(["schedule", "schedule", "comfort", "away"]))
    def choose(self, preset):
        if self.device.online:
            self.run(self.home.call("climate.set_preset_mode", preset_mode=preset))

    @invariant()
    def every_write_was_safe(self):
        assert not self.broken

    @invariant()
    def the_relay_is_not_left_on(self):
        """A relay that can be reached is on only for the override, and never for too long."""
        now = dt_util.utcnow().timestamp() / 60
        if not (self.relay.on and self.relay.online and self.relay.error is None):
            self.relay_since = self.needed_at = None
            return
        self.seen["looks with the relay on"] += 1
        self.relay_since = self.relay_since or now
        if self.home.status == "override" or self.needed_at is None:
            self.needed_at = now
        assert self.device.online
        assert now - self.needed_at <= MIN_ON_MIN
        assert now - self.relay_since <= MAX_RUN_MIN


async def test_the_guards_hold_through_any_sequence_of_faults(home, hass):
    home.device, relay = await home.add(Watched()), await home.add(Relay())
    await home.draw(week(("08:00", "17:00"), ("17:30", "20:30")))
    seen = Counter()
    quick = settings(max_examples=40, stateful_step_count=30, phases=[Phase.generate])

    def run():
        run_state_machine_as_test(lambda: Machine(home, home.device, relay, seen), settings=quick)

    # Hypothesis drives from a thread, so that Home Assistant keeps its loop.
    await hass.loop.run_in_executor(None, run)
    print(seen)
    assert seen["writes in a recovery"] > 30
    assert seen["looks with the relay on"] > 30

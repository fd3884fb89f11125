"""Leaves the house safe when we stop driving it, and says what could not be done."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.calls import contained
from ..common.config import COMFORT_KEY, Config, values_of
from ..common.conversions import number
from ..common.issues import Issues
from ..const import Setpoints
from ..core.settings import Mode
from ..devices.curve_errand import GiveBack, async_give_back_stored
from ..devices.curve_writer import CurveWriter
from ..devices.errands import (
    FIRST_WAIT_S,
    Errand,
    RelayOff,
    SetComfort,
    call_off,
    commanded_by_errand,
    report_not_handed_over,
    report_relay_left_on,
)
from ..devices.writer import Writer
from ..storage.saved_state import Saved
from .failed_run import expect_comfort
from .pilot import Pilot
from .restarts import Restarts


@dataclass
class HandOver:
    """Hands over the devices of a running entry. An errand keeps retrying whatever fails."""

    hass: HomeAssistant
    entry: ConfigEntry
    pilot: Pilot
    saved: Saved
    issues: Issues

    async def async_release_relay(self, *, for_good: bool) -> None:
        """Switch the aux relay off. `for_good` says that no reload follows to try again."""
        if (relay := self.pilot.relay) is None:
            return
        owned = not self.pilot.config.observe_only
        errand = RelayOff(self.hass, self.entry, relay.entity_id)
        with contained("switch the relay off"):
            accepted = await relay.async_stop(owned=owned)
            if not accepted or self.saved.relay_on:
                errand.begin(wait_s=FIRST_WAIT_S * accepted, accepted=accepted)
            if not accepted and for_good:
                report_relay_left_on(self.issues, relay.entity_id)
            return
        # This is reached only if the block above raised.
        if owned or self.saved.relay_on:
            errand.begin()
            await errand.async_look()

    @property
    def in_charge(self) -> bool:
        """Return whether there may be something to hand over.

        In Observe only, a heat curve may still be waiting for its owner's value.
        """
        return self.pilot.config.curve or not self.pilot.config.observe_only

    async def async_leave_at_comfort(self) -> None:
        """Leave the thermostat at comfort, unless someone else's choice stands on it."""
        if isinstance(writer := self.pilot.writer, CurveWriter):
            await self._async_give_back(writer)
            return
        with contained("leave the thermostat at comfort"):
            await self._async_write_comfort(writer)
            return
        # This is reached only if the block above raised.
        expect_comfort(self.pilot.config, self.saved)
        errand = _thermostat_errand(self.hass, self.entry, self.saved, self.pilot.config.thermostat)
        errand.begin()
        await errand.async_look()

    def take_back(self) -> None:
        """End the errands of devices that the entry controls."""
        config = self.pilot.config
        if config.aux_relay is not None and not config.observe_only:
            call_off(self.hass, config.aux_relay)
        if self.in_charge:
            call_off(self.hass, config.thermostat)

    def undo_on_restart(self, restarts: Restarts, save: Callable[[], Awaitable[None]]) -> None:
        """Have the present setpoint put back, if the stop that has begun becomes a restart."""
        pilot, writer = self.pilot, self.pilot.writer
        if isinstance(writer, CurveWriter):
            # The curve's loop returns by itself, slowly enough to keep the immersion heater off.
            return
        found = writer.snapshot.setpoints

        async def stopping(_event: Event) -> None:
            if await restarts.async_coming_back():
                call_off(self.hass, pilot.config.thermostat)
                await writer.async_hand_over(found, pilot.sides.leading)
                await save()

        if pilot.outcome.in_control and found:
            self.hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, stopping)

    async def _async_give_back(self, writer: CurveWriter) -> None:
        accepted = False
        with contained("give the owner's offset back"):
            accepted = await writer.async_give_back()
        if (offsets := writer.stored.offsets) is not None:
            errand = GiveBack(self.hass, self.entry, self.pilot.config.thermostat, offsets)
            await errand.async_start(accepted=accepted)

    async def _async_write_comfort(self, writer: Writer) -> None:
        pilot, time = self.pilot, dt_util.utcnow()
        pilot.watch_thermostat(time)
        thermostat, snapshot = pilot.config.thermostat, writer.snapshot
        comfort = {mode: side.comfort_setpoint_c() for mode, side in pilot.sides.items()}
        if pilot.left_alone:
            # Nobody will watch the room any more, so frost protection cannot wait for it to cool.
            errand = SetComfort(self.hass, self.entry, thermostat, _frost(self.entry), ())
            if snapshot.available:
                errand.begin()
                await errand.async_look()
            return
        changing_mode = writer.hvac_mode(time.timestamp()) != snapshot.hvac_mode
        if changing_mode:
            accepted = True
        elif snapshot.sides:
            leading = (
                pilot.sides.leading if pilot.sides.leading in snapshot.sides else snapshot.sides[0]
            )
            accepted = await writer.async_hand_over(
                {m: comfort[m] for m in snapshot.sides}, leading
            )
        elif snapshot.available:
            return
        else:
            accepted = False
        # The errand also repeats a setpoint that was accepted and then lost.
        wanted = {mode: writer.dial.fit(value_c) for mode, value_c in comfort.items()}
        errand = SetComfort(self.hass, self.entry, thermostat, wanted, _sent(self.saved))
        wait_s = max(pilot.profile.echo_s * accepted, FIRST_WAIT_S * snapshot.available)
        errand.begin(wait_s=wait_s, accepted=accepted and not changing_mode)
        await errand.async_look()
        if snapshot.available and not accepted:
            report_not_handed_over(self.issues, thermostat)


def leave_safe(hass: HomeAssistant, entry: ConfigEntry, saved: Saved | None) -> None:
    """Start the errands of an entry that could not be set up; `saved` is None if it is unread."""
    values = values_of(entry)
    controlled = not values.get("observe_only")
    errands: list[Errand] = []
    if (relay := values.get("aux_relay")) and (controlled or (saved and saved.relay_on)):
        errands.append(RelayOff(hass, entry, relay))
    if (thermostat := values.get("thermostat")) and values.get("curve"):
        hass.async_create_task(async_give_back_stored(hass, entry, thermostat), eager_start=False)
    elif thermostat and controlled:
        errands.append(_thermostat_errand(hass, entry, saved or Saved(), thermostat))
    for errand in errands:
        errand.begin()
        errand.wake()


def disown_errands_setpoint(hass: HomeAssistant, thermostat: str, saved: Saved) -> None:
    """Keep a setpoint that an errand left from passing for a change made while we were down."""
    if commanded_by_errand(hass, thermostat):
        saved.found_c, saved.seen_c, saved.writes = {}, {}, []


def _thermostat_errand(
    hass: HomeAssistant, entry: ConfigEntry, saved: Saved, thermostat: str
) -> SetComfort:
    """Return an errand that goes only by what is stored."""
    if saved.hold_since is not None and not saved.hold_taken:
        return SetComfort(hass, entry, thermostat, _frost(entry), ())
    highest_c = _option(entry, "highest_c")
    comfort = {mode: min(_option(entry, key), highest_c) for mode, key in COMFORT_KEY.items()}
    return SetComfort(hass, entry, thermostat, comfort, _sent(saved))


def _frost(entry: ConfigEntry) -> Setpoints:
    return {Mode.HEAT: _option(entry, "frost_c")}


def _option(entry: ConfigEntry, key: str) -> float:
    """Return a stored temperature, or its default if the stored one is damaged."""
    return number(entry.options.get(key)) or float(getattr(Config, key))


def _sent(saved: Saved) -> list[Setpoints]:
    return [write.setpoints for write in saved.writes]

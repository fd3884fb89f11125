"""Leaves the house safe when we stop driving it, or says what could not be done."""

from __future__ import annotations

from collections.abc import Awaitable, Callable

from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.issues import Issues
from ..const import LOGGER
from .pilot import Pilot
from .restarts import Restarts


async def async_release_relay(pilot: Pilot, issues: Issues, *, for_good: bool) -> None:
    """Switch the aux relay off."""
    relay = pilot.relay
    if relay is None or await relay.async_stop(owned=not pilot.config.observe_only):
        return
    LOGGER.warning("Could not switch off %s", relay.entity_id)
    if for_good:
        issues.report("relay_left_on", relay.entity_id, notice=True, entity_id=relay.entity_id)


async def async_hand_over(pilot: Pilot, issues: Issues) -> None:
    """Leave the thermostat at comfort, unless someone else's choice stands on it."""
    time, writer = dt_util.utcnow(), pilot.writer
    pilot.watch_thermostat(time)
    snapshot = writer.snapshot
    if pilot.left_alone or writer.hvac_mode(time.timestamp()) != snapshot.hvac_mode:
        return
    if snapshot.sides:
        leading = pilot.leading if pilot.leading in snapshot.sides else snapshot.sides[0]
        comfort = {mode: pilot.sides[mode].comfort_setpoint_c() for mode in snapshot.sides}
        left = await writer.async_hand_over(comfort, leading)
    else:
        left = snapshot.available or not pilot.active
    if not left:
        LOGGER.warning("Could not leave %s at the comfort temperature", pilot.config.thermostat)
        issues.report("not_handed_over", notice=True, entity_id=pilot.config.thermostat)


def undo_on_restart(
    hass: HomeAssistant, pilot: Pilot, restarts: Restarts, save: Callable[[], Awaitable[None]]
) -> None:
    """Have the present setpoint put back, if the stop that has begun turns out to be a restart."""
    found = pilot.writer.snapshot.setpoints

    async def stopping(_event: Event) -> None:
        if restarts.under_way:
            await pilot.writer.async_hand_over(found, pilot.leading)
            await save()

    if pilot.outcome.in_control and found:
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, stopping)

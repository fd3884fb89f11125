"""What an entry does when one of its input entities changes, is renamed or disappears."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.event import (
    async_track_entity_registry_updated_event,
    async_track_state_change_event,
    async_track_state_report_event,
)
from homeassistant.util import dt as dt_util

from ..inputs.entity_watch import Watch
from .pilot import Pilot
from .slow_work import SlowWork


@dataclass
class Triggers:
    """Routes the events of the input entities."""

    hass: HomeAssistant
    pilot: Pilot
    work: SlowWork
    watch: Watch
    look: Callable[[], None]
    """Makes a pass."""
    reload: Callable[[], None]
    """Reloads the entry, which takes up the new id of a renamed entity."""

    @callback
    def async_listen(self) -> list[CALLBACK_TYPE]:
        """Subscribe to the events, and return the functions that unsubscribe."""
        hass, config = self.hass, self.pilot.config
        entity_ids = config.entity_ids()
        subscriptions = [
            async_track_state_change_event(hass, entity_ids, self._state_changed),
            async_track_entity_registry_updated_event(hass, entity_ids, self._registry_updated),
        ]
        if config.schedule is not None:
            # Editing a later block rewrites the helper's state without changing it.
            subscriptions.append(
                async_track_state_report_event(hass, config.schedule, self._schedule_reported)
            )
        return subscriptions

    @callback
    def _state_changed(self, event: Event[EventStateChangedData]) -> None:
        entity_id, config = event.data["entity_id"], self.pilot.config
        if entity_id == config.meter:
            self.pilot.sources.meter.feed(dt_util.utcnow().timestamp(), event.data["new_state"])
        elif entity_id in (config.weather, config.price_source):
            self.work.read_feeds()
        elif entity_id == config.schedule:
            self.work.read_week()
            self.look()
        elif entity_id == config.aux_signal != config.thermostat:
            # The same poll may report a defrost on the thermostat. Let that state arrive first.
            self.hass.async_create_task(self._async_look(), eager_start=False)
        elif entity_id not in (config.outdoor_sensor, config.irradiance_sensor):
            # The weather changes slowly, so its two sensors wait for the pass of the next minute.
            self.look()

    @callback
    def _schedule_reported(self, _event: Event[Any]) -> None:
        self.work.read_week()

    @callback
    def _registry_updated(self, event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        entity_id = event.data["entity_id"]
        entity = er.async_get(self.hass).async_get(entity_id)
        if "old_entity_id" in event.data:
            self.reload()
        elif entity is None or entity.disabled:
            self.watch.removed(entity_id)

    async def _async_look(self) -> None:
        self.look()

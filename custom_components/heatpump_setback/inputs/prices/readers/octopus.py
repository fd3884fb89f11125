"""Octopus Energy, from BottlecapDave/HomeAssistant-OctopusEnergy."""

from __future__ import annotations

import re

from homeassistant.helpers import entity_registry as er

from ..periods import Period, entries, in_order
from ..reader import Reader

_ENDING = re.compile(r"_(current|next|previous)_(rate|day_rates)$")
_DAYS = ("_current_day_rates", "_next_day_rates")


class Octopus(Reader):
    """A meter's rates are on two event entities, whose ids differ from its sensor's at the end."""

    def suits(self) -> bool:
        """Return whether the rate events exist, as they do for other British suppliers too."""
        return any(map(self.hass.states.get, self._events()))

    async def async_read(self, now: float) -> list[Period]:
        """Return today's rates and tomorrow's."""
        return in_order(
            item
            for state in filter(None, map(self.state_of, self._events()))
            for item in entries(state.attributes.get("rates"), "start", "end", "value_inc_vat")
        )

    def currency(self) -> str:
        """Return pounds: an event has no unit."""
        return "GBP"

    def _events(self) -> list[str]:
        if (entity := self.entity) is not None and _ENDING.search(str(entity.unique_id)):
            registry, meter = er.async_get(self.hass), _ENDING.sub("", entity.unique_id)
            found = [
                registry.async_get_entity_id("event", entity.platform, meter + d) for d in _DAYS
            ]
            if any(found):
                return list(filter(None, found))
        name = self.entity_id.partition(".")[2]
        return [f"event.{_ENDING.sub(day, name)}" for day in _DAYS if _ENDING.search(name)]

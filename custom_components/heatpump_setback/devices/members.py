"""The members of a climate group, whose mean setpoint moves whenever one of them does."""

from __future__ import annotations

import math

from homeassistant.components.climate.const import ATTR_MAX_TEMP, ATTR_MIN_TEMP
from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import HomeAssistant, State

from ..common.conversions import celsius
from ..const import Setpoints
from .echoes import ROUNDING_K, SETTLING_S, Echoes, between, near
from .thermostat import Snapshot


class Members:
    """Follows the entities that a thermostat lists in its attribute `entity_id`, as groups do."""

    def __init__(self, hass: HomeAssistant, echoes: Echoes) -> None:
        """Start with no member seen."""
        self._hass, self._echoes = hass, echoes
        self._turned_at = -math.inf
        self._seen: dict[str, Snapshot] = {}

    def turned(self, now: float, group: State) -> bool | None:
        """Return whether someone else has just set a member; None if the thermostat is no group.

        A member that takes our write, changes mode, drops out or comes back does not count.
        """
        listed = group.attributes.get(ATTR_ENTITY_ID)
        if not isinstance(listed, list | tuple):
            return None
        states, unit = self._hass.states, self._hass.config.units.temperature_unit
        earlier = self._seen
        self._seen = {str(name): Snapshot.of(states.get(str(name)), unit) for name in listed}
        for name, seen in self._seen.items():
            before, after = earlier.get(name, seen).setpoints, seen.setpoints
            if before.keys() != after.keys() or near(before, after):
                continue
            if not any(
                self._shows(name, sent) or _approaches(before, after, sent)
                for sent in self._echoes.in_flight(now)
            ):
                self._turned_at = now
        if not any(seen.setpoints for seen in self._seen.values()):
            return None
        # The group shows a member's change a moment after the member does.
        return abs(now - self._turned_at) <= SETTLING_S

    @property
    def setpoints(self) -> dict[str, Setpoints]:
        """Return what each member that has a setpoint last showed."""
        return {name: seen.setpoints for name, seen in self._seen.items() if seen.setpoints}

    def none_set_since(self, stored: dict[str, Setpoints]) -> bool:
        """Return whether this is a group whose members show what they did in `stored`.

        Only members that have a setpoint both then and now are compared.
        """
        shown = self.setpoints
        both = shown.keys() & stored.keys()
        return bool(both) and all(near(stored[name], shown[name]) for name in both)

    def all_show(self, sent: Setpoints) -> bool:
        """Return whether this is a group, and each member that has a setpoint has taken `sent`."""
        working = self.setpoints
        return bool(working) and all(self._shows(name, sent) for name in working)

    def _shows(self, name: str, sent: Setpoints) -> bool:
        """Return whether a member shows `sent`, as far as its own limits and step allow."""
        state, unit = self._hass.states.get(name), self._hass.config.units.temperature_unit
        least_c, most_c = (
            None if state is None else celsius(state.attributes.get(limit), unit)
            for limit in (ATTR_MIN_TEMP, ATTR_MAX_TEMP)
        )
        allowed = {
            s: min(max(c, least_c or -math.inf), most_c or math.inf) for s, c in sent.items()
        }
        return near(allowed, self._seen[name].setpoints, ROUNDING_K)


def _approaches(before: Setpoints, after: Setpoints, sent: Setpoints) -> bool:
    """Return whether a member went part of the way to `sent`, as one with a hidden limit does."""
    return after.keys() == sent.keys() and all(
        c == before[side] or between(before[side], c, sent[side]) for side, c in after.items()
    )

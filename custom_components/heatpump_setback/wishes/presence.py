"""Who is home, and since when, through restarts and trackers that drop out."""

from __future__ import annotations

from collections.abc import Sequence

from homeassistant.const import STATE_HOME, STATE_ON
from homeassistant.core import HomeAssistant, State

from ..common.conversions import number, usable
from ..core.planning.warm_up import STAY_S
from ..storage.saved_state import Saved, Tracked

GRACE_S = 900
"""An unavailable tracker keeps its last state for this long."""
BLIP_S = 120
"""A shorter absence is a tracker that dropped out, so the return is not an arrival."""
MOST_PEOPLE = 1000
"""Bounds the count that is stored for a zone, whatever number its state holds."""
STARTING_S = 300
"""A tracker that first shows up this soon after a start was only slow to load."""


class Presence:
    """Keeps its own record, since a state's `last_changed` starts anew at each restart."""

    def __init__(self, hass: HomeAssistant, entity_ids: Sequence[str], saved: Saved) -> None:
        """Carry on from before a restart."""
        self._hass, self._entity_ids, self._saved = hass, entity_ids, saved
        saved.tracked = {key: value for key, value in saved.tracked.items() if key in entity_ids}
        self._started: float | None = None
        self._heard: dict[str, float] = {}
        self._occupied_since: float | None = None
        self.arrived: float | None = None
        """When the last of those who are home came. None: nobody is known to be home."""
        self.left: float | None = None
        """Since when the house has been empty, if it is known to be."""

    def look(self, now: float) -> None:
        """Read the trackers."""
        saved = self._saved
        self._started = started = self._started or now
        known = []
        for entity_id, (people, came, went) in saved.tracked.items():
            if max(came, went) > now:  # The clock has been put back, so these times mean nothing.
                saved.tracked[entity_id] = Tracked(people, 0.0, 0.0)
        for entity_id in self._entity_ids:
            if (state := usable(self._hass.states.get(entity_id))) is not None:
                self._heard[entity_id] = now
                self._note(entity_id, _people(state), now, starting=now - started <= STARTING_S)
            fresh = now - self._heard.get(entity_id, started) <= GRACE_S
            if fresh and entity_id in saved.tracked:
                known.append(saved.tracked[entity_id])
        self.arrived = max((tracked.came for tracked in known if tracked.people), default=None)
        empty = self.arrived is None and 0 < len(known) == len(self._entity_ids)
        self._occupied_since = None if self.arrived is None else self._occupied_since or now
        if empty:
            saved.left_at = min(saved.left_at or now, now)
        elif self._occupied_since is not None and now - self._occupied_since >= STAY_S:
            # This is cleared only after a real stay, so that passing by does not restart the delay.
            saved.left_at = None
        self.left = saved.left_at if empty else None

    def _note(self, entity_id: str, people: int, now: float, *, starting: bool) -> None:
        last = self._saved.tracked.get(entity_id) or Tracked(people if starting else 0, 0.0, 0.0)
        came = now if people > last.people and abs(now - last.went) >= BLIP_S else last.came
        went = now if people < last.people else last.went
        self._saved.tracked[entity_id] = Tracked(people, came, went)


def _people(state: State) -> int:
    # A zone's state is the number of people in it.
    count = number(state.state) or 0
    return (
        int(min(max(count, 1), MOST_PEOPLE))
        if count > 0
        else int(state.state in (STATE_HOME, STATE_ON))
    )

"""Keeps trying to switch the relay off and to set comfort while no entry is in control.

An errand outlives the entry that started it. It uses neither the controller nor the writer, since
a fault in those may be the reason why it runs.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from datetime import timedelta

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import (
    ATTR_ENTITY_ID,
    STATE_OFF,
    STATE_ON,
    STATE_UNAVAILABLE,
)
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, State, callback
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval
from homeassistant.util.hass_dict import HassKey

from ..common.calls import async_call, async_switch, contained
from ..common.issues import Issues
from ..const import DOMAIN, LOGGER, OTHER_SIDE, Setpoints
from .commands import setpoint_command
from .profiles import recognise
from .reader import Reader
from .thermostat import Dial, Snapshot

LOOK_EVERY = timedelta(minutes=1)
FIRST_WAIT_S = 55
"""The wait for a device to obey. It is just under a minute, so that the next look finds it over."""
LONGEST_WAIT_S = 15 * 60
"""The wait doubles up to this, which keeps within the rate limits of the makers' clouds."""
TIMEOUT_S = 6
"""The limit on one call. After a failed hand-over, it must still fit a shutdown's 20 seconds."""
ROUNDING_K = 0.6
"""A thermostat that takes whole degrees may show a setpoint this far from what it was sent."""
RANGE_GAP_K = 3.0
"""The distance at which the unused end of a range is kept. Common thermostats need 5 F."""

_ERRANDS: HassKey[dict[str, Errand]] = HassKey(f"{DOMAIN}_errands")
_COMMANDED: HassKey[set[str]] = HassKey(f"{DOMAIN}_commanded_by_errands")


def call_off(hass: HomeAssistant, entity_id: str) -> None:
    """End the errand for a device that an entry controls again."""
    if (errand := hass.data.get(_ERRANDS, {}).get(entity_id)) is not None:
        errand.end()
    hass.data.get(_COMMANDED, set()).discard(entity_id)


def commanded_by_errand(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether an errand has commanded a device since an entry last controlled it."""
    return entity_id in hass.data.get(_COMMANDED, ())


def setting_comfort(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Return whether an errand is still trying to set a thermostat that the entry has left."""
    # An errand for a thermostat that no longer exists does not count.
    errands = [e for name, e in hass.data.get(_ERRANDS, {}).items() if hass.states.get(name)]
    return any(isinstance(errand, SetComfort) and errand.is_for(entry) for errand in errands)


class Errand(ABC):
    """Commands one device until it is safe. A repair notice stands for as long as that fails."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, entity_id: str) -> None:
        """Prepare; nothing happens before `begin`."""
        self._hass, self._entry, self._entity_id = hass, entry, entity_id
        self._subscriptions: list[CALLBACK_TYPE] = []
        self._due, self._wait_s = 0.0, float(FIRST_WAIT_S)
        self._busy = self._told = self._accepted = False

    def begin(self, *, wait_s: float = 0, accepted: bool = False) -> None:
        """Watch the device. If it has `accepted` a command, give that `wait_s` to show."""
        hass, entity_id = self._hass, self._entity_id
        errands = hass.data.setdefault(_ERRANDS, {})
        if entity_id in errands:
            errands[entity_id].end()
        errands[entity_id] = self
        self._due, self._accepted = hass.loop.time() + wait_s, accepted
        self._subscriptions = [
            async_track_state_change_event(hass, entity_id, self.wake),
            async_track_time_interval(hass, self.wake, LOOK_EVERY, cancel_on_shutdown=True),
        ]

    def is_for(self, entry: ConfigEntry) -> bool:
        """Return whether `entry` started the errand."""
        return self._entry.entry_id == entry.entry_id

    def end(self) -> None:
        """Stop watching."""
        if self._subscriptions:
            del self._hass.data[_ERRANDS][self._entity_id]
        while self._subscriptions:
            self._subscriptions.pop()()

    @callback
    def wake(self, _cause: object = None) -> None:
        """Look at the device in a task."""
        self._hass.async_create_task(self.async_look(), eager_start=False)

    async def async_look(self) -> None:
        """End the errand if the device is safe, and otherwise command it if that is due."""
        if self._busy or not self._subscriptions:
            return
        self._busy = True
        with contained(f"leave {self._entity_id} safe"):
            await self._async_pursue()
        self._busy = False

    async def _async_pursue(self) -> None:
        state = self._state()
        if (state is None or not self._is_safe(state)) and not self._waiting:
            ignored, self._accepted = self._accepted, False
            if state is not None:
                await self._async_command(state)
            if (ignored or not self._accepted) and not self._told:
                self._told = True
                self._tell(Issues(self._hass, self._entry))
            state = self._state()
        if state is not None and self._is_safe(state):
            self.end()
            self._withdraw(Issues(self._hass, self._entry))

    async def _async_command(self, state: State) -> None:
        self._due = self._hass.loop.time() + self._wait_s
        self._wait_s = min(2 * self._wait_s, LONGEST_WAIT_S)
        self._hass.data.setdefault(_COMMANDED, set()).add(self._entity_id)
        try:
            await self._async_send(state)
        except Exception as error:  # noqa: BLE001 - whatever it was, the user has to be told
            LOGGER.debug("%s: fallback: %s failed: %r", self._entry.title, self._entity_id, error)
        else:
            self._accepted = True

    @property
    def _waiting(self) -> bool:
        return self._hass.loop.time() < self._due

    def _state(self) -> State | None:
        state = self._hass.states.get(self._entity_id)
        return None if state is None or state.state == STATE_UNAVAILABLE else state

    @abstractmethod
    def _is_safe(self, state: State) -> bool:
        """Return whether there is nothing left to do."""

    @abstractmethod
    async def _async_send(self, state: State) -> None:
        """Command the device, or raise."""

    @abstractmethod
    def _tell(self, issues: Issues) -> None:
        """Raise the notice."""

    @abstractmethod
    def _withdraw(self, issues: Issues) -> None:
        """Withdraw the notice."""


class RelayOff(Errand):
    """Switches the aux relay off."""

    def _is_safe(self, state: State) -> bool:
        # A relay that reports nothing back stays unknown.
        return state.state == STATE_OFF or (self._accepted and state.state != STATE_ON)

    async def _async_send(self, state: State) -> None:
        relay = self._entity_id
        LOGGER.debug("%s: relay: %s off: nothing controls it", self._entry.title, relay)
        await async_switch(self._hass, relay, on=False, timeout_s=TIMEOUT_S)

    def _tell(self, issues: Issues) -> None:
        report_relay_left_on(issues, self._entity_id)

    def _withdraw(self, issues: Issues) -> None:
        issues.clear("relay_left_on", self._entity_id)


class SetComfort(Errand):
    """Sets the thermostat to `wanted`, unless it is off or someone else sets it first."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        entity_id: str,
        wanted: Setpoints,
        ours: Iterable[Setpoints],
    ) -> None:
        """Prepare. If the thermostat shows one of `ours`, which we sent, nobody else has set it."""
        super().__init__(hass, entry, entity_id)
        self._wanted, self._replaceable = wanted, list(ours)
        self._seen = False
        self._reader: Reader | None = None

    def _is_safe(self, state: State) -> bool:
        snapshot = self._read(state)
        if not snapshot.available or (snapshot.sides and not snapshot.setpoints):
            return False
        if not snapshot.sides:
            return not self._waiting  # It may have been switched on a moment ago.
        dial, shown = self._dial(state), snapshot.setpoints
        wanted = self._fitted(snapshot, dial)
        if not self._seen and any(side.sign * (c - shown[side]) > 0 for side, c in wanted.items()):
            self._replaceable.append(shown)
        self._seen = True
        if snapshot.bar or _shows(
            shown, wanted, ROUNDING_K if self._accepted else dial.tolerance_k
        ):
            return True
        return not any(_shows(shown, ours, dial.tolerance_k) for ours in self._replaceable)

    async def _async_send(self, state: State) -> None:
        hass, snapshot, dial = self._hass, self._read(state), self._dial(state)
        if not (target := self._fitted(snapshot, dial)):
            raise LookupError("the thermostat shows no mode")
        if snapshot.ranged and len(target) == 1:
            ((side, value_c),) = target.items()
            other = OTHER_SIDE[side]
            clear = max(side.sign * snapshot.setpoints[other], side.sign * value_c + RANGE_GAP_K)
            target[other] = dial.fit(side.sign * clear)
        profile = recognise(hass, self._entity_id)
        command = setpoint_command(hass, profile, snapshot, dial, target, single_too=False)
        data = {ATTR_ENTITY_ID: self._entity_id, **command.data}
        LOGGER.debug("%s: fallback: sending %s: nothing controls it", self._entry.title, data)
        await async_call(hass, command.domain, command.action, data, timeout_s=TIMEOUT_S)

    def _read(self, state: State) -> Snapshot:
        # A thermostat that loads after us can be recognised only once it is there.
        hass, entity_id = self._hass, self._entity_id
        self._reader = self._reader or Reader(hass, entity_id, recognise(hass, entity_id))
        return self._reader.now(state, chosen=False)

    def _dial(self, state: State) -> Dial:
        return Dial.of(self._hass, state, recognise(self._hass, self._entity_id))

    def _fitted(self, snapshot: Snapshot, dial: Dial) -> Setpoints:
        return {side: dial.fit(c) for side, c in self._wanted.items() if side in snapshot.sides}

    def _tell(self, issues: Issues) -> None:
        report_not_handed_over(issues, self._entity_id)

    def _withdraw(self, issues: Issues) -> None:
        issues.clear("not_handed_over")


def report_relay_left_on(issues: Issues, relay: str) -> None:
    """Tell the user that the relay could not be switched off."""
    LOGGER.warning("Could not switch off %s", relay)
    issues.report("relay_left_on", relay, notice=True, entity_id=relay)


def report_not_handed_over(issues: Issues, thermostat: str) -> None:
    """Tell the user that the thermostat could not be set to comfort."""
    LOGGER.warning("Could not leave %s at the comfort temperature", thermostat)
    issues.report("not_handed_over", notice=True, entity_id=thermostat)


def _shows(shown: Setpoints, setpoints: Setpoints, within_k: float) -> bool:
    return all(side in shown and abs(shown[side] - c) <= within_k for side, c in setpoints.items())

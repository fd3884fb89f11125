"""Reads a thermostat's present or recorded state, allowing for what its profile says."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from homeassistant.components.climate.const import PRESET_AWAY, HVACMode
from homeassistant.const import STATE_ON
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ..common.conversions import moment
from ..core.settings import Mode
from . import private
from .fitness import made_for_a_room
from .lookup import sibling
from .profiles import Profile
from .thermostat import SIDES, Bar, Snapshot, described, offered_sides

HOLIDAY_WORDS = ("holiday", "vacation")
MIRRORED_K = 2.0
"""A reading that has moved this far in step with the setpoint is only a copy of it."""


class Reader:
    """Turns states into snapshots. It has to be given them in order."""

    def __init__(self, hass: HomeAssistant, entity_id: str, profile: Profile) -> None:
        """Start with nothing seen."""
        self._hass, self._entity_id, self._profile = hass, entity_id, profile
        self.lapsed = False
        """tado has ended our overlay and returned to its schedule, although nobody chose `auto`."""
        self._overlay_mode: str | None = None
        self._switch: str | None = None
        self._holiday_sensor: str | None = None
        self._action_is_real = not profile.action_repeats_mode
        self._mirror_c: float | None = None
        self._mirrored_k = 0.0

    def now(self, state: State | None, *, chosen: bool) -> Snapshot:
        """Read the present state; `chosen` if its mode was asked for in Home Assistant."""
        hass, entity_id, profile = self._hass, self._entity_id, self._profile
        self._find_siblings()
        if state is not None and profile.overlays:
            self._follow_overlay(state, chosen)
        snapshot = self._read(state, hass.states.get)
        if state is None or not snapshot.available:
            return snapshot
        if Mode.HEAT in snapshot.sides and any(
            private.read(hass, entity_id, where) == value
            for where, value in profile.aux_only_values
        ):
            snapshot = replace(snapshot, aux_only=True)
        if not made_for_a_room(hass, state):
            return replace(snapshot, bar=Bar.NOT_A_ROOM)
        return replace(snapshot, bar=Bar.HOLIDAY) if self._on_holiday() else snapshot

    def prepare_for_history(self) -> list[str]:
        """Look up what `recorded` needs, and return the other entities whose history it reads."""
        self._find_siblings()
        sides = offered_sides(described(self._hass, self._entity_id))
        if self._profile.overlays and sides == (Mode.HEAT,):
            self._overlay_mode = HVACMode.HEAT
        return [] if self._switch is None else [self._switch]

    def recorded(self, get: Callable[[str], State | None]) -> Snapshot:
        """Read a moment of the past. This may run in any thread."""
        return self._read(get(self._entity_id), get)

    def _find_siblings(self) -> None:
        profile = self._profile
        if profile.aux_only_switch is not None:
            self._switch = sibling(self._hass, self._entity_id, profile.aux_only_switch)
        if profile.holiday_sensor is not None:
            self._holiday_sensor = sibling(self._hass, self._entity_id, profile.holiday_sensor)
        if profile.action_needs is not None:
            self._action_is_real = bool(sibling(self._hass, self._entity_id, profile.action_needs))

    def _on_holiday(self) -> bool:
        """Return whether a holiday is under way that the thermostat's own state does not show."""
        hass, entity_id, profile = self._hass, self._entity_id, self._profile
        sensor, flag = self._holiday_sensor, profile.holiday_flag
        booked = (sensor and hass.states.is_state(sensor, STATE_ON)) or (
            flag and private.read(hass, entity_id, flag)
        )
        if not booked or profile.holiday_dates is None:
            return bool(booked)
        start, end = (moment(private.read(hass, entity_id, date)) for date in profile.holiday_dates)
        now = dt_util.utcnow()
        return (start or now) <= now <= (end or now)

    def _follow_overlay(self, state: State, chosen: bool) -> None:
        """Remember the mode of tado's overlay, so that an unchosen `auto` is read as that mode."""
        if state.state == HVACMode.AUTO:
            if chosen or state.attributes.get("default_overlay_type") == "MANUAL":
                self._overlay_mode = None
            self.lapsed = self._overlay_mode is not None
        elif state.state in tuple(HVACMode):
            single = len(SIDES.get(state.state, ())) == 1
            self._overlay_mode, self.lapsed = state.state if single else None, False

    def _read(self, state: State | None, get: Callable[[str], State | None]) -> Snapshot:
        profile, unit = self._profile, self._hass.config.units.temperature_unit
        scheduled = False
        if state is not None and state.state == HVACMode.AUTO and self._overlay_mode is not None:
            state, scheduled = State(state.entity_id, self._overlay_mode, state.attributes), True
        snapshot = Snapshot.of(state, unit)
        if state is None or not snapshot.available:
            return snapshot
        if profile.range_for_show and snapshot.ranged and len(snapshot.sides) == 1:
            setpoints = {side: snapshot.setpoints[side] for side in snapshot.sides}
            snapshot = replace(snapshot, setpoints=setpoints, ranged=False)
        preset = str(snapshot.preset or "").lower()
        switch = None if self._switch is None else get(self._switch)
        return replace(
            snapshot,
            reading_c=None if self._mirrors(snapshot) else snapshot.reading_c,
            action=snapshot.action if self._action_is_real else None,
            bar=Bar.HOLIDAY if scheduled and preset == PRESET_AWAY else self._bar(preset),
            aux_only=switch is not None and switch.state == STATE_ON,
            on_schedule=scheduled if profile.overlays else self._on_schedule(state, preset),
        )

    def _bar(self, preset: str) -> Bar | None:
        if preset == self._profile.locking_preset:
            return Bar.ECO
        if preset == self._profile.holiday_preset or any(word in preset for word in HOLIDAY_WORDS):
            return Bar.HOLIDAY
        return None

    def _on_schedule(self, state: State, preset: str) -> bool | None:
        name = self._profile.schedule_preset
        if self._profile.schedule_attribute is not None:
            name = state.attributes.get(self._profile.schedule_attribute)
        return preset == str(name).lower() if preset and name else None

    def _mirrors(self, snapshot: Snapshot) -> bool:
        """Return whether the reading is the setpoint, as on a Gree that has no thermometer."""
        if len(snapshot.setpoints) == 1:
            (setpoint_c,) = snapshot.setpoints.values()
            if snapshot.reading_c != setpoint_c:
                self._mirror_c, self._mirrored_k = None, 0.0
            else:
                self._mirrored_k += abs(setpoint_c - (self._mirror_c or setpoint_c))
                self._mirror_c = setpoint_c
        return self._mirrored_k >= MIRRORED_K

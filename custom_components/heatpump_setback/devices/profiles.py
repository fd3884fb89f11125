"""What is known about the thermostats of each integration."""

from __future__ import annotations

from dataclasses import dataclass, replace

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from .thermostat import attribute_aux

_F = 5 / 9


@dataclass(frozen=True)
class Profile:
    """The first four are proposed at set-up. Where a gap is adjustable, a low one is assumed."""

    name: str | None = None
    aux_gap_k: float = 1.5
    write_budget: int = 96
    range_gap_k: float = 0.0
    echo_s: float = 300
    """How long a write may take to show in the state."""
    writes_per_minute: int = 20
    fahrenheit_step: float = 1.0
    """For a thermostat that works in Fahrenheit and declares no step."""
    locking_preset: str | None = None
    """A preset of the thermostat's own in which it takes no setpoint."""


_ECOBEE = Profile("ecobee", 2 * _F, 96, 5 * _F, echo_s=420)
_BY_PLATFORM = {
    "ecobee": _ECOBEE,
    "nest": Profile(
        "Nest", 2 * _F, 96, 3 * _F, echo_s=120, writes_per_minute=4, locking_preset="eco"
    ),
    "honeywell": Profile("Honeywell Total Connect Comfort", 2 * _F, 48, 3 * _F),
    "lyric": Profile("Honeywell Lyric", 2 * _F, 48, 3 * _F, echo_s=660),
    "sensi": Profile("Sensi", 2 * _F, 72, 2 * _F),
    "melcloud": Profile("MELCloud", 1.5, 48, echo_s=1200),
    "daikin_onecta": Profile("Daikin Onecta", 0, 24, echo_s=1200),
    "nibe_heatpump": Profile("NIBE", 1.0, 48),
}
_BY_MAKER = {
    ("homekit_controller", "ecobee"): replace(_ECOBEE, name="ecobee (HomeKit)", echo_s=120),
    **{
        ("zwave_js", maker): Profile(
            "Honeywell T6 Z-Wave", _F, 144, 3 * _F, echo_s=120, fahrenheit_step=0.5
        )
        for maker in ("honeywell", "resideo")
    },
}


def recognise(hass: HomeAssistant, thermostat: str) -> Profile:
    """Return the profile of a climate entity, or the general one."""
    entity = er.async_get(hass).async_get(thermostat)
    if entity is None:
        return Profile()
    device = dr.async_get(hass).async_get(entity.device_id) if entity.device_id else None
    maker = (getattr(device, "manufacturer", None) or "").lower()
    for (platform, name), profile in _BY_MAKER.items():
        if entity.platform == platform and name in maker:
            return profile
    return _BY_PLATFORM.get(entity.platform, Profile())


def propose_aux_signal(hass: HomeAssistant, thermostat: str) -> str | None:
    """Return the entity that shows this thermostat's auxiliary heat, where one is known."""
    state = hass.states.get(thermostat)
    if state is not None and attribute_aux(state) is not None:
        return thermostat
    registry = er.async_get(hass)
    entity = registry.async_get(thermostat)
    if entity is None or entity.platform != "melcloud" or entity.config_entry_id is None:
        return None
    # A zone's unique id and its unit's booster's both begin with the unit's serial number.
    serial = entity.unique_id.partition("-")[0]
    return next(
        (
            other.entity_id
            for other in er.async_entries_for_config_entry(registry, entity.config_entry_id)
            if other.unique_id.startswith(f"{serial}-")
            and other.unique_id.endswith("booster_heater1_status")
            and not other.disabled
        ),
        None,
    )

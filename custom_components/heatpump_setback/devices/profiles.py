"""What is known about the thermostats of each integration, from its source."""

from __future__ import annotations

from dataclasses import dataclass, replace

from homeassistant.components.climate.const import ATTR_HVAC_MODES, HVACMode
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..common.conversions import number
from ..const import FAHRENHEIT_K
from . import private
from .private import Private

_F = FAHRENHEIT_K
TADO_REQUESTS_A_WRITE = 12
"""The requests for a write, its read-back and a full refresh, in a home of one zone."""


@dataclass(frozen=True)
class Profile:
    """How one make behaves. The defaults are for an unknown thermostat.

    Set-up proposes `aux_gap_k`, `write_budget` and `range_gap_k` as options. Where the installer
    can adjust the aux gap, a low one is assumed.
    """

    name: str | None = None
    aux_gap_k: float = 1.5
    write_budget: int = 96
    range_gap_k: float = 0.0
    echo_s: float = 300
    """How long a write may take to show in the state."""
    writes_per_minute: int = 20
    fahrenheit_step: float = 1.0
    """The step in degrees of a thermostat that works in Fahrenheit and declares none."""
    rounds_up: bool = False
    """A setpoint that is the least bit above a step becomes the next one."""
    range_in_auto: bool = False
    """Its `auto` has a low and a high setpoint, which it declares only while in that mode."""
    range_for_show: bool = False
    """It may show low and high in heat or cool mode, but takes one temperature there."""
    overlays: bool = False
    """As with tado, a setpoint is laid over its own schedule, which runs in `auto`."""

    locking_preset: str | None = None
    """A preset of the thermostat's own in which it takes no setpoint."""
    holiday_preset: str | None = None
    """The make's holiday preset. Any with "holiday" or "vacation" in its name counts as well."""
    holiday_sensor: str | None = None
    """How the unique id of its holiday sensor ends."""
    holiday_flag: Private | None = None
    """Where its entity knows of a holiday that the thermostat's state does not show."""
    holiday_dates: tuple[Private, Private] | None = None
    """Where to read the holiday's start and end, if the flag is on as soon as it is booked."""
    schedule_preset: str | None = None
    """The preset that it shows while no hold is on its own schedule."""
    schedule_attribute: str | None = None
    """The attribute that names that preset, where it changes through the day."""

    aux_only_switch: str | None = None
    """How the unique id of its emergency heat switch ends."""
    aux_only_values: tuple[tuple[Private, object], ...] = ()
    """Where its entity knows of emergency heat, each with the value that means it."""
    action_repeats_mode: bool = False
    """It claims to heat whenever it is in heat mode."""
    action_needs: str | None = None
    """The ending of a sensor's unique id. Without that sensor, hvac_action only repeats the mode.
    """


_ECOBEE = Profile("ecobee", 2 * _F, 96, 5 * _F)
# A mini-split has no heater that a gap would call, and many beep at each command.
_SPLIT = Profile(aux_gap_k=0, write_budget=48, holiday_preset="away")
_PLAIN_SPLIT = replace(_SPLIT, holiday_preset=None)
_MELCLOUD_HOME = Profile(
    "MELCloud Home",
    1.5,
    48,
    echo_s=660,  # It is polled every 10 minutes while its pushed updates work.
    holiday_sensor="_holiday_mode",
    # The sensor may report only after the holiday's setpoint, which would pass for a manual hold.
    holiday_flag=private.MELCLOUD_HOME_HOLIDAY,
    holiday_dates=private.MELCLOUD_HOME_HOLIDAY_DATES,
)
_AIR_CONDITIONERS = {
    "ccm15": "Midea CCM15",
    "coolmaster": "CoolMasterNet",
    "daikin_infrared": "Daikin, infrared",
    "electrasmart": "Electra Smart",
    "electrolux": "Electrolux",
    "fujitsu_infrared": "Fujitsu, infrared",
    "gree_infrared": "Gree, infrared",
    "hisense_aehw4a1": "Hisense",
    "home_connect": "Home Connect",
    "intesis_modbus": "Intesis",
    "lg_infrared": "LG, infrared",
    "lookin": "LOOKin",
    "melissa": "Melissa",
    "samsung_infrared": "Samsung, infrared",
    "switcher_kis": "Switcher",
    "zhong_hong": "ZhongHong",
}
"""Integrations whose every climate entity is an air conditioner, with nothing else to allow for."""
_AIR_CONDITIONERS_IF_DRY = {
    "cielo_home": "Cielo",
    "intesishome": "IntesisHome",
    "lg_thinq": "LG ThinQ",
    "smartthings": "SmartThings",
    "switchbot_cloud": "SwitchBot",
}
"""These integrations serve other devices too. A dry mode marks an air conditioner."""
_BY_PLATFORM = {
    **{platform: replace(_PLAIN_SPLIT, name=name) for platform, name in _AIR_CONDITIONERS.items()},
    "ecobee": replace(
        _ECOBEE,
        echo_s=420,
        holiday_preset="away_indefinitely",
        schedule_attribute="climate_mode",
        aux_only_switch="_aux_heat_only",
        # The switch is polled apart, and may show it only after the thermostat has shown aux.
        aux_only_values=((private.ECOBEE_MODE, "auxHeatOnly"),),
    ),
    "nest": Profile(
        "Nest", 2 * _F, 96, 3 * _F, echo_s=120, writes_per_minute=4, locking_preset="eco"
    ),
    "honeywell": Profile(
        "Honeywell Total Connect Comfort",
        2 * _F,
        48,
        3 * _F,
        holiday_preset="away",
        schedule_preset="none",
        aux_only_switch="_emergency_heat",
    ),
    "lyric": Profile(
        "Honeywell Lyric",
        2 * _F,
        48,
        3 * _F,
        echo_s=660,
        range_for_show=True,
        schedule_preset="nohold",
        aux_only_switch="_emergency_heat",
        # The switch came in Home Assistant 2026.12, may be disabled, and ignores the older flag.
        aux_only_values=((private.LYRIC_MODE, "EmergencyHeat"), (private.LYRIC_EMERGENCY, True)),
    ),
    "sensi": Profile("Sensi", 2 * _F, 72, 2 * _F, range_in_auto=True, aux_only_switch="_aux_heat"),
    "tado": Profile("tado", 0, 6, echo_s=1800, writes_per_minute=4, overlays=True),
    "melcloud": Profile("MELCloud", 1.5, 48, echo_s=1200, holiday_flag=private.MELCLOUD_HOLIDAY),
    "melcloud_home": _MELCLOUD_HOME,
    "nibe_heatpump": Profile("NIBE", 1.0, 48),
    "daikin": replace(_SPLIT, name="Daikin", action_needs="-compressor_frequency"),
    "daikin_onecta": replace(_SPLIT, name="Daikin Onecta", write_budget=24, echo_s=1200),
    # FGLair is polled every 5 minutes, and the poll after a write may still show the old value.
    "fujitsu_fglair": replace(_PLAIN_SPLIT, name="Fujitsu FGLair", echo_s=660),
    "mitsubishi_comfort": replace(
        _PLAIN_SPLIT, name="Mitsubishi Comfort", action_repeats_mode=True
    ),
    "gree": replace(_SPLIT, name="Gree"),
    "midea": replace(_SPLIT, name="Midea"),
    "midea_ac_lan": replace(_SPLIT, name="Midea"),
    "sensibo": replace(_SPLIT, name="Sensibo", rounds_up=True),
}
_MELCLOUD_SPLIT = replace(_SPLIT, name="MELCloud, air to air", echo_s=1200)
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
    # An air-to-air unit's unique id ends in a MAC address, and a water circuit's in a zone number.
    if entity.platform == "melcloud" and ":" in entity.unique_id:
        return _MELCLOUD_SPLIT
    if entity.platform == "melcloud_home" and "_zone_" not in entity.unique_id:
        return replace(_MELCLOUD_HOME, name="MELCloud Home, air to air", aux_gap_k=0)
    modes = (entity.capabilities or {}).get(ATTR_HVAC_MODES) or ()
    if entity.platform in _AIR_CONDITIONERS_IF_DRY and HVACMode.DRY in modes:
        return replace(_PLAIN_SPLIT, name=_AIR_CONDITIONERS_IF_DRY[entity.platform])
    profile = _BY_PLATFORM.get(entity.platform, Profile())
    if entity.platform == "tado":
        quota = number(private.read(hass, thermostat, private.TADO_QUOTA)) or 0
        # Half of the quota is left for Home Assistant's own polling.
        writes = min(int(quota / 2 / TADO_REQUESTS_A_WRITE), Profile.write_budget)
        return replace(profile, write_budget=max(writes, profile.write_budget))
    return profile


def attribute_aux(state: State) -> bool | None:
    """Return whether aux runs, for the thermostats that say so in an attribute."""
    if isinstance(equipment := state.attributes.get("equipment_running"), str):
        return "auxHeat" in equipment
    stage = number(state.attributes.get("hvac_aux_stage"))
    return None if stage is None else stage > 0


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

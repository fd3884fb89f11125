"""A config entry's data and options as one typed record, in Celsius whatever the system uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from homeassistant.config_entries import ConfigEntry

from ..const import DialMode
from ..core.settings import Mode, Strategy, WarmUp

COMFORT_KEY = {Mode.HEAT: "comfort_c", Mode.COOL: "cool_comfort_c"}
SETBACK_KEY = {Mode.HEAT: "setback_c", Mode.COOL: "cool_setback_c"}
SLEEP_KEY = {Mode.HEAT: "sleep_c", Mode.COOL: "cool_sleep_c"}
ENTITY_KEYS = (
    "thermostat",
    "schedule",
    "room_sensor",
    "outdoor_sensor",
    "irradiance_sensor",
    "weather",
    "meter",
    "aux_signal",
    "aux_relay",
    "windows",
    "presence",
    "price_source",
)


def values_of(entry: ConfigEntry) -> dict[str, Any]:
    """Return an entry's data and options in one dict."""
    return {**entry.data, **entry.options}


@dataclass(frozen=True, kw_only=True)
class Config:
    """An entry's settings. The field names are the stored keys; docs/setup.md explains each."""

    thermostat: str
    curve: bool = False
    """`thermostat` is a heat curve's offset. Only a form sets this, never an update."""
    schedule: str | None = None
    starter_schedule: str | None = None
    """The ready-made week that is followed until there is a helper."""
    invert_schedule: bool = False

    comfort_c: float = 20.5
    setback_c: float = 15.0
    cool_comfort_c: float = 24.0
    cool_setback_c: float = 27.0
    sleep_c: float | None = None
    cool_sleep_c: float | None = None
    """Without a sleep temperature, nights use the set-back temperature."""
    dial: str = DialMode.COMFORT.value
    warm_up: str = WarmUp.FASTEST.value
    warm_blocks: bool = True
    """A schedule block may be warmer than comfort. True if the entry stores the key `dial`."""
    strategy: str = Strategy.GUIDED.value
    observe_only: bool = False

    room_sensor: str | None = None
    outdoor_sensor: str | None = None
    irradiance_sensor: str | None = None
    weather: str | None = None
    meter: str | None = None
    aux_signal: str | None = None
    aux_relay: str | None = None
    windows: Sequence[str] = ()
    presence: Sequence[str] = ()
    keep_nights: bool = False
    """People at home cancel a daytime set-back. At night they do so only just after arriving."""
    arrivals_only: bool = False
    away_when_empty: bool = False
    away_delay_min: float = 30
    price_source: str | None = None
    flat_price: float | None = None
    """The price of a kWh, for the savings of days that have no other price."""

    aux_gap_k: float = 1.5
    """0 for a thermostat that never calls aux by the gap."""
    aux_after_min: float = 0
    """0 for a thermostat that never calls aux by run time."""
    write_budget: int = 96
    step_k: float = 0
    """0 uses the step that the thermostat declares."""
    range_gap_k: float = 0
    curve_range: int | None = None
    """How many steps the offset may go below the owner's value. None goes by the make."""
    frost_c: float = 7.0
    highest_c: float = 32.0

    relay_min_on_min: float = 5
    relay_min_off_min: float = 5
    relay_max_run_min: float = 120
    relay_lockout_c: float = 10.0

    boost_k: float = 0
    peak_price: float = 0.4
    off_peak_price: float = 0.2

    @classmethod
    def of(cls, entry: ConfigEntry) -> Config:
        """Read an entry."""
        return cls.from_values(values_of(entry))

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Config:
        """Read stored keys. Unknown ones may come from a later release, and are passed over."""
        values = {**values, "warm_blocks": "dial" in values}
        return cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})

    def comfort(self, mode: Mode) -> float:
        """Return one side's comfort temperature."""
        return self.comfort_c if mode is Mode.HEAT else self.cool_comfort_c

    def setback(self, mode: Mode) -> float:
        """Return one side's set-back temperature, limited so that it is never past comfort."""
        if mode is Mode.HEAT:
            return min(self.setback_c, self.comfort_c)
        return max(self.cool_setback_c, self.cool_comfort_c)

    def sleep(self, mode: Mode) -> float:
        """Return one side's set-back temperature for nights, limited in the same way."""
        sleep_c = self.sleep_c if mode is Mode.HEAT else self.cool_sleep_c
        if sleep_c is None:
            return self.setback(mode)
        return mode.sign * min(mode.sign * sleep_c, mode.sign * self.comfort(mode))

    def chosen(self, key: str) -> list[str]:
        """Return the entities in one of ENTITY_KEYS, whether that takes one or several."""
        value = getattr(self, key)
        return [value] if isinstance(value, str) else list(value or ())

    def entity_ids(self) -> list[str]:
        """Return every entity that is used, once each."""
        return list(dict.fromkeys(each for key in ENTITY_KEYS for each in self.chosen(key)))

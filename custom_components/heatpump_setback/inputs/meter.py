"""Mean power and energy, from a power sensor or an energy counter."""

from __future__ import annotations

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfEnergy, UnitOfPower
from homeassistant.core import State
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ..common.conversions import number
from ..const import DAY_S, HOUR_S
from ..core.sensing.sampler import LONGEST_GAP_S

MOST_W = 100_000
"""More than this is a glitch, or a counter that came back from one."""
KWH_J = 3.6e6
TICK_J = 0.25 * KWH_J
"""A counter's rise up to this size may be a single tick, and says little about when it was used."""
TICK_S = 300
"""A single tick is spread over at most this long."""
SHORTEST_SPAN_S = 60.0
"""A rise is spread over at least this long, or two quick reports would give a huge power."""
RESET_BELOW = 0.9
"""A counter that falls below this share of its value was reset, as Home Assistant also assumes."""
MOST_AFTER_RESET_J = 8 * TICK_J
"""A counter that has fallen and still shows more than these 2 kWh did not restart from zero."""
LEAST_KNOWN_SHARE = 0.75
"""A mean is given only if the power was known for more than this share of its span."""


def is_meter_unit(unit: object) -> bool:
    """Return whether this is a unit of power or of energy."""
    return unit in PowerConverter.VALID_UNITS or unit in EnergyConverter.VALID_UNITS


class Meter:
    """Feed it every state of the sensor, and take the mean power at each observation."""

    def __init__(self) -> None:
        """Start with nothing seen."""
        self._time: float | None = None
        self._power_w: float | None = None
        self._owed_j: float | None = None
        """What a counter has shown and the mean has not yet included; None for a power sensor."""
        self._count: tuple[float, float] | None = None
        """When the counter last moved, and its value then in joules."""
        self._used_j = self._sum_j = self._known_s = self._span_s = 0.0

    def feed(self, now: float, state: State | None) -> None:
        """Take the state that holds from a POSIX time on."""
        self._advance(now)
        value = None if state is None else number(state.state)
        unit = None if state is None else state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if value is None or not is_meter_unit(unit):
            self._power_w = None
        elif unit in PowerConverter.VALID_UNITS:
            power_w = PowerConverter.convert(value, unit, UnitOfPower.WATT)
            self._power_w, self._owed_j = max(power_w, 0.0) if power_w <= MOST_W else None, None
        else:
            self._tick(now, HOUR_S * EnergyConverter.convert(value, unit, UnitOfEnergy.WATT_HOUR))

    def take(self, now: float) -> tuple[float | None, float]:
        """Return the mean power in W, if it is known, and the energy in kWh since the last call."""
        self._advance(now)
        mean_w = None
        if self._known_s > LEAST_KNOWN_SHARE * self._span_s:
            mean_w = self._sum_j / self._known_s
        used_kwh = self._used_j / KWH_J
        self._used_j = self._sum_j = self._known_s = self._span_s = 0.0
        return mean_w, used_kwh

    def _advance(self, now: float) -> None:
        span_s = 0.0 if self._time is None else max(now - self._time, 0.0)
        self._time = now
        self._span_s += span_s
        if self._power_w is None or span_s > LONGEST_GAP_S:
            return
        energy_j = self._power_w * span_s
        if self._owed_j is None:
            self._used_j += energy_j
        else:
            energy_j = min(energy_j, self._owed_j)
            self._owed_j -= energy_j
        self._sum_j += energy_j
        self._known_s += span_s

    def _tick(self, now: float, count_j: float) -> None:
        """Spread a rise over the time to come, as a spike would pass for auxiliary heat."""
        then, before_j = self._count or (now, count_j)
        watched = self._power_w is not None
        if RESET_BELOW * before_j <= count_j <= before_j:
            # No rise, or jitter downward, which must not be counted again on the way back up.
            self._count = (then, before_j)
            if not watched:
                self._power_w = self._owed_j = 0.0
            return
        self._count = (now, count_j)
        rise_j = count_j - before_j if count_j > before_j else max(count_j, 0.0)
        span_s = max(now - then, SHORTEST_SPAN_S)
        false_reset = count_j < before_j and rise_j > MOST_AFTER_RESET_J
        if rise_j > MOST_W * min(span_s, DAY_S) or false_reset:
            self._power_w = self._owed_j = 0.0
            return
        self._used_j += rise_j
        if rise_j > TICK_J and span_s > LONGEST_GAP_S:
            # An outage, or a counter that is too slow to say in which quarter hour it was used.
            self._power_w, self._owed_j = None, 0.0
            return
        if not watched:
            # The means during the outage were unknown, not zero, so there is nothing to make up.
            rise_j, span_s = rise_j * SHORTEST_SPAN_S / span_s, SHORTEST_SPAN_S
        self._owed_j = (self._owed_j or 0.0) + rise_j
        self._power_w = self._owed_j / (span_s if rise_j > TICK_J else min(span_s, TICK_S))

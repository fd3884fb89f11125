"""What the controller is shown. None always means unknown."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RANGES = {
    "outdoor_c": (-65.0, 60.0),
    "irradiance_w_m2": (-50.0, 1600.0),
    "cloud_pct": (0.0, 100.0),
    "price": (-1e7, 1e7),
    "power_w": (0.0, 200_000.0),
    "setpoint_c": (-20.0, 60.0),
}
"""A value outside its range, or NaN, is a sensor's fault and counts as unknown."""


@dataclass(frozen=True, slots=True)
class ForecastPoint:
    """Expected weather at `time`, and the price from `time` until the next priced point."""

    time: datetime
    outdoor_c: float | None = None
    irradiance_w_m2: float | None = None
    cloud_pct: float | None = None
    price: float | None = None


class Forecast:
    """Forecast points sorted into one series for each quantity. Weather and prices may mix."""

    def __init__(self, points: Iterable[ForecastPoint] = ()) -> None:
        """Index the points; unknown and impossible values are left out."""
        stamped = [(point.time.timestamp(), point) for point in points]
        self._series: dict[str, tuple[Floats, Floats]] = {}
        for name in ("outdoor_c", "irradiance_w_m2", "cloud_pct", "price"):
            known = {
                stamp: value
                for stamp, point in stamped
                if (value := getattr(point, name)) is not None and possible(name, value)
            }
            stamps = sorted(known)
            self._series[name] = (np.array(stamps), np.array([known[s] for s in stamps], float))

    def series(self, name: str) -> tuple[Floats, Floats]:
        """Return the POSIX times and the values of one field of ForecastPoint."""
        return self._series[name]


@dataclass(frozen=True, slots=True)
class Observation:
    """The house at one moment. Send one at least every 15 minutes, and on every new reading."""

    time: datetime
    indoor_c: float | None
    """The reading that comfort is judged by."""
    thermostat_c: float | None = None
    """The thermostat's own reading, where `indoor_c` comes from a separate room sensor."""
    setpoint_c: float | None = None
    """The setpoint on the device. With None, the one that this step decides is logged instead."""
    outdoor_c: float | None = None
    irradiance_w_m2: float | None = None
    cloud_pct: float | None = None
    running: bool | None = None
    """Whether the unit is working on this controller's side now."""
    power_w: float | None = None
    """Mean electric power, aux included, since the observation before."""
    aux: bool | None = None
    defrosting: bool = False
    price: float | None = None
    forecast: Forecast | None = None
    """None keeps the last forecast; an empty one clears it."""
    learn: bool = True
    """False while what happens says nothing about this side: an outage, a manual hold, the unit
    switched off or working the other way."""
    window_open: bool = False
    """Pauses recovery and learning."""
    in_control: bool = True
    """False when decisions are not carried out, so that arrivals are not held against the plan."""
    write_failed: bool = False
    """The last decision could not be put on the thermostat."""

    def believable(self) -> Observation:
        """Return a copy with None for impossible values. `ReadingFilter` checks the room."""
        faults: dict[str, Any] = {
            name: None
            for name in RANGES
            if (value := getattr(self, name)) is not None and not possible(name, value)
        }
        return replace(self, **faults) if faults else self


def possible(name: str, value: float) -> bool:
    """Return whether a value of one of the RANGES is within it."""
    low, high = RANGES[name]
    return low <= value <= high

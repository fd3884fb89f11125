"""Reads weather files."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pvlib

from .weather import Weather


def read_weather(path: Path) -> Weather:
    """Read an EPW file."""
    data, meta = pvlib.iotools.read_epw(path, coerce_year=2023)
    hour = np.arange(len(data)) + 0.5
    return Weather(
        path.name, meta["latitude"], meta["longitude"], meta["TZ"], hour,
        data["temp_air"].to_numpy(float), data["ghi"].to_numpy(float),
        np.clip(data["total_sky_cover"].to_numpy(float) * 10, 0, 100), path.resolve(),
    )  # fmt: skip

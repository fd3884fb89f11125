"""Estimates solar irradiance from the sun's position and the cloud cover."""

from __future__ import annotations

import numpy as np

from ..log import DAY_S
from ..observation import Floats

TYPICAL_CLOUD_PCT = 75.0
"""The cloud cover to assume where it is unknown."""


def clear_sky_w_m2(time: Floats, latitude: float, longitude: float) -> Floats:
    """Return cloudless global horizontal irradiance at POSIX times (Haurwitz, 1945)."""
    # A low-precision solar position. The numbers are the usual almanac coefficients, in degrees:
    # the sun's mean anomaly, its ecliptic longitude, and the sine of the Earth's tilt.
    days = time / DAY_S - 10957.5  # since noon on 1 January 2000
    anomaly = np.radians(357.529 + 0.98560028 * days)
    ecliptic = np.radians(280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly))
    declination = np.arcsin(0.39777 * np.sin(ecliptic))
    equation_of_time = np.radians(2.466 * np.sin(2 * ecliptic) - 1.915 * np.sin(anomaly))
    hour_angle = 2 * np.pi * (days % 1) + np.radians(longitude) + equation_of_time
    place = np.radians(latitude)
    height = np.sin(place) * np.sin(declination)
    height = np.maximum(height + np.cos(place) * np.cos(declination) * np.cos(hour_angle), 1e-6)
    # Haurwitz's formula. `height` is the sine of the sun's elevation.
    return np.asarray(1098.0 * height * np.exp(-0.057 / height))


def clearness(cloud_pct: Floats) -> Floats:
    """Return the share of clear-sky irradiance that gets through (Kasten and Czeplak, 1980)."""
    cover = np.clip(np.nan_to_num(cloud_pct, nan=TYPICAL_CLOUD_PCT) / 100, 0, 1)
    return np.asarray(1 - 0.75 * cover**3.4)

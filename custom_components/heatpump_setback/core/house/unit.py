"""The heat pump and its aux heater, as far as the log shows them without a model of the house."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..observation import Floats
from ..tuning import TUNING
from .series import Mask

RATED_RANGE_K = (-30, 20)
"""Output and power follow the outdoors this far from the reference, and then level off."""


def rated_above(above_reference_k: Floats) -> Floats:
    """Return the distance from the reference that the unit's ratings go by."""
    return np.asarray(np.clip(above_reference_k, *RATED_RANGE_K))


@dataclass(frozen=True)
class Unit:
    """Powers other than `full_power_w` are shares of it."""

    reference: float
    """The outdoor temperature, with the mode's sign, at which ratings hold."""
    full_power_w: float | None
    """Electric power at full output. None: no meter, so power is counted in run time."""
    power_slope: float
    modulating: bool
    """It holds the room by slowing down, or in a lower stage, and not only by stopping."""
    part_load: tuple[float, float]
    gap_k: float | None
    tried: bool
    """It has been seen running flat out for long enough to know what that gives and costs."""
    least: float = 0.0
    """Below this share of full power it cycles, and gains nothing more."""
    lockout: float = -math.inf
    """Below this outdoors the compressor is off, and aux does all the heating."""
    aux_size: float = TUNING.aux_size
    aux_metered: bool = True
    """False for a furnace, or for strips on another circuit."""
    defrost: float = 0.0
    """What defrost strips add to the compressor's power in frosty weather."""
    rush: float = 0.0
    """The aux that the thermostat adds to a recovery that runs flat out, inside the gap too."""
    tank: bool = False
    duty_draw: float = 0.0
    """How much more a unit that cycles draws while running when its duty is full."""
    bursts: bool = False
    """The thermostat runs a duty, and adds aux to a rise in bursts that polls can miss."""

    @property
    def two_stage(self) -> bool:
        """Return whether it slows down, but not far enough to hold the room without stopping."""
        return self.modulating and self.least > TUNING.first_stage

    def full_power(self, outdoor: Floats) -> Floats:
        """Return the compressor's power at full output for each outdoor temperature: W, or 1."""
        above = rated_above(outdoor - self.reference)
        return np.asarray((self.full_power_w or 1.0) * np.exp(self.power_slope * above))

    def locked(self, outdoor: Floats) -> Mask:
        """Return where the compressor is locked out."""
        return np.asarray(outdoor < self.lockout)

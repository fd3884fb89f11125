"""The parameters of the house model as the solver sees them, and what is assumed of them."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..log import SLOT_H
from ..observation import Floats
from ..settings import Mode
from ..tuning import TUNING
from .response import (
    MOST_PART_LOAD,
    Parameters,
)
from .unit import Unit

SCALE_DEVIATIONS = 2.5
"""The loss and the aux gain stay within this many standard deviations of their priors. Where little
heat is measured, the fit would otherwise make the unit ever larger."""
LOG_RANGE = (-9, 4)
"""Logarithmic parameters are clipped to this, so that a wild trial step stays finite."""
LONGEST_LAG_H = 6.0
LEAST_PART_LOAD = -0.3
FROST_RANGE = (-0.2, 0.6)
"""Limits on the emitter's lag, the part-load gain, and the share of output lost to frost."""
WET_NARROWING = 0.6
"""With radiators or a floor, the prior of an inverter's part-load gain is this share narrower."""


class Entry(IntEnum):
    """The positions in the vector of parameters that the solver works on."""

    LOG_AIR = 0
    LOG_LOSS = 1
    LOG_FAST_MASS = 2
    LOG_MIDDLE_MASS = 3
    LOG_SLOW_MASS = 4
    LOG_EMITTER_LAG_H = 5
    LOGIT_DIRECT = 6
    CAPACITY_SLOPE = 7
    PART_LOAD = 8
    LOG_AUX_GAIN = 9
    WALL_LAG = 10
    FROST = 11
    CONSTANT_GAIN_K = 12
    """Given as the kelvins by which it warms the house. The order from here is Weather.gains'."""
    SUN_GAIN = 13
    STORED_SUN_GAIN = 14
    SETBACK_GAIN = 15
    DAILY_SINE_GAIN = 16
    DAILY_COSINE_GAIN = 17


SCALES = [Entry.LOG_LOSS, Entry.LOG_AUX_GAIN]
"""The parameters that SCALE_DEVIATIONS bounds."""


def prior(mode: Mode, unit: Unit, wet: float) -> tuple[Floats, Floats]:
    """Return the prior mean and standard deviation of each entry of the vector of parameters.

    `Parameters` gives the units. For example, a loss of 0.028 full outputs per K is a unit that can
    hold the room 36 K above the outdoors, and an aux gain of 0.3 is resistance heat beside a
    compressor with a COP of 3.3.
    """
    heating = mode is Mode.HEAT
    gain, gain_spread = unit.part_load
    if not unit.modulating:
        # Power that grows with the duty cycle is all loss with radiators, whose water gets hotter.
        # With ducted air, part of it is a second stage that also gives more heat.
        lost = np.interp(wet, (0, 1), (TUNING.stage_loss, 1))
        gain = gain + lost * unit.duty_draw
    elif not unit.two_stage:
        # With radiators or a floor, the room shows little of what hard running costs, so the prior
        # has to say more.
        gain = gain + wet * TUNING.wet_part_load
        gain_spread = gain_spread * (1 - WET_NARROWING * wet)
    aux_is_metered = unit.full_power_w and unit.aux_metered
    table = {
        Entry.LOG_AIR: (np.log(0.25), 1.0),
        Entry.LOG_LOSS: (np.log(0.028 if heating else 0.04), 0.8),
        Entry.LOG_FAST_MASS: (np.log(0.2), 1.5),
        Entry.LOG_MIDDLE_MASS: (np.log(0.1), 1.5),
        Entry.LOG_SLOW_MASS: (np.log(0.02), 1.0),
        Entry.LOG_EMITTER_LAG_H: (np.log(0.3), 1.2),
        Entry.LOGIT_DIRECT: (0.0, 2.0),
        Entry.CAPACITY_SLOPE: (0.02 if heating else 0.01, 0.01),
        Entry.PART_LOAD: (gain, gain_spread),
        Entry.LOG_AUX_GAIN: (np.log(0.3), 0.3 if aux_is_metered else 0.5),
        Entry.WALL_LAG: (0.15, 0.2),
        Entry.FROST: (0.06 * heating, 0.06 if heating else 1e-3),
        Entry.CONSTANT_GAIN_K: (2.5 * mode.sign, 1.0),
        Entry.SUN_GAIN: (0.08, 0.15),
        Entry.STORED_SUN_GAIN: (0.08, 0.15),
        Entry.SETBACK_GAIN: (0.0, 0.04),
        Entry.DAILY_SINE_GAIN: (0.0, 0.015),
        Entry.DAILY_COSINE_GAIN: (0.0, 0.015),
    }
    mean, spread = np.array([table[entry] for entry in Entry]).T
    return mean, spread


def unpack(vectors: Floats) -> Parameters:
    """Turn the solver's vectors, one for each candidate, into physical parameters."""
    raw = np.atleast_2d(vectors)
    positive = np.exp(np.clip(raw, *LOG_RANGE))

    def column(values: Floats, entry: Entry) -> Floats:
        return values[:, entry : entry + 1]

    loss, direct_odds = column(positive, Entry.LOG_LOSS), column(positive, Entry.LOGIT_DIRECT)
    lag_h = np.minimum(column(positive, Entry.LOG_EMITTER_LAG_H), LONGEST_LAG_H)
    return Parameters(
        air=column(positive, Entry.LOG_AIR),
        loss=loss,
        masses=positive[:, Entry.LOG_FAST_MASS : Entry.LOG_SLOW_MASS + 1],
        emitter_keep=np.exp(-SLOT_H / lag_h),
        direct=direct_odds / (1 + direct_odds),
        capacity_slope=column(raw, Entry.CAPACITY_SLOPE),
        part_load=np.clip(column(raw, Entry.PART_LOAD), LEAST_PART_LOAD, MOST_PART_LOAD),
        aux_gain=column(positive, Entry.LOG_AUX_GAIN),
        wall_lag=column(raw, Entry.WALL_LAG),
        gains=np.hstack([column(raw, Entry.CONSTANT_GAIN_K) * loss, raw[:, Entry.SUN_GAIN :]]),
        frost=np.clip(column(raw, Entry.FROST), *FROST_RANGE),
    )

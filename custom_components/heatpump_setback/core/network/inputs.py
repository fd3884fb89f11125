"""Turns a log, and the moment of a choice, into the numbers that the network reads.

Nothing is recognised here: these are raw readings, scaled to lie mostly between -2 and 2. Each
function takes arrays, so that the training can ask about many homes at once. Temperature
differences are multiplied by the mode's sign, and a value that is unknown becomes 0 beside a flag.
The bare numbers in the columns are only those scales and their limits, and have no physical
meaning. Changing anything here needs new weights.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..log import DAY_S, SLOT_S, SLOTS_PER_DAY, Batch
from ..observation import Floats

Inputs = NDArray[np.float32]

LOG_DAYS = 60
"""The network reads this many days of the log, which is the longest run that it is trained on."""
LONGEST_PLAN_S = 72 * 3600
"""A set-back whose end is further off than this is simply held at its full depth."""
SLOT_INPUTS = 19
"""The number of columns in `slot_inputs`."""
LOGGED_COLUMN = 0
"""The column of `slot_inputs` that is 1 for a sample, and so 0 in a gap of the log."""
RECENT_BLOCKS = (24, 24, 16, 8, 8, 4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1)
"""The last day is given as means over blocks of these many slots, the oldest first."""
AHEAD_SHARES = (0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.97)
"""Weather and prices are given at these shares of the time until the target is due."""
AFTER_DUE_S = (1800.0, 7200.0, 14400.0)
"""Weather and prices are also given this long after it, while the walls still take up heat."""
_PRESENT_INPUTS, _AHEAD_QUANTITIES = 33, 4
"""The lengths of `columns` and of `ahead` in `moment_inputs`."""
MOMENT_INPUTS = (
    _PRESENT_INPUTS
    + _AHEAD_QUANTITIES * len(AHEAD_SHARES + AFTER_DUE_S)
    + len(RECENT_BLOCKS) * SLOT_INPUTS
)

_ROOM_K, _OUTDOOR_K, _SUN_W_M2 = 2.0, 12.0, 400.0
"""Typical sizes, by which temperature differences and irradiance are divided."""
_STANDBY_W = 100.0
"""Added to the usual power, so that a unit which has hardly run does not divide by zero."""
_NEARLY_DUE_H = 2.0
"""The time constant of the input that marks the last hours of a set-back."""
_BLOCK_MEANS = (
    np.repeat(np.eye(len(RECENT_BLOCKS)), RECENT_BLOCKS, axis=1) / np.array(RECENT_BLOCKS)[:, None]
).astype(np.float32)


class Moment(NamedTuple):
    """What is known at a choice, besides the log. Each field has one row for each choice."""

    time: Floats
    longitude: Floats
    sign: Floats
    comfort_c: Floats
    """The setting, which the log's temperatures are measured from."""
    target_c: Floats
    floor_c: Floats
    left_s: Floats
    elapsed_s: Floats
    stay_s: Floats
    """How long the target is wanted for, before the next set-back begins."""
    room_c: Floats
    offset_k: Floats
    """What the thermostat reads above the room sensor; NaN without such a sensor."""
    thermostat_c: Floats
    setpoint_c: Floats
    """On the room's scale."""
    line_k: Floats
    """See `Progress.line_k`."""
    run_s: Floats
    running: Floats
    aux: Floats
    step_k: Floats
    resolution_k: Floats
    gap_k: Floats
    aux_after_s: Floats
    interval_s: Floats
    writes_a_day: Floats
    heat_curve: Floats
    """1 where a heat curve's offset stands in for the thermostat."""
    outdoor_c: Floats
    forecast_c: Floats
    """This and the next two have a column for each of `ahead_times`."""
    sun_w_m2: Floats
    price: Floats


def ahead_times(time: Floats, left_s: Floats) -> Floats:
    """Return, for each choice, the POSIX times for which weather and prices are wanted."""
    before = left_s[:, None] * np.array(AHEAD_SHARES)
    return np.asarray(time[:, None] + np.hstack([before, left_s[:, None] + np.array(AFTER_DUE_S)]))


def usual_price(price: Floats) -> Floats:
    """Return the price that a choice's costs are measured in; NaN where there are no prices."""
    return np.asarray(np.abs(price).mean(axis=-1) + 1e-9)


def slot_inputs(
    batch: Batch,
    sign: Floats | float,
    comfort_c: Floats | float,
    longitude: Floats | float,
    usual_power_w: Floats,
) -> Inputs:
    """Return a row for each sample. `usual_power_w` is the mean of the log up to that sample."""
    room_c = (batch.start_c + batch.end_c) / 2
    power = np.minimum(batch.power_w / (usual_power_w + _STANDBY_W), 8.0)
    angle = _solar_angle(batch.time, longitude)
    columns = (
        np.ones(len(batch)),
        np.broadcast_to(sign, len(batch)),
        sign * (batch.end_c - comfort_c) / _ROOM_K,
        np.clip(3 * sign * (batch.end_c - batch.start_c), -4, 4),
        sign * (batch.setpoint_c - comfort_c) / _ROOM_K,
        np.clip(sign * (batch.setpoint_c - room_c), -2, 3),
        sign * (comfort_c - batch.outdoor_c) / _OUTDOOR_K - 1,
        _frost_scale(batch.outdoor_c),
        batch.irradiance_w_m2 / _SUN_W_M2,
        np.cos(angle),
        np.sin(angle),
        power / 1.5,
        np.isfinite(batch.power_w),
        2 * batch.running - 1,
        np.isfinite(batch.running),
        2 * batch.aux,
        np.isfinite(batch.aux),
        batch.to_comfort_h != 0,
        2 * (batch.to_comfort_h != 0) * np.exp(-np.abs(batch.to_comfort_h) / _NEARLY_DUE_H),
    )
    return _tidy(np.stack(columns, axis=1))


def log_inputs(
    batch: Batch,
    now: float,
    sign: float,
    comfort_c: float,
    longitude: float,
    older: Batch | None = None,
) -> Inputs:
    """Return a row for each slot up to `now`, with zeros where the log has no sample.

    A gap counts as a day at most, so last winter is still remembered in the autumn. The `older`
    samples get no rows, and only count toward the usual power.
    """
    batch = Batch(batch.before(now - SLOT_S + 1).rows[-LOG_DAYS * SLOTS_PER_DAY :])
    gaps = np.diff(np.append(batch.time, now // SLOT_S * SLOT_S)) // SLOT_S
    places = np.cumsum(np.minimum(gaps, SLOTS_PER_DAY + 1)[::-1])[::-1].astype(int)
    older_w = np.zeros(0) if older is None else older.power_w
    metered = np.isfinite(older_w).sum() + np.cumsum(np.isfinite(batch.power_w))
    usual_w = (np.nansum(older_w) + np.nancumsum(batch.power_w)) / np.maximum(metered, 1)
    slots = np.zeros((places.max(initial=0), SLOT_INPUTS), np.float32)
    slots[len(slots) - places] = slot_inputs(batch, sign, comfort_c, longitude, usual_w)
    return slots[-LOG_DAYS * SLOTS_PER_DAY :]


def moment_inputs(moment: Moment, last_day: Inputs, logged_slots: Floats) -> Inputs:
    """Return a row for each choice. `last_day` has each one's last 96 rows of slot inputs."""
    m, sign = moment, moment.sign
    due_angle = _solar_angle(m.time + m.left_s, m.longitude)
    # A forecast is trusted for how the temperature will change, and the sensor for its level.
    change_k = np.nan_to_num(m.forecast_c - m.forecast_c[:, :1])
    outdoor_c = np.where(np.isnan(m.outdoor_c), m.forecast_c[:, 0], m.outdoor_c)[:, None] + change_k
    columns = (
        sign,
        np.log1p(logged_slots / SLOTS_PER_DAY) / 2,
        np.minimum(m.left_s / 21600, 4),
        np.log(m.left_s / 7200 + 0.02),
        np.exp(-m.left_s / 3600) * 3,
        np.log1p(m.elapsed_s / 3600) / 1.5,
        np.minimum(m.stay_s / 21600, 2),
        np.cos(due_angle),
        np.sin(due_angle),
        sign * (m.target_c - m.comfort_c),
        sign * (m.target_c - m.floor_c) / 4,
        sign * (m.target_c - m.room_c) / _ROOM_K,
        np.clip(2 * sign * (m.target_c - m.room_c), -3, 3),
        np.log1p(np.maximum(sign * (m.target_c - m.room_c), 0) * 7200 / (m.left_s + 300)),
        sign * (m.target_c - m.setpoint_c) / _ROOM_K,
        np.clip(sign * (m.setpoint_c + np.nan_to_num(m.offset_k) - m.thermostat_c), -2, 3),
        sign * m.offset_k / _ROOM_K,
        np.isfinite(m.offset_k),
        m.line_k / _ROOM_K,
        np.isfinite(m.line_k),
        np.minimum(m.run_s / 3600, 2),
        2 * m.running - 1,
        2 * m.aux,
        2 * m.step_k,
        2 * m.resolution_k,
        2 / np.maximum(m.gap_k, 0.5),
        np.isinf(m.gap_k),
        3600 / m.aux_after_s,
        m.interval_s / 450,
        np.minimum(12 / m.writes_a_day, 2),
        2 * m.heat_curve,
        np.isfinite(m.forecast_c[:, 0]),
        np.isfinite(outdoor_c[:, 0]),
    )
    ahead = (
        sign[:, None] * (m.target_c[:, None] - outdoor_c) / _OUTDOOR_K - 1,
        _frost_scale(outdoor_c),
        m.sun_w_m2 / _SUN_W_M2,
        3 * (m.price / usual_price(m.price)[:, None] - 1),
    )
    recent = (_BLOCK_MEANS @ last_day).reshape(len(sign), -1)
    return np.hstack([_tidy(np.hstack([np.stack(columns, axis=1), *ahead])), recent])


def _frost_scale(outdoor_c: Floats) -> Floats:
    """Return the outdoors on a scale that is finest where units defrost and are locked out."""
    return np.asarray(2 * np.tanh(outdoor_c / 8))


def _solar_angle(time: Floats, longitude: Floats | float) -> Floats:
    return np.asarray(2 * np.pi * (time % DAY_S / DAY_S + longitude / 360))


def _tidy(values: Floats) -> Inputs:
    """Return values with 0 for the unknown, and none so large that it would swamp the rest."""
    return np.clip(np.where(np.isnan(values), 0, values), -8, 8).astype(np.float32)

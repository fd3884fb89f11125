"""What kind of unit the log shows, and how hard it worked in each slot."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..observation import Floats
from .series import Mask, Series

INVERTER_PART_LOAD = (0.35, 0.15)
"""Prior mean and deviation of how much more heat a unit of power gives at no load than at full."""
STAGED_PART_LOAD = (0.0, 0.05)
UNTRIED_RESERVE = 1.5
TRIED_SLOTS = 8
RATED_RANGE_K = (-30, 20)
"""Output and power follow the outdoors this far from the reference, and then level off."""


def rated_above(above_reference_k: Floats) -> Floats:
    """Return the distance from the reference that the unit's ratings go by."""
    return np.asarray(np.clip(above_reference_k, *RATED_RANGE_K))


@dataclass(frozen=True)
class Unit:
    """The heat pump, as far as it can be read off the log without a model of the house."""

    reference: float
    """The outdoor temperature, with the mode's sign, at which ratings hold."""
    full_power_w: float | None
    """Electric power at full output. None: no meter, so power is counted in run time."""
    power_slope: float
    modulating: bool
    """It holds the room by slowing down, not by stopping."""
    part_load: tuple[float, float]
    gap_k: float | None
    tried: bool
    """It has been seen running flat out for long enough to know what that gives and costs."""

    def full_power(self, outdoor: Floats) -> Floats:
        """Return the power at full output for each outdoor temperature: in W, or 1."""
        above = rated_above(outdoor - self.reference)
        return np.asarray((self.full_power_w or 1.0) * np.exp(self.power_slope * above))


@dataclass(frozen=True)
class Effort:
    """Bounds on the compressor's share of full power in each slot, and the aux beside it."""

    low: Floats
    high: Floats
    eased: Floats
    """The part of the power that gains from running below full output."""
    aux: Floats


def recognise(series: Series, weights: Floats, reference: float, gap_k: float | None) -> Unit:
    """Return the unit that a series shows; `weights` favour recent slots."""
    clean = series.valid & (_aux_share(series, gap_k) == 0)
    # Near comfort an inverter eases off, and a rounded reading only seems to trail the setpoint.
    far = series.comfort - series.room[:-1] >= 0.5 + series.resolution_k / 2
    stretched = clean & series.flat_out() & far
    full_w, slope = _full_power(series, clean, stretched, weights, reference)
    tried = bool(stretched.sum() >= TRIED_SLOTS)
    unit = Unit(reference, full_w, slope, True, INVERTER_PART_LOAD, gap_k, tried)
    near = clean & (np.abs(series.lead_k()) < 0.7) & (series.setback == 0)
    holding = near & ~series.idle()
    if holding.sum() < 8:
        return unit
    share = series.power_w / unit.full_power(series.outdoor)
    if not np.isnan(series.running[holding]).all():
        timed = near & ~np.isnan(series.running + share)
        ran, used = series.running[timed].sum(), share[timed].sum()
        if _idles_along(series, holding & ~(share > 0.8), holding) or used < 0.7 * ran:
            return unit
        if used > 0:
            # A staged unit's heat is its run time, so the meter shows its efficiency directly.
            bonus = (ran / used - 1) / max(1 - _typical(share[timed]), 0.3)
            bonus = min(max(bonus - 1.5 / np.sqrt(timed.sum()), 0), 0.4)
            return replace(unit, modulating=False, part_load=(bonus, 0.02))
    elif (steps := _steps(share, holding)).size >= 8:
        if np.mean(steps) < 0.08:
            return unit
    elif (sways := _steps(series.room[1:], holding)).size < 8 or (
        np.mean(sways) <= 0.1 + series.resolution_k / 8
    ):
        return unit
    return replace(unit, modulating=False, part_load=STAGED_PART_LOAD)


def _idles_along(series: Series, possible: Mask, holding: Mask) -> bool:
    """Return whether the unit runs for hours on end in a room at its setpoint, as inverters do.

    A staged unit does so too, but only in the hardest weather that it can cope with.
    """
    there = series.lead_k() < 0.2 + series.resolution_k / 2
    steady = np.convolve(possible & there & (series.running > 0.97), np.ones(8))[: len(there)] == 8
    if not steady.any():
        return False
    easy = series.outdoor > np.quantile(series.outdoor[holding & there], 0.03) + 5
    least = 40 if _polled_seldom(series) else 8
    return bool(steady.sum() > 0.08 * holding.sum() or (steady & easy).sum() >= least)


def effort(series: Series, unit: Unit) -> Effort:
    """Work out what the unit did: from the meter, else from running, else from the setpoint."""
    low, high = series.flat_out().astype(float), (~series.idle()).astype(float)
    if not unit.modulating and not _polled_seldom(series):
        known = ~np.isnan(series.running)
        low, high = np.where(known, series.running, low), np.where(known, series.running, high)
    aux, eased = _aux_share(series, unit.gap_k), np.zeros(len(low))
    if unit.full_power_w is not None:
        share = series.power_w / unit.full_power(series.outdoor)
        metered = ~np.isnan(share)
        helped = np.where(np.isnan(series.aux), share > 1.3, series.aux > 0)
        compressor = np.minimum(share, np.where(helped, 1.0, 1.3))
        aux = np.where(metered, np.where(helped, share - compressor, 0), 2 * aux)
        low, high = np.where(metered, compressor, low), np.where(metered, compressor, high)
        # A staged unit's efficiency follows its duty over an hour or so, not each burst.
        duty = (
            low
            if unit.modulating
            else np.convolve(np.pad(low, (3, 0), "edge"), np.ones(4) / 4, "valid")
        )
        eased = np.where(metered, low * (1 - duty), 0.0)
    return Effort(np.minimum(low, high), high, eased, aux)


def _polled_seldom(series: Series) -> bool:
    """Return whether `running` is seen once a slot, which gives 0, 0.5 or 1 and can hide cycles."""
    between = series.running[(series.running > 0) & (series.running < 1)]
    return bool(len(between) and np.mean(between == 0.5) >= 0.7)


def _aux_share(series: Series, gap_k: float | None) -> Floats:
    """Return the aux signal; where there is none, aux ran if the setpoint led by the gap."""
    crossed = series.lead_k() >= (np.inf if gap_k is None else gap_k)
    return np.asarray(np.where(np.isnan(series.aux), crossed, series.aux), dtype=float)


def _typical(share: Floats) -> float:
    """Return the load at which the average unit of energy was used, over hours."""
    hourly = np.convolve(share, np.ones(4) / 4)
    return float(hourly @ hourly / hourly.sum())


def _steps(values: Floats, chosen: Mask) -> Floats:
    """Return the size of the changes between neighbouring chosen slots."""
    steps = np.abs(np.diff(values))[chosen[1:] & chosen[:-1]]
    return np.asarray(steps[~np.isnan(steps)])


def _full_power(
    series: Series, clean: Mask, stretched: Mask, weights: Floats, reference: float
) -> tuple[float | None, float]:
    """Return the power at full output and its slope, from the slots that ran flat out."""
    working = clean & (series.power_w > 50) & ~series.idle()
    chosen = working & stretched
    if chosen.any():
        chosen &= series.power_w >= 0.6 * np.quantile(series.power_w[chosen], 0.9)
    if chosen.sum() < 4:
        if working.sum() < 8:
            return None, 0.0
        most_w = float(series.power_w[working].max())
        if chosen.any():
            return most_w, 0.0
        timed = clean & ~np.isnan(series.running + series.power_w)
        if (timed & working).any() and 0 < series.running[timed & working].mean() < 0.85:
            while_on_w = float(series.power_w[timed].sum() / series.running[timed].sum())
            if while_on_w > 0.7 * most_w:
                return max(while_on_w, most_w), 0.0
        # The unit has never been behind. Taking its hardest slot for all that it has would rule
        # out the very set-backs that could show more.
        return UNTRIED_RESERVE * most_w, 0.0
    level, above = np.log(series.power_w[chosen]), series.outdoor[chosen] - reference
    design = np.column_stack([np.ones(len(level)), above])
    fit = np.array([np.median(level), 0.0])
    for _ in range(8):
        # An upper quantile: an inverter eases off near the setpoint, and a run may start mid-slot.
        off = level - design @ fit
        weight = weights[chosen] * np.where(off > 0, 1.4, 0.6) / np.maximum(np.abs(off), 0.03)
        normal = (design.T * weight) @ design + np.diag([0.0, 1000.0])
        fit = np.linalg.solve(normal, (design.T * weight) @ level)
    return float(np.exp(fit[0])), float(fit[1])

"""Recognises the kind and the size of the heat pump from the log.

Three masks of slots recur here. `clean` slots are logged, have no aux and are above the lockout.
`stretched` slots are clean ones in which the unit ran flat out far from comfort. In `held` slots,
the unit kept the room near its setpoint outside a set-back. `share` is the metered power as a share
of the compressor's full power.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..observation import Floats
from ..tuning import FROST_C, TUNING
from .drivers import frostiness
from .effort import aux_signal, effort, maybe_tank, unasked
from .lockout import find_lockout
from .series import Mask, Series, near
from .unit import LOCKOUT_MARGIN_K, Unit, rated_above

SLOPE_PRIOR = 1000.0
"""A ridge penalty that pulls `Unit.power_slope` toward zero, about as hard as a few slots would."""

# Quantiles of the power. They stand in for a minimum or maximum, which one odd slot would set.
USUAL_TOP_QUANTILE = 0.9
"""The top of the usual sustained power. Power far above it includes a heater."""
LOWEST_SPEED_QUANTILE = 0.1
"""The lowest power at which a modulating unit runs steadily."""
RUN_SPREAD_QUANTILES = (0.15, 0.7)
"""The low and the usual power in long runs. They differ only if the unit modulates."""
PEAK_QUANTILE = 0.998
"""An inverter's peak power."""
AUX_PEAK_QUANTILE = 0.98
"""The power of aux in a slot in which it ran throughout."""
SURE_RUNNING_QUANTILE = 0.3
SURE_SLOT_QUANTILE = 0.7
SURE_SUSTAINED_QUANTILE = 0.995
"""Three lower bounds on full power: from the power while running, the mean power of a slot, and the
sustained power. The largest of the three is used."""

# Telling the kind of unit.
UNBROKEN_REACH_SLOTS = 2
"""A slot is part of a long run if the unit also ran throughout this many slots on each side."""
AT_SETPOINT_K = 0.2
"""A room less than this below the setpoint, rounding aside, has reached it."""
ROUNDING_JITTER = 1 / 8
"""The share of a sensor's step that rounding is allowed to add to the room's jitter."""
WHOLE_WINDOW = 0.99
"""A moving average of a mask that exceeds this covers only true slots."""
LEAST_RUN_SLOTS = 2
"""Half an hour of running is the least from which a power while running is estimated."""
DUTY_RIDGE = 0.1
"""A ridge penalty that pulls `Unit.duty_draw` toward zero."""

# Aux that comes with hard running.
WEATHER_LOAD = 0.9
"""Above this mean load over four hours, aux is put down to the weather and not to a recovery."""
DUTY_SLOTS = 3
"""The compressor's duty cycle is averaged over a slot and its two neighbours."""

# Fitting the full power.
FILLED_CLUSTER = 0.6
"""A cluster of powers is well filled if it has this share of the slots of the fullest one."""
KEPT_CLUSTERS = 2.5
"""Slots further than this many cluster widths from the chosen cluster are left out of the fit."""
REWEIGHTINGS = 8
"""Rounds of reweighted least squares, which approach a fit by least absolute errors."""


def recognise(
    series: Series, weights: Floats, reference: float, gap_k: float | None, *, duty: bool = False
) -> Unit:
    """Return the unit that a series shows.

    `weights` favour recent slots. `reference` is the outdoor temperature at which the unit is
    rated, times the mode's sign, so it is positive when heating. `gap_k` is the aux gap, or None
    without aux. `duty` says that the thermostat seems to control by duty cycle.
    """
    lockout = find_lockout(series, gap_k is not None) if reference > 0 else -math.inf
    clean = (
        series.valid
        & (aux_signal(series, gap_k) == 0)
        & (series.outdoor >= lockout + LOCKOUT_MARGIN_K)
    )
    stretched = clean & series.stretched()
    least_w = _full_power_bound(series, clean)
    stretched &= ~(series.power_w < TUNING.slowed * least_w)
    if gap_k is not None:
        stretched = _without_heater(series, clean, stretched)
    full_w, slope = _full_power(series, clean, stretched, weights, reference)
    prior, tried = TUNING.inverter_part_load, bool(stretched.sum() >= TUNING.evidence_slots / 2)
    if full_w is None and least_w:
        ran = series.running[clean & (series.running > 0)]
        full_w = least_w * (1.0 if 2 * (ran < 1).sum() > len(ran) else TUNING.untried_reserve)
    unit = Unit(reference, full_w, slope, True, prior, gap_k, tried, lockout=lockout)
    unit = _with_kind(_with_peaks(unit, series, clean), series, clean)
    if unit.two_stage:
        unit = replace(unit, part_load=TUNING.two_stage_part_load)
    elif not unit.modulating and full_w and _enough(seen := stretched & (series.power_w > 0)):
        # Polls that fall in step with short cycles bias the estimate of full power. Flat-out runs
        # have no cycles, so they correct it.
        share = float(np.median((series.power_w / unit.full_power(series.outdoor))[seen]))
        size = min(max(share, 1 - TUNING.excess), 1.0)
        unit = replace(unit, full_power_w=size * (unit.full_power_w or full_w))
    cycles = unit.two_stage or not unit.modulating
    return _with_extras(replace(unit, bursts=duty and cycles), series, weights)


def _without_heater(series: Series, clean: Mask, stretched: Mask) -> Mask:
    """Drop the stretched slots whose power is high enough to include an unreported heater.

    A small unit on a heat curve may have its heater on in nearly every slot in which it is behind.
    If too few slots would remain, all of them are kept.
    """
    lasting = _sustained_w(series, clean)
    if not _enough(drawn := lasting > TUNING.standby_w):
        return stretched
    usual = series.power_w <= TUNING.heater_jump * np.quantile(lasting[drawn], USUAL_TOP_QUANTILE)
    kept = stretched & (usual | (series.aux == 0))
    return kept if kept.sum() >= TUNING.evidence_slots / 2 else stretched


def _with_kind(unit: Unit, series: Series, clean: Mask) -> Unit:
    """Return the unit marked as modulating or as on/off.

    The evidence, from best to worst, is the meter with the running signal, the running signal
    alone, the meter alone, and the jitter of the room. With too little evidence the unit stays
    modulating.
    """
    share = series.power_w / unit.full_power(series.outdoor)
    held = clean & (np.abs(series.lead_k()) < TUNING.holding_k) & (series.setback == 0)
    held &= ~(share > np.fmin(series.running + 2 * TUNING.excess, 1) + TUNING.excess)
    working = held & ~series.idle()
    staged = replace(unit, modulating=False, part_load=TUNING.staged_part_load)
    if not _enough(working):
        return unit
    if _enough(timed := held & ~np.isnan(series.running + share)):
        used = share[timed].sum()
        level = used / max(series.running[timed].sum(), used, 1e-9)
        if level < TUNING.slowed or _varies_in_runs(series, timed, share):
            return replace(unit, least=_while_running(series, timed, share, LOWEST_SPEED_QUANTILE))
        spikes = clean & (share > 1 + TUNING.excess)
        strips = _enough(spikes) & (frostiness(series.outdoor) > 0)
        return _with_duty_draw(staged, series, clean & ~spikes & ~strips)
    if not np.isnan(series.running[working]).all():
        return unit if _runs_unbroken(series, working) else staged
    if _enough(working & ~np.isnan(share)):
        return unit if _jitter(share, working) < TUNING.power_jitter else staged
    calm_k = TUNING.room_jitter_k + series.resolution_k * ROUNDING_JITTER
    return unit if _jitter(series.room[1:], working) <= calm_k else staged


def _varies_in_runs(series: Series, held: Mask, share: Floats) -> bool:
    """Return whether the unit mostly holds the room in long runs, and at changing power."""
    unbroken = held & ~near(series.running != 1, UNBROKEN_REACH_SLOTS)
    if not _enough(unbroken) or 2 * unbroken.sum() < (held & (series.running > 0)).sum():
        return False
    low, usual = np.quantile(share[unbroken], RUN_SPREAD_QUANTILES)
    return bool(low < TUNING.slowed * usual)


def _with_peaks(unit: Unit, series: Series, clean: Mask) -> Unit:
    """Raise the full power to the peak power, counting only peaks that no heater can explain.

    A mini-split throttles on its own warm sensor even while the room is behind, so its flat-out
    slots understate its size.
    """
    if unit.full_power_w is None:
        return unit
    share = np.nan_to_num(series.power_w / unit.full_power(series.outdoor))
    if unit.gap_k is not None:
        working = clean & (np.abs(series.lead_k()) < TUNING.holding_k) & ~series.idle()
        clean = clean & (frostiness(series.outdoor) == 0) & _runs_unbroken(series, working)
        clean &= series.lead_k() < unit.gap_k / 2
    if not _enough(clean) or _heats_a_tank(series, share):
        return unit
    peak = float(np.quantile(share[clean], PEAK_QUANTILE))
    return replace(unit, full_power_w=unit.full_power_w * max(peak, 1.0))


def _runs_unbroken(series: Series, working: Mask) -> bool:
    """Return whether the unit holds the room in runs of hours, as only an inverter can."""
    there = (
        working
        & (series.lead_k() < AT_SETPOINT_K + series.resolution_k / 2)
        & (series.running == 1)
    )
    unbroken = np.convolve(there, np.ones(TUNING.evidence_slots)) == TUNING.evidence_slots
    return bool(unbroken.sum() > TUNING.unbroken * working.sum())


def _heats_a_tank(series: Series, share: Floats) -> bool:
    return bool(unasked(series, share)[series.valid].mean() > TUNING.tank_share)


def _with_duty_draw(unit: Unit, series: Series, chosen: Mask) -> Unit:
    """Fit how an on/off unit's power while running grows with its duty cycle.

    The heat of such a unit is proportional to its run time, so the growth is what hard running
    costs. The same regression corrects the full power and its slope.
    """
    share, span = series.power_w / unit.full_power(series.outdoor), TUNING.evidence_slots
    known = chosen & ~np.isnan(series.running + share)
    ran, drawn, outdoor, whole = (
        np.convolve(np.where(known, x, 0), np.ones(span) / span)
        for x in (series.running, share, series.outdoor - unit.reference, known)
    )
    kept = (whole > WHOLE_WINDOW) & (ran + drawn > 2 * LEAST_RUN_SLOTS / span)
    if kept.sum() < span * span:
        return unit
    # The duty is the mean of the polled run time and the metered share. With the run time alone,
    # the polling error would be on both sides of the regression and bias it.
    duty, level = (ran + drawn)[kept] / 2, 2 * (drawn - ran)[kept] / (drawn + ran)[kept]
    design = np.column_stack([np.ones(len(duty)), duty - 1, outdoor[kept]])
    weighted = design.T * duty
    ridge = np.diag([0.0, DUTY_RIDGE, SLOPE_PRIOR / span])
    above, bonus, slope = np.linalg.solve(weighted @ design + ridge, weighted @ level).tolist()
    return replace(
        unit,
        full_power_w=(unit.full_power_w or 1.0) * math.exp(min(max(above, 0), TUNING.excess)),
        power_slope=unit.power_slope + slope,
        duty_draw=min(max(bonus, 0), TUNING.wet_part_load),
    )


def _with_extras(unit: Unit, series: Series, weights: Floats) -> Unit:
    """Estimate the power of aux and of defrost strips, detect a tank, and estimate `Unit.rush`."""
    if unit.full_power_w is not None:
        share = series.power_w / unit.full_power(series.outdoor)
        unit = replace(unit, tank=_heats_a_tank(series, share))
        did = effort(series, unit)
        locked = unit.locked(series.outdoor)
        on = np.where(np.isnan(series.aux), np.where(locked, series.running, 0), series.aux)
        seen = series.valid & ~np.isnan(share) & (on > 0)
        if on[seen].sum() >= LEAST_RUN_SLOTS:
            size = max(
                did.aux[seen].sum() / on[seen].sum(),
                float(np.quantile(did.aux[seen], AUX_PEAK_QUANTILE)),
            )
            shown = size > TUNING.excess
            unit = replace(unit, aux_size=size) if shown else replace(unit, aux_metered=False)
        frosty = weights * series.valid * frostiness(series.outdoor) * (series.running != 0)
        unit = replace(unit, defrost=_ratio(frosty @ did.other, frosty @ did.high))
    did = effort(series, unit)
    counted = weights * series.valid * ~unit.locked(series.outdoor - LOCKOUT_MARGIN_K)
    counted *= series.lead_k() < (unit.gap_k or 0) / 2
    # Aux that makes up for time spent heating the tank is not caused by a recovery.
    counted *= ~near(maybe_tank(series, unit, did.high + did.other), TUNING.evidence_slots // 2)
    hours = np.convolve(
        did.high, np.ones(2 * TUNING.evidence_slots) / (2 * TUNING.evidence_slots), "same"
    )
    counted *= hours < WEATHER_LOAD
    duty = np.convolve((did.low + did.high) / 2, np.ones(DUTY_SLOTS) / DUTY_SLOTS, "same")
    return replace(
        unit, rush=_ratio(counted @ did.aux, counted @ np.interp(duty, TUNING.rushed, (0, 1)))
    )


def _while_running(series: Series, chosen: Mask, power: Floats, quantile: float) -> float:
    """Return a quantile of the power while running, taken over spans of two hours; 0 if unknown."""
    known, span = chosen & ~np.isnan(series.running + power), np.ones(TUNING.evidence_slots)
    ran, drawn = (np.convolve(np.where(known, x, 0), span) for x in (series.running, power))
    long = ran >= LEAST_RUN_SLOTS
    return float(np.quantile(drawn[long] / ran[long], quantile)) if long.any() else 0.0


def _ratio(part: Floats | float, whole: Floats | float) -> float:
    """Return `part` / `whole`, shrunk toward zero while `whole` amounts to only a few slots."""
    return float(part / (whole + TUNING.evidence_slots))


def _enough(slots: Mask) -> bool:
    return bool(slots.sum() >= TUNING.evidence_slots)


def _jitter(values: Floats, chosen: Mask) -> float:
    """Return the mean change between neighbouring chosen slots."""
    steps = np.abs(np.diff(values))[chosen[1:] & chosen[:-1]]
    return float(np.nansum(steps) / max(np.isfinite(steps).sum(), 1))


def _sustained_w(series: Series, clean: Mask) -> Floats:
    """Return the lowest power of each slot and its two neighbours.

    Defrost strips and a tank's booster do not run for three slots on end, so this filters them out.
    """
    power = np.where(clean, series.power_w, np.nan)
    if series.comfort[0] < 0:
        return power  # A negative comfort means cooling, which has no heaters to filter out.
    return np.asarray(np.minimum(power, np.minimum(np.roll(power, 1), np.roll(power, -1))))


def _full_power_bound(series: Series, clean: Mask) -> float:
    """Return a lower bound on the compressor's full power in W, or 0 without a meter."""
    drawn = clean & (series.power_w > TUNING.standby_w)
    if not _enough(drawn):
        return 0.0
    # Without an aux signal, sustained power may include aux, unless the weather is mild.
    mild = (series.outdoor > max(FROST_C)) | (series.comfort < 0)
    lasting = _sustained_w(series, clean)[drawn & (mild | (series.aux == 0))]
    return max(
        _while_running(series, clean, series.power_w, SURE_RUNNING_QUANTILE),
        float(np.quantile(series.power_w[drawn], SURE_SLOT_QUANTILE)),
        float(np.quantile(np.append(np.nan_to_num(lasting), 0), SURE_SUSTAINED_QUANTILE)),
    )


def _full_power(
    series: Series, clean: Mask, stretched: Mask, weights: Floats, reference: float
) -> tuple[float | None, float]:
    """Return the power at full output and its slope, from the slots that ran flat out."""
    chosen = stretched & (series.power_w > TUNING.standby_w)
    if chosen.sum() < TUNING.evidence_slots / 2:
        return None, 0.0
    level = np.log(np.fmax(series.power_w, 1))
    ordered = np.sort(level[chosen])
    filled = np.subtract(*(ordered.searchsorted(ordered + s * TUNING.cluster) for s in (1, -1)))
    # Take the lowest well-filled cluster of powers, because higher ones include defrost strips.
    centre = ordered[filled >= FILLED_CLUSTER * filled.max()][0] + TUNING.cluster / 2
    chosen &= np.abs(level - centre) < KEPT_CLUSTERS * TUNING.cluster
    design = np.column_stack([np.ones(len(level)), rated_above(series.outdoor - reference)])
    # A unit that holds its setpoint has power to spare. Where it does so above the fitted full
    # power, the fit is pulled up.
    coping = (np.abs(series.lead_k()) < TUNING.holding_k) & ~series.flat_out()
    spare = np.log(np.fmax(_sustained_w(series, clean & coping), 1))
    fit = np.array([centre, 0.0])
    for _ in range(REWEIGHTINGS):
        beyond = spare > design @ fit + TUNING.cluster
        aim = np.where(beyond, spare + math.log(TUNING.untried_reserve), level)
        weight = (
            weights * (chosen | beyond) / np.maximum(np.abs(aim - design @ fit), TUNING.cluster / 3)
        )
        normal = (design.T * weight) @ design + np.diag([0.0, SLOPE_PRIOR])
        fit = np.linalg.solve(normal, (design.T * weight) @ aim)
    log_power, slope = fit
    return float(np.exp(log_power)), float(slope)

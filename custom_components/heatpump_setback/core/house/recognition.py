"""Reads the kind and the size of the unit off the log."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..observation import Floats
from ..tuning import TUNING
from .drivers import FROST_C, frostiness
from .effort import aux_signal, effort, maybe_tank, unasked
from .lockout import find_lockout
from .series import Mask, Series, near
from .unit import Unit, rated_above

SLOPE_PRIOR = 1000.0
"""Pulls the power's slope with the weather toward zero, as hard as a few slots would."""


def recognise(
    series: Series, weights: Floats, reference: float, gap_k: float | None, *, duty: bool = False
) -> Unit:
    """Return the unit that a series shows; `weights` favour recent slots.

    `duty` says that the thermostat seems to run a duty.
    """
    lockout = find_lockout(series, gap_k is not None) if reference > 0 else -math.inf
    clean = series.valid & (aux_signal(series, gap_k) == 0) & (series.outdoor >= lockout + 0.5)
    stretched = clean & series.stretched()
    least_w = _least_power(series, clean)
    stretched &= ~(series.power_w < TUNING.slowed * least_w)
    if gap_k is not None:
        stretched = _unaided(series, clean, stretched)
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
        # Polls that keep step with short cycles mislead about the size. Flat-out runs do not.
        share = float(np.median((series.power_w / unit.full_power(series.outdoor))[seen]))
        size = min(max(share, 1 - TUNING.excess), 1.0)
        unit = replace(unit, full_power_w=size * (unit.full_power_w or full_w))
    cycles = unit.two_stage or not unit.modulating
    return _with_extras(replace(unit, bursts=duty and cycles), series, weights)


def _unaided(series: Series, clean: Mask, stretched: Mask) -> Mask:
    """Leave out the slots far above any usual power, if others show the unit behind without it.

    A small unit on a heat curve may hardly ever be behind except with its heater on.
    """
    lasting = _lasting_w(series, clean)
    if not _enough(drawn := lasting > TUNING.standby_w):
        return stretched
    usual = series.power_w <= TUNING.heater_jump * np.quantile(lasting[drawn], 0.9)
    kept = stretched & (usual | (series.aux == 0))
    return kept if kept.sum() >= TUNING.evidence_slots / 2 else stretched


def _with_kind(unit: Unit, series: Series, clean: Mask) -> Unit:
    """Tell a unit that slows down from one that only stops, by the best signal that there is."""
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
            return replace(unit, least=_while_running(series, timed, share, 0.1))
        spikes = clean & (share > 1 + TUNING.excess)
        strips = _enough(spikes) & (frostiness(series.outdoor) > 0)
        return _staged(staged, series, clean & ~spikes & ~strips)
    if not np.isnan(series.running[working]).all():
        return unit if _runs_unbroken(series, working) else staged
    if _enough(working & ~np.isnan(share)):
        return unit if _jitter(share, working) < TUNING.power_jitter else staged
    calm_k = TUNING.room_jitter_k + series.resolution_k / 8
    return unit if _jitter(series.room[1:], working) <= calm_k else staged


def _varies_in_runs(series: Series, held: Mask, share: Floats) -> bool:
    """Return whether the unit mostly holds the room in long runs, and at changing power."""
    unbroken = held & ~near(series.running != 1, 2)
    if not _enough(unbroken) or 2 * unbroken.sum() < (held & (series.running > 0)).sum():
        return False
    low, usual = np.quantile(share[unbroken], (0.15, 0.7))
    return bool(low < TUNING.slowed * usual)


def _with_peaks(unit: Unit, series: Series, clean: Mask) -> Unit:
    """Size an inverter by its peaks too: a mini-split's own sensor throttles it when it is behind.

    Only peaks count that no heater can have made.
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
    peak = float(np.quantile(share[clean], 0.998))
    return replace(unit, full_power_w=unit.full_power_w * max(peak, 1.0))


def _runs_unbroken(series: Series, working: Mask) -> bool:
    """Return whether the unit holds the room in runs of hours, as only an inverter can."""
    there = working & (series.lead_k() < 0.2 + series.resolution_k / 2) & (series.running == 1)
    unbroken = np.convolve(there, np.ones(TUNING.evidence_slots)) == TUNING.evidence_slots
    return bool(unbroken.sum() > TUNING.unbroken * working.sum())


def _heats_a_tank(series: Series, share: Floats) -> bool:
    return bool(unasked(series, share)[series.valid].mean() > TUNING.tank_share)


def _staged(unit: Unit, series: Series, chosen: Mask) -> Unit:
    """Read off the meter what a high duty costs a staged unit, whose heat is its run time."""
    share, span = series.power_w / unit.full_power(series.outdoor), TUNING.evidence_slots
    known = chosen & ~np.isnan(series.running + share)
    ran, drawn, outdoor, whole = (
        np.convolve(np.where(known, x, 0), np.ones(span) / span)
        for x in (series.running, share, series.outdoor - unit.reference, known)
    )
    kept = (whole > 0.99) & (ran + drawn > 4 / span)
    if kept.sum() < span * span:
        return unit
    # The polls' error would bias the fit if the duty came from the polls alone.
    duty, level = (ran + drawn)[kept] / 2, 2 * (drawn - ran)[kept] / (drawn + ran)[kept]
    design = np.column_stack([np.ones(len(duty)), duty - 1, outdoor[kept]])
    weighted = design.T * duty
    ridge = np.diag([0.0, 0.1, SLOPE_PRIOR / span])
    above, bonus, slope = np.linalg.solve(weighted @ design + ridge, weighted @ level).tolist()
    return replace(
        unit,
        full_power_w=(unit.full_power_w or 1.0) * math.exp(min(max(above, 0), TUNING.excess)),
        power_slope=unit.power_slope + slope,
        duty_draw=min(max(bonus, 0), TUNING.wet_part_load),
    )


def _with_extras(unit: Unit, series: Series, weights: Floats) -> Unit:
    """Size what else is on the meter: aux, defrost strips and a tank."""
    if unit.full_power_w is not None:
        share = series.power_w / unit.full_power(series.outdoor)
        unit = replace(unit, tank=_heats_a_tank(series, share))
        did = effort(series, unit)
        locked = unit.locked(series.outdoor)
        on = np.where(np.isnan(series.aux), np.where(locked, series.running, 0), series.aux)
        seen = series.valid & ~np.isnan(share) & (on > 0)
        if on[seen].sum() >= 2:
            size = max(
                did.aux[seen].sum() / on[seen].sum(), float(np.quantile(did.aux[seen], 0.98))
            )
            shown = size > TUNING.excess
            unit = replace(unit, aux_size=size) if shown else replace(unit, aux_metered=False)
        frosty = weights * series.valid * frostiness(series.outdoor) * (series.running != 0)
        unit = replace(unit, defrost=_ratio(frosty @ did.other, frosty @ did.high))
    did = effort(series, unit)
    counted = weights * series.valid * ~unit.locked(series.outdoor - 0.5)
    counted *= series.lead_k() < (unit.gap_k or 0) / 2
    # Aux that makes up for the time given to a tank comes whatever the plan.
    counted *= ~near(maybe_tank(series, unit, did.high + did.other), TUNING.evidence_slots // 2)
    hours = np.convolve(
        did.high, np.ones(2 * TUNING.evidence_slots) / (2 * TUNING.evidence_slots), "same"
    )
    counted *= hours < 0.9  # Otherwise it is the weather that calls aux.
    duty = np.convolve((did.low + did.high) / 2, np.ones(3) / 3, "same")
    return replace(
        unit, rush=_ratio(counted @ did.aux, counted @ np.interp(duty, TUNING.rushed, (0, 1)))
    )


def _while_running(series: Series, chosen: Mask, power: Floats, quantile: float) -> float:
    """Return a quantile of the power while running, taken over spans of two hours; 0 if unknown."""
    known, span = chosen & ~np.isnan(series.running + power), np.ones(TUNING.evidence_slots)
    ran, drawn = (np.convolve(np.where(known, x, 0), span) for x in (series.running, power))
    long = ran >= 2
    return float(np.quantile(drawn[long] / ran[long], quantile)) if long.any() else 0.0


def _ratio(part: Floats | float, whole: Floats | float) -> float:
    """Return a share, drawn toward zero while the whole is only a few slots."""
    return float(part / (whole + TUNING.evidence_slots))


def _enough(slots: Mask) -> bool:
    return bool(slots.sum() >= TUNING.evidence_slots)


def _jitter(values: Floats, chosen: Mask) -> float:
    """Return the mean change between neighbouring chosen slots."""
    steps = np.abs(np.diff(values))[chosen[1:] & chosen[:-1]]
    return float(np.nansum(steps) / max(np.isfinite(steps).sum(), 1))


def _lasting_w(series: Series, clean: Mask) -> Floats:
    """Return the power that was kept up for three slots, which strips and boosters never are."""
    power = np.where(clean, series.power_w, np.nan)
    if series.comfort[0] < 0:
        return power  # Cooling has neither.
    return np.asarray(np.minimum(power, np.minimum(np.roll(power, 1), np.roll(power, -1))))


def _least_power(series: Series, clean: Mask) -> float:
    """Return a power that the compressor has surely drawn by itself; 0 without a meter."""
    drawn = clean & (series.power_w > TUNING.standby_w)
    if not _enough(drawn):
        return 0.0
    # Without an aux signal, lasting power may be aux's, unless the weather is mild.
    mild = (series.outdoor > FROST_C[-1]) | (series.comfort < 0)
    lasting = _lasting_w(series, clean)[drawn & (mild | (series.aux == 0))]
    return max(
        _while_running(series, clean, series.power_w, 0.3),
        float(np.quantile(series.power_w[drawn], 0.7)),
        float(np.quantile(np.append(np.nan_to_num(lasting), 0), 0.995)),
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
    # The lowest of the well-filled clusters: higher ones have a defrost's strips in them.
    centre = ordered[filled >= 0.6 * filled.max()][0] + TUNING.cluster / 2
    chosen &= np.abs(level - centre) < 2.5 * TUNING.cluster
    design = np.column_stack([np.ones(len(level)), rated_above(series.outdoor - reference)])
    # A unit that runs steadily at its setpoint has more than it is using.
    coping = (np.abs(series.lead_k()) < TUNING.holding_k) & ~series.flat_out()
    spare = np.log(np.fmax(_lasting_w(series, clean & coping), 1))
    fit = np.array([centre, 0.0])
    for _ in range(8):
        beyond = spare > design @ fit + TUNING.cluster
        aim = np.where(beyond, spare + math.log(TUNING.untried_reserve), level)
        weight = (
            weights * (chosen | beyond) / np.maximum(np.abs(aim - design @ fit), TUNING.cluster / 3)
        )
        normal = (design.T * weight) @ design + np.diag([0.0, SLOPE_PRIOR])
        fit = np.linalg.solve(normal, (design.T * weight) @ aim)
    return float(np.exp(fit[0])), float(fit[1])

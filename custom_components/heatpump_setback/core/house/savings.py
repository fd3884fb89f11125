"""Estimates what set-backs saved against a constant setpoint."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..log import DAY_S, SLOT_H, SLOT_S, SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..settings import Mode, Settings
from .effort import effort
from .fitting import WINDOW_DAYS
from .response import Course, Parameters, ResponseModel, Run
from .series import Mask, Series, filled, near
from .unit import LOCKOUT_MARGIN_K

EVIDENCE_RECOVERIES = 3
"""The recoveries that the model must have seen before a saving is estimated from a short log."""
NINE_IN_TEN = 1.65
"""Nine tenths of a normal distribution lie within this many standard deviations of its mean."""
OVERCONFIDENCE = 2.0
"""The fit understates the uncertainty of the part-load gain, so that is multiplied by this."""
MODEL_SHARE = 0.13
"""The standard deviation due to the model's simplifications, as a share of the saving."""
CYCLING_SHARE, MODULATING_SHARE = 0.007, 0.010
"""A further standard deviation, as a share of the energy used on each day on which the controller
moved the setpoint: for an on/off unit, and for one that can slow down. These and MODEL_SHARE were
chosen so that the range held the truth in nine of ten simulated homes."""

Span = tuple[float, float]
"""The start and the end of a period, in POSIX time."""

EVIDENCE_DAYS = 7
"""With this much log, one recovery is enough. If set-backs are skipped, more may never come."""
RUN_UP_DAYS = 3
"""The first days of a window lack the history of the masses, so their older estimates are kept."""
ROUNDING_SLACK_K = 0.05
"""Added to half the thermostat's step, so that a rounded comfort setpoint does not count as
moved."""
AUX_AFTER_SLOTS = 4
"""Aux within an hour of a moved setpoint is put down to the recovery."""
CLIMB_AFTER_SLOTS = 8
CLIMBING_K = 0.3
"""The room is recovering if it is this far behind within CLIMB_AFTER_SLOTS of a moved setpoint."""
HELD_REACH_SLOTS = 2
"""Idle slots this close to a working one are the off part of the same cycle."""
HELD_K = 1
"""A room within this of its setpoint is being held there."""


class DaySaving(NamedTuple):
    """One UTC day. Amounts are in kWh where `metered`, else in hours at full output."""

    day: int
    metered: bool
    used: float
    saved: float
    spread: float
    """The standard deviation of `saved`."""
    money: float | None
    aux: float | None = None
    """The part of `used` that went to aux. None where no meter shows aux."""

    @property
    def month(self) -> date:
        """Return the first day of this day's month."""
        return (date(1970, 1, 1) + timedelta(days=self.day)).replace(day=1)


@dataclass(frozen=True, slots=True)
class Savings:
    """Totals against a constant setpoint. They can be negative."""

    metered: bool
    """Whether amounts are in kWh. Otherwise they are in hours of running at full output."""
    used: float
    saved: float
    uncertainty: float
    """Half the width of the range around `saved`: 1.65 estimated standard deviations. How often the
    range really holds the true saving is a matter for the benchmarks."""
    money: float | None
    days: int
    """The number of days from the first one counted to the last."""

    @property
    def saving_pct(self) -> float:
        """Return the saving as a share of what a constant setpoint would have used."""
        return 100 * self.saved / max(self.used + self.saved, 1e-9)


def revised(ledger: dict[int, DaySaving], days: Iterable[DaySaving]) -> dict[int, DaySaving]:
    """Return the ledger updated with new estimates.

    Days that are too old to be estimated again are summed into one entry a month, keeping metered
    and unmetered days apart.
    """
    ledger = ledger | {day.day: day for day in days}
    settled = max(ledger, default=0) - 2 * WINDOW_DAYS
    kept = {number: day for number, day in ledger.items() if number >= settled}
    for metered in (False, True):
        old = [day for day in ledger.values() if day.day < settled and day.metered == metered]
        for _, month in groupby(sorted(old), lambda day: day.month):
            folded = _added(list(month))
            kept[folded.day] = folded
    return kept


def _added(days: list[DaySaving]) -> DaySaving:
    priced = [day.money for day in days if day.money is not None]
    aux = [day.aux for day in days if day.aux is not None]
    return min(days)._replace(
        used=sum(day.used for day in days),
        saved=sum(day.saved for day in days),
        spread=sum(day.spread for day in days),
        money=sum(priced) if priced else None,
        aux=sum(aux) if len(aux) == len(days) else None,
    )


def total(days: Iterable[DaySaving]) -> Savings | None:
    """Add up the days that are metered, or unmetered, like the newest. None if there are none."""
    ordered = sorted(days)
    kept = [day for day in ordered if day.metered == ordered[-1].metered]
    if not kept:
        return None
    whole = _added(kept)
    # One model's errors point the same way every day, so they add up and do not average out.
    spread = NINE_IN_TEN * math.hypot(whole.spread, MODEL_SHARE * whole.saved)
    days_known = kept[-1].day - kept[0].day + 1
    return Savings(whole.metered, whole.used, whole.saved, spread, whole.money, days_known)


def houses(model: ResponseModel) -> list[ResponseModel]:
    """Return the fitted house, then the others that would fit about as well."""
    count = len(model.samples.air)
    others = (Parameters(*(field[k : k + 1] for field in model.samples)) for k in range(count))
    return [model, *(replace(model, parameters=parameters) for parameters in others)]


def estimate_savings(
    model: ResponseModel, batch: Batch, settings: Settings, watched: Sequence[Span] = ()
) -> list[DaySaving]:
    """Simulate the last weeks twice, with the real setpoints and at constant comfort.

    The two runs differ only where the controller moved the setpoint. In the `watched` spans it only
    observed the thermostat, so no saving is counted there.
    """
    needed = EVIDENCE_RECOVERIES if len(batch) < EVIDENCE_DAYS * SLOTS_PER_DAY else 1
    if model.recoveries < needed or len(batch) == 0:
        return []
    series = Series.of(batch.since(batch.time[-1] - WINDOW_DAYS * DAY_S), settings)
    day = (series.time // DAY_S).astype(int)
    metered = model.full_power_w is not None
    scale = SLOT_H / (1000 if metered else 1)

    def by_day(values: Floats) -> Floats:
        return np.bincount(day - day[0], values * scale).astype(float)

    moved = _moved(series, settings, watched)
    course = model.course(series.weather(), series.comfort)
    run = _both_ways(model, series, course, moved)
    actual, constant = model.power(course, run).T
    saving = constant - actual - _wasted(model, series, course, moved)
    doubted = model.power(course, run, OVERCONFIDENCE) @ [-1, 1] - (constant - actual)
    saved, spread = by_day(saving), np.abs(by_day(np.asarray(doubted)))
    seen = metered & ~np.isnan(series.power_w)
    used = by_day(np.where(seen, series.power_w, constant - saving))
    aux = by_day(seen * effort(series, model.unit).aux * (model.full_power_w or 0.0))
    aux_seen = metered and model.unit.aux_metered and settings.mode is Mode.HEAT
    acted = by_day(moved.astype(float)) > 0
    share = MODULATING_SHARE if model.modulating else CYCLING_SHARE
    spread = np.hypot(spread, acted * used * share)
    priced = by_day(np.isfinite(series.price).astype(float)) > 0
    money = by_day(saving * filled(series.price, 0.0))
    logged = by_day(series.valid.astype(float)) > 0
    first = RUN_UP_DAYS if batch.time[0] < series.time[0] else 0
    return [
        DaySaving(
            int(day[0]) + k, metered, float(used[k]), float(saved[k]), float(spread[k]),
            float(money[k]) if metered and priced[k] else None,
            float(aux[k]) if aux_seen else None,
        )
        for k in range(first, len(used))
        if logged[k] and (used[k] > 0 or saved[k] != 0)
    ]  # fmt: skip


def _moved(series: Series, settings: Settings, watched: Sequence[Span]) -> Mask:
    """Return the slots in which the controller set back or boosted by more than rounding."""
    above_k = series.setpoint - series.comfort
    rounding_k = settings.setpoint_step_k / 2 + ROUNDING_SLACK_K
    moved = (series.setback > 0) & (above_k < -rounding_k)
    moved |= (settings.boost_k > 0) & (above_k > rounding_k)
    for start, end in watched:
        moved &= (series.time + SLOT_S <= start) | (series.time >= end)
    return np.asarray(moved & series.valid)


def _wasted(model: ResponseModel, series: Series, course: Course, moved: Mask) -> Floats:
    """Return the extra power drawn because a recovery called aux instead of the compressor.

    Aux that the weather made necessary is not counted here, because both runs include it.
    """
    after = np.convolve(moved, np.ones(AUX_AFTER_SLOTS))[: len(moved)] > 0
    coped = model.parameters.loss.item() * series.comfort - course.inflow < course.full
    heat = effort(series, model.unit).aux * model.parameters.aux_gain.item()
    dearer = np.maximum(model.aux_price - course.power / course.full, 0)
    unlocked = ~model.unit.locked(series.outdoor - LOCKOUT_MARGIN_K)
    return np.asarray(heat * dearer * (after & coped & unlocked & series.valid))


def _both_ways(model: ResponseModel, series: Series, course: Course, moved: Mask) -> Run:
    """Simulate two plans: first the house as it was run, then the house at constant comfort."""
    set_to = np.where(moved, series.setpoint, series.comfort)
    actual, comfort = set_to, series.comfort
    if model.curve is None:
        # Under a unit that cycles, the room's mean is a little off the setpoint. Both runs get that
        # offset.
        lead_k = series.lead_k()
        held = (series.setback == 0) & series.valid & (np.abs(lead_k) < HELD_K) & ~series.idle()
        held = near(held, HELD_REACH_SLOTS) & (series.setback == 0) & (np.abs(lead_k) < HELD_K)
        above_k = -float(lead_k[held].mean()) if held.any() and model.cycles else 0.0
        set_to, comfort = set_to + above_k, comfort + above_k
        # While it climbs, the room itself is the best record of how hard the unit was driven.
        after = np.convolve(moved, np.ones(CLIMB_AFTER_SLOTS))[: len(moved)] > 0
        climbing = after & (series.setback > 0) & ~series.idle() & (series.lead_k() > CLIMBING_K)
        actual = np.where(climbing, np.minimum(series.room[1:], set_to), set_to)
    targets = np.column_stack([actual, comfort])
    state = model.settled(max(series.room[0], series.comfort[0]), course)
    return model.run(state, course, targets, aux_below=targets - model.aux_sag_k)

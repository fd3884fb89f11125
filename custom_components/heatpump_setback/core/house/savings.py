"""Estimates what set-backs saved against a constant setpoint."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..log import SLOT_H, SLOTS_PER_DAY, Batch
from ..observation import Floats
from ..settings import Settings
from .fitting import WINDOW_DAYS
from .response import Parameters, ResponseModel
from .series import Series, filled
from .unit import effort

EVIDENCE_RECOVERIES = 3
AUX_COST = 3.0
"""Without a meter, an hour of aux is counted as this many hours of the compressor."""
OVERCONFIDENCE = 3.0
MODEL_SHARE = 0.2
"""Added to the uncertainty, as a share of the saving, for what the model's form gets wrong."""


class DaySaving(NamedTuple):
    """One UTC day. Amounts are in kWh where `metered`, else in hours at full output."""

    day: int
    metered: bool
    used: float
    saved: float
    spread: float
    money: float | None


@dataclass(frozen=True, slots=True)
class Savings:
    """Totals against a constant setpoint. They can be negative."""

    metered: bool
    """Amounts are in kWh; otherwise in hours of running at full output."""
    used: float
    saved: float
    uncertainty: float
    """Half the width of the range that `saved` should lie in, about nine times in ten."""
    money: float | None
    days: int
    """From the first day counted to the last."""

    @property
    def saving_pct(self) -> float:
        """Return the saving as a share of what a constant setpoint would have used."""
        return 100 * self.saved / max(self.used + self.saved, 1e-9)


def revised(ledger: dict[int, DaySaving], days: Iterable[DaySaving]) -> dict[int, DaySaving]:
    """Return the ledger with new estimates, and with days past revision folded into one entry."""
    ledger = ledger | {day.day: day for day in days}
    settled = max(ledger, default=0) - 2 * WINDOW_DAYS
    kept = {number: day for number, day in ledger.items() if number >= settled}
    for metered in (False, True):
        old = [day for day in ledger.values() if day.day < settled and day.metered == metered]
        if old:
            kept[min(old).day] = _added(old)
    return kept


def _added(days: list[DaySaving]) -> DaySaving:
    priced = [day.money for day in days if day.money is not None]
    return min(days)._replace(
        used=sum(day.used for day in days),
        saved=sum(day.saved for day in days),
        spread=sum(day.spread for day in days),
        money=sum(priced) if priced else None,
    )


def total(days: Iterable[DaySaving]) -> Savings | None:
    """Add up the days that have the newest one's unit; None if there are none."""
    ordered = sorted(days)
    kept = [day for day in ordered if day.metered == ordered[-1].metered]
    if not kept:
        return None
    whole = _added(kept)
    # One model's errors point the same way every day, so they add up and do not average out.
    spread = math.hypot(1.65 * whole.spread, MODEL_SHARE * whole.saved)
    days_known = kept[-1].day - kept[0].day + 1
    return Savings(whole.metered, whole.used, whole.saved, spread, whole.money, days_known)


def houses(model: ResponseModel) -> list[ResponseModel]:
    """Return the fitted house, then the others that would fit about as well."""
    count = len(model.samples.air)
    others = (Parameters(*(field[k : k + 1] for field in model.samples)) for k in range(count))
    return [model, *(replace(model, parameters=parameters) for parameters in others)]


def estimate_savings(model: ResponseModel, batch: Batch, settings: Settings) -> list[DaySaving]:
    """Run the last weeks through the model twice: as they were set, and at constant comfort."""
    # Where set-backs are skipped there may never be more recoveries, so a week's data will do.
    needed = EVIDENCE_RECOVERIES if len(batch) < 7 * SLOTS_PER_DAY else 1
    if model.recoveries < needed or len(batch) == 0:
        return []
    series = Series.of(batch.since(batch.time[-1] - WINDOW_DAYS * 86400), settings)
    day = (series.time // 86400).astype(int)
    metered = model.full_power_w is not None
    scale = series.valid * SLOT_H / (1000 if metered else 1)
    inputs, did = series.weather(), effort(series, model.unit)
    full_power = model.full_power(inputs)
    # Aux in a set-back is the set-back's doing; at other times a constant setpoint needs it too.
    aux = did.aux * full_power * (1 if metered else AUX_COST)
    blamed = aux * (np.convolve(series.setback, np.ones(4))[: len(aux)] > 0)
    blamed *= _blame(model, series)

    def by_day(values: Floats) -> Floats:
        return np.bincount(day - day[0], values * scale).astype(float)

    runs = [_powers(_tempered(house), series) for house in houses(model)[:6]]
    saved = np.array([by_day(constant - actual - blamed) for actual, constant in runs])
    actual, constant = runs[0]
    used = by_day(
        np.where(np.isnan(series.power_w), actual + aux, series.power_w)
        if metered
        else actual + aux
    )
    priced = by_day(~np.isnan(series.price) * 1.0) > 0
    money = by_day((constant - actual - blamed) * np.nan_to_num(series.price))
    spread = np.sqrt(((saved[1:] - saved[0]) ** 2).mean(axis=0))
    # Where the window cuts the log, its first days lack their past, and were estimated before.
    first = 3 if batch.time[0] < series.time[0] else 0
    return [
        DaySaving(
            int(day[0]) + k, metered, float(used[k]), float(saved[0, k]), float(spread[k]),
            float(money[k]) if metered and priced[k] else None,
        )
        for k in range(first, len(used))
        if used[k] > 0 or saved[0, k] != 0
    ]  # fmt: skip


def _tempered(model: ResponseModel) -> ResponseModel:
    """Return a house with what hard running costs drawn back toward the prior.

    Sun that nothing measures makes the fit surer of that than it should be, and the estimate
    leans on it more than any plan does.
    """
    if model.full_power_w is None or not model.modulating:
        return model
    mean, spread = model.unit.part_load
    doubt = (OVERCONFIDENCE * model.part_load_spread) ** 2
    fitted = model.parameters.part_load
    part_load = fitted + (mean - fitted) * doubt / (doubt + spread**2)
    return replace(model, parameters=model.parameters._replace(part_load=part_load))


def _blame(model: ResponseModel, series: Series) -> Floats:
    """Return the share of aux power that is waste: none where the compressor could not cope."""
    inputs = series.weather()
    load = model.parameters.loss.item() * series.comfort - model.drive(inputs)
    useful = model.parameters.aux_gain.item() / (1 if model.full_power_w else AUX_COST)
    return np.asarray((load < model.capacity(inputs)) * max(1 - useful, 0.0))


def _powers(model: ResponseModel, series: Series) -> tuple[Floats, Floats]:
    """Return the modelled power in each slot, as the house was run and at constant comfort.

    The days are simulated side by side, each after a day's run-up from the measured state.
    """
    inputs, count = series.weather(), len(series.time)
    starts = np.arange(0, count, SLOTS_PER_DAY) - SLOTS_PER_DAY
    slots = np.clip(starts + np.arange(2 * SLOTS_PER_DAY)[:, None], 0, count - 1)
    setpoint = np.where(np.isnan(series.setpoint), series.room[1:], series.setpoint)
    # While it climbs, the room itself is the best record of how hard the unit was driven.
    climbing = (series.setback > 0) & ~series.idle() & (series.lead_k() > 0.3)
    actual = filled(np.where(climbing, series.room[1:], setpoint), 0.0)
    targets = np.hstack([actual[slots], series.comfort[slots]])
    targets[:SLOTS_PER_DAY, 0] = series.comfort[0]  # Nothing is known of the day before the first.
    both = np.hstack([slots, slots])
    inflow, full = model.drive(inputs)[both], model.capacity(inputs)[both]
    # Held at comfort, the house would have been there wherever it was not above it by itself.
    warmer = np.maximum(series.room, np.append(series.comfort, series.comfort[-1]))
    nodes = np.hstack(
        [
            np.vstack([s.room, s.masses()])[:, slots[0]]
            for s in (series, replace(series, room=warmer))
        ]
    )
    held = np.clip(model.parameters.loss.item() * nodes[0] - inflow[0], 0, full[0])
    run = model.run(np.vstack([nodes, held]), inflow, full, targets)
    power = (model.power_share(run.load) * model.full_power(inputs)[both])[SLOTS_PER_DAY:]
    first, second = np.hsplit(power, 2)
    return first.T.ravel()[:count], second.T.ravel()[:count]

"""What a log shows of a house: the fit, its skill on unseen days, and what is missing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ..house.fitting import fit_response
from ..house.response import ResponseModel
from ..house.series import Series
from ..log import Batch, Sample
from ..settings import Settings
from .days import DAY_S, LEAST_SETBACK_K, SEASON_DAYS, busy_stretch, kept_comfort_c, spells
from .held_out import HeldOut, predict_room, work_error

LEAST_DAYS = 7
LEAST_RECOVERIES = 3
SETBACK_SLOTS = 16
"""A shorter dip, such as a turn of the dial, does not show what the house stores."""
MOST_UNSEEN_DAYS = 14
SKILL = 0.85
"""A fit has skill if its error on unseen days is under this share of a plain guess's."""
BEYOND_NOISE = 0.5
"""On noise the mean has 0.71 of the error of "no change". Under this share it is not that luck."""
STUCK_K = 0.5
"""An outdoor temperature with a smaller standard deviation is not being measured."""
_WINDOW_DAYS = 20 * SEASON_DAYS
"""The controller forgets old days to follow a changing house; here all count about equally."""


class Missing(StrEnum):
    """What it would take to give a saving."""

    DAYS = "days"
    OUTDOOR = "outdoor"
    EVIDENCE = "evidence"
    """Set-backs or a record of the unit's work, without which the fit cannot be tested."""
    SKILL = "skill"
    SCHEDULE = "schedule"
    PRECISION = "precision"
    """Houses that fit the log save too differently."""


@dataclass(frozen=True)
class Study:
    """What is None could not be worked out. It holds for any schedule."""

    working_days: int = 0
    missing: Missing | None = None
    series: Series | None = None
    model: ResponseModel | None = None
    has_setbacks: bool | None = None
    held_out: HeldOut | None = None
    work_error: float | None = None
    """Of the unit's work on unseen days, as a share of the error of guessing its mean."""


def study(batch: Batch, settings: Settings) -> Study:
    """Fit the busiest days of a log, and test on the last of them a fit that has not seen them."""
    if len(batch) and np.isnan(batch.outdoor_c).all():
        return Study(missing=Missing.OUTDOOR)
    batch = Batch(batch.rows[~np.isnan(batch.outdoor_c + batch.setpoint_c)])
    lead_k = settings.mode.sign * (batch.setpoint_c - (batch.start_c + batch.end_c) / 2)
    stretch = busy_stretch(batch.time, lead_k, batch.running)
    if stretch is None or stretch.working_days < LEAST_DAYS:
        return Study(0 if stretch is None else stretch.working_days, Missing.DAYS)
    days = stretch.working_days
    batch = _as_kept(batch.since(stretch.start).before(stretch.end), settings)
    if batch.outdoor_c.std() < STUCK_K:
        return Study(days, Missing.OUTDOOR)
    # The last third is counted in samples, so that a gap in the log does not empty it.
    unseen = float(batch.time[-len(batch) * min(days // 3, MOST_UNSEEN_DAYS) // days])
    early = fit_response(batch.before(unseen), settings, _WINDOW_DAYS, need_recovery=False)
    model = fit_response(batch, settings, _WINDOW_DAYS, need_recovery=False, previous=early)
    if early is None or model is None:
        return Study(days, Missing.DAYS)
    series = Series.of(batch, settings)
    lowered = spells(series.comfort - series.setpoint >= LEAST_SETBACK_K)
    setbacks = min(model.recoveries, sum(stop - start >= SETBACK_SLOTS for start, stop in lowered))
    found = Study(
        working_days=days,
        series=series,
        model=model,
        has_setbacks=setbacks >= LEAST_RECOVERIES,
        held_out=predict_room(early, batch, settings, unseen, batch.time[-1] + DAY_S),
        work_error=work_error(early, batch, settings, unseen),
    )
    return replace(found, missing=_unproven(found))


def _as_kept(batch: Batch, settings: Settings) -> Batch:
    """Return the log with comfort as the thermostat had it, and no slot marked as a set-back.

    Under a fixed schedule, the model's allowance for other gains in a set-back cannot be told from
    the house's response to it.
    """
    rows, column = batch.rows.copy(), Sample._fields.index
    rows[:, column("comfort_c")] = kept_comfort_c(batch.time, batch.setpoint_c, settings.mode)
    rows[:, column("to_comfort_h")] = 0
    return Batch(rows)


def _unproven(found: Study) -> Missing | None:
    """Return why the fit is not to be believed, if it is not."""
    held = found.held_out
    passed = [] if held is None else [_beats_guesses(held, steady=not found.has_setbacks)]
    if not found.has_setbacks and found.work_error is not None:
        passed.append(found.work_error < SKILL)
    if not passed:
        return Missing.EVIDENCE
    return None if any(passed) else Missing.SKILL


def _beats_guesses(held: HeldOut, steady: bool) -> bool:
    """Return whether the room is predicted better than by "no change" and by its mean."""
    if held.error_k < BEYOND_NOISE * held.persistence_k:
        return True
    # A thermostat keeps a steady room so near its mean that no fit beats that by much.
    return held.error_k < min(SKILL * held.persistence_k, (1 if steady else SKILL) * held.mean_k)

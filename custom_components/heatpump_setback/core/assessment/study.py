"""Fits the house to a log, tests the fit on held-out days, and says what data is missing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from ..house.fitting import fit_response
from ..house.response import ResponseModel
from ..house.series import Series
from ..log import DAY_S, Batch, Sample
from ..settings import Settings
from .days import LEAST_SETBACK_K, SEASON_DAYS, busy_stretch, kept_comfort_c, spells
from .held_out import HeldOut, predict_room, work_error

LEAST_DAYS = 7
"""No saving is given from fewer working days."""
LEAST_RECOVERIES = 3
"""A log needs this many set-backs with a recovery to count as having set-backs."""
SETBACK_SLOTS = 16
"""A set-back must last four hours. A shorter dip does not show the house's thermal mass."""
MOST_UNSEEN_DAYS = 14
"""The last third of the days is held out to test the fit, up to this many."""
SKILL = 0.85
"""A fit has skill if its error on held-out days is below this share of a baseline's error."""
BEYOND_NOISE = 0.5
"""A fit whose error is below this share of the error of "no change" passes outright. On pure noise,
predicting the mean achieves 0.71, so noise cannot explain a share this low."""
STUCK_K = 0.5
"""An outdoor temperature with a smaller standard deviation is taken for a stuck sensor."""
_WINDOW_DAYS = 20 * SEASON_DAYS
"""The fit weights recent days more. With a window this long, all studied days count about
equally."""


class Missing(StrEnum):
    """Why no saving can be given."""

    DAYS = "days"
    OUTDOOR = "outdoor"
    EVIDENCE = "evidence"
    """The fit cannot be tested, because the log tells too little of what the unit did."""
    SKILL = "skill"
    """The fit does not predict held-out days clearly better than the baselines."""
    SCHEDULE = "schedule"
    PRECISION = "precision"
    """The range of the saving is too wide to be of use."""


@dataclass(frozen=True)
class Study:
    """What a log shows, whatever the schedule. A field is None if it could not be worked out."""

    working_days: int = 0
    missing: Missing | None = None
    series: Series | None = None
    model: ResponseModel | None = None
    has_setbacks: bool | None = None
    held_out: HeldOut | None = None
    work_error: float | None = None
    """The result of `held_out.work_error`. Below 1, the model beats the baseline."""


def study(batch: Batch, settings: Settings) -> Study:
    """Fit the busiest stretch of a log, and test a second fit on days held out from its end."""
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
    # The held-out part is counted in samples, so that a gap in the log cannot leave it empty.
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
    """Return the log with the household's real comfort temperature, and no set-back flag.

    The model has a term for different internal gains during a set-back. Under a fixed schedule the
    fit could not tell that term from the house's response to the set-back, so it is switched off.
    """
    rows, column = batch.rows.copy(), Sample._fields.index
    rows[:, column("comfort_c")] = kept_comfort_c(batch.time, batch.setpoint_c, settings.mode)
    rows[:, column("to_comfort_h")] = 0
    return Batch(rows)


def _unproven(found: Study) -> Missing | None:
    """Return why the fit cannot be trusted, or None if it passes a test."""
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
    # A steady room stays so near its mean that no fit beats the mean by much, so there any
    # improvement on the mean will do.
    return held.error_k < min(SKILL * held.persistence_k, (1 if steady else SKILL) * held.mean_k)

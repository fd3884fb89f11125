"""Turns a history into all the findings of `assess`."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from setback_core.assessment.held_out import HeldOut
from setback_core.assessment.saving import (
    SMALL_GAP_K,
    USUAL_GAP_K,
    Assumed,
    Saving,
    built,
    prospect,
)
from setback_core.assessment.study import LEAST_DAYS, Missing, Study, study
from setback_core.house.response import ResponseModel
from setback_core.log import DAY_S, SLOT_S
from setback_core.settings import Mode, Settings

from .advice import absent_quantities, need
from .aux_heat import AuxUse, aux_use
from .habits import Wishes
from .history import History
from .season import Season, busier_side, pick_season


@dataclass
class Assessment:
    """The findings. A field is None if it could not be worked out, and `missing` says why."""

    history: History
    mode: Mode
    aux: AuxUse
    missing: list[str] = field(default_factory=list)
    season: Season | None = None
    settings: Settings | None = None
    study: Study = field(default_factory=Study)
    saving: Saving | None = None
    assumed: tuple[Assumed, ...] = ()

    @property
    def held_out(self) -> HeldOut | None:
        """Return the predictions for the days that were held out of the fit."""
        return self.study.held_out

    @property
    def has_setbacks(self) -> bool | None:
        """Return whether the export has enough set-backs to show the house's thermal mass."""
        return self.study.has_setbacks

    @property
    def model(self) -> ResponseModel | None:
        """Return the fitted house if it passed its test, of the usual build without set-backs."""
        model = None if self.study.missing else self.study.model
        return model if model is None or self.has_setbacks else built(model, "usual")


def assess(
    history: History,
    mode: Mode | None = None,
    wishes: Wishes | None = None,
    place: tuple[float | None, float | None] = (None, None),
) -> Assessment:
    """Assess one side of a home, by default the one that ran more."""
    mode = mode or busier_side(history)
    result = Assessment(history, mode, aux_use(history))
    result.missing = absent_quantities(history, mode)
    season = None if result.missing else pick_season(history, mode, wishes or Wishes(), place)
    days = 0 if season is None else season.working_days
    if season is None or days < LEAST_DAYS:
        if not result.missing or history.last - history.first < LEAST_DAYS * DAY_S:
            result.missing.append(need(Missing.DAYS, history, mode, result.study, days))
        return result
    result.season, result.settings = season, _settings(season, result.aux)
    result.study = study(season.batch, result.settings)
    time = np.empty(0) if result.study.series is None else result.study.series.time
    inside = season.routine.covers(history.local(time + SLOT_S / 2))
    floors_c = np.where(inside, result.settings.setback_c, np.nan)
    found = prospect(result.study, floors_c, result.settings, _gap_known(result.aux))
    result.saving, result.assumed = found.saving, found.assumed
    if found.missing:
        result.missing.append(need(found.missing, history, mode, result.study, found.working_days))
    return result


def _gap_known(aux: AuxUse) -> bool:
    """Return whether the export shows on which side of USUAL_GAP_K the real aux gap lies."""
    return (aux.gap_above_k or 0) >= USUAL_GAP_K or (aux.gap_k or np.inf) <= USUAL_GAP_K


def _settings(season: Season, aux: AuxUse) -> Settings:
    """Return the controller's settings, with the usual aux gap moved into the observed bounds."""
    gap_k = min(max(USUAL_GAP_K, aux.gap_above_k or 0), max(aux.gap_k or 20, SMALL_GAP_K), 20)
    heating = season.mode is Mode.HEAT
    return Settings(
        mode=season.mode,
        comfort_c=season.routine.comfort_c,
        setback_c=season.routine.setback_c,
        aux_gap_k=gap_k if heating else None,
        aux_after_min=min(aux.after_min, 1440) if heating and aux.after_min else None,
    )

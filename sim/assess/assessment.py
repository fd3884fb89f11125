"""From a history to everything that `assess` has to say about it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from setback_core.assessment.days import SEASON_DAYS
from setback_core.assessment.held_out import HeldOut
from setback_core.assessment.saving import (
    SMALL_GAP_K,
    USUAL_GAP_K,
    Assumed,
    Saving,
    built,
    prospect,
)
from setback_core.assessment.study import LEAST_DAYS, LEAST_RECOVERIES, Missing, Study, study
from setback_core.house.response import ResponseModel
from setback_core.log import SLOT_S
from setback_core.settings import Mode, Settings

from .aux_heat import AuxUse, aux_use
from .habits import Wishes
from .history import History
from .season import Season, busier_side, pick_season

_QUANTITIES = {
    "indoor": "the room temperature",
    "outdoor": "the outdoor temperature",
    "setpoint": "the {mode}ing setpoint",
}
_NEEDS = {
    Missing.DAYS: f"at least {LEAST_DAYS} days of {{mode}}ing within {SEASON_DAYS} days, with the "
    "room, the outdoors and the setpoint all known for hours on end (there are {days})",
    Missing.OUTDOOR: "an outdoor temperature that changes; this one is stuck",
    Missing.EVIDENCE: f"{LEAST_RECOVERIES} or more nights of set-back, or a record of when the "
    "unit ran or of its power: without either, the fit cannot be tested on days it has not seen",
    Missing.SKILL: "a fit with skill: on days that it had not seen, this one was hardly better "
    "than assuming no change or guessing the mean. Check that the room is the one that the "
    "thermostat heats, and that the outdoors and the unit are the right entities or columns",
    Missing.SCHEDULE: "a schedule with a set-back in it, of a quarter of an hour or more and "
    "away from comfort (--setback and --setback-to)",
    Missing.PRECISION: "more nights of set-back, or a power meter: houses that fit this export "
    "save too differently",
}


@dataclass
class Assessment:
    """What is None could not be worked out, and `missing` says what it would take."""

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
        """Return the predictions of days not seen."""
        return self.study.held_out

    @property
    def has_setbacks(self) -> bool | None:
        """Return whether the house was let cool."""
        return self.study.has_setbacks

    @property
    def model(self) -> ResponseModel | None:
        """Return a house that has shown skill; of a middling build if it was never let cool."""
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
    result.missing = [
        f"{quantity.format(mode=mode)} ({_advice(history, role, mode)})"
        for role, quantity in _QUANTITIES.items()
        if not len(history[f"{mode}_{role}" if role == "setpoint" else role])
    ]
    season = None if result.missing else pick_season(history, mode, wishes or Wishes(), place)
    days = 0 if season is None else season.working_days
    if season is None or days < LEAST_DAYS:
        if not result.missing or history.last - history.first < LEAST_DAYS * 86400:
            result.missing.append(_NEEDS[Missing.DAYS].format(mode=mode, days=days))
        return result
    result.season, result.settings = season, _settings(season, result.aux)
    result.study = study(season.batch, result.settings)
    time = np.empty(0) if result.study.series is None else result.study.series.time
    inside = season.routine.covers(history.local(time + SLOT_S / 2))
    floors_c = np.where(inside, result.settings.setback_c, np.nan)
    found = prospect(result.study, floors_c, result.settings, _gap_known(result.aux))
    result.saving, result.assumed = found.saving, found.assumed
    if found.missing:
        result.missing.append(_NEEDS[found.missing].format(mode=mode, days=found.working_days))
    return result


def _advice(history: History, role: str, mode: Mode) -> str:
    """Return how a quantity can be added to files of these kinds."""
    other = Mode.COOL if mode is Mode.HEAT else Mode.HEAT
    if role == "setpoint" and len(history[f"{other}_setpoint"]):
        return f"the export has only that for {other}ing, which --mode {other} assesses"
    if "home_assistant" in history.formats:
        entity = "an outdoor sensor" if role == "outdoor" else "the climate entity"
        return f"download the history with {entity} in it; if it is there, name it with --{role}"
    second = f"give a second file beside this one, with the columns time and {role}"
    if "plain" in history.formats:
        return f"if a column has it, name that with --{role}; or {second}"
    return f"it is blank in the export; {second}"


def _gap_known(aux: AuxUse) -> bool:
    """Return whether the export shows that a ramp within the usual gap would not call aux."""
    return (aux.gap_above_k or 0) >= USUAL_GAP_K or (aux.gap_k or np.inf) <= USUAL_GAP_K


def _settings(season: Season, aux: AuxUse) -> Settings:
    """Return the controller's settings, with the usual aux gap as far as the data allows it."""
    gap_k = min(max(USUAL_GAP_K, aux.gap_above_k or 0), max(aux.gap_k or 20, SMALL_GAP_K), 20)
    heating = season.mode is Mode.HEAT
    return Settings(
        mode=season.mode,
        comfort_c=season.routine.comfort_c,
        setback_c=season.routine.setback_c,
        aux_gap_k=gap_k if heating else None,
        aux_after_min=min(aux.after_min, 1440) if heating and aux.after_min else None,
    )

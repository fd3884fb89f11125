"""From a history to everything that `assess` has to say about it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from setback_core.house.fitting import fit_response
from setback_core.house.response import ResponseModel
from setback_core.house.series import Series
from setback_core.log import SLOT_S
from setback_core.settings import Mode, Settings

from .aux_heat import AuxUse, aux_use
from .habits import LEAST_SETBACK_K, Wishes
from .held_out import HeldOut, walk_forward
from .history import History
from .saving import LEAST_RECOVERIES, Saving, built, expected_saving, saving_unseen
from .season import SEASON_DAYS, Season, busier_side, pick_season

LEAST_DAYS = 7
WIDEST_RANGE = 20.0
"""A range of more points than this says nothing, and is not given."""
WORST_ERROR_K = 1.0
USUAL_GAP_K = 1.5
_NEEDS = {
    "indoor": "the room temperature (a climate entity, or --indoor)",
    "outdoor": "the outdoor temperature (add its sensor to the export, or name it with --outdoor)",
    "setpoint": "the {mode}ing setpoint (a climate entity, or --setpoint)",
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
    model: ResponseModel | None = None
    held_out: HeldOut | None = None
    has_setbacks: bool | None = None
    saving: Saving | None = None


def assess(
    history: History,
    mode: Mode | None = None,
    wishes: Wishes | None = None,
    place: tuple[float | None, float | None] = (None, None),
) -> Assessment:
    """Assess one side of a home, by default the one that ran more."""
    mode = mode or busier_side(history)
    result = Assessment(history, mode, aux_use(history))
    signals = {role: history[f"{mode}_{role}" if role == "setpoint" else role] for role in _NEEDS}
    result.missing = [
        need.format(mode=mode) for role, need in _NEEDS.items() if not len(signals[role])
    ]
    season = None if result.missing else pick_season(history, mode, wishes or Wishes(), place)
    days = 0 if season is None else season.working_days
    if season is None or days < LEAST_DAYS:
        span = history.span
        if not result.missing or span is None or span[1] - span[0] < LEAST_DAYS * 86400:
            result.missing.append(
                f"at least {LEAST_DAYS} days of {mode}ing within {SEASON_DAYS} days, with the "
                f"room, the outdoors and the setpoint all known (there are {days})"
            )
        return result
    result.season, result.settings = season, _settings(season, result.aux)
    _fit(result, season, result.settings)
    return result


def _settings(season: Season, aux: AuxUse) -> Settings:
    """Return the controller's settings, with the usual aux gap as far as the data allows it."""
    gap_k = min(max(USUAL_GAP_K, aux.gap_above_k or 0), aux.gap_k or np.inf, 20)
    heating = season.mode is Mode.HEAT
    return Settings(
        mode=season.mode,
        comfort_c=season.routine.comfort_c,
        setback_c=season.routine.setback_c,
        aux_gap_k=gap_k if heating else None,
        aux_after_min=min(aux.after_min, 1440) if heating and aux.after_min else None,
    )


def _fit(result: Assessment, season: Season, settings: Settings) -> None:
    batch = season.batch
    if batch.outdoor_c.std() < 0.5:
        result.missing.append("an outdoor temperature that changes; this one is stuck")
        return
    # The controller forgets old days to follow a changing house; here all count about equally.
    model = fit_response(batch, settings, window_days=20 * SEASON_DAYS, need_recovery=False)
    if model is None:
        result.missing.append("whole hours in which the room, outdoors and setpoint are all known")
        return
    series = Series.of(batch, settings)
    result.has_setbacks = model.recoveries >= LEAST_RECOVERIES and bool(
        ((series.comfort - series.setpoint) >= LEAST_SETBACK_K).sum() >= 4 * LEAST_RECOVERIES
    )
    if not result.has_setbacks and np.isnan(batch.running).all() and np.isnan(batch.power_w).all():
        result.missing.append(
            f"{LEAST_RECOVERIES} or more set-backs, or a record of when the unit ran "
            "(hvac_action, --running or --power)"
        )
        return
    result.model = model if result.has_setbacks else built(model, "usual")
    result.held_out = held = walk_forward(batch, settings, min(season.working_days // 3, 7))
    if held is not None and held.error_k > max(WORST_ERROR_K, 0.7 * held.persistence_k):
        result.missing.append(
            "data that one house explains: check that the room, the outdoors and the unit are the "
            "right entities or columns, and leave out days with a stove or open windows"
        )
        return
    setback = season.routine.covers(result.history.local(series.time + SLOT_S / 2))
    if not setback.any() or settings.setback_c == settings.comfort_c:
        result.missing.append("a schedule with a set-back in it (--setback and --setback-to)")
        return
    saving = (expected_saving if result.has_setbacks else saving_unseen)(
        model, series, setback, settings
    )
    if saving.high_pct - saving.low_pct <= WIDEST_RANGE:
        result.saving = saving
    else:
        wants = "a power meter or more days" if result.has_setbacks else "some nights of set-back"
        result.missing.append(f"{wants}: houses that fit this export save too differently")

"""Gathers the network's inputs for a set-back, and picks a programme from its scores."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..decision import Lateness
from ..log import SLOT_S, SLOTS_PER_DAY, Batch
from ..network.choice import NONE_YET, Prices, count_lateness, may_call_aux, totals
from ..network.inputs import LOG_DAYS, Inputs, Moment, ahead_times, log_inputs, moment_inputs
from ..network.network import Network, RunningSums
from ..network.setpoints import Progress
from ..observation import Floats
from ..schedule import Setback
from ..sensing.sun import clear_sky_w_m2, clearness
from ..settings import Settings
from .horizon import expected_prices
from .strategy import PlanningInputs

EXCUSES = (Lateness.WRITE_FAILED, Lateness.WINDOW_OPEN, Lateness.HOLD)
"""An arrival that was late for one of these says nothing about the plan."""


@dataclass(frozen=True)
class Scorer:
    """A network, and the penalties that are added to the costs that it predicts."""

    network: Network
    prices: Prices = field(default_factory=Prices)

    def having_read(self, log: Batch, settings: Settings) -> HomeScorer:
        """Read a home's whole log. This is done once a day, since it is the costly part."""
        now = float(log.time[-1]) + SLOT_S if len(log) else -math.inf
        log = Batch(log.rows[-LOG_DAYS * SLOTS_PER_DAY :])
        if not len(log):
            return HomeScorer(self, log, None)
        slots = log_inputs(log, now, settings.mode.sign, settings.comfort_c, settings.longitude)
        return HomeScorer(self, log, self.network.read(slots, now))


@dataclass(frozen=True)
class HomeScorer:
    """A scorer that knows one home, from its log as it was at the last daily training."""

    scorer: Scorer
    log: Batch
    sums: RunningSums | None

    def best(self, inputs: PlanningInputs, setback: Setback, before: int = NONE_YET) -> int:
        """Return the best programme for a set-back, which may be the one in force or a later one.

        `before` is the programme that has been followed so far.
        """
        network, now, settings = self.scorer.network, inputs.now, inputs.settings
        recent = inputs.recent
        older = self.log.before(recent.time[0] if len(recent) else now)
        view = (settings.mode.sign, inputs.usual_c, settings.longitude)
        slots = log_inputs(recent, now, *view, older=older)
        sums = network.read(slots, now, self.sums).values
        wait_s = max(setback.start.timestamp() - now, 0.0)
        if wait_s:
            inputs = _as_it_begins(inputs, setback)
        moment = _moment(inputs, setback)
        logged = np.array([min(len(older) + len(recent), LOG_DAYS * SLOTS_PER_DAY)], float)
        rows = moment_inputs(moment, _last_day(slots, wait_s)[None], logged)
        scores = network.score(sums[None], rows)
        if not all(np.isfinite(part).all() for part in scores):
            raise ArithmeticError("the network's scores are not numbers")
        lateness = np.zeros(1)
        for arrival in inputs.arrivals:
            lateness = count_lateness(lateness, arrival.late and arrival.cause not in EXCUSES)
        # `lead_s` is infinite while no programme is being carried out, as during a boost.
        lead_s = inputs.thermostat.progress.lead_s
        recovering = (moment.left_s < lead_s) & math.isfinite(lead_s)
        followed = (np.array([before]), recovering, may_call_aux(moment))
        return int(totals(scores, self.scorer.prices, lateness, *followed).argmin())


def _last_day(slots: Inputs, wait_s: float) -> Inputs:
    """Return the day of log that stands in for the day before a choice, `wait_s` from now.

    It is the latest 24 hours that end at the same time of day as that choice.
    """
    end = len(slots) - round(-wait_s / SLOT_S) % SLOTS_PER_DAY
    return np.pad(slots[: max(end, 0)], ((SLOTS_PER_DAY, 0), (0, 0)))[-SLOTS_PER_DAY:]


def _as_it_begins(inputs: PlanningInputs, setback: Setback) -> PlanningInputs:
    """Return the inputs to expect at the start of a later set-back: a room at comfort."""
    start, seen, comfort_c = setback.start.timestamp(), inputs.observation, inputs.usual_c
    present_c, then_c = _forecast(inputs, "outdoor_c", np.array([inputs.now, start]))
    if seen.outdoor_c is not None:
        seen = replace(seen, outdoor_c=seen.outdoor_c + float(np.nan_to_num(then_c - present_c)))
    thermostat = inputs.thermostat._replace(
        reading_c=comfort_c + inputs.thermostat.offset_k,
        setpoint_c=comfort_c,
        progress=Progress(0.0),
    )
    return replace(inputs, observation=seen, indoor_c=comfort_c, thermostat=thermostat)


def _moment(inputs: PlanningInputs, setback: Setback) -> Moment:
    """Return what the network is told of the present, or of a later set-back's start."""
    settings, seen = inputs.settings, inputs.observation
    thermostat, progress = inputs.thermostat, inputs.thermostat.progress
    time = max(inputs.now, setback.start.timestamp())
    (times,) = ahead_times(np.array([time]), np.array([setback.due - time]))
    following = (s.start.timestamp() for s in inputs.setbacks if s.due > setback.due)
    cloud_pct, forecast_w_m2 = (
        _forecast(inputs, name, times) for name in ("cloud_pct", "irradiance_w_m2")
    )
    middles = (times // SLOT_S + 0.5) * SLOT_S
    sun_w_m2 = clear_sky_w_m2(middles, settings.latitude, settings.longitude) * clearness(cloud_pct)
    prices = expected_prices(inputs, times)
    known: dict[str, object] = {
        "time": time,
        "longitude": settings.longitude,
        "sign": settings.mode.sign,
        "comfort_c": inputs.usual_c,
        "target_c": settings.comfort_c,
        "floor_c": setback.floor_c(settings),
        "left_s": setback.due - time,
        "elapsed_s": time - setback.start.timestamp(),
        "stay_s": next(following, math.inf) - setback.due,
        "room_c": inputs.indoor_c,
        "offset_k": None if seen.thermostat_c is None else thermostat.offset_k,
        "thermostat_c": thermostat.reading_c,
        "setpoint_c": thermostat.setpoint_c,
        "line_k": progress.line_k,
        "run_s": None if seen.running is None else progress.run_s,
        "running": seen.running,
        "aux": seen.aux,
        "step_k": settings.setpoint_step_k,
        "resolution_k": inputs.resolution_k,
        "gap_k": thermostat.gap_k,
        "aux_after_s": thermostat.aux_after_s,
        "interval_s": inputs.interval_s,
        "writes_a_day": settings.writes_a_day or math.inf,
        "heat_curve": settings.heat_curve,
        "outdoor_c": seen.outdoor_c,
        "forecast_c": _forecast(inputs, "outdoor_c", times),
        "sun_w_m2": np.where(np.isnan(forecast_w_m2), sun_w_m2, forecast_w_m2),
        "price": np.full(len(times), np.nan) if prices is None else prices,
    }
    # Each becomes an array of one choice, with NaN for None.
    return Moment(**{name: np.array([value], float) for name, value in known.items()})


def _forecast(inputs: PlanningInputs, name: str, times: Floats) -> Floats:
    """Return one quantity of the forecast at some times; NaN without a current forecast."""
    when, values = inputs.forecast.series(name)
    if len(when) == 0 or when[-1] < inputs.now:
        return np.full(len(times), np.nan)
    return np.asarray(np.interp(times, when, values))

"""Plans set-backs with the trained network: it scores every programme, and the best is followed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..acting.programme_runner import Chosen
from ..decision import Reason
from ..log import SLOTS_PER_DAY, Batch
from ..network.choice import NONE_YET, Prices, count_lateness, totals
from ..network.inputs import LONGEST_PLAN_S, Moment, ahead_times, log_inputs, moment_inputs
from ..network.network import Network
from ..network.programmes import DEEPEST, PROGRAMMES
from ..network.setpoints import KEEP
from ..observation import Floats
from ..schedule import Setback
from ..sensing.sun import clear_sky_w_m2, clearness
from .horizon import expected_prices
from .strategy import Plan, Situation, Trainer


@dataclass(frozen=True)
class NetworkPolicy:
    """The network, with the log as it was at the last daily training."""

    network: Network
    log: Batch
    prices: Prices = Prices()  # noqa: RUF009 - it is frozen

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        """Choose the programme for the rest of the set-back in force."""
        settings, setback = situation.settings, situation.setback
        if setback is None:
            return Plan(settings.comfort_c, Reason.SCHEDULE)
        left_s = setback.due - situation.now
        if left_s > LONGEST_PLAN_S:
            return Plan(situation.floor_c) if math.isinf(left_s) else _plan(situation, DEEPEST)
        return _plan(situation, int(self._totals(situation, setback).argmin()))

    def _totals(self, situation: Situation, setback: Setback) -> Floats:
        now, settings, recent = situation.now, situation.settings, situation.recent
        older = self.log.before(recent.time[0] if len(recent) else now)
        log = Batch(np.vstack([older.rows, recent.rows]))
        slots = log_inputs(log, now, settings.mode.sign, situation.usual_c, settings.longitude)
        last_day = np.pad(slots, ((SLOTS_PER_DAY, 0), (0, 0)))[None, -SLOTS_PER_DAY:]
        inputs = moment_inputs(_moment(situation, setback), last_day, slots[None, :, 0].sum(axis=1))
        scores = self.network.score(self.network.read(slots, now)[None], inputs)
        lateness = np.zeros(1)
        for arrival in situation.arrivals:
            lateness = count_lateness(lateness, arrival.short_k, situation.resolution_k)
        before = None if situation.previous is None else situation.previous.programme
        recovering = setback.due - now < situation.thermostat.progress.lead_s
        number = NONE_YET if before is None else before.number
        in_all = totals(scores, self.prices, lateness, np.array([number]), np.array([recovering]))
        if not np.isfinite(in_all).all():
            raise ArithmeticError("the network's scores are not numbers")
        return np.asarray(in_all[0], float)


def network_trainer(network: Network) -> Trainer:
    """Return a `trainer` for the Controller. The network learns nothing more; it reads the log."""
    return lambda log, settings, rng: NetworkPolicy(network, log)


def _plan(situation: Situation, number: int) -> Plan:
    """Return a programme, with the depth and the start that people are shown."""
    assert situation.setback is not None
    programme, due, settings = PROGRAMMES[number], situation.setback.due, situation.settings
    sign, left_s = settings.mode.sign, due - situation.now
    hold_c = settings.comfort_c - sign * programme["depth_k"]
    if programme["depth_k"] == KEEP:
        hold_c = situation.thermostat.setpoint_c
    depth_k = np.clip(
        sign * (settings.comfort_c - hold_c), 0, abs(settings.comfort_c - situation.floor_c)
    )
    return Plan(
        float(settings.comfort_c - sign * depth_k),
        Reason.PLANNED if depth_k or situation.recovering else Reason.NO_SAVING,
        start=float(due - programme["lead_share"] * left_s) if depth_k else None,
        paced_until=math.inf,
        programme=Chosen(number, left_s),
    )


def _moment(situation: Situation, setback: Setback) -> Moment:
    now, settings, seen = situation.now, situation.settings, situation.observation
    thermostat, progress = situation.thermostat, situation.thermostat.progress
    times = ahead_times(np.array([now]), np.array([setback.due - now]))[0]
    following = (s.start.timestamp() for s in situation.setbacks if s.due > setback.due)
    cloud_pct, forecast_w_m2 = (
        _forecast(situation, n, times) for n in ("cloud_pct", "irradiance_w_m2")
    )
    sun_w_m2 = clear_sky_w_m2(times, settings.latitude, settings.longitude) * clearness(cloud_pct)
    prices = expected_prices(situation, times)
    known: dict[str, object] = {
        "time": now,
        "longitude": settings.longitude,
        "sign": settings.mode.sign,
        "comfort_c": situation.usual_c,
        "target_c": settings.comfort_c,
        "floor_c": situation.floor_c,
        "left_s": setback.due - now,
        "elapsed_s": max(now - setback.start.timestamp(), 0.0),
        "stay_s": next(following, math.inf) - setback.due,
        "room_c": situation.indoor_c,
        "offset_k": None if seen.thermostat_c is None else thermostat.offset_k,
        "thermostat_c": thermostat.reading_c,
        "setpoint_c": thermostat.setpoint_c,
        "line_k": progress.line_k,
        "run_s": None if seen.running is None else progress.run_s,
        "running": seen.running,
        "aux": seen.aux,
        "step_k": settings.setpoint_step_k,
        "resolution_k": situation.resolution_k,
        "gap_k": thermostat.gap_k,
        "aux_after_s": thermostat.aux_after_s,
        "interval_s": situation.interval_s,
        "writes_a_day": settings.writes_a_day or math.inf,
        "heat_curve": settings.heat_curve,
        "outdoor_c": seen.outdoor_c,
        "forecast_c": _forecast(situation, "outdoor_c", times),
        "sun_w_m2": np.where(np.isnan(forecast_w_m2), sun_w_m2, forecast_w_m2),
        "price": np.full(len(times), np.nan) if prices is None else prices,
    }
    # Each becomes an array of one choice, with NaN for None.
    return Moment(**{name: np.array([value], float) for name, value in known.items()})


def _forecast(situation: Situation, name: str, times: Floats) -> Floats:
    """Return one quantity of the forecast at some times; NaN without a current forecast."""
    when, values = situation.forecast.series(name)
    if len(when) == 0 or when[-1] < situation.now:
        return np.full(len(times), np.nan)
    return np.asarray(np.interp(times, when, values))

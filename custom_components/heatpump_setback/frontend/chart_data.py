"""The card's chart: the last day and the next, a quarter of an hour at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from ..const import DAY_S, HOUR_S
from ..control.report import Report
from ..core.acting.ramp import safe_lead_k, snap_down
from ..core.decision import Decision, OutlookPoint, Status
from ..core.log import SLOT_S, Sample
from ..core.timeline import Source
from ..inputs.prices.standing import Basis
from .curve_data import aim_c, overrules_hold
from .recorded import Recorded

SAME_SETPOINT_K = 0.2
"""A logged setpoint is a mean over its slot, so one this near to the deepest counts as it."""
HELD = (Source.HOLD, Source.THERMOSTAT)

Degrees = Callable[[float | None], float | None]


def posix(time: datetime | None) -> float | None:
    """Return a time as the card takes it."""
    return None if time is None else time.timestamp()


def past_slots(
    report: Report, recorded: Mapping[float, Recorded], now: float, degrees: Degrees
) -> list[dict[str, Any]]:
    """Return the last day's slots from the log, corrected and completed by the recorder."""
    side, flat = report.side, report.prices.basis is Basis.FLAT
    # One day more than is drawn, to find out how deep the first set-back went.
    rows = side.samples.since(now - 2 * DAY_S).before(now).rows
    samples = {sample.time: sample for sample in map(Sample._make, rows.tolist())}
    recovering = _recovering(list(samples.values()), side.settings.mode.sign, now, side.decision)

    def logged(sample: Sample) -> dict[str, Any]:
        return {
            "room": degrees(sample.start_c),
            "room_end": degrees(sample.end_c),
            "setpoint": None if report.config.room_sensor else degrees(sample.setpoint_c),
            "setback": sample.to_comfort_h != 0,
            "recovering": sample.time in recovering,
            "boosting": _boosted(sample, report),
            "aux": sample.aux > 0,
            "price": None if flat or math.isnan(sample.price) else sample.price,
        }

    slots = []
    for time in sorted({*samples, *(time for time, slot in recorded.items() if slot.fresh)}):
        sample, seen = samples.get(time), recorded.get(time)
        slot = {"time": time} | ({} if sample is None else logged(sample))
        if seen is not None and report.leading in seen.setpoints:
            slot["setpoint"] = degrees(seen.setpoints[report.leading])
        if seen is not None and seen.status is not None:
            room = degrees(seen.room_c)
            slot = {"room": room, "room_end": room, "setback": seen.status == Status.SETBACK} | slot
            slot["recovering"] = seen.status == Status.RECOVERING
            slot["boosting"] = seen.status == Status.BOOSTING
            slot["held"] = seen.wanted_because in HELD
        if time + SLOT_S > now - DAY_S and len(slot) > 1:
            slots.append(slot)
    return slots


def plan_slots(report: Report, degrees: Degrees) -> list[dict[str, Any]]:
    """Return the outlook."""
    prices, timeline, warm_up = report.prices, report.timeline, report.warm_up
    flat = prices.basis is Basis.FLAT
    known_until = math.inf if prices.basis is Basis.PEAK_HOURS else prices.until or 0.0

    def slot(point: OutlookPoint) -> dict[str, Any]:
        time = point.time.timestamp()
        middle = time + SLOT_S / 2
        wishes = (wish for wish in timeline if not wish.end or middle < wish.end.timestamp())
        wish = next(wishes, None)
        warming = warm_up is not None and middle < (posix(warm_up.arrival) or 0)
        with_aux = warm_up is not None and middle > (posix(warm_up.aux_from) or math.inf)
        ramped = not with_aux if warming else point.recovering or point.boosting
        return {
            "time": time,
            "room": degrees(point.indoor_c),
            "target": degrees(point.target_c),
            "setpoint": degrees(_setpoint_c(point, report, ramped=ramped)),
            "setback": point.setback,
            "recovering": point.recovering or warming,
            "boosting": point.boosting,
            "held": wish is not None and wish.held,
            "price": None if flat else point.price,
            "price_guessed": middle >= known_until,
        }

    points = report.side.outlook.points
    if overrules_hold(report):
        # The room was predicted for the held temperature, which the loop does not follow.
        points = tuple(replace(point, indoor_c=None) for point in points)
    return [slot(point) for point in points]


def _setpoint_c(point: OutlookPoint, report: Report, *, ramped: bool) -> float:
    """Return what the thermostat will be set to, which in a rise climbs with the room."""
    if report.config.curve:
        return aim_c(report, point.time + timedelta(seconds=SLOT_S / 2), point.target_c)
    side = report.side
    setpoint_c = point.target_c + side.offset_k
    if ramped and point.indoor_c is not None and side.aux_gap_k is not None:
        highest_c = point.indoor_c + side.offset_k + safe_lead_k(side.aux_gap_k, 0.0)
        setpoint_c = min(setpoint_c, snap_down(highest_c, side.settings))
    return report.dial.fit(setpoint_c)


def _boosted(sample: Sample, report: Report) -> bool:
    settings = report.side.settings
    past_k = settings.mode.sign * (sample.setpoint_c - sample.comfort_c)
    return settings.boost_k > 0 and past_k > settings.boost_k / 2


def _recovering(
    samples: list[Sample], sign: float, now: float, decision: Decision | None
) -> set[float]:
    """Return the times of the samples that belong to a recovery, which the log does not record.

    In a set-back that has ended, they are those after the setpoint was last at its deepest.
    """
    found: set[float] = set()
    for in_setback, group in groupby(samples, lambda sample: sample.to_comfort_h != 0):
        run = [sample for sample in group if not math.isnan(sample.setpoint_c)]
        if not in_setback or not run:
            continue
        if run[-1].time + run[-1].to_comfort_h * HOUR_S <= now:
            deep = min(sign * sample.setpoint_c for sample in run) + SAME_SETPOINT_K
            last = max(sample.time for sample in run if sign * sample.setpoint_c <= deep)
            found.update(sample.time for sample in run if sample.time > last)
        elif decision is not None and decision.recovery_start is not None:
            start = decision.recovery_start.timestamp()
            found.update(sample.time for sample in run if sample.time + SLOT_S / 2 > start)
    return found

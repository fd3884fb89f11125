"""The plan for the next 24 hours, for people to look at."""

from __future__ import annotations

from datetime import UTC, datetime

import numpy as np

from ..decision import Outlook, OutlookPoint
from ..house.response import ResponseModel
from ..log import SLOT_S, SLOTS_PER_DAY
from ..observation import Floats
from .guided import Guided
from .horizon import Horizon, expected_prices, look_ahead
from .strategy import CautiousTimer, Plan, Policy, Situation


def moment(time: float | None) -> datetime | None:
    """Return a POSIX time as an aware datetime, to the second."""
    return None if time is None else datetime.fromtimestamp(round(time), UTC)


def outlook(
    policy: Policy, model: ResponseModel | None, situation: Situation, plan: Plan | None
) -> Outlook:
    """Return the outlook of a policy; `plan` is the one in force. This changes nothing."""
    now, sign = situation.now, situation.settings.mode.sign
    middles = now + SLOT_S * (np.arange(SLOTS_PER_DAY) + 0.5)
    horizon: Horizon | None
    if isinstance(policy, Guided):
        day = policy.day(situation, plan)
        horizon, targets, recoveries = day.horizon, day.targets, day.recoveries
    else:
        targets, recoveries = _timed(policy, situation, plan, middles)
        horizon = None if model is None else look_ahead(model, situation, SLOTS_PER_DAY, now)
    room = None
    if model is not None and horizon is not None:
        run = model.run(horizon.state, horizon.course, targets[:, None], situation.rise_k)
        room = sign * run.room[:, 0]
    prices = expected_prices(situation, middles)
    points = tuple(
        OutlookPoint(
            time=datetime.fromtimestamp(now + k * SLOT_S, UTC),
            target_c=float(sign * targets[k]),
            indoor_c=None if room is None else float(room[k]),
            setback=any(s.covers(datetime.fromtimestamp(middle, UTC)) for s in situation.setbacks),
            recovering=any(start <= middle < end for start, end in recoveries),
            price=None if prices is None else float(prices[k]),
        )
        for k, middle in enumerate(middles)
    )
    if not recoveries:
        return Outlook(points, comfort_at=next((s.end for s in situation.setbacks), None))
    start, end = recoveries[0]
    arrival_c = None
    if room is not None and end <= now + SLOT_S * (len(room) - 1):
        arrival_c = float(np.interp(end, now + SLOT_S * np.arange(len(room)), room))
    return Outlook(points, moment(start), moment(end), arrival_c)


def _timed(
    policy: Policy, situation: Situation, plan: Plan | None, middles: Floats
) -> tuple[Floats, list[tuple[float, float]]]:
    """Return targets and recoveries where no model plans them. Only a timer knows its starts."""
    settings = situation.settings
    targets, recoveries = np.full(len(middles), settings.comfort_c), []
    for setback in situation.setbacks:
        planned = Plan(setback.floor_c(settings))
        if setback is situation.setback and plan is not None:
            planned = plan
        elif isinstance(policy, CautiousTimer):
            planned = policy.timed(setback, settings, max(situation.now, setback.start.timestamp()))
        until = setback.due if planned.start is None else planned.start
        targets[(middles >= setback.start.timestamp()) & (middles < until)] = planned.hold_c
        if planned.start is not None:
            recoveries.append((planned.start, setback.due))
    return settings.mode.sign * targets, recoveries

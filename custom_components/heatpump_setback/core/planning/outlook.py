"""The plan for the next 24 hours, for people to look at."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from ..decision import Outlook, OutlookPoint
from ..house.response import ResponseModel
from ..house.series import Mask
from ..log import SLOT_S, SLOTS_PER_DAY
from ..observation import Floats
from ..schedule import Setback
from ..settings import Settings
from ..timeline import Rise, Timeline, aimed
from .boost import BoostedPlan
from .guided import Guided
from .horizon import expected_prices, look_ahead
from .rises import latest_start
from .strategy import CautiousTimer, Plan, PlanningInputs, Policy


def moment(time: float | None) -> datetime | None:
    """Return a POSIX time as an aware datetime, to the second."""
    return None if time is None else datetime.fromtimestamp(round(time), UTC)


def outlook(
    policy: Policy,
    model: ResponseModel | None,
    inputs: PlanningInputs,
    plan: Plan | None,
    timeline: Timeline,
    settings: Settings,
    starts: Mapping[Rise, float],
) -> Outlook:
    """Return the outlook of a policy. This changes nothing.

    `plan` is the one in force, and `starts` are those of the rises that it does not cover.
    """
    now, sign = inputs.now, settings.mode.sign
    middles = now + SLOT_S * (np.arange(SLOTS_PER_DAY) + 0.5)
    edges = [wish.start.timestamp() for wish in timeline.wishes[1:]]
    wishes = [timeline.wishes[k] for k in np.searchsorted(edges, middles, side="right")]
    wanted = sign * np.array([wish.temperature_c for wish in wishes])
    targets, boosting, recoveries = _planned(policy, inputs, plan, timeline, settings, middles)
    boosting &= [not wish.held for wish in wishes]
    targets = np.where(boosting | [wish.setback for wish in wishes], targets, wanted)
    for rise, start in _other_starts(model, inputs, timeline, starts).items():
        climbing = (middles >= start) & (middles < rise.due)
        targets[climbing] = np.maximum(targets[climbing], sign * rise.target_c)
        recoveries.append((start, rise.due))
    recoveries.sort(key=_end_of)
    recovering = np.array([any(a <= middle < b for a, b in recoveries) for middle in middles])
    waiting = np.minimum(targets, sign * timeline.comfort_c)
    targets = np.maximum(np.where(recovering | boosting, targets, waiting), wanted)
    room = None
    if model is not None:
        horizon = look_ahead(model, inputs, SLOTS_PER_DAY, now)
        run = model.run(horizon.state, horizon.course, targets[:, None], inputs.rise_k)
        room = sign * run.room[:, 0]
    prices = expected_prices(inputs, middles)
    points = tuple(
        OutlookPoint(
            time=datetime.fromtimestamp(now + k * SLOT_S, UTC),
            target_c=float(sign * targets[k]),
            indoor_c=None if room is None else float(room[k]),
            setback=wish.setback,
            recovering=bool(recovering[k]),
            price=None if prices is None else float(prices[k]),
            wanted_c=wish.temperature_c,
            boosting=bool(boosting[k]),
        )
        for k, wish in enumerate(wishes)
    )
    if not recoveries:
        return Outlook(points, comfort_at=next((s.end for s in inputs.setbacks), None))
    start, end = recoveries[0]
    arrival_c = None
    if room is not None and end <= now + SLOT_S * (len(room) - 1):
        arrival_c = float(np.interp(end, now + SLOT_S * np.arange(len(room)), room))
    return Outlook(points, moment(start), moment(end), arrival_c)


def _end_of(recovery: tuple[float, float]) -> float:
    _start, end = recovery
    return end


def _planned(
    policy: Policy,
    inputs: PlanningInputs,
    plan: Plan | None,
    timeline: Timeline,
    settings: Settings,
    middles: Floats,
) -> tuple[Floats, Mask, list[tuple[float, float]]]:
    """Return the strategy's targets, boosts and recoveries.

    A strategy knows one comfort temperature, so it is asked once for each target of a set-back.
    """
    sign, first_c = settings.mode.sign, inputs.settings.comfort_c
    targets, boosting = np.zeros(len(middles)), np.zeros(len(middles), bool)
    recoveries = []
    for target_c in dict.fromkeys([first_c, *(rise.target_c for rise in timeline.setbacks)]):
        setbacks = tuple(rise.setback for rise in timeline.setbacks if rise.target_c == target_c)
        first = target_c == first_c
        asked = replace(inputs, setbacks=setbacks)
        if not first:
            asked = replace(asked, settings=aimed(settings, target_c), setback=None)
        if isinstance(policy, Guided):
            planned, found = policy.day(asked, plan if first else None)
        else:
            planned, found = _timed(policy, asked, plan, middles)
        if first:
            targets = planned.copy()
            if isinstance(plan, BoostedPlan):
                boosting = plan.raised_from(inputs.now)
                targets[boosting] = sign * target_c + inputs.settings.boost_k
        for setback in () if first else setbacks:
            inside = (middles >= setback.start.timestamp()) & (middles < setback.due)
            targets[inside], boosting[inside] = planned[inside], False
        recoveries += found
    return targets, boosting, recoveries


def _other_starts(
    model: ResponseModel | None,
    inputs: PlanningInputs,
    timeline: Timeline,
    starts: Mapping[Rise, float],
) -> dict[Rise, float]:
    """Return the starts of the rises that end no set-back, or that must begin before one ends."""
    first = timeline.rises[0] if timeline.now.setback else None
    found = {
        rise: start
        for rise, start in starts.items()
        if first is None or (rise != first and start < first.due)
    }
    for wish, later in pairwise(timeline.wishes):
        if later.start.timestamp() > inputs.now + SLOT_S * SLOTS_PER_DAY:
            break
        rise = Rise(Setback(wish.start, later.start, wish.temperature_c), later.temperature_c)
        if timeline.steps_up(wish, later) and not (wish.setback or wish.firm or rise in found):
            start = latest_start(model, inputs, rise, wish.temperature_c)
            found[rise] = max(start, wish.start.timestamp())
    return found


def _timed(
    policy: Policy, inputs: PlanningInputs, plan: Plan | None, middles: Floats
) -> tuple[Floats, list[tuple[float, float]]]:
    """Return the targets and recoveries of a policy that does not use the network.

    For a later set-back only the cautious timer can give a start. Any other is shown at its floor.
    """
    settings = inputs.settings
    targets, recoveries = np.full(len(middles), settings.comfort_c), []
    for setback in inputs.setbacks:
        planned = Plan(setback.floor_c(settings))
        if setback is inputs.setback and plan is not None:
            planned = plan
        elif isinstance(policy, CautiousTimer):
            planned = policy.timed(setback, settings, max(inputs.now, setback.start.timestamp()))
        until = setback.due if planned.start is None else planned.start
        targets[(middles >= setback.start.timestamp()) & (middles < until)] = planned.hold_c
        if planned.start is not None:
            recoveries.append((planned.start, setback.due))
    return settings.mode.sign * targets, recoveries

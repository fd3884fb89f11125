"""What the card shows of a heat curve, whose loop keeps the room warmer than the plan asks."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from ..common.conversions import degree_k, from_celsius
from ..control.report import Report
from ..core.acting.curve_steps import room_goal_c
from ..core.settings import ON_TIME_K


def aim_c(report: Report, time: datetime, planned_c: float) -> float:
    """Return where the loop takes the room at a time for which the plan has `planned_c`."""
    for rise in report.wishes[report.leading].since(time).rises[:1]:
        return room_goal_c(planned_c, rise.target_c, rise.due - time.timestamp())
    return planned_c


def overrules_hold(report: Report) -> bool:
    """Return whether the loop aims clearly above a hold, to be in time for the next rise."""
    wish = report.wish
    if not (report.config.curve and wish.held):
        return False
    return aim_c(report, report.time, wish.temperature_c) > wish.temperature_c + ON_TIME_K


def curve(report: Report, unit: str) -> dict[str, Any] | None:
    """Return the offset, the present aim and the verdict; None for a thermostat."""
    if (found := report.curve) is None:
        return None
    verdict, decision = found.verdict, report.side.decision
    aim = None
    if decision is not None and report.outcome.in_control:
        aim = from_celsius(aim_c(report, report.time, decision.setpoint_c), unit)
    return {
        "owner": found.owner,
        "value": found.value,
        "aim": aim,
        "above_hold": aim is not None and overrules_hold(report),
        "verdict": verdict and verdict.curve,
        "room": verdict and abs(verdict.room_k) / degree_k(unit),
        "suggested": verdict and verdict.suggested,
    }

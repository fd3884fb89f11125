"""The lower part of the card: the saving, what has been learned, and the last arrivals."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

import numpy as np

from ..common.conversions import degree_k as kelvin_per_degree
from ..common.conversions import from_celsius
from ..control.report import Report
from ..core.assessment.held_out import AHEAD_H
from ..core.assessment.portrait import Portrait
from ..core.assessment.saving import Assumed, Prospect
from ..core.assessment.study import LEAST_DAYS
from ..core.controller import LEARNED_RECOVERIES
from ..core.house.savings import MODEL_SHARE, NINE_IN_TEN, Savings
from ..core.log import SLOTS_PER_DAY
from .chart_data import Degrees

LEARNED_DAYS = 7
"""The card counts the days of learning up to this, since learning is complete after a week."""
MONTH_DAYS = 30
"""The saving to expect is given for this many days."""


def record(report: Report, today: datetime, degrees: Degrees, degree_k: float) -> dict[str, Any]:
    """Return the figures. Each estimate is a list: the value, and the two ends of its range."""
    side = report.side
    first = today.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    month = report.savings_since(first.date())
    sign = side.settings.mode.sign
    return {
        "month": month and _month(month, _mean_price(report, first.timestamp())),
        "metered": bool(report.config.meter),
        "has_saved": report.savings is not None,
        "expected": side.prospect and _expected(side.prospect, report),
        "learning": {
            "pct": int(side.learning_pct),
            "days": min(int(side.learned_days), LEARNED_DAYS),
            "recoveries": min(side.learned_recoveries, LEARNED_RECOVERIES),
            "has_model": side.has_model,
        },
        "arrivals": [
            {
                "time": arrival.time,
                "late": arrival.late,
                "cause": arrival.cause,
                "short": round(arrival.short_k / degree_k, 2),
                "wanted": degrees(arrival.wanted_c),
                "room": arrival.wanted_c and degrees(arrival.wanted_c - sign * arrival.short_k),
            }
            for arrival in side.arrivals
        ],
    }


def learned(found: Portrait, unit: str) -> dict[str, Any]:
    """Return what is known of the house, in the system's unit. What is not known is None."""

    def degrees(value_c: float | None) -> float | None:
        return None if value_c is None else from_celsius(value_c, unit)

    def difference(value_k: float | None) -> float | None:
        return None if value_k is None else value_k / kelvin_per_degree(unit)

    gap, after = found.aux_gap_k, found.aux_after_min
    return {
        "outdoor": degrees(found.outdoor_c),
        "drift": difference(found.drift_k_per_h),
        "recovery": difference(found.recovery_k_per_h),
        "balance": degrees(found.balance_c),
        "copes_to": degrees(found.copes_to_c),
        "lockout": degrees(found.lockout_c),
        "aux_gap": gap and {"value": difference(gap.value), "seen": gap.seen},
        "aux_after": after and {"value": after.value, "seen": after.seen},
        "error": difference(found.prediction_error_k),
        "error_hours": AHEAD_H,
    }


def _month(savings: Savings, price: float) -> dict[str, Any]:
    def around(value: float, spread: float) -> list[float]:
        return [value, value - spread, value + spread]

    saved = around(savings.saved, savings.uncertainty)
    money = None
    if savings.money is not None:
        # Heating when it is cheap saves money and no energy, so the two are not in proportion.
        shifted = savings.money - savings.saved * price
        spread = math.hypot(savings.uncertainty * price, NINE_IN_TEN * MODEL_SHARE * shifted)
        money = around(savings.money, spread)
    return {
        "metered": savings.metered,
        "used": savings.used,
        "saved": saved,
        "pct": around(
            savings.saving_pct, 100 * savings.uncertainty / max(savings.used + savings.saved, 1e-9)
        ),
        "money": money,
    }


def _expected(prospect: Prospect, report: Report) -> dict[str, Any]:
    """Return the saving to expect. Its kWh and money are for a month like the days studied."""
    saving, kwh = prospect.saving, None
    if saving is not None and saving.kwh is not None:
        kwh = report.meter_share * saving.kwh * MONTH_DAYS * SLOTS_PER_DAY / len(saving.room_c)
    price = _mean_price(report, 0.0)
    return {
        "kwh": kwh,
        "money": kwh * price if kwh is not None and price > 0 else None,
        "pct": saving and [saving.pct, saving.low_pct, saving.high_pct],
        "unseen": Assumed.BUILD in prospect.assumed,
        "missing": prospect.missing,
        "days": max(LEAST_DAYS - prospect.working_days, 1),
    }


def _mean_price(report: Report, since: float) -> float:
    prices = np.concatenate([side.samples.since(since).price for side in report.sides.values()])
    known = prices[np.isfinite(prices)]
    return float(known.mean()) if len(known) else report.config.flat_price or 0.0

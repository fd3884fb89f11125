"""The lower part of the card: this month's saving, how far learning is, and the last arrivals."""

from __future__ import annotations

import math
from datetime import datetime
from typing import Any

import numpy as np

from ..control.report import Report
from ..core.assessment.saving import Assumed, Prospect
from ..core.assessment.study import LEAST_DAYS
from ..core.controller import LEARNED_RECOVERIES
from ..core.house.savings import MODEL_SHARE, NINE_IN_TEN, Savings
from .chart_data import Degrees

LEARNED_DAYS = 7


def record(report: Report, today: datetime, degrees: Degrees, degree_k: float) -> dict[str, Any]:
    """Return the figures. Each estimate is a list: the value, and the two ends of its range."""
    side = report.side
    first = today.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    month = report.savings_since(first.date())
    sign = side.settings.mode.sign
    return {
        "month": month and _month(month, _mean_price(report, first.timestamp())),
        "has_saved": report.savings is not None,
        "expected": side.prospect and _expected(side.prospect),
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
        "saved": saved,
        "pct": around(
            savings.saving_pct, 100 * savings.uncertainty / max(savings.used + savings.saved, 1e-9)
        ),
        "money": money,
    }


def _expected(prospect: Prospect) -> dict[str, Any]:
    saving = prospect.saving
    return {
        "pct": saving and [saving.pct, saving.low_pct, saving.high_pct],
        "unseen": Assumed.BUILD in prospect.assumed,
        "missing": prospect.missing,
        "days": max(LEAST_DAYS - prospect.working_days, 1),
    }


def _mean_price(report: Report, since: float) -> float:
    prices = np.concatenate([side.samples.since(since).price for side in report.sides.values()])
    known = prices[np.isfinite(prices)]
    return float(known.mean()) if len(known) else report.config.flat_price or 0.0

"""Checks the on-time rate that the controller shows against the true air."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from setback_core.settings import ON_TIME_K

from ..conditions import STEP_S, Conditions
from ..controllers.learner import Learner
from ..metrics import Row, short_k
from ..runner import Trace

TRUTHS = {"when_due": 1, "over_half_an_hour": 1800 // STEP_S}
"""Each way of judging an arrival, by the number of steps over which the true air is averaged."""


def on_time_rates(conditions: Conditions, learner: Learner, trace: Trace) -> Row:
    """Return the rate that is shown as a run ends, and the true rates of the same arrivals."""
    controller = learner.controllers[conditions.scenario.modes[0]]
    if controller.on_time_pct is None:
        return {}
    start, short = conditions.start.timestamp(), short_k(conditions, trace.indoor_c)
    steps = [round((arrival.time - start) / STEP_S) for arrival in controller.arrivals]
    rates = {"shown_on_time_pct": controller.on_time_pct}
    for name, span in TRUTHS.items():
        on_time = [short[step : step + span].mean() <= ON_TIME_K for step in steps]
        rates[f"true_{name}_pct"] = 100 * float(np.mean(on_time))
    return {key: round(rate, 1) for key, rate in rates.items()}


def on_time_lines(rows: Sequence[Row]) -> Iterator[str]:
    """Yield a line for each way of judging, if any row has a rate."""
    shown = [row for row in rows if "shown_on_time_pct" in row]
    for name in TRUTHS if shown else ():
        off = np.array([row["shown_on_time_pct"] - row[f"true_{name}_pct"] for row in shown])
        yield (
            f"Its on-time rate, less the true one {name.replace('_', ' ')}: {off.mean():+.1f} "
            f"points on average, {abs(off).mean():.1f} without the sign, and from "
            f"{off.min():+.0f} to {off.max():+.0f} in {len(shown)} homes."
        )

"""Runs named controllers side by side in the same conditions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib.util import find_spec

from setback_core.settings import Strategy

from .conditions import Conditions
from .controllers.learner import Learner
from .controllers.rivals import Constant, Naive, Simulate, best_timer
from .errors import InputError
from .metrics import Row, score
from .runner import DayHook, Trace, simulate


@dataclass(frozen=True)
class Result:
    """One controller's run, and what only that controller has to report."""

    trace: Trace
    extra: Row = field(default_factory=dict)


def require_reference() -> None:
    """Raise InputError unless the libraries of the reference agent are installed."""
    needed = {"sklearn": "scikit-learn", "torch": "torch"}
    if missing := [package for module, package in needed.items() if find_spec(module) is None]:
        raise InputError(
            f"reference needs {' and '.join(missing)}; in the project's folder, run "
            'pip install ".[reference]"'
        )


def play(
    conditions: Conditions,
    name: str,
    constant: Trace | None = None,
    each_day: DayHook | None = None,
    run: Simulate = simulate,
) -> Result:
    """Run one controller. `constant` spares those that need it from running it again."""
    if name in ("constant", "naive"):
        agent = Constant(conditions) if name == "constant" else Naive(conditions)
        return Result(run(conditions, agent, each_day))
    if name == "best_timer":
        constant = constant or play(conditions, "constant", run=run).trace
        lead_min, trace = best_timer(conditions, constant, run)
        return Result(trace, {"lead_min": lead_min})
    if name in ("best_schedule", "hindsight"):
        from .controllers.hindsight import best_schedule, hindsight

        constant = constant or play(conditions, "constant", run=run).trace
        if name == "best_schedule":
            return Result(*best_schedule(conditions, constant, run))
        if run is not simulate:
            raise InputError("hindsight can only copy the simulator's own house")
        return Result(hindsight(conditions, constant))
    if name == "prescient":
        from .controllers.prescient import run_prescient

        if run is not simulate:
            raise InputError("prescient can only plan for the simulator's own house")
        return Result(
            *run_prescient(conditions, constant or play(conditions, "constant").trace, each_day)
        )
    if name == "reference":
        require_reference()
        from .controllers.reference import Reference

        return Result(run(conditions, Reference(conditions), each_day))
    learner = Learner(conditions, Strategy(name))
    return Result(run(conditions, learner, each_day), estimate(learner))


def contest(
    conditions: Conditions,
    names: Iterable[str],
    advance: Callable[[int], object] = lambda days: None,
    run: Simulate = simulate,
) -> dict[str, Result]:
    """Run `constant` and the named controllers; `advance` is told of simulated days."""
    results: dict[str, Result] = {}
    for name in dict.fromkeys(["constant", *names]):
        done = 0

        def each_day(_: list[float]) -> None:
            nonlocal done
            done += 1
            advance(1)

        constant = results["constant"].trace if results else None
        results[name] = play(conditions, name, constant, each_day, run)
        advance(conditions.scenario.days - done)
    return results


def rows(conditions: Conditions, results: dict[str, Result]) -> list[Row]:
    """Return the score of every result."""
    best = results["prescient"].trace if "prescient" in results else None
    return [
        score(conditions, name, result.trace, results["constant"].trace, best) | result.extra
        for name, result in results.items()
    ]


def estimate(learner: Learner) -> Row:
    """Return what the controller itself believes that it saved, where it has a meter."""
    sides = [s for c in learner.controllers.values() if (s := c.savings) and s.metered]
    if not sides:
        return {}
    saved, used = sum(s.saved for s in sides), sum(s.used for s in sides)
    doubt = math.hypot(*(s.uncertainty for s in sides))
    return {
        "estimated_saving_pct": round(100 * saved / (used + saved), 2),
        "estimate_range_pct": round(100 * doubt / (used + saved), 2),
    }

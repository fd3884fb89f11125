"""Boltzmann exploration."""

from __future__ import annotations

import numpy as np

from ..observation import Floats

COOLING_POWER = 0.7


def temperature(day: float) -> float:
    """Return the paper's tau on a day of learning; the first is 1."""
    return float(max(day, 1.0) ** -COOLING_POWER)


def probabilities(costs: Floats, tau: float) -> Floats:
    """Return the chance of each action.

    The paper prints exp(+Q / tau), which would favour the dearest action, since Q is a cost.
    """
    weights = np.exp((costs.min() - costs) / tau)
    return np.asarray(weights / weights.sum())


def choose(costs: Floats, day: float, rng: np.random.Generator) -> int:
    """Draw the index of an action."""
    return int(rng.choice(len(costs), p=probabilities(costs, temperature(day))))

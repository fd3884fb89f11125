"""The daily training: a pure function of a snapshot, so that it can run in any thread.

It fits the house model, estimates the savings, and has the network read the log. It never changes
the network's weights, which were trained beforehand on simulated homes (`sim/fleet/`).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .decision import Reason
from .house.fitting import fit_response
from .house.response import ResponseModel
from .house.savings import DaySaving, Span, estimate_savings
from .log import Batch
from .network.shipped import WeightsError, shipped_network
from .paper.model_free import train_model_free
from .paper.shielded import train_shielded
from .planning.guided import Guided
from .planning.scoring import Scorer
from .planning.strategy import CautiousTimer, Policy, Trainer
from .settings import Settings, Strategy


@dataclass(frozen=True)
class Trained:
    """Everything that one training gives."""

    policy: Policy
    model: ResponseModel | None = None
    savings: tuple[DaySaving, ...] = ()
    weights_error: str | None = None
    """Why the network's weights cannot be used, in which case the policy is the cautious timer."""


def train(
    batch: Batch,
    settings: Settings,
    seed: int,
    trainer: Trainer | None = None,
    previous: ResponseModel | None = None,
    watched: Sequence[Span] = (),
    scorer: Scorer | None = None,
) -> Trained:
    """Learn from a batch. `trainer` replaces the strategy, and `scorer` the shipped network."""
    model = fit_response(batch, settings, previous=previous)
    savings = () if model is None else tuple(estimate_savings(model, batch, settings, watched))
    rng = np.random.default_rng(seed)
    if trainer is None and settings.strategy is Strategy.MODEL_FREE:
        trainer = train_model_free
    if trainer is not None:
        return Trained(trainer(batch, settings, rng), model, savings)
    try:
        scorer = scorer or Scorer(shipped_network())
    except WeightsError as error:
        return Trained(CautiousTimer(Reason.FALLBACK), model, savings, str(error))
    if model is None:
        # The log has no recovery yet. The timer makes one, which shows how the house responds.
        return Trained(CautiousTimer())
    home_scorer = scorer.having_read(batch, settings)
    if settings.strategy is Strategy.SHIELDED:
        return Trained(train_shielded(home_scorer, model, batch, settings, rng), model, savings)
    return Trained(Guided(home_scorer, model), model, savings)

"""The daily training: a pure function of a snapshot, so that it can run in any thread."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .house.fitting import fit_response
from .house.response import ResponseModel
from .house.savings import DaySaving, Span, estimate_savings
from .log import Batch
from .paper.model_free import train_model_free
from .paper.shielded import train_shielded
from .planning.guided import Guided
from .planning.strategy import CautiousTimer, Policy, Trainer
from .settings import Settings, Strategy


@dataclass(frozen=True)
class Trained:
    """Everything that one training gives."""

    policy: Policy
    model: ResponseModel | None = None
    savings: tuple[DaySaving, ...] = ()


def train(
    batch: Batch,
    settings: Settings,
    seed: int,
    trainer: Trainer | None = None,
    previous: ResponseModel | None = None,
    watched: Sequence[Span] = (),
) -> Trained:
    """Learn from a batch. `trainer` replaces the strategy that the settings name."""
    model = fit_response(batch, settings, previous=previous)
    if trainer is None and settings.strategy is Strategy.MODEL_FREE:
        trainer = train_model_free
    policy: Policy
    if trainer is not None:
        policy = trainer(batch, settings, np.random.default_rng(seed))
    elif model is None:
        policy = CautiousTimer()
    elif settings.strategy is Strategy.SHIELDED:
        policy = train_shielded(model, batch, settings, np.random.default_rng(seed))
    else:
        policy = Guided(model)
    savings = () if model is None else tuple(estimate_savings(model, batch, settings, watched))
    return Trained(policy, model, savings)

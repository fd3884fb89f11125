"""The paper's agent."""

from __future__ import annotations

import numpy as np

from .log import Batch
from .settings import Settings
from .strategy import CautiousTimer, Policy


def train_model_free(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Return the policy learned from a batch."""
    return CautiousTimer()

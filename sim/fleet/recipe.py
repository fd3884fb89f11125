"""The settings of a training."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    """All that decides the weights."""

    seed: int = 0
    rounds: int = 90
    batches_a_round: int = 4
    homes_a_batch: int = 128
    without: tuple[str, ...] = ()
    weather_dir: str | None = None
    days: int | None = None
    """Of every home, in place of the fleet's mix of lengths."""
    passes: float = 13.0
    """How often each home is learned from, on average."""
    kept_batches: int = 480
    """The lessons of older batches are dropped. A batch takes about 16 MB on disk."""
    homes_a_step: int = 24
    rate: float = 0.003
    weight_decay: float = 0.08
    averaged_steps: int = 200
    cooling_share: float = 0.5
    """The learning rate falls to nothing over this last share of the training."""

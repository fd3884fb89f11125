"""The network's arithmetic, in numpy. `sim/fleet/learning.py` has the same in torch, to train it.

log -> chunks of 4 hours -> encoder -> running means -> summary --+
                                                                  +-> head -> a cost and a
the moment, the last day, the weather and prices ahead -----------+    chance of being late
                                                                       for each programme
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..log import SLOT_S, SLOTS_PER_DAY
from .inputs import LOGGED_COLUMN, SLOT_INPUTS, Inputs

CHUNK_SLOTS = 16
STRIDE_SLOTS = 8
"""Chunks overlap by half, and end on even hours of POSIX time."""
EARLIER_CHUNKS = SLOTS_PER_DAY // CHUNK_SLOTS - 1
"""A chunk is read beside the means of this many earlier chunks. Together they cover a day, and so
show how warm the walls are and what the day has cost."""
CHUNK_INPUTS = (EARLIER_CHUNKS + CHUNK_SLOTS) * SLOT_INPUTS
HALF_LIVES_H = np.repeat([12.0, 72.0, 720.0], [16, 32, 80])
"""How fast each number of the summary forgets: the state of the walls, the season, the home."""
SUMMARY = len(HALF_LIVES_H)
KEPT = (0.5 ** (STRIDE_SLOTS * SLOT_S / 3600 / HALF_LIVES_H)).astype(np.float32)
"""The share of each running sum that is kept from one chunk to the next."""
PRIOR_WEIGHT = 0.5
"""A running mean starts as if it had seen this much evidence for 0."""
HEAD_BLOCKS = 2
"""The number of residual blocks in the head."""
COST_SCALE = 4.0
"""The % of a day's bill that an output of 1 stands for, so that the outputs stay near 1."""
_VALUES, _WEIGHTS = 0, 1
"""The two rows of the running sums. Their ratio is the running mean."""
_CHUNK_ROWS = np.vstack(
    [
        np.repeat(np.eye(EARLIER_CHUNKS, EARLIER_CHUNKS + 1), CHUNK_SLOTS, axis=1) / CHUNK_SLOTS,
        np.eye(SLOTS_PER_DAY)[-CHUNK_SLOTS:],
    ]
).astype(np.float32)
"""Turns a day of slots into the earlier means, followed by the chunk's own slots."""


class Scores(NamedTuple):
    """One row for each choice, and one column for each programme."""

    cost_pct: Inputs
    """In % of a day's bill at a constant setpoint. Only differences within a row mean anything."""
    late: Inputs
    """The chance of being late."""


class RunningSums(NamedTuple):
    """All that the network remembers of a log."""

    values: Inputs
    chunk: int
    """The number of the last chunk that was read, counted from the start of POSIX time."""


class Network:
    """Trained weights, and what can be computed with them."""

    def __init__(self, arrays: Mapping[str, Inputs]) -> None:
        """Take each layer's matrix and bias, as `<layer>.weight` and `<layer>.bias`."""
        self.arrays = {name: np.ascontiguousarray(a, np.float32) for name, a in arrays.items()}

    def encode(self, days: Inputs) -> Inputs:
        """Return what the last chunk of each day of slots adds to the running sums.

        That is a row of weighted values, and a row of their weights.
        """
        rows = _CHUNK_ROWS @ days
        hidden = _relu(self._layer("chunk_in", rows.reshape(len(days), -1)))
        hidden = hidden + _relu(self._layer("chunk_mid", hidden))
        out = self._layer("chunk_out", hidden)
        logged = days[:, -CHUNK_SLOTS:, LOGGED_COLUMN].mean(axis=1, keepdims=True)
        gate = _sigmoid(out[:, SUMMARY:]) * logged
        return np.stack([gate * out[:, :SUMMARY], gate], axis=1)

    def read(self, slots: Inputs, now: float, earlier: RunningSums | None = None) -> RunningSums:
        """Return the running sums after a log whose last slot is the one before `now`.

        Given `earlier` sums, only the chunks that have ended since then are read.
        """
        chunk, past_chunk = divmod(int(now // SLOT_S), STRIDE_SLOTS)
        whole = slots[: max(len(slots) - past_chunk, 0)]
        before = SLOTS_PER_DAY - STRIDE_SLOTS + -len(whole) % STRIDE_SLOTS
        padded = np.vstack([np.zeros((before, SLOT_INPUTS), np.float32), whole])
        starts = np.arange(0, len(padded) - SLOTS_PER_DAY + 1, STRIDE_SLOTS)
        sums = np.zeros((2, SUMMARY), np.float32)
        if earlier is not None:
            sums, starts = earlier.values, starts[max(len(starts) - (chunk - earlier.chunk), 0) :]
        if len(starts):
            for added in self.encode(padded[starts[:, None] + np.arange(SLOTS_PER_DAY)]):
                sums = remember(sums, added)
        return RunningSums(sums, chunk)

    def score(self, sums: Inputs, moments: Inputs) -> Scores:
        """Score every programme, given each choice's running sums and its moment's inputs."""
        summary = sums[:, _VALUES] / (sums[:, _WEIGHTS] + np.float32(PRIOR_WEIGHT))
        hidden = self._layer("head_in", np.hstack([summary, moments]))
        for block in range(HEAD_BLOCKS):
            inner = _relu(self._layer(f"up_{block}", _normalised(hidden)))
            hidden = hidden + self._layer(f"down_{block}", inner)
        cost, late = np.hsplit(self._layer("head_out", _normalised(hidden)), 2)
        return Scores(COST_SCALE * self._layer("cost", cost), _sigmoid(self._layer("late", late)))

    def _layer(self, name: str, values: Inputs) -> Inputs:
        return values @ self.arrays[f"{name}.weight"] + self.arrays[f"{name}.bias"]


def remember(sums: Inputs, added: Inputs) -> Inputs:
    """Return the running sums one chunk later."""
    return np.asarray(KEPT * sums + added)


def _relu(values: Inputs) -> Inputs:
    return np.maximum(values, np.float32(0))


def _sigmoid(values: Inputs) -> Inputs:
    return np.asarray(0.5 + 0.5 * np.tanh(values / 2), np.float32)


def _normalised(values: Inputs) -> Inputs:
    """Return each row scaled to a root mean square of 1."""
    return np.asarray(values / np.sqrt((values**2).mean(axis=1, keepdims=True) + 1e-5))

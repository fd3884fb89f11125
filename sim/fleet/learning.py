"""The network in torch, and what it is trained to get right. `core/network/network.py` runs it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from setback_core.log import SLOTS_PER_DAY
from setback_core.network.choice import Prices
from setback_core.network.inputs import MOMENT_INPUTS, SLOT_INPUTS
from setback_core.network.network import (
    CHUNK_INPUTS,
    CHUNK_SLOTS,
    COST_SCALE,
    EARLIER_CHUNKS,
    HEAD_BLOCKS,
    KEPT,
    PRIOR_WEIGHT,
    STRIDE_SLOTS,
    SUMMARY,
    Network,
)
from setback_core.network.programmes import DEPTHS_K, PROGRAMMES, WAYS

from ..scenario import Scenario
from .lessons import Lessons, truth

ENCODER_WIDTH, HEAD_WIDTH, BLOCK_WIDTH, SCORE_WIDTH = 160, 256, 288, 48
HUBER_PCT = 2.0
"""Larger errors in cost count linearly, so that a few dear mistakes do not drown the rest."""
NEAR_BEST_PCT, FAR_WEIGHT = 3.0, 0.25
"""Only programmes that may be chosen need an exact cost. The weight of an error falls toward
FAR_WEIGHT as a programme looks worse than the best, by a factor of e for each NEAR_BEST_PCT."""
LARGEST_COST_PCT = 30.0
LATE_BLUR_K = 0.03
"""An arrival this near the edge of the band could have gone either way."""


class Losses(NamedTuple):
    """How wrong the network is. The last is only reported."""

    cost: Tensor
    late: Tensor
    shortfall: Tensor
    truth: Tensor
    regret_pct: Tensor
    """What following the network costs, lateness included, over the best programme tried."""

    @property
    def total(self) -> Tensor:
        """Return what the training minimises."""
        return self.cost + 2.5 * self.late + 0.5 * self.shortfall + 0.5 * self.truth


class Model(nn.Module):
    """The layers of `Network`, and a few that only the training uses."""

    def __init__(self) -> None:
        """Start from random weights."""
        super().__init__()
        shapes = {
            "chunk_in": (CHUNK_INPUTS, ENCODER_WIDTH),
            "chunk_mid": (ENCODER_WIDTH, ENCODER_WIDTH),
            "chunk_out": (ENCODER_WIDTH, 2 * SUMMARY),
            "head_in": (SUMMARY + MOMENT_INPUTS, HEAD_WIDTH),
            "head_out": (HEAD_WIDTH, 2 * SCORE_WIDTH),
        }
        for block in range(HEAD_BLOCKS):
            shapes[f"up_{block}"] = (HEAD_WIDTH, BLOCK_WIDTH)
            shapes[f"down_{block}"] = (BLOCK_WIDTH, HEAD_WIDTH)
        self.linear = {name: nn.Linear(*shape) for name, shape in shapes.items()}
        self.layers = nn.ModuleDict(self.linear)
        # Each programme's output weights are a smooth function of its description, so that what
        # is learned about one carries over to its neighbours.
        self._descriptions = _descriptions()
        self.programme = nn.Sequential(
            nn.Linear(self._descriptions.shape[1], 128),
            nn.GELU(),
            nn.Linear(128, 128),
            nn.GELU(),
            nn.Linear(128, 3 * (SCORE_WIDTH + 1)),
        )
        self.guess = nn.Sequential(
            nn.Linear(SUMMARY, 96), nn.ReLU(), nn.Linear(96, len(truth(Scenario())))
        )

    def summaries(self, slots: Tensor, chunks_read: Tensor) -> Tensor:
        """Return each home's summary after so many chunks. One pass serves all of its choices."""
        layer = self.linear
        padded = functional.pad(slots, (0, 0, SLOTS_PER_DAY - STRIDE_SLOTS, 0))
        means = padded.view(len(slots), -1, STRIDE_SLOTS, SLOT_INPUTS).mean(2)
        means, count = (means[:, :-1] + means[:, 1:]) / 2, slots.shape[1] // STRIDE_SLOTS
        *earlier, own = (means[:, 2 * k : 2 * k + count] for k in range(EARLIER_CHUNKS + 1))
        rows = padded[:, EARLIER_CHUNKS * CHUNK_SLOTS :].flatten(1)
        chunks = rows.unfold(1, CHUNK_SLOTS * SLOT_INPUTS, STRIDE_SLOTS * SLOT_INPUTS)
        hidden = layer["chunk_in"](torch.cat([*earlier, chunks], dim=2)).relu()
        values, gates = layer["chunk_out"](hidden + layer["chunk_mid"](hidden).relu()).chunk(2, 2)
        gates = gates.sigmoid() * own[..., :1]
        # The numbers that share a half-life are summed by one product with their fading weights.
        age = (chunks_read[..., None] - 1 - torch.arange(count)).float()
        kept, sizes = np.unique(KEPT, return_counts=True)
        parts = zip(kept, *(part.split(sizes.tolist(), 2) for part in (values, gates)), strict=True)
        summaries = []
        for share, value, gate in parts:
            fading = (age >= 0) * (age.clamp(min=0) * float(np.log(share))).clamp(min=-30).exp()
            total, weight = (fading @ torch.cat([gate * value, gate], 2)).float().chunk(2, 2)
            summaries.append(total / (weight + PRIOR_WEIGHT))
        return torch.cat(summaries, 2)

    def scores(self, summaries: Tensor, moments: Tensor, programmes: Tensor) -> list[Tensor]:
        """Return the cost, the log-odds of being late and the shortfall of some programmes."""
        layer = self.linear
        hidden = layer["head_in"](torch.cat([summaries.to(moments.dtype), moments], -1))
        for block in range(HEAD_BLOCKS):
            inner = layer[f"up_{block}"](_normalised(hidden)).relu()
            hidden = hidden + layer[f"down_{block}"](inner)
        cost, late = layer["head_out"](_normalised(hidden)).chunk(2, dim=-1)
        outputs = self.programme(self._descriptions).chunk(3, dim=1)
        return [
            functional.linear(values, output[:, :-1], output[:, -1]).gather(-1, programmes).float()
            * scale
            for values, output, scale in zip(
                (cost, late, late), outputs, (COST_SCALE, 1, 1), strict=True
            )
        ]

    def losses(self, lessons: Lessons) -> Losses:
        """Return how wrong the network is about some homes."""
        given = map(torch.from_numpy, lessons)
        slots, truths, chunks_read, moments, programmes, cost_pct, beyond_k, used = given
        kind = torch.bfloat16 if torch.is_autocast_enabled("cpu") else torch.float32
        summaries = self.summaries(slots.to(kind), chunks_read.long())[used]
        cost, late, short = self.scores(summaries, moments[used].to(kind), programmes[used].long())
        cost_pct, beyond_k = cost_pct[used].float(), beyond_k[used].float()
        miss = cost - cost_pct.clamp(-LARGEST_COST_PCT, LARGEST_COST_PCT)
        late_pct = Prices().late_pct
        least_pct, followed = (total_pct := (cost + late_pct * late.sigmoid()).detach()).min(
            1, True
        )
        weight = FAR_WEIGHT + ((least_pct - total_pct) / NEAR_BEST_PCT).exp()
        weight = weight / weight.mean(1, keepdim=True)
        miss = miss - (weight * miss).mean(1, keepdim=True)
        errors = functional.huber_loss(miss, 0 * miss.detach(), "none", HUBER_PCT)
        truths = truths[:, None].expand(-1, used.shape[1], -1)[used]
        paid_pct = cost_pct + late_pct * (beyond_k > 0)
        return Losses(
            (weight * errors).mean() / 2,
            functional.binary_cross_entropy_with_logits(late, (beyond_k / LATE_BLUR_K).sigmoid()),
            functional.smooth_l1_loss(short, 2 * beyond_k.clamp(-1, 1), beta=0.3),
            functional.mse_loss(self.guess(summaries).float(), truths),
            (paid_pct.gather(1, followed)[:, 0] - paid_pct.min(1).values).mean(),
        )

    @torch.no_grad()
    def exported(self) -> Network:
        """Return the network as the product runs it."""
        layers = {name: (part.weight, part.bias) for name, part in self.linear.items()}
        cost, late, _ = self.programme(self._descriptions).chunk(3, dim=1)
        layers |= {"cost": (cost[:, :-1], cost[:, -1]), "late": (late[:, :-1], late[:, -1])}
        arrays = {}
        for name, (weight, bias) in layers.items():
            arrays[f"{name}.weight"] = weight.T.numpy().copy()
            arrays[f"{name}.bias"] = bias.numpy().copy()
        return Network(arrays)


def _normalised(values: Tensor) -> Tensor:
    return functional.rms_norm(values, values.shape[-1:], eps=1e-5)


def _descriptions() -> Tensor:
    share = PROGRAMMES["lead_share"]
    depth = np.searchsorted(DEPTHS_K, PROGRAMMES["depth_k"])
    columns = [
        *(2.0 * (PROGRAMMES["way"] == way) for way in range(len(WAYS))),
        *(depth > shallower for shallower in range(len(DEPTHS_K) - 1)),
        *(2 * np.tanh(3 * np.log(share / middle)) for middle in (0.07, 0.15, 0.3, 0.5, 0.75)),
        2.0 * (share == 1),
        4 * share - 2,
        np.log(share) + 1.3,
        2 * PROGRAMMES["headroom_k"],
    ]
    return torch.tensor(np.stack(columns, axis=1), dtype=torch.float32)

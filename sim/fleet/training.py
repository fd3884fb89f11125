"""Trains the network in rounds: run new homes under it, label them, and fit it to earlier ones.

Each round ends with a checkpoint, from which the same command carries on.
"""

from __future__ import annotations

import copy
import json
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from setback_core.network.network import Network
from setback_core.network.weights import packed, unpacked

from ..errors import InputError
from .learning import Losses, Model
from .lessons import Lessons, Order, make_lessons
from .recipe import Recipe

Spread = Callable[[Callable[[Order], Lessons], list[Order]], Iterator[Lessons]]
"""Like `map`, and free to use several processes."""


class Training:
    """One training, and its folder of checkpoints."""

    def __init__(self, recipe: Recipe, folder: Path) -> None:
        """Start from nothing, or from the folder's checkpoint."""
        self.recipe, self._folder = recipe, folder
        self.rounds_done, self.spent_s = 0, 0.0
        torch.manual_seed(recipe.seed)
        self._model = Model()
        self._mean = copy.deepcopy(self._model).requires_grad_(False)
        """The weights, averaged over the last steps. They are less noisy, and are what is used."""
        matrices = [layer.weight for layer in self._model.linear.values()]
        others = [p for p in self._model.parameters() if all(p is not m for m in matrices)]
        decay = recipe.weight_decay
        self._optimisers: tuple[torch.optim.Optimizer, ...] = (
            torch.optim.Muon(matrices, weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, weight_decay=0.0, fused=True),
        )
        folder.mkdir(parents=True, exist_ok=True)
        if (folder / "checkpoint.pt").exists():
            self._resume()

    def run_round(self, spread: Spread, advance: Callable[[], object]) -> dict[str, float]:
        """Do the next round. Return the losses on its homes, measured before learning from them."""
        recipe, began = self.recipe, time.monotonic()
        first = self.rounds_done * recipe.batches_a_round
        numbers = range(first, first + recipe.batches_a_round)
        weather_dir = None if recipe.weather_dir is None else Path(recipe.weather_dir)
        orders = [
            Order(recipe.seed, n, recipe.homes_a_batch, weather_dir, recipe.without, recipe.days)
            for n in numbers
        ]
        work = partial(make_lessons, network=self.network(), untrained=self.rounds_done == 0)
        coming, unseen = spread(work, orders), []
        if first:  # The new homes run on the other cores meanwhile.
            self._fit(range(max(first - recipe.kept_batches, 0), first))
        for order, lessons in zip(orders, coming, strict=True):
            with torch.no_grad(), _fastest_arithmetic():
                unseen.append([float(loss) for loss in self._mean.losses(lessons)])
            self._store(order.number, lessons)
            advance()
        if not first:
            self._fit(numbers)
        self.rounds_done += 1
        self.spent_s += time.monotonic() - began
        self._save(oldest_kept=numbers.stop - recipe.kept_batches)
        return dict(zip(Losses._fields, np.mean(unseen, axis=0).tolist(), strict=True))

    def network(self) -> Network:
        """Return the network as a weights file would give it back."""
        return unpacked(self.weights())[0]

    def weights(self) -> bytes:
        """Return the weights file, which records how it was made."""
        recipe = self.recipe
        made = asdict(recipe) | {
            "weather_dir": recipe.weather_dir is not None,
            "rounds_done": self.rounds_done,
            "homes": self.rounds_done * recipe.batches_a_round * recipe.homes_a_batch,
            "torch": torch.__version__,
        }
        return packed(self._mean.exported(), made)

    def _fit(self, numbers: range) -> None:
        recipe = self.recipe
        rng = np.random.default_rng([recipe.seed, self.rounds_done, 26])
        new_homes = recipe.batches_a_round * recipe.homes_a_batch
        # While there are few homes, many passes would only memorise them.
        passes = recipe.passes * min(0.3 + self.rounds_done / 10, 1)
        steps = math.ceil(passes * new_homes / recipe.homes_a_step)
        for step in range(steps):
            done = (self.rounds_done + (step + 1) / steps) / recipe.rounds
            warm = min(self.rounds_done + 5 * (step + 1) / steps, 1.0)
            rate = recipe.rate * warm * min((1 - done) / recipe.cooling_share + 0.01, 1)
            # Newer batches are favoured, so that in the end all have been seen about as often.
            lessons = self._load(numbers[int(len(numbers) * rng.random() ** 0.6)])
            size = min(recipe.homes_a_step, recipe.homes_a_batch)
            some = np.sort(rng.choice(recipe.homes_a_batch, size, replace=False))
            with _fastest_arithmetic():
                loss = self._model.losses(Lessons._make(part[some] for part in lessons)).total
            self._model.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            torch.nn.utils.clip_grad_norm_(self._model.parameters(), 1.0, error_if_nonfinite=True)
            for optimiser in self._optimisers:
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
            share = 1 / min(recipe.averaged_steps, steps) if self.rounds_done else 1.0
            for mean, latest in zip(self._mean.parameters(), self._model.parameters(), strict=True):
                mean.lerp_(latest.detach(), share)

    def _path(self, number: int) -> Path:
        return self._folder / f"lessons-{number}.npy"

    def _store(self, number: int, lessons: Lessons) -> None:
        layout = [(name, a.dtype, a.shape[1:]) for name, a in lessons._asdict().items()]
        homes = np.zeros(len(lessons.used), np.dtype(layout, align=True))
        for name, part in lessons._asdict().items():
            homes[name] = part
        np.save(self._path(number), homes)

    def _load(self, number: int) -> Lessons:
        try:
            homes = np.load(self._path(number), mmap_mode="r")
        except (OSError, ValueError, EOFError) as error:
            raise InputError(f"{self._path(number)} cannot be read: {error}") from error
        return Lessons._make(homes[name] for name in Lessons._fields)

    def _save(self, oldest_kept: int) -> None:
        state = {
            "recipe": json.dumps(asdict(self.recipe)),
            "rounds_done": self.rounds_done,
            "spent_s": self.spent_s,
            "model": self._model.state_dict(),
            "mean": self._mean.state_dict(),
            "optimisers": [optimiser.state_dict() for optimiser in self._optimisers],
        }
        torch.save(state, self._folder / "checkpoint.new")
        (self._folder / "checkpoint.new").replace(self._folder / "checkpoint.pt")
        for number in range(max(oldest_kept - self.recipe.batches_a_round, 0), oldest_kept):
            self._path(number).unlink(missing_ok=True)

    def _resume(self) -> None:
        path = self._folder / "checkpoint.pt"
        try:
            state: dict[str, Any] = torch.load(path, weights_only=True)
            stored = json.loads(state["recipe"])
        except Exception as error:
            raise InputError(f"{path} is not a checkpoint; delete it to start again") from error
        wanted = json.loads(json.dumps(asdict(self.recipe)))
        # A training may be lengthened or shortened on the way.
        for name in sorted(wanted.keys() - {"rounds"}):
            if stored.get(name) != wanted[name]:
                raise InputError(
                    f"{self._folder} holds a training with {name} {stored.get(name)}, not "
                    f"{wanted[name]}; give the same options, or another --checkpoints folder"
                )
        self._model.load_state_dict(state["model"])
        self._mean.load_state_dict(state["mean"])
        for optimiser, kept in zip(self._optimisers, state["optimisers"], strict=True):
            optimiser.load_state_dict(kept)
        self.rounds_done, self.spent_s = state["rounds_done"], state["spent_s"]


def _fastest_arithmetic() -> torch.autocast:
    """Use 16-bit numbers where the processor has them, which halves the time of a step."""
    return torch.autocast("cpu", enabled=bool(torch.ops.mkldnn._is_mkldnn_bf16_supported()))

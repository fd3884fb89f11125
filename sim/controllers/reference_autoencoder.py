"""The paper's auto-encoder in torch, trained by scipy's conjugate gradients."""

from __future__ import annotations

import numpy as np
import torch
from scipy.optimize import minimize
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from setback_core.observation import Floats

CODES = 6
ITERATIONS = 200


class TorchAutoEncoder:
    """One tanh layer and a linear output, on rows that are centred and share one scale."""

    def __init__(self, rows: Floats, rng: np.random.Generator, codes: int = CODES) -> None:
        """Take the scale from `rows` and start from small random weights."""
        self._mean = rows.mean(axis=0)
        self._scale = float((rows - self._mean).std()) or 1.0
        self.encoder = torch.nn.Linear(rows.shape[1], codes, dtype=torch.float64)
        self.decoder = torch.nn.Linear(codes, rows.shape[1], dtype=torch.float64)
        self._parameters = [*self.encoder.parameters(), *self.decoder.parameters()]
        self._set(0.1 * rng.standard_normal(sum(p.numel() for p in self._parameters)))

    def loss(self, x: torch.Tensor, hierarchical: bool) -> torch.Tensor:
        """Return the mean squared error.

        The paper's hierarchical error adds those of the first code alone, of the first two, and
        so on, which orders the codes by importance.
        """
        codes = torch.tanh(self.encoder(x))
        masks = torch.ones(codes.shape[1], codes.shape[1]).tril()[0 if hierarchical else -1 :]
        return torch.stack([((self.decoder(codes * m) - x) ** 2).mean() for m in masks]).sum()

    def train(self, rows: Floats, hierarchical: bool = True, iterations: int = ITERATIONS) -> None:
        """Fit the weights."""
        x = self._scaled(rows)

        def objective(weights: Floats) -> tuple[float, Floats]:
            self._set(weights)
            loss = self.loss(x, hierarchical)
            gradients = torch.autograd.grad(loss, self._parameters)
            return loss.item(), torch.cat([g.reshape(-1) for g in gradients]).numpy()

        start = parameters_to_vector(self._parameters).detach().numpy()
        self._set(
            minimize(objective, start, jac=True, method="CG", options={"maxiter": iterations}).x
        )

    def encode(self, rows: Floats) -> Floats:
        """Return the codes of rows."""
        return torch.tanh(self.encoder(self._scaled(rows))).detach().numpy()

    def decode(self, codes: Floats) -> Floats:
        """Return the rows that codes stand for."""
        scaled: Floats = self.decoder(torch.tensor(codes)).detach().numpy()
        return np.asarray(scaled * self._scale + self._mean)

    def _scaled(self, rows: Floats) -> torch.Tensor:
        return torch.tensor((rows - self._mean) / self._scale)

    def _set(self, weights: Floats) -> None:
        vector_to_parameters(torch.tensor(weights), self._parameters)

"""Variants of `guided` that add or remove one part, to measure what each part contributes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from setback_core.assessment.cheapest import cheapest
from setback_core.assessment.replay import RESERVE
from setback_core.house.fitting import fit_response
from setback_core.house.response import ResponseModel
from setback_core.log import SLOT_S, Batch
from setback_core.paper.model_free import train_model_free
from setback_core.paper.shielded import with_virtual
from setback_core.planning.cost import TAIL_SLOTS
from setback_core.planning.flat_out import RecoveryGoal
from setback_core.planning.horizon import look_ahead
from setback_core.planning.strategy import CautiousTimer, Plan, PlanningInputs, Policy
from setback_core.settings import Settings, Strategy
from setback_core.training import train


@dataclass(frozen=True)
class _ModelAlone:
    model: ResponseModel

    def plan(self, inputs: PlanningInputs, rng: np.random.Generator) -> Plan:
        model, settings, setback = self.model, inputs.settings, inputs.setback
        if setback is None:
            return Plan(settings.comfort_c)
        comfort = model.sign * settings.comfort_c
        limits = (inputs.rise_k, inputs.working_share, inputs.interval_s)
        goal = RecoveryGoal(inputs.now, setback.due, comfort, RESERVE, *limits)
        first = setback.due - goal.slots * SLOT_S
        horizon = look_ahead(model, inputs, goal.slots + TAIL_SLOTS, first)
        depth_k = comfort - model.sign * inputs.floor_c
        targets, start = cheapest(model, horizon, goal, depth_k, settings.setpoint_step_k)
        return Plan(model.sign * float(targets[0]), start=start)


def model_alone(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Do without the network, and follow the plan that is cheapest on the house model."""
    model = fit_response(batch, settings)
    return CautiousTimer() if model is None else _ModelAlone(model)


def learner_with_virtual(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Train the paper's learner on the log and on virtual transitions from the response model."""
    model = fit_response(batch, settings)
    replayed = batch if model is None else with_virtual(model, batch, settings, rng)
    return train_model_free(replayed, settings, rng)


def learner_with_model(batch: Batch, settings: Settings, rng: np.random.Generator) -> Policy:
    """Train what ships as `shielded`."""
    shielded = replace(settings, strategy=Strategy.SHIELDED)
    return train(batch, shielded, int(rng.integers(2**63))).policy

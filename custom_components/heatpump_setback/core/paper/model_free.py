"""The paper's agent: it learns when to start recovering from logged transitions alone.

Every day an auto-encoder compresses the last ten temperatures and physical actions, and fitted
Q-iteration on extremely randomized trees learns the cost of "off" and "on". Every quarter of an
hour in a set-back, Boltzmann exploration picks one. docs/paper.md measures the departures from the
paper.

The time of day is not part of the state, because the house's response does not depend on when
comfort is due. Instead, the iteration starts from the penalty for arriving late. Its n-th sweep is
then the Q-function for n slots before comfort is due, and every logged transition trains every
sweep.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..decision import Reason
from ..log import SLOT_H, SLOT_S, SLOTS_PER_DAY, Batch, Sample
from ..observation import Floats
from ..planning.strategy import CAUTIOUS_DEPTH_K, CautiousTimer, Plan, PlanningInputs, Policy
from ..settings import ON_TIME_K, Settings
from .autoencoder import train_autoencoder
from .boltzmann import choose
from .fitted_q_iteration import QFunction, Transitions, q_iterates
from .trees import grow_forest

HISTORY = 10
"""How many past slots of temperatures and actions the state includes, as in the paper."""
OFF, ON = 0, 1
ACTIONS = np.array([OFF, ON], float)
LEAST_EXAMPLES = 6
"""The cautious timer stays in charge until the log has this many examples of each action."""
MOST_EXAMPLES = 5000
"""The most examples of each action to train on. A longer log is sampled at random, which keeps
every season and bounds the training time."""
NEAR_K = 0.3
"""A setpoint this near another temperature counts as the same."""
SLOT_COST = 625.0
"""The cost of a slot at full power. It is the Wh that the paper's heat pump uses in a slot, so that
the exploration temperature tau means the same in every home."""
ALLOWED_K = 0.4
"""Arriving this far short of comfort has no penalty. It is a little stricter than ON_TIME_K."""
RISE_K = (0.02, 0.35)
"""The slowest and the fastest recovery, in K a slot, to which the late penalty is scaled."""

Encode = Callable[[Floats], Floats]
Mask = NDArray[np.bool_]

ROOM = 0
"""The position in a state of the room temperature, relative to comfort."""
ACTION = -1
"""The position of the action in an input of the trees."""
FULL_POWER_QUANTILE = 0.98
"""This quantile of the metered power without aux is taken as full power."""
USUAL_OUTDOOR_DAYS = 7
"""A missing outdoor temperature is replaced by the mean of this many last days."""
EFFORT_AT_SETPOINT = 0.5
"""With no meter or running signal, the effort is guessed as this plus the kelvins by which the
setpoint is above the room."""
GRACE_SLOTS = 0.1
"""The time left is rounded down to whole slots, but a reading this late does not lose a slot."""


@dataclass(frozen=True)
class Design:
    """The agent's hyperparameters. Ablations change one at a time."""

    codes: int | None = 6
    """The auto-encoder's width. 0 leaves the history out, and None gives it to the trees raw."""
    trees: int = 20
    least_split: int = 6
    sweeps: int = 48
    """How many slots before comfort is due the agent takes over from the cautious timer."""
    regrow: tuple[int, ...] | None = (6,)
    """The sweeps after the first in which new trees are grown. None grows them in every sweep."""
    stays_on: bool = True
    """Whether a recovery, once started, goes on until comfort is due."""
    fee: float = 1.0
    """An extra cost for each slot of "on", in slots at full power. Starting one slot early wastes
    less energy than the trees' error, so without a fee the agent could not learn to wait."""
    late_cost: float = 3.5
    """The penalty for each slot that an arrival is late, in slots at full power. Lateness is the
    shortfall beyond ALLOWED_K divided by the typical rise in a slot."""
    flat_penalty: float | None = None
    """If set, the paper's fixed penalty for any shortfall is used instead of `late_cost`."""
    deeper_k: float = 0.75
    """How far a set-back may go beyond the deepest recovery in the log. Trees do not extrapolate,
    so they would predict that a deeper recovery takes no longer."""
    doubts_waiting: bool = True
    """Whether "off" is taken to cost at least as much as starting one slot later from the same
    state, if that costs more than starting now. At the edge of the data all the nearest examples
    have a milder room, so the trees wrongly predict that waiting helps."""
    recalled: int = 7
    """Each late arrival among the last `recalled` arrivals moves the start one slot earlier."""


@dataclass(frozen=True)
class Features:
    """Turns samples into states. Temperatures are differences, multiplied by the mode's sign."""

    sign: float
    full_w: float
    """The meter's reading with the compressor flat out; NaN without a meter."""
    usual_outdoor_c: float
    """Stands in for a missing reading."""

    @classmethod
    def of(cls, batch: Batch, settings: Settings) -> Features:
        """Take the scales from a log."""
        power_w = batch.power_w[(batch.power_w > 0) & ~(batch.aux > 0)]
        outdoor_c = batch.outdoor_c[~np.isnan(batch.outdoor_c)][
            -USUAL_OUTDOOR_DAYS * SLOTS_PER_DAY :
        ]
        return cls(
            settings.mode.sign,
            float(np.quantile(power_w, FULL_POWER_QUANTILE)) if len(power_w) else math.nan,
            float(outdoor_c.mean()) if len(outdoor_c) else settings.comfort_c,
        )

    def effort(self, batch: Batch) -> Floats:
        """Return the physical action, as a share of full power, from the best signal there is."""
        asked = np.clip(EFFORT_AT_SETPOINT + self.sign * (batch.setpoint_c - batch.start_c), 0, 1)
        effort = batch.power_w / self.full_w
        for guess in (batch.running, asked):
            effort = np.where(np.isnan(effort), guess, effort)
        return np.nan_to_num(effort)

    def history(self, batch: Batch) -> Floats:
        """Return each sample's last HISTORY room temperatures, minus its own, and efforts."""
        rows = np.arange(len(batch))
        # What lies before a gap in the log is taken to be like the first sample after it.
        first = np.maximum.accumulate(np.where(_follows(batch), 0, rows))
        past = np.maximum(rows[:, None] - np.arange(HISTORY), first[:, None])
        rooms = self.sign * (batch.start_c[past] - batch.end_c[:, None])
        return np.hstack([rooms, self.effort(batch)[past]])

    def states(self, batch: Batch, encode: Encode, comfort_c: Floats | float) -> Floats:
        """Return the state after each sample: room, outdoors, sun and the encoded history."""
        outdoor_c = np.where(np.isnan(batch.outdoor_c), self.usual_outdoor_c, batch.outdoor_c)
        return np.column_stack(
            [
                self.sign * (batch.end_c - comfort_c),
                self.sign * (outdoor_c - comfort_c),
                np.nan_to_num(batch.irradiance_w_m2),
                encode(self.history(batch)),
            ]
        )


@dataclass(frozen=True)
class ModelFree:
    """A trained policy, which runs the paper's online loop."""

    features: Features
    encode: Encode
    by_slots_left: tuple[QFunction, ...]
    day: float
    early_slots: int
    deepest_k: float
    design: Design

    def plan(self, inputs: PlanningInputs, rng: np.random.Generator) -> Plan:
        """Choose between off and on for the next quarter of an hour."""
        setback, now, settings = inputs.setback, inputs.now, inputs.settings
        if setback is None or setback.due - now > len(self.by_slots_left) * SLOT_S:
            return CautiousTimer(Reason.PLANNED).plan(inputs, rng)
        on = inputs.recovering
        if not on:
            left = math.floor((setback.due - now) / SLOT_S + GRACE_SLOTS) - self.early_slots
            state = self.features.states(_lately(inputs), self.encode, settings.comfort_c)[-1]
            on = choose(self._costs(state, max(left, 1)), self.day, rng) == ON
        sign = settings.mode.sign
        limited = sign * (settings.comfort_c - inputs.floor_c) > self.deepest_k
        return Plan(
            settings.comfort_c - sign * self.deepest_k if limited else inputs.floor_c,
            start=now if on else None,
            binding=self.design.stays_on,
        )

    def _costs(self, state: Floats, left: int) -> Floats:
        """Return the Q-values of off and on with `left` slots to go."""
        q = self.by_slots_left[left - 1](state)
        if not self.design.doubts_waiting:
            return q
        if left > 1:
            later = self.by_slots_left[left - 2](state)[ON]
        else:
            later = np.inf if state[ROOM] < -ALLOWED_K else 0.0
        if later > q[ON]:
            q[OFF] = max(q[OFF], later)
        return q


def train_model_free(
    batch: Batch, settings: Settings, rng: np.random.Generator, design: Design | None = None
) -> Policy:
    """Run the paper's offline loop: return the policy learned from a batch."""
    design, features = design or Design(), Features.of(batch, settings)
    off, on = _actions(batch, settings)
    # Slots after a set-back are used too while the room is still short of comfort. They show the
    # rest of a late recovery.
    short = features.sign * (batch.comfort_c - batch.start_c) > NEAR_K
    usable = _follows(batch) & ~np.isnan(batch.comfort_c + np.roll(batch.comfort_c, 1))
    usable &= (batch.to_comfort_h != 0) | short
    examples = [np.flatnonzero(usable & action) for action in (off, on)]
    if min(map(len, examples)) < LEAST_EXAMPLES:
        return CautiousTimer()
    rows = np.sort(np.concatenate([rng.permutation(some)[:MOST_EXAMPLES] for some in examples]))

    encode = _encoder(features.history(batch)[rows], design.codes, rng)
    states = features.states(batch, encode, batch.comfort_c)
    transitions = Transitions(
        states[rows - 1],
        ACTIONS[on[rows].astype(int)],
        SLOT_COST * (features.effort(batch)[rows] + design.fee * on[rows]),
        states[rows],
        next_allowed=~np.outer(on[rows], ACTIONS == OFF) if design.stays_on else None,
    )
    fit = partial(
        grow_forest,
        rng=rng,
        trees=design.trees,
        least_split=design.least_split,
        first_feature=ACTION,
    )
    iterates = q_iterates(
        transitions, ACTIONS, fit, final_costs=_penalties(transitions, design), regrow=design.regrow
    )
    arrivals_k = states[(batch.to_comfort_h > 0) & (batch.to_comfort_h <= SLOT_H), ROOM]
    recovered_k = -float(transitions.states[on[rows], ROOM].min())
    return ModelFree(
        features,
        encode,
        tuple(islice(iterates, design.sweeps)),
        day=len(batch) / SLOTS_PER_DAY,
        early_slots=int((arrivals_k[::-1][: design.recalled] < -ON_TIME_K).sum()),
        deepest_k=max(recovered_k + design.deeper_k, CAUTIOUS_DEPTH_K),
        design=design,
    )


def _follows(batch: Batch) -> Mask:
    """Return which samples come right after the one before."""
    return np.asarray(np.diff(batch.time, prepend=-np.inf) == SLOT_S)


def _actions(batch: Batch, settings: Settings) -> tuple[Mask, Mask]:
    """Return masks of the slots whose setpoint meant "off" and "on". NaN is in neither."""
    sign = settings.mode.sign
    setpoint = sign * batch.setpoint_c
    ramping = setpoint > np.maximum(sign * batch.start_c, sign * settings.setback_c) + NEAR_K
    on = ramping | (setpoint >= sign * batch.comfort_c - NEAR_K)
    return ~on & ~np.isnan(setpoint), on


def _penalties(transitions: Transitions, design: Design) -> Floats:
    """Return each transition's penalty for lateness if it were the last of a set-back."""
    before, after = transitions.states[:, ROOM], transitions.next_states[:, ROOM]
    short_k = np.maximum(-after - ALLOWED_K, 0)
    if design.flat_penalty is not None:
        return np.where(short_k > 0, design.flat_penalty, 0.0)
    # The penalty is scaled by the house's rate of recovery. With a fixed penalty per kelvin, giving
    # up would be cheaper than recovering in a slow house.
    rises_k = (after - before)[(transitions.actions == ON) & (short_k > 0)]
    rise_k = np.clip(np.median(rises_k), *RISE_K) if len(rises_k) else max(RISE_K)
    return np.asarray(SLOT_COST * design.late_cost * short_k / rise_k)


def _encoder(histories: Floats, codes: int | None, rng: np.random.Generator) -> Encode:
    if codes:
        return train_autoencoder(histories, codes, rng).encode
    return lambda rows: rows[:, :codes]


def _lately(inputs: PlanningInputs) -> Batch:
    """Return the last samples, with the present room temperature at their end.

    After a gap in the log, return a single sample made from the present observation.
    """
    seen, now = inputs.observation, inputs.now
    recent = inputs.recent.since(now - (HISTORY + 1) * SLOT_S)
    if len(recent) and now - recent.time[-1] < 2 * SLOT_S:
        rows = recent.rows.copy()
        rows[-1, Sample._fields.index("end_c")] = inputs.indoor_c
        return Batch(rows)
    known = dict.fromkeys(Sample._fields) | {
        "time": now,
        "start_c": inputs.indoor_c,
        "end_c": inputs.indoor_c,
        "outdoor_c": seen.outdoor_c,
        "irradiance_w_m2": seen.irradiance_w_m2,
        "running": seen.running,
    }
    return Batch(np.array([list(known.values())], float))

"""Makes the network's training data: logs of homes, and what programmes would have cost in them.

At random choices, some programmes are run on copies of the true plant. All the copies get the same
weather and the same noise, so the differences between their costs are nearly free of chance.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from setback_core.log import SLOT_S, SLOTS_PER_DAY
from setback_core.network.choice import Prices
from setback_core.network.inputs import usual_price
from setback_core.network.network import STRIDE_SLOTS, Network
from setback_core.network.programmes import NO_SETBACK, PROGRAMMES, Way, nearest
from setback_core.network.setpoints import RAMP

from ..conditions import STEPS_PER_DAY
from ..plants.house import whole_loss_w_k
from ..scenario import Scenario
from .batch import Homes, Numbers
from .costs import Costs
from .installations import fleet_installation
from .programme_mix import CANDIDATES, candidates, owners_timer
from .steering import Choices, steer

LABELS_A_HOME = 48
DAYS = (14, 24, 8, 18, 60, 12, 30, 18)
"""The lengths of successive batches. Most are short, as a new home teaches more than a new day."""
WANDERING_SHARE = 0.06
"""Of set-backs: those that are run carelessly, so that the network sees how to get out of them."""


class Order(NamedTuple):
    """Which homes of the fleet to run, and how."""

    seed: int
    number: int
    """Of the batch."""
    homes: int
    weather_dir: Path | None = None
    without: tuple[str, ...] = ()
    days: int | None = None


class Lessons(NamedTuple):
    """One batch of homes. Every array has a row for each home, and most a column for each label."""

    slots: NDArray[np.float16]
    """The log's inputs, moved so that chunks end at multiples of the stride."""
    truths: NDArray[np.float32]
    chunks_read: NDArray[np.int16]
    moments: NDArray[np.float16]
    programmes: NDArray[np.int16]
    cost_pct: NDArray[np.float16]
    beyond_k: NDArray[np.float16]
    """Above 0 the programme was late."""
    used: NDArray[np.bool_]
    """False for the columns of a home that has fewer labels."""


def make_lessons(order: Order, network: Network, untrained: bool = False) -> Lessons:
    """Run one batch under the network, or at random while that is untrained, and label it."""
    days = order.days or DAYS[order.number % len(DAYS)]
    first = order.number * order.homes
    homes = Homes(
        [
            fleet_installation(order.seed, index, days, order.weather_dir, order.without)
            for index in range(first, first + order.homes)
        ]
    )
    teacher = _Teacher(homes, np.random.default_rng([order.seed, order.number, 25]), untrained)
    steer(homes, network, Prices(), teacher.choose)
    return teacher.lessons()


class _Teacher:
    """Labels some of the choices, and strays from the network's choice now and then."""

    def __init__(self, homes: Homes, rng: np.random.Generator, untrained: bool) -> None:
        self._homes, self._rng, self._untrained = homes, rng, untrained
        count = len(homes.installations)
        self._labels: list[list[tuple[Any, ...]]] = [[] for _ in range(count)]
        self._phase = (homes.facts["start"] // SLOT_S).astype(int) % STRIDE_SLOTS
        self._costs = Costs(homes)
        self._wanted = self._draw_labelled_slots()
        self._timers = np.array([owners_timer(rng) for _ in range(count)])
        self._wandering = np.zeros(count, bool)
        self._whim = np.zeros(count, np.intp)
        self._usual = np.full(count, nearest(1.75, 0.33, Way(RAMP)))
        """Each home's programme at the start of its latest set-back."""
        self._boldness = rng.uniform(-0.6, 0.6, count).astype(np.float32)

    def choose(self, choices: Choices) -> Numbers:
        """Label the choices that are wanted; return the programmes to follow."""
        rng, which = self._rng, choices.which
        begun = which[choices.first]
        self._wandering[begun] = self._untrained | (rng.random(len(begun)) < WANDERING_SHARE)
        self._whim[begun] = rng.integers(len(PROGRAMMES), size=len(begun))
        bolder = Prices().late_pct * self._boldness[which, None] * choices.scores.late
        chosen = np.asarray((choices.totals - bolder).argmin(axis=1))
        if not self._untrained:
            self._usual[begun] = chosen[choices.first]
        for row in np.flatnonzero(self._wanted[which, choices.slot]):
            self._label(choices, int(row), int(chosen[row]))
        # A whim is followed as it was drawn, and half of them are rescued for their last third.
        whole_s = choices.moment.left_s + choices.moment.elapsed_s
        rescued = (self._whim[which] % 2 == 0) & (choices.moment.left_s < whole_s / 3)
        wandering = self._wandering[which] & (self._untrained | ~rescued)
        for row in np.flatnonzero(wandering):
            chosen[row] = _as_drawn(
                self._whim[which[row]], choices.moment.left_s[row] / whole_s[row]
            )
        imported = choices.slot < self._homes.facts["imported_slots"][which]
        return np.where(imported, self._timers[which], chosen)

    def lessons(self) -> Lessons:
        """Return all that was gathered."""
        homes, count = self._homes, len(self._labels)
        rows = homes.inputs(0, homes.slots)
        slots = np.zeros((count, homes.slots + STRIDE_SLOTS, rows.shape[2]), np.float16)
        example = next(label for labels in self._labels for label in labels)
        kinds = (np.int16, np.float16, np.int16, np.float16)
        columns: list[Any] = [
            np.zeros((count, LABELS_A_HOME, *np.shape(value)), kind)
            for value, kind in zip(example, kinds, strict=True)
        ]
        cost_pct = np.zeros((count, LABELS_A_HOME, CANDIDATES), np.float16)
        for i, labels in enumerate(self._labels):
            cost_pct[i, : len(labels)] = self._costs.of_home(i)
            slots[i, self._phase[i] : self._phase[i] + homes.slots] = rows[i]
            for column, values in zip(columns, zip(*labels, strict=True), strict=False):
                column[i, : len(labels)] = values
        used = (
            np.arange(LABELS_A_HOME) < np.array([len(labels) for labels in self._labels])[:, None]
        )
        truths = [truth(made.conditions.scenario) for made in homes.installations]
        chunks_read, moments, programmes, beyond_k = columns
        known = (chunks_read, moments, programmes, cost_pct, beyond_k, used)
        return Lessons(slots, np.array(truths, np.float32), *known)

    def _draw_labelled_slots(self) -> NDArray[np.bool_]:
        """Favour the start of a set-back, which settles its depth, and its last hours."""
        homes = self._homes
        left_h = homes.course["left_s"][:, : homes.steps : STEPS_PER_DAY // SLOTS_PER_DAY] / 3600
        first = np.diff(left_h, prepend=0) > 0
        weight = (left_h > 0) * (1 + 4 * first + 1.5 * (left_h <= 2.5)) / np.maximum(left_h / 12, 1)
        weight *= np.arange(homes.slots) >= homes.facts["imported_slots"][:, None]
        # A trial must end inside the weather that was laid out.
        weight *= np.arange(homes.slots) + 4 * left_h < homes.slots + SLOTS_PER_DAY / 2
        keys = weight / self._rng.exponential(size=weight.shape)
        return np.asarray(keys > np.sort(keys, axis=1)[:, -LABELS_A_HOME - 1, None])

    def _label(self, choices: Choices, row: int, chosen: int) -> None:
        i = int(choices.which[row])
        scores = None if self._untrained else (choices.scores.cost_pct[row], choices.totals[row])
        tried = candidates(self._rng, chosen, scores)
        price = float(np.nan_to_num(usual_price(choices.moment.price[row]), nan=1.0))
        beyond_k = self._costs.try_out(i, tried, price, usual=int(self._usual[i]))
        chunks_read = (self._phase[i] + choices.slot) // STRIDE_SLOTS
        self._labels[i].append((chunks_read, choices.inputs[row].copy(), tried, beyond_k))


def _as_drawn(number: int, share_left: float) -> int:
    """Return the programme that, chosen now, starts when `number` did if chosen at the outset."""
    drawn = PROGRAMMES[number]
    lead_share = min(drawn["lead_share"] / share_left, 1.0)
    off = np.abs(PROGRAMMES["lead_share"] - lead_share) + 9 * (PROGRAMMES["way"] != drawn["way"])
    off += (PROGRAMMES["depth_k"] != drawn["depth_k"]) * (PROGRAMMES["lead_share"] < 1)
    return int(np.argmin(off)) if number != NO_SETBACK else NO_SETBACK


def truth(home: Scenario) -> list[float]:
    """Return what a home really is, scaled to about 1. Guessing it teaches the encoder to read."""
    house, unit, wall = home.house, home.heat_pump, home.thermostat
    loss_w_k = whole_loss_w_k(house)
    full_w = unit.power_w * unit.cop
    return [
        2 * unit.inverter,
        5 * unit.part_load_gain,
        6 * unit.emitter_gain + 40 * unit.cop_per_flow_k,
        6 * (1 - unit.first_stage),
        8 * unit.defrost * unit.defrost_min / unit.defrost_every_min,
        2 * (unit.defrost_strips_w > 0),
        0 if unit.lockout_c is None else (unit.lockout_c + 12) / 4,
        2 * (unit.aux_lockout_c is not None),
        2 * min(unit.aux_w / full_w, 2),
        100 * unit.capacity_per_k,
        5 * (1 - unit.quiet_output),
        0 if unit.flow_margin is None else 3 / unit.flow_margin,
        math.log1p(house.emitter_lag_min) / 1.5,
        4 * house.heat_to_mass,
        wall.curve_gain / 2,
        2 * wall.offset_step_k,
        2.5 * (wall.cycles_per_hour > 0),
        3 * wall.deadband_k,
        5 * wall.deadband_shift_k,
        3 / wall.aux_gap_k,
        0 if wall.aux_after_min is None else 120 / wall.aux_after_min,
        wall.sensor_lag_min / 7,
        7 * wall.sensor_mass_share,
        wall.sensor_load_k,
        2 * (wall.shows_setpoint_k > 0),
        home.hot_water.times_a_day,
        2.5 * math.log(1e6 * house.air_mj_k / loss_w_k / 12000),
        1.5 * math.log(1e6 * (house.mass_mj_k + house.wall_mj_k) / loss_w_k / 1e5),
        1.5 * math.log(house.coupling_w_k / loss_w_k / 16),
        3 * math.log(full_w / loss_w_k / 40),
        1.5 * math.log(50 * house.solar_m2 / loss_w_k),
    ]

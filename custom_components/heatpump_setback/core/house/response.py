"""The response model: a room, three thermal masses, a lagging emitter and a heat pump.

The emitter is whatever gives the heat to the room: ducted air, radiators or a floor. Temperatures
here are multiplied by the mode's sign, so cooling looks like heating. Heat is in units of the
compressor's full output at the reference outdoor temperature, and time is in hours.

The masses have fixed time constants. Their temperatures are therefore lagged copies of the room's,
and no hidden state has to be estimated. A "candidate" is one set of parameters: the fit evaluates
many at once, one in each row of an array.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..log import SLOT_H
from ..observation import Floats
from ..tuning import TUNING
from .drivers import MASS_HOURS, Weather, frostiness
from .unit import Unit, rated_above

MASS_KEEP = np.exp(-SLOT_H / MASS_HOURS)
"""The share of its difference from the room that each mass keeps over one slot."""
STATES = 5
"""The length of the state: the room, the three masses, and the heat that the emitter gives off."""

ROOM = 0
EMITTER = -1
"""The positions of the room and of the emitter in the state."""
MOST_PART_LOAD = 0.95
"""The largest part-load gain. Above 1, more power would give less heat near full load."""
LEAST_LEVEL = 1e-6
"""A floor on the load, which avoids a division by zero while the unit is off."""
TRIED_RECOVERIES = 2
UNTRIED_RECOVERIES = 5
"""The unit's capacity counts as known after so many recoveries: the first number if it has been
seen flat out, and the second if not."""


class Parameters(NamedTuple):
    """The fitted parameters. Each field has a row for each candidate, and by default one column."""

    air: Floats
    """The heat capacity of the room's air and whatever warms with it, in hours of full output per
    K."""
    loss: Floats
    """The conductance to the outdoors, in full outputs per K."""
    masses: Floats
    """The conductance between the room and each mass, in three columns."""
    emitter_keep: Floats
    """The share of the emitter's output that is left one slot after its supply stops."""
    direct: Floats
    """The share of the heat that skips the emitter's lag."""
    capacity_slope: Floats
    """The change in the logarithm of full output for each kelvin of outdoor temperature."""
    part_load: Floats
    """The part-load gain: how much more heat a watt gives near zero load than at full load."""
    aux_gain: Floats
    """The heat that aux gives when it draws as much as the compressor at full power."""
    wall_lag: Floats
    """The share of the loss that goes through heavy walls, and so follows the weather late."""
    gains: Floats
    """One column for each row of Weather.gains."""
    frost: Floats
    """The share of its output that the compressor loses to defrosting."""


def drive(p: Parameters, inputs: Weather) -> Floats:
    """Return the heat that would flow into a room at zero degrees, by candidate and slot."""
    outside = inputs.outdoor + p.wall_lag * (inputs.walls - inputs.outdoor)
    return np.asarray(p.loss * outside + p.gains @ inputs.gains)


def capacity(p: Parameters, outdoor: Floats, reference: float) -> Floats:
    """Return the compressor's full output, by candidate and slot."""
    rated = np.exp(p.capacity_slope * rated_above(outdoor - reference))
    return np.asarray(rated * (1 - p.frost * frostiness(outdoor)))


def wetness(p: Parameters, sign: float = 1.0) -> float:
    """Return how much one house's emitter lags: 0 for ducted air, 1 for radiators or a floor.

    A slow sensor or heavy walls also fit as a lag, but with a large direct share, so a large direct
    share lowers the result. When cooling the result is 0, because radiators do not cool.
    """
    lag_h = ((1 - p.direct) * SLOT_H / -np.log(p.emitter_keep)).item()
    indirect = np.interp(p.direct.item(), TUNING.wet_direct, (1, 0))
    return float(np.interp(lag_h, TUNING.wet_lag_h, (0, 1)) * indirect * (sign > 0))


def transition(p: Parameters) -> tuple[Floats, Floats, Floats]:
    """Return (A, b, c) for each candidate, where next state = A state + b heat + c drive.

    The step is one slot long. It is implicit, so it is stable for any parameters.
    """
    links = p.masses * MASS_KEEP
    total = p.air / SLOT_H + p.loss + links.sum(axis=1, keepdims=True)
    delayed = (1 - p.direct) * p.emitter_keep
    room = np.hstack([p.air / SLOT_H, links, delayed]) / total
    follow = np.concatenate([[1.0], 1 - MASS_KEEP, [0.0]])
    matrix = follow[:, None] * room[:, None, :] + np.diag([0.0, *MASS_KEEP, 0.0])
    matrix[:, EMITTER, EMITTER] = p.emitter_keep[:, 0]
    by_heat = follow * (1 - delayed) / total
    by_heat[:, EMITTER] = 1 - p.emitter_keep[:, 0]
    return matrix, by_heat, follow / total


class Curve(NamedTuple):
    """A heat curve: it gives the usual heat for the weather, and more if the room is too cold."""

    gain: float
    """The extra heat for each kelvin that the room is below its setpoint."""
    bias: float
    """A constant that is added to the usual heat."""


class Course(NamedTuple):
    """The conditions of a simulated run. Each field is by slot, or by slot and plan."""

    inflow: Floats
    """The heat from outdoors and from free gains, as `drive` returns it."""
    full: Floats
    """The full output of the compressor, or that of aux during a lockout."""
    power: Floats
    """The power drawn at that output: in W, or without a meter in compressor full powers."""
    locked: Floats
    """1 in a lockout, else 0."""
    usual: Floats
    """The heat that the house loses to the outdoors at the comfort temperature."""
    comfort: Floats

    def at(self, slots: slice | NDArray[np.intp]) -> Course:
        """Return some of the slots."""
        return Course(*(values[slots] for values in self))


class Push(NamedTuple):
    """A recovery that runs flat out, whatever the targets."""

    share: Floats
    """The share of each slot that is run flat out, by slot and plan."""
    ceiling: float
    """The room temperature at which the unit stops running flat out."""


class Run(NamedTuple):
    """Simulated plans, one column each."""

    room: Floats
    """The room at each slot boundary, including the start."""
    load: Floats
    """Heat as a share of the full output, in each slot."""
    state: Floats
    """The state at the end of the run."""
    aux: Floats
    """The heat that aux added to a full output, in each slot."""
    emitted: Floats
    """What the lagging emitter gave off in each slot, as a share of the full output."""


@dataclass(frozen=True)
class ResponseModel:
    """One fitted house with its heat pump."""

    parameters: Parameters
    vector: Floats
    """The parameters as the solver sees them. The next fit can start from here."""
    sign: float
    unit: Unit
    wetness: float
    part_load_spread: float
    """The standard deviation of the fitted part-load gain."""
    error_k: float
    """The typical error of predictions up to four hours ahead, on the data of the fit."""
    recoveries: int
    deepest_k: float
    """The most that the room was seen to regain in one recovery."""
    samples: Parameters
    """Other parameter sets that fit the data about as well, drawn from the fit's covariance."""
    curve: Curve | None = None
    """The heat curve, or None for a thermostat that acts on a new setpoint at once."""
    part_load_pull: float = 0.0
    """A correction that moves the fitted part-load gain toward its prior when the fit is poor."""

    @property
    def part_load(self) -> float:
        """Return the corrected part-load gain, which is the one used to work out costs."""
        return float(self.parameters.part_load.item() + self.part_load_pull)

    def with_curve(self, curve: Curve | None) -> ResponseModel:
        """Return the same house under another thermostat."""
        return replace(self, curve=curve)

    @property
    def reference(self) -> float:
        """Return the outdoor temperature at which the full output is 1."""
        return self.unit.reference

    @property
    def full_power_w(self) -> float | None:
        """Return the electric power at full output, or None without a meter."""
        return self.unit.full_power_w

    @property
    def power_slope(self) -> float:
        """Return how the logarithm of the full power follows the outdoor temperature."""
        return self.unit.power_slope

    @property
    def modulating(self) -> bool:
        """Return whether the unit holds the room by slowing down, not by stopping."""
        return self.unit.modulating

    @property
    def on_trial(self) -> bool:
        """Return whether too few recoveries have been seen to know the unit's capacity."""
        needed = TRIED_RECOVERIES if self.unit.tried else UNTRIED_RECOVERIES
        return self.curve is None and self.recoveries < needed

    @property
    def cycles(self) -> bool:
        """Return whether the room swings about the setpoint as the unit starts and stops."""
        return self.curve is None and (not self.modulating or self.unit.two_stage)

    @cached_property
    def step(self) -> tuple[Floats, Floats, Floats]:
        """Return this house's (A, b, c), as `transition` defines them."""
        matrix, by_heat, by_drive = transition(self.parameters)
        return matrix[0], by_heat[0], by_drive[0]

    @cached_property
    def stores(self) -> Floats:
        """Return the heat that the house stores per unit of each element of the state."""
        p = self.parameters
        masses = p.masses[0] * MASS_KEEP * SLOT_H / (1 - MASS_KEEP)
        emitter = (1 - p.direct[0]) * p.emitter_keep[0] * SLOT_H / (1 - p.emitter_keep[0])
        return np.concatenate([p.air[0], masses, emitter])

    def drive(self, inputs: Weather) -> Floats:
        """Return the heat from outside and from gains, by slot."""
        return np.asarray(drive(self.parameters, inputs)[0])

    def capacity(self, inputs: Weather) -> Floats:
        """Return the compressor's full output, by slot."""
        return np.asarray(capacity(self.parameters, inputs.outdoor, self.reference)[0])

    def full_power(self, inputs: Weather) -> Floats:
        """Return the power drawn at full output, by slot: in W, or 1 without a meter."""
        return self.unit.full_power(inputs.outdoor)

    def course(self, inputs: Weather, comfort: Floats | float) -> Course:
        """Return the conditions of a run in the given weather."""
        unit, p = self.unit, self.parameters
        locked = unit.locked(inputs.outdoor)
        power = self.full_power(inputs) * (1 + unit.defrost * frostiness(inputs.outdoor))
        return Course(
            inflow=self.drive(inputs),
            full=np.where(locked, self.aux_output, self.capacity(inputs)),
            power=np.where(locked, self.aux_output * self.aux_price, power),
            locked=locked.astype(float),
            usual=p.loss.item() * (comfort - inputs.outdoor),
            comfort=np.broadcast_to(comfort, locked.shape),
        )

    @property
    def aux_output(self) -> float:
        """Return the heat that aux gives while it is on."""
        return self.parameters.aux_gain.item() * self.unit.aux_size

    @property
    def aux_price(self) -> float:
        """Return the power that aux draws for a unit of heat."""
        return (self.full_power_w or 1.0) / self.parameters.aux_gain.item()

    @property
    def aux_sag_k(self) -> float:
        """Return how far the room is below its setpoint, on average, while it depends on aux.

        Aux starts at the aux gap and stops at the setpoint, so the mean is half the gap.
        """
        return np.inf if self.unit.gap_k is None else self.unit.gap_k / 2

    def settled(self, room: float, course: Course) -> Floats:
        """Return the state of a house that has long been held at a temperature."""
        held = self.parameters.loss.item() * room - course.inflow[0]
        return np.array([room, room, room, room, np.clip(held, 0, course.full[0])])

    def power_share(self, load: Floats, caution: float = 0.0) -> Floats:
        """Return the share of full power that the compressor draws to give `load`.

        This solves load = share * (1 + gain * (1 - share)), where gain is the part-load gain plus
        `caution` standard deviations. Below `Unit.least` the unit cycles at a constant efficiency.
        """
        bonus = min(self.part_load + caution * self.part_load_spread, MOST_PART_LOAD)
        root = np.sqrt(np.maximum((1 + bonus) ** 2 - 4 * bonus * load, 0))
        share = 2 * load / (1 + bonus + root)
        least = self.unit.least
        return np.where(share < least, load / (1 + bonus * (1 - least)), share)

    def power(self, course: Course, run: Run, caution: float = 0.0) -> Floats:
        """Return what a run draws, by slot and plan."""
        power, locked, comfort = (
            _columns(values, len(run.load))
            for values in (course.power, course.locked, course.comfort)
        )
        # With radiators, efficiency depends on the water temperature, which lags the load.
        trailing = np.minimum(run.emitted, 1) - run.load
        level = np.maximum(run.load + TUNING.flow_share * self.wetness * trailing, LEAST_LEVEL)
        share = run.load * self.power_share(level, caution) / level
        if self.curve is not None:
            # A cooler room takes the same heat from cooler water, which is cheaper to make.
            share = share * (1 - TUNING.cop_per_flow_k * (comfort - run.room[1:]))
        return np.asarray(power * np.where(locked > 0, run.load, share) + self.aux_price * run.aux)

    def run(
        self,
        state: Floats,
        course: Course,
        targets: Floats,
        rise_k: float = np.inf,
        push: Push | None = None,
        aux_below: Floats | None = None,
    ) -> Run:
        """Simulate the house under a thermostat that is set to `targets` (slots by plans).

        Unless there is a heat curve, the thermostat raises the room by at most `rise_k` in a slot.
        If `aux_below` is given, aux adds what it can to keep the room from falling below that.
        """
        matrix, by_heat, by_drive = self.step
        slots, plans = targets.shape
        course = Course(*(_columns(values, slots) for values in course))
        inflow, full, locked = course.inflow, course.full, course.locked
        usual, comfort = course.usual, course.comfort
        state = np.broadcast_to(state.reshape(STATES, -1), (STATES, plans))
        forced = by_drive[:, None] * inflow[:, None, :]
        room, lifts = np.empty((slots + 1, plans)), np.empty((slots, plans))
        aux, emitted = np.zeros((slots, plans)), np.empty((slots, plans))
        room[0], gain, column = state[ROOM], by_heat[ROOM], (by_heat / by_heat[ROOM])[:, None]
        # In the loop, heat is measured as "lift": the kelvins that it adds to the room in one slot.
        most, spare = full * gain, (1 - locked) * self.aux_output * gain
        pushed = np.zeros(slots, bool) if push is None else np.asarray(push.share.any(axis=1))
        curve, limited = self.curve, rise_k < np.inf
        if curve is not None:
            # Radiators give more to a cooler room, which undoes a part of a lower setpoint.
            usual = gain * (usual + curve.bias + (1 - TUNING.authority) * curve.gain * comfort)

        def wanted(target: Floats | float, k: int, free: Floats) -> Floats:
            if curve is None:
                return (np.minimum(target, room[k] + rise_k) if limited else target) - free
            return np.asarray(usual[k] + gain * curve.gain * (TUNING.authority * target - room[k]))

        for k in range(slots):
            state = matrix @ state + forced[k]
            free = state[ROOM]
            lift = np.maximum(np.minimum(wanted(targets[k], k, free), most[k]), 0)
            if push is not None and pushed[k]:
                more = np.minimum(wanted(push.ceiling, k, free), most[k])
                held = np.minimum(lift + push.share[k] * (most[k] - lift), more)
                lift = np.maximum(
                    lift, held if curve is None else lift + push.share[k] * (more - lift)
                )
            lifts[k] = lift
            if aux_below is not None:
                aux[k] = np.minimum(np.maximum(aux_below[k] - free - lift, 0), spare[k])
                lift = lift + aux[k]
            state += column * lift
            room[k + 1], emitted[k] = state[ROOM], state[EMITTER]
        return Run(room, lifts / most, state, aux / gain, emitted / full)


def _columns(values: Floats, slots: int) -> Floats:
    """Return the first `slots` rows, with one column that all plans share or one for each plan."""
    return values.reshape(len(values), -1)[:slots]

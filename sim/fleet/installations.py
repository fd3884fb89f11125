"""What a real installation adds to a simulated home: wrong answers, gaps, holidays, tariffs."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from setback_core.log import SLOT_S, SLOTS_PER_DAY
from setback_core.observation import Floats

from ..conditions import STEP_S, STEPS_PER_DAY, Conditions, make_conditions
from ..random_homes import Dice
from ..weather_year import wander
from .homes import FIRST_SEED, fleet_home
from .weather import weather_for

HOUR = 3600 // STEP_S
STEPS_PER_SLOT = SLOT_S // STEP_S


@dataclass(frozen=True)
class Installation:
    """A home, what its people want, and what the controller is told and shown of it."""

    conditions: Conditions
    target_c: Floats
    """By step: the temperature that is wanted, or in a set-back the one that is due next."""
    floor_c: Floats
    """By step: the set-back temperature."""
    gap_k: float
    """The aux gap that the controller is told; infinite for none."""
    aux_after_s: float
    logged: NDArray[np.bool_]
    """By slot: whether the log gets a sample."""
    other_load_w: Floats | float = 0.0
    """By slot: what else is on the heat pump's meter."""
    outdoor_error_k: Floats | float = 0.0
    """By slot: what the outdoor sensor reads too high."""
    writes_a_day: float = math.inf
    slow_writes: bool = False
    """A setpoint reaches the thermostat one look late, as through a maker's cloud."""
    imported_days: int = 0
    """The first days are history, in which the owner's own timer or setpoint was in charge."""
    corrected_day: int | None = None
    """The day on which the true aux gap replaces the one that was told, as the aux watch does."""


def as_simulated(conditions: Conditions) -> Installation:
    """Return a home just as `simulate` shows it to the controller."""
    scenario, count = conditions.scenario, len(conditions.setback)
    settings = scenario.settings(scenario.modes[0], conditions.weather)
    heated = settings.mode.sign > 0
    by_hand = conditions.life.dial_k.reshape(-1, STEPS_PER_SLOT).any(axis=1)
    return Installation(
        conditions,
        target_c=np.full(count, settings.comfort_c, float),
        floor_c=np.full(count, settings.setback_c, float),
        gap_k=(heated and settings.aux_gap_k) or math.inf,
        aux_after_s=60 * ((heated and settings.aux_after_min) or math.inf),
        logged=np.asarray(~by_hand),
    )


def fleet_installation(
    seed: int, index: int, days: int, weather_dir: Path | None = None, without: Collection[str] = ()
) -> Installation:
    """Return one installation of the fleet."""
    dice = Dice(FIRST_SEED + seed, index, 22)
    rng = np.random.default_rng([FIRST_SEED + seed, index, 23])
    home, weather = weather_for(fleet_home(seed, index, days, without), dice, weather_dir)
    made = as_simulated(make_conditions(home, weather, FIRST_SEED * (1 + seed) + index))
    for share, add in _COMPLICATIONS:
        if dice.chance(share):
            made = add(made, dice, rng)
    return made


def _wrong_answers(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    scenario = made.conditions.scenario
    if scenario.mode != "heat" or scenario.thermostat.offset_step_k:
        return made
    gap_k = dice.pick(1.5, 1.5, 1.5, 1.1, 2.0, 2.5, math.inf if dice.chance(0.3) else 0.8)
    gap_k = max(gap_k, scenario.thermostat.step_k + 0.2)
    noticed = scenario.sensors.aux and made.gap_k < gap_k and dice.chance(0.7)
    return replace(
        made,
        gap_k=gap_k,
        aux_after_s=dice.pick(math.inf, math.inf, made.aux_after_s),
        corrected_day=int(dice.between(1, 6)) if noticed else None,
    )


def _hidden_gains(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    """Add wind, neighbouring rooms and low sun on one wall, none of which a sensor shows."""
    c, house = made.conditions, made.conditions.scenario.house
    hours = len(c.setback) // HOUR
    wind = dice.between(0.03, 0.2) * np.repeat(wander(rng, hours, dice.between(4, 30)), HOUR)
    lost_w = house.loss_w_k * (made.target_c - c.outdoor_c)
    clock = np.arange(len(c.setback)) / STEPS_PER_DAY
    facing = dice.between(-1, 1) * np.sin(2 * np.pi * clock)
    gains_w = c.gains_w - wind * lost_w + facing * house.solar_m2 * c.irradiance_w_m2
    return replace(made, conditions=replace(c, gains_w=gains_w))


def _gaps(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    logged = made.logged & (rng.random(len(made.logged)) > dice.pick(0.0, 0.01, 0.05))
    for _ in range(rng.poisson(len(logged) / SLOTS_PER_DAY / 5)):
        start = int(rng.integers(len(logged)))
        logged[start : start + int(2 ** rng.uniform(0, 6.5))] = False
    return replace(made, logged=logged)


def _poor_sensors(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    """Put the outdoor sensor in the sun or at an airport, and other loads on the meter."""
    c = made.conditions
    sun, gains_w = (column[::STEPS_PER_SLOT] for column in (c.irradiance_w_m2, c.gains_w))
    error_k = dice.between(-1.5, 1.5) + dice.pick(0, 0, 0.006) * sun
    error_k = error_k + dice.between(0, 1) * wander(rng, len(sun), 16)
    other_w = dice.between(0, 150) + dice.chance(0.3) * np.maximum(gains_w, 0)
    return replace(made, outdoor_error_k=error_k, other_load_w=other_w)


def _own_temperatures(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    """Give nights another floor than days, and mornings another temperature than evenings."""
    c = made.conditions
    sign, step_k = c.scenario.modes[0].sign, max(c.scenario.thermostat.step_k, 0.5)
    target_c, floor_c = made.target_c.copy(), made.floor_c.copy()
    shallow_k, warmer_k = dice.between(1, 3), step_k * dice.pick(0, 0, -2, -1, 1, 2, 3)
    starts = np.flatnonzero(np.diff(c.setback.astype(int), prepend=0) == 1)
    for start, stop in zip(starts, [*starts[1:], len(c.setback)], strict=True):
        due = start + int(np.argmin(c.setback[start:stop]))
        if due % STEPS_PER_DAY < 11 * HOUR:
            target_c[start:stop] += sign * warmer_k
            floor_c[start:stop] = target_c[start:stop] - sign * shallow_k
    floor_c = sign * np.minimum(sign * floor_c, sign * target_c)
    return replace(made, target_c=target_c, floor_c=floor_c)


def _holiday(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    c = made.conditions
    start = STEPS_PER_SLOT * int(rng.integers(c.steps // STEPS_PER_SLOT))
    stop = min(start + HOUR * int(dice.between(24, 84)), c.steps - HOUR)
    setback, dial_k = c.setback.copy(), c.life.dial_k.copy()
    setback[start:stop], dial_k[start:stop] = True, 0
    # The holiday and the set-backs that it touches have one floor and one target.
    first = start - int(np.argmin(setback[start::-1]))
    last = start + int(np.argmin(setback[start:]))
    target_c, floor_c = made.target_c.copy(), made.floor_c.copy()
    target_c[first + 1 : last] = target_c[last]
    floor_c[first + 1 : last] = target_c[last] - c.scenario.modes[0].sign * dice.between(4, 11)
    conditions = replace(c, setback=setback, life=c.life._replace(dial_k=dial_k))
    return replace(made, conditions=conditions, target_c=target_c, floor_c=floor_c)


def _tariff(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    """Add prices that follow the clock, and for a day-ahead tariff the market too."""
    hours = len(made.conditions.setback) // HOUR
    clock_h, log_price = np.arange(hours) % 24, np.zeros(hours)
    # A morning peak, an evening peak, cheap nights and cheap sunshine.
    for earliest_h, latest_h, dearer in ((6, 8, 1), (15, 18, 1), (22, 26, -1), (10, 13, -1)):
        inside = (clock_h - round(dice.between(earliest_h, latest_h))) % 24 < dice.between(2, 6)
        log_price += dearer * dice.chance(0.6) * dice.between(0.15, 0.9) * inside
    if dice.chance(0.5):
        log_price = 0.6 * np.convolve(log_price, [0.25, 0.5, 0.25], "same")
        log_price += dice.between(0.05, 0.25) * (wander(rng, hours, 3) + wander(rng, hours, 30))
    price = np.repeat(np.exp(log_price), HOUR)
    made = replace(made, conditions=replace(made.conditions, price=price))
    return _boosts(made, dice) if dice.chance(0.35) else made


def _boosts(made: Installation, dice: Dice) -> Installation:
    """Take the room past comfort in some cheap hours, as the product's boost does."""
    c = made.conditions
    assert c.price is not None
    cheap = (1.15 * c.price < np.roll(c.price, -3 * HOUR)) & ~c.setback
    boost_k = c.scenario.modes[0].sign * min(dice.between(0.5, 2), 0.7 * made.gap_k)
    life = c.life._replace(dial_k=c.life.dial_k + boost_k * cheap)
    return replace(made, conditions=replace(c, life=life))


def _few_writes(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    return replace(made, writes_a_day=dice.pick(6, 12, 18, 24, 48))


def _slow_writes(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    return replace(made, slow_writes=made.conditions.scenario.sensors.interval_min <= 5)


def _history(made: Installation, dice: Dice, rng: np.random.Generator) -> Installation:
    return replace(made, imported_days=int(dice.between(2, 11)))


_COMPLICATIONS = (
    (0.25, _wrong_answers),
    (0.45, _hidden_gains),
    (0.3, _gaps),
    (0.25, _poor_sensors),
    (0.12, _own_temperatures),
    (0.12, _holiday),
    (0.18, _tariff),
    (0.12, _few_writes),
    (0.12, _slow_writes),
    (0.15, _history),
)
"""Each with the share of installations that have it."""

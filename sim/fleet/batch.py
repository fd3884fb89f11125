"""Homes that run side by side, a quarter of an hour at a time, so that numpy serves all at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setback_core.log import SLOT_S, SLOTS_PER_DAY, Batch, Sample
from setback_core.network.inputs import SLOT_INPUTS, Inputs, Moment, ahead_times, slot_inputs
from setback_core.network.programmes import PROGRAMMES
from setback_core.network.setpoints import Progress
from setback_core.observation import Floats
from setback_core.sensing.sun import clear_sky_w_m2, clearness
from setback_core.settings import ON_TIME_K

from ..conditions import STEP_S, STEPS_PER_DAY
from ..controllers.trials import as_record
from ..plants.physics import Build
from ..plants.plant import Plant
from ..plants.sensors import ROOM_STEP_K, reading_noise_k
from ..runner import Trace
from ..weather_year import wander
from .compiled import COPY, COURSE, HOME, PARTS, TRACE, Records, adopt_all, advance_all, numbers
from .installations import STEPS_PER_SLOT, Installation

Numbers = NDArray[np.intp]
COARSE_K = 0.27
"""The product notices a rounding of the room's reading from this step up."""
_SKY = np.dtype(numbers("outdoor_c", "clear_w_m2", "cloud_pct", "error_k", "cloud_error"))


class Homes:
    """Installations of equal length. Homes are picked by arrays of their numbers."""

    def __init__(self, installations: Sequence[Installation]) -> None:
        """Lay the homes out, and run each at a constant setpoint, which arrivals are judged by."""
        self.installations = installations
        first, count = installations[0].conditions, len(installations)
        self.steps, length = first.steps, len(first.setback)
        self.slots = self.steps // STEPS_PER_SLOT
        self.course = np.zeros((count, length), COURSE)
        self._first_homes, self._first_copies = np.zeros(count, HOME), np.zeros(count, COPY)
        self._blank_log = np.zeros((count, length // STEPS_PER_SLOT, len(Sample._fields)))
        self._sky = np.zeros(self._blank_log.shape[:2], _SKY)
        self._began = np.zeros((count, length // STEPS_PER_SLOT))
        self._next_begins = np.zeros_like(self._began)
        self._altered: dict[int, Records] = {}
        self.facts: Records = np.array([_facts(made) for made in installations], _FACTS)
        self._logged = np.stack([made.logged for made in installations])
        for i, made in enumerate(installations):
            self._lay_out(i, made)
        self.constant = self.run_constant()
        short_k = self.facts["sign"][:, None] * (self.course["target_c"] - self.constant["air_c"])
        self.course["allowed_k"] = np.maximum(short_k, ON_TIME_K) + 1e-3
        self.start()

    def start(self) -> None:
        """Go back to the first step, with an empty log."""
        count = len(self.installations)
        self.homes, self.copies = self._first_homes.copy(), self._first_copies.copy()
        self.trace, self.log = np.zeros(self.course.shape, TRACE), self._blank_log.copy()
        # A day of zeros comes first, so that every choice has a day to look back on.
        self._inputs = np.zeros((count, SLOTS_PER_DAY + self.slots, SLOT_INPUTS), np.float32)
        self.logged_slots, self._metered_w = np.zeros(count), np.zeros(count)

    def run_constant(self, extra_load_w: Floats | None = None) -> Records:
        """Return the trace of each home at its target all day, under any extra load."""
        self.start()
        left_s, gains_w = self.course["left_s"].copy(), self.course["gains_w"].copy()
        self.course["left_s"] = 0
        if extra_load_w is not None:
            self.course["gains_w"] -= (self.facts["sign"] * extra_load_w)[:, None]
        for day in range(self.steps // STEPS_PER_DAY + 1):
            self._alter(day)
            until = (day + 1) * STEPS_PER_DAY
            advance_all(self.homes, self.copies, self.course, until, self.trace, self.log)
        self.course["left_s"], self.course["gains_w"] = left_s, gains_w
        return self.trace

    def advance(self, slot: int) -> None:
        """Run every home up to its first look in a slot, and take in the slot before."""
        until = slot * STEPS_PER_SLOT
        advance_all(self.homes, self.copies, self.course, until, self.trace, self.log)
        if slot % SLOTS_PER_DAY == 0:
            self._alter(slot // SLOTS_PER_DAY)
        if slot:
            batch, logged, facts = (
                Batch(self.log[:, slot - 1]),
                self._logged[:, slot - 1],
                self.facts,
            )
            self.logged_slots += logged
            self._metered_w += np.where(logged, batch.power_w, 0)
            usual_w = self._metered_w / np.maximum(self.logged_slots, 1)
            rows = slot_inputs(
                batch, facts["sign"], facts["comfort_c"], facts["longitude"], usual_w
            )
            self._inputs[:, SLOTS_PER_DAY + slot - 1] = rows * logged[:, None]

    def inputs(self, first: int, stop: int) -> Inputs:
        """Return every home's inputs for some slots, which may begin a day before the run."""
        return self._inputs[:, SLOTS_PER_DAY + first : SLOTS_PER_DAY + stop]

    def now(self) -> Records:
        """Return the step of its course that each home has reached."""
        step = self.copies["seen"]["step"].astype(int)
        return np.asarray(self.course[np.arange(len(step)), step])

    def adopt(self, which: Numbers, programmes: Numbers) -> None:
        """Have some homes follow a programme each."""
        adopt_all(self.homes, self.copies, self.course, which, PROGRAMMES[programmes])

    def moment(self, which: Numbers) -> Moment:
        """Return what the controllers of some homes know now."""
        facts, homes, copies = self.facts[which], self.homes, self.copies[which]
        seen, progress, offset_k = (
            copies["seen"],
            copies["progress"],
            copies["follower"]["offset_k"],
        )
        step = seen["step"].astype(int)
        now, slot, clock_s = self.course[which, step], step // STEPS_PER_SLOT, STEP_S * seen["step"]
        left_s = now["left_s"].astype(float)
        due_slot = ((clock_s + left_s) // SLOT_S).astype(int)
        ahead_s = ahead_times(clock_s, left_s)
        sky = self._sky[which[:, None], (ahead_s // SLOT_S).astype(int)]
        # A forecast's error grows with its reach, as in `plants/sensors.py`.
        reach = np.sqrt(0.3 + np.minimum(ahead_s - clock_s[:, None], 36 * 3600) / (17 * 3600))
        cloud_pct = sky["cloud_pct"] + reach * sky["cloud_error"]
        return Moment(
            time=facts["start"] + clock_s,
            longitude=facts["longitude"],
            sign=facts["sign"],
            comfort_c=facts["comfort_c"],
            target_c=now["target_c"],
            floor_c=now["floor_c"],
            left_s=left_s,
            elapsed_s=clock_s - SLOT_S * self._began[which, slot],
            stay_s=SLOT_S * (self._next_begins[which, due_slot] - due_slot),
            room_c=seen["room_c"],
            offset_k=offset_k + facts["no_room_sensor"],
            thermostat_c=seen["thermostat_c"],
            setpoint_c=facts["sign"] * progress["setpoint"] - offset_k,
            line_k=progress["line_k"],
            run_s=progress["run_s"] + facts["no_running"],
            running=seen["running"] + facts["no_running"],
            aux=seen["aux"] + facts["no_aux"],
            step_k=homes["wall"]["step_k"][which],
            resolution_k=facts["resolution_k"],
            gap_k=homes["gap_k"][which],
            aux_after_s=homes["aux_after_s"][which],
            interval_s=homes["interval_s"][which],
            writes_a_day=facts["writes_a_day"],
            heat_curve=np.sign(homes["wall"]["offset_step_k"][which]),
            outdoor_c=self.log[which, slot, Sample._fields.index("outdoor_c")],
            forecast_c=sky["outdoor_c"] + reach * sky["error_k"],
            sun_w_m2=sky["clear_w_m2"] * clearness(cloud_pct),
            price=self.course["price"][which[:, None], (ahead_s // STEP_S).astype(int)]
            + facts["no_prices"][:, None],
        )

    def as_trace(self, i: int, trace: Records | None = None) -> Trace:
        """Return one home's run, or another trace of it, in the form that is scored."""
        row = (self.trace if trace is None else trace)[i]
        power_w, aux_w = (row[name][: self.steps].astype(float) for name in ("power_w", "aux_w"))
        writes = int(self.copies["seen"]["writes"][i]) if trace is None else 0
        unrecorded = np.full(self.steps, np.nan)
        return Trace(
            row["air_c"][: self.steps + 1].astype(float), power_w, aux_w, unrecorded, writes
        )

    def _alter(self, day: int) -> None:
        for i, made in enumerate(self.installations):
            scenario = made.conditions.scenario
            if day == scenario.change.day:
                for name in ("unit", "rows", "loss_w_k"):
                    self.homes[name][i] = self._altered[i][name][0]
            if day == made.corrected_day:
                least_k = max(scenario.thermostat.step_k + 0.2, 0.75)
                self.homes["gap_k"][i] = max(scenario.thermostat.aux_gap_k - 0.1, least_k)

    def _lay_out(self, i: int, made: Installation) -> None:
        c, scenario = made.conditions, made.conditions.scenario
        plant = Plant(scenario, float(c.outdoor_c[:STEPS_PER_DAY].mean()), STEP_S)
        parts: dict[str, Any] = PARTS | {
            "state": plant.now,
            "progress": Progress(scenario.modes[0].sign * made.target_c[0]),
        }
        self._first_copies[i] = tuple(map(astuple, parts.values()))
        self._first_homes[i] = _home(made, plant)[0]
        if scenario.change.day is not None:
            plant.alter(scenario.change.loss_factor, scenario.change.capacity_factor)
            self._altered[i] = _home(made, plant)
        course, left_s = self.course[i], c.left_s()
        for name in ("outdoor_c", "irradiance_w_m2", "gains_w"):
            course[name] = getattr(c, name)
        course["tank"], course["dial_k"] = c.life.tank, c.life.dial_k
        course["noise_k"], course["left_s"] = reading_noise_k(c), left_s
        course["price"] = 1.0 if c.price is None else c.price
        course["target_c"], course["floor_c"] = made.target_c, made.floor_c
        away = c.setback[::STEPS_PER_SLOT]
        slots = np.arange(len(away))
        self._began[i] = np.maximum.accumulate(np.where(away, 0, slots + 1))
        self._next_begins[i] = np.minimum.accumulate(np.where(away, slots, 2 * len(away))[::-1])[
            ::-1
        ]
        self._lay_out_sensors(i, made, left_s)

    def _lay_out_sensors(self, i: int, made: Installation, left_s: Floats) -> None:
        """Fill in the log's columns that no controller affects, with NaN for missing sensors."""
        c, has = made.conditions, made.conditions.scenario.sensors
        outdoor_c, sun, cloud_pct = (
            column.reshape(-1, STEPS_PER_SLOT).mean(axis=1)
            for column in (c.outdoor_c, c.irradiance_w_m2, c.cloud_pct)
        )
        time = c.start.timestamp() + SLOT_S * np.arange(len(sun))
        clear = clear_sky_w_m2(time + SLOT_S / 2, c.weather.latitude, c.weather.longitude)
        cloud_pct = cloud_pct + _unless(has.forecast)
        sample = Sample(*[0.0] * len(Sample._fields))._asdict() | {
            "time": time,
            "outdoor_c": outdoor_c + made.outdoor_error_k + _unless(has.outdoor),
            "irradiance_w_m2": sun if has.irradiance else clear * clearness(cloud_pct),
            "running": _unless(has.running),
            "power_w": made.other_load_w + _unless(has.meter),
            "aux": _unless(has.aux),
            "comfort_c": made.target_c[::STEPS_PER_SLOT],
            "to_comfort_h": left_s[::STEPS_PER_SLOT] / 3600,
            "price": math.nan if c.price is None else c.price[::STEPS_PER_SLOT],
        }
        for column, values in enumerate(sample.values()):
            self._blank_log[i, :, column] = values
        sky, rng = self._sky[i], np.random.default_rng([c.seed, 24])
        sky["outdoor_c"], sky["clear_w_m2"] = outdoor_c + _unless(has.forecast), clear
        sky["cloud_pct"] = cloud_pct
        sky["error_k"] = has.forecast_error_k * wander(rng, len(sun), 32)
        sky["cloud_error"] = 15 * has.forecast_error_k * wander(rng, len(sun), 16)


def _unless(known: bool) -> float:
    """Return what, added to a value, makes it unknown where the home has no sensor for it."""
    return 0.0 if known else math.nan


_FACTS = np.dtype(
    numbers("sign", "comfort_c", "start", "longitude", "resolution_k", "writes_a_day")
    + numbers("no_room_sensor", "no_running", "no_aux", "no_prices", "imported_slots")
)
"""What stays the same for a home's controller. Those named `no_` are NaN if so, and else 0."""


def _facts(made: Installation) -> tuple[float, ...]:
    c, scenario = made.conditions, made.conditions.scenario
    has, mode = scenario.sensors, scenario.modes[0]
    step_k = ROOM_STEP_K if has.room_sensor else scenario.thermostat.reading_step_k
    known = (has.room_sensor, has.running, has.aux, c.price is not None)
    values = (
        *(mode.sign, scenario.temperatures(mode)[0], c.start.timestamp(), c.weather.longitude),
        *(step_k if step_k >= COARSE_K else 0.0, made.writes_a_day),
        *(*map(_unless, known), made.imported_days * SLOTS_PER_DAY),
    )
    return tuple(map(float, values))


def _home(made: Installation, plant: Plant) -> Records:
    scenario, home = made.conditions.scenario, np.zeros(1, HOME)
    house, has = scenario.house, scenario.sensors
    home["unit"], home["wall"] = as_record(plant.unit), as_record(scenario.thermostat)
    for name, value in zip(Build._fields, plant.build, strict=True):
        home[name] = value
    home["stores_kwh"] = house.stores_kwh
    home["sign"], home["interval_s"] = scenario.modes[0].sign, 60 * has.interval_min
    home["gap_k"], home["aux_after_s"] = made.gap_k, made.aux_after_s
    home["room_sensor"], home["aux_on_meter"] = has.room_sensor, has.aux_on_meter
    home["slow_writes"], home["sees_tank"] = made.slow_writes, has.hot_water
    home["sees_running"], home["sees_aux"] = has.running, has.aux
    return home

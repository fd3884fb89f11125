"""What is learned from the log of a house with real equipment, on a plain schedule."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from setback_core.house.effort import effort
from setback_core.house.fitting import fit_response
from setback_core.house.savings import estimate_savings
from setback_core.house.series import Series
from setback_core.log import Batch, Sample
from sim.conditions import make_conditions
from sim.controllers.learner import Learner
from sim.files.scenario_file import load_scenario
from sim.plants.heat_pump import rating
from sim.runner import simulate
from sim.weather_year import synthetic


@cache
def lived(name, lockout_c=None, days=10, **sensors):
    """Return the scenario, the controller and the trace of some days in a Brussels January."""
    home = replace(load_scenario(name), days=days, start="01-01")
    if lockout_c is not None:
        home = replace(home, heat_pump=replace(home.heat_pump, lockout_c=lockout_c))
    home = replace(home, sensors=replace(home.sensors, **sensors))
    conditions = make_conditions(home, synthetic(0))
    learner = Learner(conditions)
    trace = simulate(conditions, learner)
    (controller,) = learner.controllers.values()
    return home, controller, trace


def without(batch, *columns):
    rows = batch.rows.copy()
    rows[:, [Sample._fields.index(name) for name in columns]] = np.nan
    return Batch(rows)


def compressor_w(home):
    heat_w, cop = rating(home.heat_pump, 5.0, True)
    return heat_w / cop


@pytest.mark.parametrize("missing", [(), ("aux",), ("power_w",)])
def test_a_lockout_is_found_from_the_aux_signal_or_from_the_meter(missing):
    _, controller, _ = lived("home-lockout", 2.0)
    model = fit_response(without(controller.log.batch(), *missing), controller.settings)
    assert model.unit.lockout == pytest.approx(2.0, abs=0.6)


def test_a_lockout_leaves_no_lesson_about_the_gap():
    home, controller, trace = lived("home-lockout", 2.0)
    assert trace.aux_w.any()
    assert controller.aux_gap_k == home.thermostat.aux_gap_k


@pytest.mark.parametrize("missing", [(), ("aux",)])
def test_defrost_strips_are_neither_compressor_nor_aux_nor_a_lockout(missing):
    home, controller, trace = lived("home-defrost-strips")
    batch = without(controller.log.batch(), *missing)
    unit = fit_response(batch, controller.settings).unit
    did = effort(Series.of(batch, controller.settings), unit)
    assert trace.power_w.max() > 3 * compressor_w(home)
    assert unit.full_power_w == pytest.approx(compressor_w(home), rel=0.1)
    assert (unit.lockout, unit.modulating) == (-np.inf, False)
    assert unit.defrost > 0.1
    assert did.aux.sum() < 0.2 * did.other.sum()
    assert controller.aux_gap_k == 1.5


@pytest.mark.parametrize(
    ("name", "tank", "curve"),
    [
        ("home-heat-curve", True, True),
        ("home-hot-water", True, False),
        ("home-inverter-air", False, False),
    ],
)
def test_a_tank_and_a_heat_curve_are_found_only_where_they_are(name, tank, curve):
    model = lived(name, days=21 if name == "home-hot-water" else 10)[1].trained.model
    assert (model.unit.tank, model.curve is not None) == (tank, curve)


def test_a_mini_split_holds_the_room_though_its_own_sensor_moves_with_the_load():
    home, controller, trace = lived("home-mini-split")
    evenings = trace.indoor_c[:-1].reshape(home.days, 24, 60)[3:, 17:23]
    assert evenings.mean() == pytest.approx(20.5, abs=0.3)
    assert evenings.max() < 21.7
    assert trace.indoor_c.min() < 19
    assert controller.offset_k > 1


def test_nothing_is_saved_or_lost_in_hours_in_which_the_setpoint_was_not_moved():
    _, controller, _ = lived("home-lockout", 2.0)
    batch, model, settings = controller.log.batch(), controller.trained.model, controller.settings
    rows = batch.rows.copy()
    rows[:, Sample._fields.index("setpoint_c")] = batch.comfort_c
    watched = [(batch.time[0], batch.time[-1] + 900)]
    assert sum(day.saved for day in estimate_savings(model, batch, settings)) > 0
    for days in (
        estimate_savings(model, Batch(rows), settings),
        estimate_savings(model, batch, settings, watched),
    ):
        assert len(days) >= 10
        assert {(day.saved, day.spread) for day in days} == {(0, 0)}


def test_a_furnace_that_the_meter_does_not_see_is_a_lockout_too():
    _, controller, _ = lived("home-lockout", 2.0, aux=False, aux_on_meter=False)
    unit = controller.trained.model.unit
    assert unit.lockout == pytest.approx(2.0, abs=0.6)
    assert not unit.aux_metered


def test_a_mini_split_is_sized_by_its_peaks_and_has_no_aux_to_learn_about():
    home, controller, _ = lived("home-mini-split")
    unit = controller.trained.model.unit
    assert unit.full_power_w == pytest.approx(compressor_w(home), rel=0.25)
    assert (unit.modulating, unit.lockout, controller.aux_gap_k) == (True, -np.inf, None)


def test_on_a_heat_curve_the_same_heat_costs_less_in_a_cooler_room():
    _, controller, _ = lived("home-heat-curve", days=10)
    model, series = controller.trained.model, Series.of(controller.log.batch(), controller.settings)
    course = model.course(series.weather(), 20.5).at(slice(8))
    run = model.run(model.settled(20.5, course), course, np.full((8, 1), 20.5))
    warm, cool = (model.power(course, run._replace(room=run.room - k)).sum() for k in (0, 2))
    assert 0.9 < cool / warm < 0.97


@pytest.mark.parametrize(("name", "duty"), [("home-proportional", True), ("home-lockout", False)])
def test_a_thermostat_that_runs_a_duty_is_taken_to_add_aux_where_nothing_shows_it(name, duty):
    _, controller, _ = lived(name, days=5) if duty else lived(name, 2.0)
    blind = without(controller.log.batch(), "aux", "power_w")
    assert (fit_response(blind, controller.settings).unit.rush >= 0.3) is duty


def test_aux_in_bursts_between_polls_is_not_taken_for_defrost_strips():
    _, controller, _ = lived("home-proportional")
    batch = controller.log.batch()
    rows = batch.rows.copy()
    rows[:, Sample._fields.index("aux")] = 0
    series = Series.of(Batch(rows), controller.settings)
    did = effort(series, replace(controller.trained.model.unit, defrost=0.0))
    assert did.aux[series.raised()].sum() > 2
    assert not did.other[series.raised()].any()

"""The compiled run is the simulator's plant under the product's controller."""

from dataclasses import replace

import numpy as np
import pytest

from setback_core.log import SLOT_S, Batch
from setback_core.network.choice import Prices
from setback_core.network.programmes import FULL_DEPTH_K, NO_SETBACK, PROGRAMMES, Way, nearest
from setback_core.network.setpoints import RAMP, STEP
from setback_core.planning.guided import Guided
from setback_core.planning.scoring import Scorer
from sim.conditions import make_conditions
from sim.controllers.learner import Learner
from sim.controllers.rivals import Constant
from sim.files.scenario_file import load_scenario
from sim.fleet.batch import Homes
from sim.fleet.compiled import OUTCOME, try_out
from sim.fleet.costs import heat_worth
from sim.fleet.homes import fleet_home
from sim.fleet.installations import as_simulated
from sim.fleet.steering import steer
from sim.metrics import KWH
from sim.runner import simulate
from sim.scenario import People
from sim.weather_year import synthetic

WEATHER = synthetic()


def laid_out(*homes, days=2):
    conditions = [make_conditions(replace(home, days=days), WEATHER) for home in homes]
    return conditions, Homes([as_simulated(c) for c in conditions])


def test_the_compiled_plant_is_the_simulators_in_homes_of_every_kind():
    drawn = (fleet_home(0, index, 2) for index in range(40))
    # A home without a thermostat has no plain constant setpoint. The next test has one.
    usable = (home for home in drawn if not home.thermostat.offset_step_k)
    # The plain rival sends comfort as it is, and the product rounds it to the thermostat's step.
    conditions, homes = laid_out(
        *(replace(home, thermostat=replace(home.thermostat, step_k=0)) for home in usable)
    )
    for i, c in enumerate(conditions):
        plain, compiled = simulate(c, Constant(c)), homes.as_trace(i, homes.constant)
        assert compiled.power_w.sum() == pytest.approx(plain.power_w.sum(), rel=0.02, abs=1)
        assert compiled.indoor_c[:120] == pytest.approx(plain.indoor_c[:120], abs=0.01)


@pytest.mark.parametrize(
    "name", ["home-light-day", "home-desert-cooling", "home-no-meter", "curve-offset"]
)
def test_the_compiled_run_makes_the_real_controllers_log_and_choices(name, network):
    home = load_scenario(name)
    # The compiled run draws its own forecast errors, and has no aux watch.
    sensors = replace(home.sensors, forecast=False, aux=False, meter=name != "home-no-meter")
    home = replace(home, sensors=sensors, people=People())
    home = replace(home, heat_pump=replace(home.heat_pump, aux_w=0))
    # The real controller is untrained at its first look, so the run must not begin in a set-back.
    home = replace(home, schedule=replace(home.schedule, hours=(("07:00", "17:00"),)))
    (c,), homes = laid_out(home, days=3)
    chosen = {}

    class Recorded(Guided):
        def plan(self, inputs, rng):
            plan = super().plan(inputs, rng)
            chosen[round((inputs.now - c.start.timestamp()) / SLOT_S)] = plan.programme
            return plan

    def from_the_first_day(log, settings, rng):
        return Recorded(Scorer(network).having_read(log, settings), None)

    def as_the_controller(choices):
        """The two work out the sun a little differently, which may tip a near tie."""
        number = chosen[choices.slot].number
        assert choices.totals[0, number] == pytest.approx(choices.totals[0].min(), abs=0.02)
        return np.array([number])

    learner = Learner(c, trainer=from_the_first_day)
    real = simulate(c, learner)
    steer(homes, network, Prices(), as_the_controller)
    compiled = homes.as_trace(0)

    assert real.writes >= 3
    assert compiled.indoor_c == pytest.approx(real.indoor_c, abs=0.01)
    assert compiled.writes == real.writes or home.thermostat.offset_step_k
    log = learner.controllers[home.modes[0]].log.batch()
    twin = Batch(homes.log[0, : len(log)])
    for column in ("time", "start_c", "end_c", "setpoint_c", "running", "power_w", "to_comfort_h"):
        assert getattr(twin, column) == pytest.approx(getattr(log, column), abs=0.02, nan_ok=True)


def test_trials_tell_a_punctual_programme_from_a_late_one_and_one_that_calls_aux():
    _, homes = laid_out(load_scenario("tight-winter"))
    homes.advance(7 * 4)
    tried = [
        NO_SETBACK,
        nearest(FULL_DEPTH_K, 0.41, Way(RAMP)),
        nearest(FULL_DEPTH_K, 0.04, Way(RAMP)),
        nearest(FULL_DEPTH_K, 0.41, Way(STEP)),
    ]
    outcomes, before = np.zeros(4, OUTCOME), homes.copies.copy()
    copies = np.repeat(homes.copies, 4)
    end = try_out(homes.homes[0], copies, homes.course[0], PROGRAMMES[tried], outcomes)
    constant, punctual, late, whole = outcomes

    assert end == (17 + 4) * 60
    assert (homes.copies["state"] == before["state"]).all()
    assert constant["bill"] == pytest.approx(homes.constant["power_w"][0, 420:end].sum() * KWH)
    assert punctual["bill"] < constant["bill"]
    assert punctual["beyond_k"] < 0 < late["beyond_k"]
    assert punctual["aux_kwh"] == 0 < whole["aux_kwh"]


def test_stored_heat_is_worth_its_electricity():
    home = load_scenario("tight-winter")
    locked_out = replace(home, heat_pump=replace(home.heat_pump, lockout_c=20, aux_w=9000))
    worth = heat_worth(laid_out(home, locked_out)[1])
    assert worth[:, 24] == pytest.approx([1 / home.heat_pump.cop, 1], rel=0.05)

from dataclasses import replace

import pytest

from sim.conditions import make_conditions
from sim.controllers.learner import Learner
from sim.runner import simulate
from sim.scenario import Scenario
from sim.weather_year import synthetic


@pytest.fixture(scope="session")
def taught():
    """Conditions, controller and trace of 12 winter days of `guided` in the paper's house."""
    conditions = make_conditions(replace(Scenario(), days=12), synthetic(0))
    learner = Learner(conditions)
    trace = simulate(conditions, learner)
    (controller,) = learner.controllers.values()
    return conditions, controller, trace

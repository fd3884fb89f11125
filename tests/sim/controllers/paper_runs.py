"""Short runs of the paper's scenarios, shared between test files."""

from dataclasses import replace
from functools import cache

from setback_core.settings import Strategy
from sim.conditions import make_conditions
from sim.controllers.learner import Learner
from sim.files.scenario_file import load_scenario
from sim.runner import simulate
from sim.weather_year import synthetic


def conditions_of(name, days, tariff=None, **changes):
    """Return a built-in scenario in synthetic weather. A dict changes fields of that part."""
    scenario = load_scenario(name)
    for key, change in changes.items():
        value = replace(getattr(scenario, key), **change) if isinstance(change, dict) else change
        scenario = replace(scenario, **{key: value})
    return make_conditions(replace(scenario, days=days), synthetic(), 0, tariff)


@cache
def learned(name, days=24):
    """Return the conditions, the trace and the controller of a run of model_free."""
    conditions = conditions_of(name, days)
    learner = Learner(conditions, Strategy.MODEL_FREE)
    trace = simulate(conditions, learner)
    (controller,) = learner.controllers.values()
    return conditions, trace, controller

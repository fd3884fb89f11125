from dataclasses import replace

import numpy as np
import pytest

from sim.conditions import make_conditions
from sim.contest import contest, play, rows
from sim.controllers.hindsight import NO_SETBACK, Programmed, programmes
from sim.controllers.programme import Programme
from sim.controllers.trials import Trials
from sim.errors import InputError
from sim.files.scenario_file import load_scenario
from sim.metrics import bill, late, score
from sim.runner import simulate
from sim.scenario import Change, People
from sim.tariffs import time_of_use
from sim.weather_year import synthetic

PLANS = [
    NO_SETBACK,
    Programme(3, 7200, 1.2, 0),
    Programme(2, 10800, 0, 3600),
    Programme(5, 0, 0, 0),
]
HOMES = {
    "tight-winter": {},
    "home-two-stage": {},
    "home-defrost-strips": {},
    "home-lockout": {},
    "home-aux-lockout": {"start": "01-01"},
    "home-proportional": {},
    "home-heat-curve": {},
    "home-hot-water": {},
    "home-mini-split": {},
    "home-run-time-aux": {},
    "home-people": {"people": People(3500, 7, 6, 7)},
    "home-changes": {"change": Change(1, 1.4, 0.8)},
    "leaky-summer": {},
    "home-spring": {"mode": "heat_cool", "start": "05-20"},
    "priced-night": {},
}


def conditions(name, days, **changes):
    home = replace(load_scenario(name), days=days, **changes)
    return make_conditions(home, synthetic(0), tariff=time_of_use(1) if "priced" in name else None)


def another_plant(*arguments):
    return simulate(*arguments)


@pytest.mark.parametrize("name", HOMES)
def test_compiled_trials_give_the_bill_and_the_late_arrivals_of_the_simulator(name):
    home = conditions(name, 2, **HOMES[name])
    constant, arrivals = play(home, "constant").trace, home.arrivals()
    trials = Trials(home, constant)
    tried = trials.run(trials.fresh, np.array(PLANS, float), range(home.steps), len(arrivals))
    traces = [simulate(home, Programmed(home, [plan])) for plan in PLANS]
    assert len(set(tried.bill)) > 1
    assert tried.bill == pytest.approx([bill(home, trace) for trace in traces], rel=1e-9)
    assert tried.copies["state"]["air_c"] == pytest.approx([t.indoor_c[-1] for t in traces])
    assert tried.late.tolist() == [
        late(home, trace.indoor_c[arrivals], constant.indoor_c[arrivals]).sum() for trace in traces
    ]


def test_a_trial_goes_on_from_a_copy_across_a_change():
    home = conditions("home-heat-curve", 2, change=Change(1, 1.4, 0.8))
    trials, plan = Trials(home, play(home, "constant").trace), np.array(PLANS[1:2], float)
    first = trials.run(trials.fresh, plan, range(1003), 9)
    rest = trials.run(first.copies, plan, range(1003, home.steps), 9)
    whole = trials.run(trials.fresh, plan, range(home.steps), 9)
    assert first.bill + rest.bill == pytest.approx(whole.bill)


@pytest.mark.parametrize("name", ["home-two-stage", "home-mini-split", "leaky-summer"])
def test_best_schedule_is_on_time_and_hindsight_does_no_worse(name):
    home = conditions(name, 4)
    _, best, hindsight = rows(home, contest(home, ["best_schedule", "hindsight"]))
    assert min(best["on_time_pct"], hindsight["on_time_pct"]) >= 95
    assert hindsight["saving_pct"] >= best["saving_pct"] > 0
    assert best["depth_k"] > 0
    assert best["way_back"] in ("ramp", "line")


def test_no_punctual_programme_beats_best_schedule():
    home = conditions("home-wall-sensor", 2)
    results = contest(home, ["best_schedule"])
    others = [
        score(home, "", simulate(home, Programmed(home, [plan])), results["constant"].trace)
        for plan in programmes(home)[::80]
    ]
    punctual = [row["saving_pct"] for row in others if row["on_time_pct"] >= 95]
    assert 1 < len(punctual) < len(others)
    assert rows(home, results)[1]["saving_pct"] >= max(punctual)


def test_in_another_plant_best_schedule_searches_and_hindsight_refuses():
    home = conditions("tight-winter", 2)
    _, searched = rows(home, contest(home, ["best_schedule"], run=another_plant))
    _, best = rows(home, contest(home, ["best_schedule"]))
    assert searched["on_time_pct"] == 100
    assert best["saving_pct"] - 1 < searched["saving_pct"] <= best["saving_pct"]
    with pytest.raises(InputError, match="own house"):
        play(home, "hindsight", run=another_plant)

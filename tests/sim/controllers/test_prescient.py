import copy

import numpy as np
import pytest

from sim.conditions import STEP_S
from sim.contest import contest, play, rows
from sim.controllers import prescient, prescient_milp
from sim.controllers.prescient_window import SLOT, make_window
from sim.controllers.rivals import scheduled
from sim.errors import InputError
from sim.metrics import KWH
from sim.plants.plant import Plant

from .paper_runs import conditions_of

WEATHER_BOUND = {"capacity_per_k": 0.02, "cop_per_k": 0.025}


def tariff(time):
    return 0.1 + 0.13 * np.sin(time // 3600)


def exhaustive(conditions, plant, steps, levels):
    """Return the least bill of all sequences of levels, run on the real plant, that are on time."""
    if not steps:
        return 0.0
    (mode,), best = conditions.scenario.modes, np.inf
    comfort_c, away = conditions.scenario.temperatures(mode)[0], conditions.setback[steps.start]
    command = scheduled(conditions, bool(away))
    for level in levels if away else [0.0]:
        trial, cost = copy.deepcopy(plant), 0.0
        for k in steps[:SLOT]:
            weather = conditions.outdoor_c[k], conditions.irradiance_w_m2[k], conditions.gains_w[k]
            trial.step(command._replace(level=level), *map(float, weather))
            cost += trial.power_w * KWH * (1 if conditions.price is None else conditions.price[k])
        arrived = away and not conditions.setback[steps.start + SLOT]
        if not (arrived and mode.sign * (comfort_c - trial.indoor_c) > 0.5):
            best = min(best, cost + exhaustive(conditions, trial, steps[SLOT:], levels))
    return best


@pytest.mark.parametrize(
    ("name", "room_c", "hour", "price", "changes"),
    [
        ("tight-winter", 18.6, 16.25, None, {}),
        ("leaky-winter", 16.0, 16.25, None, {"heat_pump": WEATHER_BOUND}),
        ("tight-summer", 23.6, 16.25, None, {}),
        ("tight-winter", 18.9, 16.25, lambda t: 0.3 - 0.2 * (t // 900 % 4 == 1), {}),
        ("tight-winter", 18.0, 17.0, None, {}),
    ],
    ids=["heating", "weather-bound", "cooling", "prices", "aux-latch"],
)
def test_matches_exhaustive_search_on_a_short_horizon(name, room_c, hour, price, changes):
    conditions = conditions_of(name, 1, price, **changes)
    steps = range(int(60 * hour), int(60 * hour) + 5 * SLOT)
    plant = Plant(conditions.scenario, 5.0, STEP_S)
    plant.state = (room_c, room_c, room_c, 0.0)
    comfort_c = conditions.scenario.temperatures(conditions.scenario.modes[0])[0]
    window = make_window(conditions, steps, plant.state, False, np.full(1441, comfort_c), 0.0)
    solution = prescient_milp.solve(window)
    searched = exhaustive(conditions, plant, steps, np.linspace(0, 1, 10))
    # The plan may use any level and the search only the paper's ten, which is worth one step.
    # It may also let go of aux anywhere in the slot in which the latch opens.
    slack = max(slot.level_cost for slot in window.slots) / 9
    slack += solution.aux.any() * window.slots[-1].aux_cost / 2
    assert searched - slack < solution.cost.sum() < 1.001 * searched
    assert solution.late_k.sum() == 0
    assert (solution.aux[:5] == (hour == 17)).all()


def score(conditions, *others):
    results = contest(conditions, ["prescient", *others])
    return {row["controller"]: row for row in rows(conditions, results)}, results["prescient"].trace


@pytest.mark.parametrize("name", ["tight-winter", "leaky-summer"])
def test_is_on_time_and_no_punctual_rival_uses_less(name):
    table, _ = score(conditions_of(name, 4), "best_timer", "guided")
    best = table.pop("prescient")
    assert (best["on_time_pct"], best["aux_kwh"], best["m"]) == (100, 0, 1)
    assert best["gap_pct"] < 0.05
    assert abs(best["replay_error_pct"]) < 2
    assert "note" not in best
    assert table["best_timer"]["on_time_pct"] == 100
    assert best["energy_kwh"] < min(row["energy_kwh"] for row in table.values())


def test_copes_with_odd_hours_across_midnight_a_wall_and_a_change():
    conditions = conditions_of(
        "tight-winter",
        3,
        schedule={"hours": (("22:10", "06:20"), ("09:05", "15:50"))},
        house={"wall_mj_k": 20, "wall_inner_w_k": 900, "wall_outer_w_k": 60},
        heat_pump=WEATHER_BOUND | {"power_w": 3500},
        sensors={"interval_min": 7},
        change={"day": 1, "loss_factor": 1.2, "capacity_factor": 0.9},
    )
    row = score(conditions)[0]["prescient"]
    assert row["on_time_pct"] == 100
    assert row["saving_pct"] > 3
    assert abs(row["replay_error_pct"]) < 0.2


def test_boosts_on_cheap_and_negative_prices_but_no_further_than_allowed():
    costs = []
    for boost_k in (0, 1):
        conditions = conditions_of("tight-winter", 2, tariff, schedule={"boost_k": boost_k})
        table, trace = score(conditions)
        assert trace.indoor_c[1:][trace.power_w > 0].max() == pytest.approx(
            20.5 + boost_k, abs=0.001
        )
        assert (table["prescient"]["on_time_pct"], table["prescient"]["aux_kwh"]) == (100, 0)
        costs.append(table["prescient"]["cost"])
    assert conditions.price.min() < 0
    assert costs[1] < costs[0] < table["constant"]["cost"]


def test_an_undersized_unit_gets_aux_and_is_as_warm_as_the_constant_setpoint():
    row = score(conditions_of("leaky-winter-printed", 1))[0]["prescient"]
    assert row["aux_kwh"] > 10
    assert row["on_time_pct"] == 100


def test_a_day_that_cannot_be_on_time_is_named():
    # The constant run of a stronger unit sets a standard that this one cannot meet.
    constant = play(conditions_of("tight-winter", 1), "constant").trace
    weak = conditions_of("tight-winter", 1, heat_pump={"power_w": 300, "aux_w": 0})
    extra = play(weak, "prescient", constant).extra
    assert extra["infeasible_days"] == 1
    assert extra["note"] == "infeasible to be on time on day 1"


def test_a_solve_that_is_cut_short_is_named(monkeypatch):
    monkeypatch.setattr(prescient_milp, "MOST_NODES", 0)
    monkeypatch.setattr(prescient_milp, "GAP", 0)
    row = score(conditions_of("tight-summer", 3, tariff, schedule={"boost_k": 1}))[0]["prescient"]
    assert row["timed_out_days"] > 0
    assert row["gap_pct"] > 0
    assert "stopped at its limit" in row["note"]


def test_without_a_plan_it_holds_comfort_and_says_so(monkeypatch):
    monkeypatch.setattr(prescient, "solve", lambda window: None)
    row = score(conditions_of("tight-winter", 2))[0]["prescient"]
    assert (row["saving_pct"], row["unsolved_days"]) == (0, 2)
    assert "no plan found" in row["note"]


def test_says_what_it_only_approximates_and_refuses_two_sides():
    conditions = conditions_of(
        "tight-winter", 1, thermostat={"deadband_k": 0.5}, heat_pump={"defrost": True}
    )
    assert "defrosting, the deadband" in score(conditions)[0]["prescient"]["note"]
    with pytest.raises(InputError, match="one side only"):
        score(conditions_of("tight-winter", 1, mode="heat_cool"))

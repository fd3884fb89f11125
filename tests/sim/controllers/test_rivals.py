import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from sim.bench.limits import missed_limits
from sim.cli import cli
from sim.conditions import make_conditions
from sim.contest import contest, rows
from sim.controllers.rivals import Timer
from sim.errors import InputError
from sim.files.scenario_file import load_scenario
from sim.metrics import late, score
from sim.runner import simulate
from sim.tariffs import day_ahead, time_of_use
from sim.weather_year import synthetic


def conditions(name, days):
    return make_conditions(replace(load_scenario(name), days=days), synthetic(0))


def test_late_is_beyond_half_a_kelvin_and_beyond_the_constant_setpoint():
    room, constant = np.array([[20.0, 20.5], [19.9, 20.5], [19.2, 19.1], [19.0, 19.1]]).T
    assert late(conditions("tight-winter", 1), room, constant).tolist() == [0, 1, 0, 1]


def test_no_lead_at_all_beats_the_best_timer():
    home = conditions("tight-winter", 3)
    results = contest(home, ["naive", "best_timer"])
    _, naive, best = rows(home, results)
    assert naive["aux_kwh"] > 0 == best["aux_kwh"]
    every = [
        score(home, "", simulate(home, Timer(home, lead)), results["constant"].trace)
        for lead in range(0, 600, 15)
    ]
    assert best["saving_pct"] == max(row["saving_pct"] for row in every if row["on_time_pct"] >= 95)


def test_where_every_timer_loses_the_best_is_no_set_back_and_guided_finds_that_out():
    home = conditions("home-inverter-radiators", 8)
    results = contest(home, ["best_timer", "guided"])
    assert results["best_timer"].extra == {"lead_min": None}
    assert results["guided"].trace.setpoint_c[-3 * 1440 :].min() >= 19.5


def test_every_limit_can_be_missed():
    rivals = [
        {"controller": "constant", "aux_kwh": 10},
        {"controller": "naive", "aux_kwh": 110},
        {"controller": "best_timer", "saving_pct": 5},
    ]
    keys = ("on_time_pct", "saving_pct", "aux_kwh", "discomfort_kh_per_day", "writes_per_day")
    fine, poor = (
        dict(zip(keys, values, strict=True), controller="guided")
        for values in [(95, 4.5, 20, 0.15, 48), (94.9, 4.4, 20.1, 0.16, 49)]
    )
    assert missed_limits([*rivals, fine]) == []
    assert missed_limits([*rivals, poor]) == ["on time", "saving", "aux", "comfort", "writes"]


def test_tariffs(tmp_path):
    assert time_of_use(1)(3600.0 * np.array([5, 6, 9, 16])).tolist() == [0.18, 0.4, 0.18, 0.4]
    path = tmp_path / "prices.csv"
    path.write_text("time,price\n2023-01-01T00:00Z,0.1\n2023-01-01T01:00Z,-0.2\n")
    assert day_ahead(path)(1672531200.0 + np.array([10, 3610])).tolist() == [0.1, -0.2]
    with pytest.raises(InputError, match="does not have prices"):
        day_ahead(path)(1672531200.0 + np.array([10, 86400]))


def bench(monkeypatch, *arguments):
    monkeypatch.setenv("SETBACK_SIM_JOBS", "1")
    result = CliRunner().invoke(cli, ["bench", *arguments, "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_bench_homes_judges_every_home(monkeypatch):
    guided = [row for row in bench(monkeypatch, "homes", "--days", "1") if "missed" in row]
    assert len(guided) >= 12
    assert {row["controller"] for row in guided} == {"guided"}


def test_bench_prices_rewards_knowing_them(monkeypatch):
    found = bench(monkeypatch, "prices", "--days", "5")
    night = {row["controller"]: row for row in found if "night" in row["scenario"]}
    assert night["prescient"]["cost"] < night["guided"]["cost"] < night["guided_blind"]["cost"]


def test_bench_ablation_runs_variants_that_differ(monkeypatch):
    monkeypatch.setattr("sim.bench.ablation.HOMES", ("home-light-day",))
    found = bench(monkeypatch, "ablation", "--days", "4")
    assert len({row["energy_kwh"] for row in found}) == len(found) == 6

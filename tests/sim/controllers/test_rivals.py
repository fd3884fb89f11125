import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from sim.bench import tuning
from sim.bench.limits import missed_limits, show_judged
from sim.cli import cli
from sim.conditions import make_conditions
from sim.contest import contest, rows
from sim.controllers.rivals import Timer
from sim.errors import InputError
from sim.files.scenario_file import built_in_names, load_scenario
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
        {"controller": "best_schedule", "saving_pct": 5},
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
    assert sum(name.startswith("home-") for name in built_in_names()) >= 27
    homes = ["home-bare", "home-heat-curve", "home-mini-split", "home-spring"]
    monkeypatch.setattr("sim.bench.homes.built_in_names", lambda: [*homes, "tight-winter"])
    found = bench(monkeypatch, "homes", "--days", "1", "--quick")
    assert [(row["scenario"], row["controller"]) for row in found if "missed" in row] == [
        (name, "guided") for name in homes
    ]


@pytest.mark.parametrize(
    ("flags", "home", "controllers"),
    [
        ("", "random-0-0", "best_timer best_schedule hindsight guided"),
        ("--equipped --quick --shielded", "equipped-0-0", "best_schedule guided shielded"),
    ],
)
def test_the_flags_of_bench_homes(monkeypatch, flags, home, controllers):
    found = bench(monkeypatch, "homes", "--random", "1", "--days", "1", *flags.split())
    assert [(row["scenario"], row["controller"]) for row in found] == [
        (home, name) for name in ("constant", "naive", *controllers.split())
    ]


def test_equipped_needs_random():
    result = CliRunner().invoke(cli, ["bench", "homes", "--equipped"])
    assert result.exit_code == 2
    assert "--equipped goes with --random" in result.stderr


def test_the_summary_gives_the_share_of_hindsight_and_the_truth_of_the_estimate(capsys):
    shared = {"aux_kwh": 0, "on_time_pct": 100, "discomfort_kh_per_day": 0, "writes_per_day": 9}
    shared |= {"estimated_saving_pct": 4.5, "estimate_range_pct": 1}
    names = ("constant", "naive", "best_schedule", "hindsight", "guided")
    homes = [
        [
            shared | {"scenario": home, "controller": name, "saving_pct": saving}
            for name, saving in zip(names, savings, strict=True)
        ]
        for home, savings in {"a": (0, 0, 3, 5, 4), "b": (0, 0, 4, 5, 2)}.items()
    ]
    show_judged(homes, as_json=True)
    said = capsys.readouterr().err
    assert "1 of 2 homes. Against best_schedule: -0.50 points on average, -2.00 at worst" in said
    assert "60% of hindsight's saving" in said
    assert "off by 2.5 points at most, and its range holds the truth in 1 of 2" in said


def test_bench_tuning_takes_each_price_out(monkeypatch):
    assert set(tuning.HOMES) <= set(built_in_names())
    monkeypatch.setattr(tuning, "HOMES", ("home-light-day",))
    found = {row["controller"]: row for row in bench(monkeypatch, "tuning", "--days", "4")}
    assert list(found) == ["constant", "guided", *(f"without_{part}" for part in tuning.WITHOUT)]
    assert found["without_late_price"]["energy_kwh"] != found["guided"]["energy_kwh"]


def test_shielded_saves_and_a_metered_row_has_an_estimate_with_a_range():
    home = conditions("home-light-day", 6)
    _, guided, shielded = rows(home, contest(home, ["guided", "shielded"]))
    assert shielded["saving_pct"] > 0
    assert shielded["on_time_pct"] == 100
    assert guided["estimate_range_pct"] > 0 < guided["estimated_saving_pct"]


def test_bench_prices_rewards_knowing_them(monkeypatch):
    found = bench(monkeypatch, "prices", "--days", "5")
    night = {row["controller"]: row for row in found if "night" in row["scenario"]}
    assert night["prescient"]["cost"] < night["guided"]["cost"] < night["guided_blind"]["cost"]


def test_bench_ablation_runs_variants_that_differ(monkeypatch):
    monkeypatch.setattr("sim.bench.ablation.HOMES", ("home-light-day",))
    found = bench(monkeypatch, "ablation", "--days", "4")
    energy_kwh = {row["controller"]: row["energy_kwh"] for row in found}
    # In so few days the shielded learner may never overrule the network.
    assert energy_kwh.pop("learner_with_model") < energy_kwh["constant"]
    assert len(set(energy_kwh.values())) == len(energy_kwh) == 5

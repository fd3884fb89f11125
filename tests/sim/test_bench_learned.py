"""`bench learned`: the true figures, the summary, and one home from an empty log."""

import json
import math
from dataclasses import replace

import pytest
from click.testing import CliRunner

from sim.bench.learned import FIGURES, command, run_home, summary
from sim.bench.learned_homes import KINDS
from sim.bench.true_home import TrueHome
from sim.scenario import HeatPump, House, Scenario, Schedule

# Air and mass move as one store of 18 MJ/K that loses 250 W/K, so its time constant is 20 hours.
HOME = Scenario(
    house=House(loss_w_k=250, coupling_w_k=1e7, air_mj_k=9, mass_mj_k=9),
    heat_pump=HeatPump(power_w=2000, cop=3),
    schedule=Schedule(comfort_c=20, cool_comfort_c=20),
)


@pytest.mark.parametrize(("mode", "sign"), [("heat", 1), ("cool", -1)])
def test_the_true_figures_of_one_store_of_heat(mode, sign):
    # Gains of 500 W are worth 2 K, and the compressor's 6 kW are worth 24 K.
    true, outdoor_c = TrueHome(replace(HOME, mode=mode), 500), 18 - sign * 10
    assert true.drift_k_per_h(outdoor_c) == pytest.approx(10 * -math.expm1(-4 / 20) / 4, rel=1e-3)
    rise_k = (24 - 8) * -math.expm1(-2 / 20)
    assert true.recovery_k_per_h(outdoor_c) == pytest.approx(rise_k / 2, rel=1e-3)
    assert true.balance_c() == pytest.approx(18 - sign * 24, abs=0.11)


def test_the_summary_counts_withheld_figures_false_limits_and_broken_bounds():
    rows = [
        {
            "mode": "heat",
            "copes_to_c": {"shown": bound_c, "true": -5},
            "lockout_c": {"shown": lockout_c, "true": true_c},
        }
        for bound_c, lockout_c, true_c in ((0, 2, None), (-8, None, None), (None, None, 1))
    ]
    text = "\n".join(summary(rows))
    assert "copes_to_c: shown in 2 of 3 homes; error 1.50 K at the median, 3.00 at worst" in text
    assert "lockout_c: shown in 1 of 3 homes; 1 of them have no such limit; missed in 1 " in text


def test_after_one_day_the_command_has_only_the_settings_to_show():
    result = CliRunner().invoke(command, ["--random", "1", "--days", "1", "--seed", "5", "--json"])
    rows = json.loads(result.stdout)
    assert [row["kind"] for row in rows] == list(KINDS)
    row = rows[KINDS.index("narrow_gap")]
    shown = [name for name in FIGURES if name in row and row[name]["shown"] is not None]
    assert shown == ["aux_gap_told_k"]


def test_the_figures_learned_in_a_home_are_near_its_truth():
    row = run_home(("small_unit", 0), days=8, weather_dir=None, seed=0)
    for name in ("drift_as_read_k_per_h", "recovery_as_read_k_per_h"):
        assert row[name]["shown"] == pytest.approx(row[name]["true"], rel=0.3)
    # These days are all far milder than the balance point, so the bound stands in for it.
    assert row["copes_to_c"]["shown"] > row["copes_to_c"]["true"] + 5


def test_the_stated_error_of_predictions_is_near_the_true_one():
    row = run_home(("narrow_gap", 0), days=8, weather_dir=None, seed=0)
    error_k = row["prediction_error_as_read_k"]
    assert error_k["shown"] == pytest.approx(error_k["true"], rel=0.3)

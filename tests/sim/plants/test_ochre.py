import pytest

from sim.bench.ochre import simulate_ochre
from sim.conditions import make_conditions
from sim.contest import contest, rows
from sim.files.climates import load_weather
from sim.plants.ochre_house import ochre_scenario, require_ochre

pytest.importorskip("ochre", reason="needs the extra ochre")


def test_guided_saves_in_ochres_house_where_a_plain_schedule_calls_aux():
    weather = load_weather("denver", require_ochre() / "Weather")
    conditions = make_conditions(ochre_scenario("denver", days=5), weather)
    results = contest(conditions, ["naive", "guided"], run=simulate_ochre)
    constant, naive, guided = rows(conditions, results)
    assert results["constant"].trace.indoor_c.mean() == pytest.approx(20.2, abs=0.3)
    assert guided["saving_pct"] > 0
    assert guided["aux_kwh"] - constant["aux_kwh"] < (naive["aux_kwh"] - constant["aux_kwh"]) / 4

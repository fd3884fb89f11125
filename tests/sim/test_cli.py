import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from setback_core.settings import Strategy
from sim import cli, contest
from sim.bench.paper import CONTROLLERS, PRINTED, SCENARIOS, over_seeds
from sim.bench.paper_departures import VARIANTS

from .reports.test_report import Page

KEYS = {"scenario", "controller", "energy_kwh", "aux_kwh", "saving_pct", "on_time_pct"}


@pytest.fixture
def sim(monkeypatch, capsys):
    """Return a function that runs the command line and gives its status, output and errors."""
    monkeypatch.setenv("SETBACK_SIM_JOBS", "1")

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["setback-sim", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return (stop.value.code, *capsys.readouterr())

    return call


def test_run_prints_json_alone_and_writes_a_self_contained_report(sim, tmp_path):
    scenario, path = tmp_path / "mine.toml", tmp_path / "report.html"
    scenario.write_text('description = "<i>ours</i> $x^$"')
    status, out, _ = sim(
        *("run", "--scenario", scenario, "--days", 2, "--json", "--report", path),
        *("--controller", "model_free", "--controller", "prescient"),
    )
    rows = json.loads(out)
    assert status == 0
    assert [row["controller"] for row in rows] == ["constant", "naive", "model_free", "prescient"]
    assert all(row.keys() > KEYS | {"m"} for row in rows)
    page = Page(path.read_text(encoding="utf-8"))
    links = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    assert len(links) == 5
    assert all(link.startswith("data:image/") for link in links)
    assert any(text.startswith("<i>ours</i>") for text in page.texts)


@pytest.mark.parametrize("command", [("run",), ("bench", "paper")])
@pytest.mark.parametrize("name", ["missing/report.html", "."])
def test_an_unwritable_report_is_refused_before_the_run(sim, tmp_path, command, name):
    status, out, errors = sim(*command, "--report", tmp_path / name)
    assert (status, out) == (1, "")
    assert errors.startswith("Error: cannot write the report to")


def test_a_run_that_fails_leaves_the_report_as_it_was(sim, tmp_path):
    old, new = tmp_path / "old.html", tmp_path / "new.html"
    old.write_text("kept")
    assert [sim("run", "--report", p, "--scenario", "nowhere")[0] for p in (old, new)] == [1, 1]
    assert (old.read_text(), new.exists()) == ("kept", False)


def test_reference_without_its_extra_says_what_to_install(sim, monkeypatch):
    monkeypatch.setattr(contest, "find_spec", lambda name: None)
    status, _, errors = sim("run", "--controller", "reference")
    assert status == 1
    assert ".[reference]" in errors


def test_every_benchmark_loads_and_starting_up_loads_none(sim):
    status, out, _ = sim("bench", "--help")
    assert status == 0
    assert all(f"\n  {name} " in out for name in cli.BENCHES)
    code = "import sys, sim.cli; sys.exit('numpy' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(cli.__file__).parents[1]).returncode
        == 0
    )


def test_bench_paper_has_every_controller_in_every_scenario(sim):
    rows = json.loads(sim("bench", "paper", "--days", 1, "--json")[1])
    expected = [(s, c) for s in SCENARIOS for c in CONTROLLERS] + [(PRINTED, "constant")]
    assert [(row["scenario"], row["controller"]) for row in rows] == expected
    assert all(row.keys() > KEYS | {"m"} for row in rows)
    assert rows[-1]["mean_indoor_c"] < 20


def test_seeds_are_summed_up_by_mean_and_standard_deviation():
    row = {"scenario": "a", "controller": "b"}
    rows = [row | {"saving_pct": 8.0}, row | {"saving_pct": 10.0, "note": "stopped"}]
    assert over_seeds(rows) == [
        row | {"saving_pct": 9.0, "saving_pct_sd": 1.414, "note": "stopped", "seeds": 2}
    ]


def test_bench_departures_runs_every_variant(sim):
    chosen = [word for name in VARIANTS for word in ("--variant", name)]
    out = sim("bench", "departures", "--scenario", "tight-winter", "--days", 2, "--json", *chosen)[
        1
    ]
    saving = {row["controller"].split("/")[1]: row["saving_pct"] for row in json.loads(out)}
    assert list(saving) == list(VARIANTS)
    assert saving["printed-boltzmann"] != saving["shipped"]
    assert saving["slow-thermostat"] < 0


@pytest.mark.parametrize("sweeps", [0, 1])
def test_bench_speed_says_what_it_measured(sim, monkeypatch, sweeps):
    if sweeps and not (find_spec("sklearn") and find_spec("torch")):
        pytest.skip("scikit-learn or torch is not installed")
    monkeypatch.setattr("sim.bench.speed_measures.REPEATS", 1)
    out = sim("bench", "speed", "--days", 3, "--reference-sweeps", sweeps, "--json")[1]
    figures = json.loads(out)
    for key in ("retrain_s", "decision_ms", "peak_mb"):
        assert figures[key] == max(figures[f"{strategy}_{key}"] for strategy in Strategy) > 0
    assert (figures["reference_retrain_s"] is None) == (sweeps == 0)
    assert ("only 1 of the 96" in figures["note"]) == (sweeps == 1)

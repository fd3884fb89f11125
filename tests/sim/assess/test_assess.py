import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from sim.assess.command import command
from sim.bench import assess as bench
from sim.bench import measured
from sim.bench.assess_exports import FORMATS, write_export
from sim.conditions import make_conditions
from sim.contest import play
from sim.errors import InputError
from sim.files.climates import load_weather
from sim.files.scenario_file import load_scenario
from sim.metrics import score
from sim.weather_year import synthetic

from ..saved_as import DATA, SAMPLES, needs_data, refusal, reordered, sample, shuffled, write

UTC_PLUS_ONE = ("--timezone", "Africa/Lagos")


def run(*arguments, command=command):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def assessed(*arguments):
    return json.loads(run(*arguments, "--json"))


def home(name="home-light-day", days=14, **parts):
    scenario = load_scenario(name)
    parts = {key: replace(getattr(scenario, key), **values) for key, values in parts.items()}
    return make_conditions(replace(scenario, days=days, **parts), synthetic())


def saving_pct(conditions):
    guided, constant = (play(conditions, name).trace for name in ("guided", "constant"))
    return score(conditions, "guided", guided, constant)["saving_pct"]


def export(folder, conditions, controller="naive", kind="home_assistant"):
    return write_export(folder / "export.csv", kind, conditions, play(conditions, controller).trace)


@pytest.fixture(scope="module")
def true_pct():
    return saving_pct(home())


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_aux_the_schedule_and_the_saving(tmp_path, true_pct, kind):
    found = assessed(export(tmp_path, home(), kind=kind), *UTC_PLUS_ONE)
    true_hours = (play(home(), "naive").trace.aux_w > 0).sum() / 60
    assert found["aux_hours"] == pytest.approx(true_hours, abs=0.02)
    assert found["aux_after_rise_hours"] > 0.8 * true_hours
    # Readings miss the bottom of a defrost's dip.
    assert found["aux_gap_above_k"] < 1.5 < found["aux_gap_k"] + 0.3
    assert found["schedule"] == {
        "hours": [["07:30", "17:00"]],
        "weekend_hours": [["07:30", "17:00"]],
        "comfort_c": 20.5,
        "setback_c": 15,
        "origin": "export",
    }
    assert found["error_3h_k"] < found["persistence_3h_k"] / 2
    assert found["saving_low_pct"] <= true_pct <= found["saving_high_pct"]
    assert found["saving_high_pct"] - found["saving_low_pct"] < (12 if kind == "ecobee" else 8)
    assert (found["saving_kwh"] is None) == (kind == "ecobee")


def test_without_setbacks_the_range_is_wide(tmp_path, true_pct):
    path = export(tmp_path, home(), "constant")
    found = assessed(path, "--setback", "7:30-17:00", "--setback-to", "59F", *UTC_PLUS_ONE)
    assert not found["has_setbacks"]
    assert found["schedule"]["setback_c"] == 15
    assert found["saving_low_pct"] <= true_pct <= found["saving_high_pct"]
    assert found["saving_high_pct"] - found["saving_low_pct"] > 8


def test_a_shorter_setback_saves_less(tmp_path, true_pct):
    found = assessed(export(tmp_path, home()), "--setback", "01:00-04:00", *UTC_PLUS_ONE)
    assert found["schedule"]["origin"] == "given"
    assert found["saving_pct"] < true_pct / 2


def test_an_uninformative_export_gets_no_number(tmp_path):
    bare = home(sensors={"meter": False, "running": False, "aux": False})
    found = assessed(export(tmp_path, bare, "constant"))
    assert (found["saving_pct"], found["aux_hours"]) == (None, None)
    assert "a record of when the unit ran" in found["missing"][0]


def test_a_download_without_the_outdoors_says_so(tmp_path):
    lines = export(tmp_path, home()).read_text().splitlines()
    path = write(tmp_path, "\n".join(line for line in lines if "outdoor" not in line))
    found = assessed(path)
    assert found["aux_hours"] > 0
    assert found["saving_pct"] is None
    assert [need[:23] for need in found["missing"]] == ["the outdoor temperature"]


def test_a_tenth_of_the_rows_missing_changes_little(tmp_path):
    path = export(tmp_path, home(days=10), kind="ecobee")
    holed = reordered(path.read_text(), 4, lambda rows: shuffled(rows)[len(rows) // 10 :])
    whole, found = assessed(path), assessed(write(tmp_path, holed))
    assert found["schedule"] == whole["schedule"]
    assert found["saving_pct"] == pytest.approx(whole["saving_pct"], abs=1)


def test_aux_by_run_time_is_told_from_a_small_gap(tmp_path):
    timed = home(days=6, thermostat={"aux_after_min": 30, "aux_gap_k": 8})
    found = assessed(export(tmp_path, timed, kind="ecobee"))
    assert found["aux_after_min"] == pytest.approx(30, abs=5)
    assert found["aux_gap_k"] is None


def test_the_saved_house_saves_about_what_the_real_one_does(tmp_path, true_pct):
    saved = tmp_path / "mine.toml"
    text = run(export(tmp_path, home()), "--save-scenario", saved, *UTC_PLUS_ONE)
    assert "Expect" in text
    fitted = load_scenario(str(saved))
    assert fitted.house.loss_w_k == pytest.approx(home().scenario.house.loss_w_k, rel=0.3)
    assert fitted.heat_pump.power_w == pytest.approx(2800, rel=0.1)
    assert not fitted.heat_pump.inverter
    conditions = make_conditions(replace(fitted, start="01-01", days=14), synthetic())
    assert saving_pct(conditions) == pytest.approx(true_pct, abs=3)


def test_the_report_draws_everything_and_keeps_names_as_text(tmp_path):
    evil = "binary_sensor.aux_<img src=x onerror=alert(1)>"
    text = export(tmp_path, home()).read_text().replace("binary_sensor.heat_pump_aux_heat", evil)
    run(write(tmp_path, text), "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert page.count("<figure>") == 6
    assert "&lt;img src=x" in page
    assert "<img src=x" not in page


@pytest.mark.parametrize("name", ["ecobee.csv", "history.csv"])
def test_too_little_data_is_explained_in_text_and_report(tmp_path, name):
    assert "No saving can be given yet" in run(SAMPLES / name, "--report", tmp_path / "page.html")
    assert "at least 7 days" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--setback", "22-06"], "--setback: '22' is not a time of day"),
        (["--setback", "night"], "is not like 22:00-06:00"),
        (["--comfort", "200"], "--comfort must be from 5 to 35 C"),
        (["--timezone", "Mars/Base"], "is not a zone"),
        (["--latitude", "nan"], "--latitude must be from -90 to 90"),
        (["--save-scenario", "never.toml"], "was not written: a house takes at least 7 days"),
    ],
)
def test_bad_options(arguments, cause):
    assert cause in refusal(run, SAMPLES / "ecobee.csv", *arguments)


def test_an_export_is_never_overwritten(tmp_path):
    path = write(tmp_path, sample("ecobee.csv"))
    with pytest.raises(InputError, match="one of the files to read"):
        run(path, "--report", path)
    assert path.read_text() == sample("ecobee.csv")


def test_the_bench_compares_each_range_with_the_truth(monkeypatch):
    monkeypatch.setattr(bench, "HOMES", {"home-heavy-night": "ecobee"})
    rows = json.loads(run("--days", 8, "--json", command=bench.command))
    assert [row["export"] for row in rows] == ["set-backs", "constant"]
    assert all(row["low_pct"] < row["assessed_pct"] < row["high_pct"] for row in rows)
    home = replace(load_scenario("home-heavy-night"), days=8)
    true_pct = saving_pct(make_conditions(home, load_weather(home.weather)))
    assert [row["saving_pct"] for row in rows] == [true_pct, true_pct]


def test_the_large_bench_reads_every_row():
    rows = json.loads(run("--large", "--days", 2, "--json", command=bench.command))
    assert [row["rows"] for row in rows] == [2 * 288, 3 * 2 * 288]


@needs_data
def test_the_model_beats_persistence_on_a_measured_house():
    found = json.loads(run(DATA / "homes/twinhouse_n2.txt", "--json", command=measured.command))
    assert found["held_out_days"] == 34
    assert found["error_3h_k"] < found["persistence_3h_k"]


def test_another_file_is_not_taken_for_the_measured_house():
    assert "line 1" in refusal(measured.read_twin_house, SAMPLES / "plain.csv")

import io
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from sim.conditions import make_conditions
from sim.controllers.rivals import Constant, Naive
from sim.drive import LONGEST_LINE, serve
from sim.errors import InputError
from sim.metrics import score
from sim.plants.plant import Command
from sim.runner import simulate
from sim.scenario import Scenario
from sim.weather_year import synthetic

SETTINGS = {"mode": "heat", "aux_gap_k": 2, "setback_hours": [["07:00", "17:00"]], "seed": 0}
NOON = {"time": "2025-01-14T12:00:00+01:00", "indoor_c": 19.9}


def talk(*lines):
    sent = b"\n".join(x if isinstance(x, bytes) else json.dumps(x).encode() for x in lines)
    sink = io.StringIO()
    serve(io.BytesIO(sent), sink)
    return [json.loads(line) for line in sink.getvalue().splitlines()]


def test_an_outside_simulator_saves_with_only_time_and_room(request):
    conditions = make_conditions(replace(Scenario(), days=6), synthetic(0))
    with subprocess.Popen(
        [sys.executable, "-m", "sim", "drive"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=request.config.rootpath,
    ) as child:

        def ask(message):
            print(json.dumps(message), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        class Piped:
            def act(self, reading):
                time = conditions.time(reading.step).isoformat()
                return Command(ask({"time": time, "indoor_c": reading.indoor_c})["setpoint_c"])

        assert ask(SETTINGS) == {"ready": True}
        trace = simulate(conditions, Piped())
    assert child.returncode == 0
    row = score(conditions, "drive", trace, simulate(conditions, Constant(conditions)))
    assert row["saving_pct"] > 3
    assert trace.aux_w.sum() < simulate(conditions, Naive(conditions)).aux_w.sum() / 4


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"{oops", "not UTF-8 JSON"),
        ([1], "expected a JSON object"),
        ({"time": NOON["time"]}, "indoor_c is missing"),
        (NOON | {"indoor_c": "warm"}, "indoor_c must be a number"),
        (NOON | {"time": "2025-01-14T12:05:00"}, "needs a UTC offset"),
        (NOON | {"time": "2025-01-14T11:00:00+01:00"}, "before the last one"),
        (NOON | {"thermostat_c": "warm"}, "thermostat_c must be a number"),
        (NOON | {"running": "yes"}, "running must be"),
        (NOON | {"forecast": [{"outdoor_c": 3}]}, "time must be"),
    ],
)
def test_a_bad_observation_is_named_and_the_setpoint_stays(line, cause):
    _, first, bad, after = talk(SETTINGS, NOON, line, NOON)
    assert bad["error"].startswith("line 3: ")
    assert cause in bad["error"]
    assert first["setpoint_c"] == bad["setpoint_c"] == after["setpoint_c"] == 19.5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mode": "dry"}, "mode must be heat or cool"),
        ({"strategy": "shield"}, "strategy must be .*shielded"),
        ({"setback_c": 23}, "must not be above"),
        ({"comfort_c": float("nan")}, "comfort_c must be a number"),
        ({"setback_hours": ["22:00", "06:00"]}, "list of pairs"),
        ({"setback_hours": [["25:00", "06:00"]]}, "not a time of day"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_settings_end_the_run(change, cause):
    with pytest.raises(InputError, match=cause):
        talk(SETTINGS | change)


@pytest.mark.parametrize(("thermostat_c", "setpoint_c"), [(None, 20.5), (22.5, 22.5), (19.5, 19.5)])
def test_the_setpoint_is_on_the_scale_of_the_thermostats_own_reading(thermostat_c, setpoint_c):
    seen = {"indoor_c": 20.5, "thermostat_c": thermostat_c}
    evening = [seen | {"time": f"2025-01-14T19:{m:02}:00+01:00"} for m in range(0, 60, 5)]
    assert talk(SETTINGS, *evening)[-1]["setpoint_c"] == setpoint_c


def test_the_strategy_may_be_shielded():
    ready, reply = talk(SETTINGS | {"strategy": "shielded"}, NOON)
    assert (ready, reply["setpoint_c"]) == ({"ready": True}, 19.5)


def test_a_byte_order_mark_and_windows_line_ends_are_read():
    first = b"\xef\xbb\xbf" + json.dumps(SETTINGS | {"mode": "cool"}).encode() + b"\r\n\r"
    assert talk(first, NOON)[1]["setpoint_c"] == 23


def test_an_endless_line_is_refused():
    with pytest.raises(InputError, match="longer than the limit"):
        talk(SETTINGS, b" " * (LONGEST_LINE + 1))


def test_failed_training_leaves_the_cautious_timer_in_charge(monkeypatch, capsys):
    monkeypatch.setattr("setback_core.training.fit_response", None)
    assert talk(SETTINGS, NOON, NOON)[2]["reason"] == "fallback"
    assert capsys.readouterr().err.count("cautious timer") == 1

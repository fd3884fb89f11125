"""The released commands, flags and JSON keys of `setback-sim`."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from sim.cli import cli

SAMPLES = Path(__file__).parents[1] / "sim" / "samples"

# Each flag has its choices, or what it takes. Arguments go by their position.
COMMANDS = {
    "assess": {
        "argument 0": ["values"],
        "--setback": ["value", "repeated"],
        "--weekend-setback": ["value", "repeated"],
        "--comfort": ["value"],
        "--setback-to": ["value"],
        "--mode": ["heat", "cool"],
        "--timezone": ["value"],
        "--latitude": ["value"],
        "--longitude": ["value"],
        "--time": ["value", "repeated"],
        "--thermostat": ["value"],
        "--indoor": ["value"],
        "--outdoor": ["value"],
        "--setpoint": ["value"],
        "--running": ["value"],
        "--aux": ["value"],
        "--power": ["value"],
        "--energy": ["value"],
        "--irradiance": ["value"],
        "--unit": ["C", "F"],
        "--date-order": ["dmy", "mdy"],
        "--save-scenario": ["value"],
        "--report": ["value"],
        "--json": ["nothing"],
    },
    "bench ablation": {
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--json": ["nothing"],
    },
    "bench assess": {
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--random": ["value"],
        "--large": ["nothing"],
        "--json": ["nothing"],
    },
    "bench departures": {
        "--scenario": ["tight-winter", "leaky-winter", "tight-summer", "leaky-summer", "repeated"],
        "--variant": [
            "shipped",
            "raw-history",
            "no-history",
            "flat-penalty",
            "free-switching",
            "no-fee",
            "any-depth",
            "trust-waiting",
            "no-early-start",
            "paper-trees",
            "regrow-always",
            "printed-boltzmann",
            "slow-thermostat",
            "repeated",
        ],
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--seeds": ["value"],
        "--json": ["nothing"],
    },
    "bench homes": {
        "--random": ["value"],
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--json": ["nothing"],
    },
    "bench measured": {"argument 0": ["value"], "--json": ["nothing"]},
    "bench ochre": {
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--json": ["nothing"],
    },
    "bench paper": {
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--seeds": ["value"],
        "--report": ["value"],
        "--json": ["nothing"],
    },
    "bench prices": {
        "--prices": ["value"],
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--json": ["nothing"],
    },
    "bench speed": {
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--reference-sweeps": ["value"],
        "--seed": ["value"],
        "--json": ["nothing"],
    },
    "drive": {},
    "run": {
        "--scenario": ["value"],
        "--controller": [
            "constant",
            "naive",
            "best_timer",
            "prescient",
            "model_free",
            "guided",
            "reference",
            "repeated",
        ],
        "--weather": ["value"],
        "--weather-dir": ["value"],
        "--days": ["value"],
        "--seed": ["value"],
        "--report": ["value"],
        "--json": ["nothing"],
    },
}
ROW_KEYS = [
    "aux_kwh",
    "controller",
    "discomfort_kh_per_day",
    "energy_kwh",
    "on_time_pct",
    "saving_pct",
    "scenario",
    "weather",
    "writes_per_day",
]
RUN_KEYS = {
    "constant": [*ROW_KEYS, "m"],
    "naive": [*ROW_KEYS, "m"],
    "best_timer": [*ROW_KEYS, "lead_min", "m"],
    "prescient": [
        *ROW_KEYS,
        "gap_pct",
        "infeasible_days",
        "m",
        "replay_error_pct",
        "timed_out_days",
        "unsolved_days",
    ],
    "guided": [*ROW_KEYS, "m"],
    "model_free": [*ROW_KEYS, "m"],
}
BENCH_HOMES_KEYS = {
    "constant": ROW_KEYS,
    "naive": ROW_KEYS,
    "best_timer": [*ROW_KEYS, "lead_min"],
    "guided": [*ROW_KEYS, "missed"],
}
ASSESS_KEYS = [
    "aux_after_min",
    "aux_after_rise_hours",
    "aux_gap_above_k",
    "aux_gap_k",
    "aux_hours",
    "days_fitted",
    "error_3h_k",
    "first_day",
    "formats",
    "has_setbacks",
    "held_out_days",
    "last_day",
    "missing",
    "mode",
    "notes",
    "persistence_3h_k",
    "rows",
    "saving_high_pct",
    "saving_kwh",
    "saving_low_pct",
    "saving_pct",
    "schedule",
    "sources",
]
ASSESS_SOURCES = {
    "ecobee.csv": [],
    "history.csv": ["sources.aux", "sources.outdoor", "sources.power", "sources.thermostat"],
    "log.csv": [],
    "plain.csv": [
        "sources.aux",
        "sources.indoor",
        "sources.outdoor",
        "sources.power",
        "sources.running",
        "sources.setpoint",
    ],
}
ASSESS_SCHEDULE_KEYS = ["hours", "weekend_hours", "comfort_c", "setback_c", "origin"]
DRIVE_SETTINGS = {
    "setback_hours": [["22:00", "06:00"]],
    "mode": "heat",
    "comfort_c": 21,
    "setback_c": 16,
    "aux_gap_k": 2,
    "aux_after_min": 90,
    "setpoint_step_k": 0.5,
    "latitude": 52.5,
    "longitude": 13.4,
    "strategy": "guided",
    "boost_k": 1,
    "seed": 1,
}
DRIVE_POINT = {
    "time": "2025-01-14T13:00:00+01:00",
    "outdoor_c": 1,
    "irradiance_w_m2": 200,
    "cloud_pct": 50,
    "price": 0.3,
}
DRIVE_OBSERVATION = DRIVE_POINT | {
    "time": "2025-01-14T12:00:00+01:00",
    "indoor_c": 21,
    "running": True,
    "aux": False,
    "defrosting": False,
    "power_w": 900,
    "forecast": [DRIVE_POINT],
}
DRIVE_REPLY_KEYS = ["setpoint_c", "status", "reason", "aux_override", "recovery_start"]


def find(path):
    command = cli
    for name in path.split():
        command = command.get_command(click.Context(command), name)
        assert command is not None, path
    return command


def flags(command):
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    found = {
        f"argument {i}": ["values" if p.nargs < 0 else "value"] for i, p in enumerate(arguments)
    }
    for option in command.params:
        if isinstance(option, click.Option):
            takes = list(
                getattr(option.type, "choices", ["nothing" if option.is_flag else "value"])
            )
            takes += ["repeated"] * option.multiple
            found |= dict.fromkeys([*option.opts, *option.secondary_opts], takes)
    return found


def invoke(*arguments, stdin=None):
    return CliRunner().invoke(cli, list(map(str, arguments)), stdin, env={"SETBACK_SIM_JOBS": "1"})


def printed(*arguments):
    result = invoke(*arguments, "--json")
    assert result.exit_code == 0, result.exception
    return json.loads(result.stdout)


def keys(data):
    """Return the keys of an object, and those of the objects in it."""
    found = set(data)
    for key, value in data.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict):
                found |= {f"{key}.{inner}" for inner in keys(item)}
    return found


def row_keys(rows):
    return {row["controller"]: keys(row) for row in rows}


def run_keys():
    names = ("best_timer", "prescient", "guided", "model_free")
    controllers = [f"--controller={name}" for name in names]
    return row_keys(printed("run", "--scenario", "tight-winter", "--days", 1, *controllers))


def bench_homes_keys():
    return row_keys(printed("bench", "homes", "--random", 1, "--days", 2))


def assess_keys(name):
    return keys(printed("assess", SAMPLES / name, "--setback", "22:00-06:00"))


def assess_schedule(folder):
    """Return the schedule found in nine days, as the samples are too short to show one."""
    lines = ["time,indoor,outdoor,setpoint,running"]
    for quarter in range(9 * 96):
        time = datetime(2025, 1, 6, tzinfo=UTC) + timedelta(minutes=15 * quarter)
        room_c, setpoint_c, running = (19, 16, 0) if time.hour < 6 else (20, 20, 1)
        lines.append(f"{time.isoformat()},{room_c},5,{setpoint_c},{running}")
    path = folder / "export.csv"
    path.write_text("\n".join(lines))
    columns = [f"--{name}={name}" for name in lines[0].split(",")]
    return printed("assess", path, *columns)["schedule"]


def drive(*lines):
    result = invoke("drive", stdin="".join(f"{json.dumps(line)}\n" for line in lines))
    return result.exit_code, [json.loads(line) for line in result.stdout.splitlines()]


def missing(released, offered):
    lost = {name: set(items) - set(offered.get(name, ())) for name, items in released.items()}
    return {name: items for name, items in lost.items() if items}


@pytest.mark.parametrize("path", COMMANDS)
def test_flags_and_choices(path):
    assert missing(COMMANDS[path], flags(find(path))) == {}


def test_run_keys():
    assert missing(RUN_KEYS, run_keys()) == {}


def test_run_gives_the_estimate_once_there_is_evidence():
    rows = printed("run", "--scenario", "home-light-day", "--days", 8)
    assert "estimated_saving_pct" in row_keys(rows)["guided"]


def test_bench_homes_keys():
    assert missing(BENCH_HOMES_KEYS, bench_homes_keys()) == {}


@pytest.mark.parametrize("name", ASSESS_SOURCES)
def test_assess_keys(name):
    assert {*ASSESS_KEYS, *ASSESS_SOURCES[name]} <= assess_keys(name)


def test_assess_schedule_keys(tmp_path):
    assert set(ASSESS_SCHEDULE_KEYS) <= set(assess_schedule(tmp_path))


@pytest.mark.parametrize("strategy", ["guided", "model_free"])
def test_drive_replies(strategy):
    settings = DRIVE_SETTINGS | {"strategy": strategy}
    status, (ready, reply, refusal, again) = drive(
        settings, DRIVE_OBSERVATION, {}, DRIVE_OBSERVATION
    )
    assert (status, ready["ready"]) == (0, True)
    assert set(DRIVE_REPLY_KEYS) <= set(reply) & set(again)
    assert (reply["setpoint_c"], reply["status"], reply["reason"]) == (21, "comfort", "schedule")
    assert refusal["error"]
    assert refusal["setpoint_c"] == 21


@pytest.mark.parametrize(("given", "comfort_c"), [({}, 20.5), ({"mode": "cool"}, 22)])
def test_drive_needs_only_the_hours_the_time_and_the_room(given, comfort_c):
    observation = {"time": DRIVE_OBSERVATION["time"], "indoor_c": comfort_c}
    _, (_, reply) = drive({"setback_hours": [["22:00", "06:00"]], **given}, observation)
    assert reply["setpoint_c"] == comfort_c


# Unknown keys are ignored, so it takes a refusal to show that a key is still read.
@pytest.mark.parametrize("key", DRIVE_SETTINGS)
def test_drive_reads_the_setting(key):
    status, (reply,) = drive(DRIVE_SETTINGS | {key: "wrong"})
    assert status == 1
    assert key in reply["error"]


@pytest.mark.parametrize("key", DRIVE_OBSERVATION)
def test_drive_reads_the_observation(key):
    _, (_, reply) = drive(DRIVE_SETTINGS, DRIVE_OBSERVATION | {key: "wrong"})
    assert key in reply["error"]


@pytest.mark.parametrize("key", DRIVE_POINT)
def test_drive_reads_the_forecast(key):
    forecast = [DRIVE_POINT | {key: "wrong"}]
    _, (_, reply) = drive(DRIVE_SETTINGS, DRIVE_OBSERVATION | {"forecast": forecast})
    assert key in reply["error"]


def test_rows_with_prices_give_the_cost():
    offered = row_keys(printed("bench", "prices", "--days", 1))
    for name in ("constant", "naive", "prescient", "guided", "guided_blind"):
        assert {*ROW_KEYS, "cost"} <= offered[name]

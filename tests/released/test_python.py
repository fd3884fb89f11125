"""The released modules, and the controller's Python interface."""

import inspect
from dataclasses import fields, is_dataclass
from datetime import UTC, datetime, timedelta
from enum import Enum
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

MODULES = Path(__file__).with_name("modules.txt").read_text().split()
EXTRAS = {"ochre", "sklearn", "torch"}

CONSTANTS = {
    "controller": ["RECENT_S", "LEARNED_RECOVERIES"],
    "observation": ["Floats", "RANGES"],
    "schedule": ["DAY_MIN", "WEEK_MIN"],
    "log": ["SLOT_S", "SLOT_H", "SLOTS_PER_DAY", "RETENTION_DAYS"],
}
MEMBERS = {
    "controller.Controller": [
        "savings",
        "on_time_pct",
        "learning_pct",
        "held_setpoint_c",
        "offset_k",
        "aux_gap_k",
        "failure",
        "log",
        "memory",
        "settings",
        "trained",
    ],
    "settings.Mode": ["sign"],
    "schedule.Setback": ["due"],
    "log.Batch": [
        "aux",
        "comfort_c",
        "end_c",
        "irradiance_w_m2",
        "outdoor_c",
        "power_w",
        "price",
        "rows",
        "running",
        "setpoint_c",
        "start_c",
        "time",
        "to_comfort_h",
    ],
}
ENUMS = {
    "settings.Mode": {"HEAT": "heat", "COOL": "cool"},
    "settings.Strategy": {"GUIDED": "guided", "MODEL_FREE": "model_free"},
    "decision.Status": {
        "COMFORT": "comfort",
        "SETBACK": "setback",
        "RECOVERING": "recovering",
        "BOOSTING": "boosting",
        "OVERRIDE": "override",
        "PAUSED": "paused",
    },
    "decision.Reason": {
        "SCHEDULE": "schedule",
        "PLANNED": "planned",
        "LEARNING": "learning",
        "CAPACITY": "capacity",
        "NO_SAVING": "no_saving",
        "NO_SAFE_RAMP": "no_safe_ramp",
        "CHEAP_POWER": "cheap_power",
        "TOO_COLD": "too_cold",
        "TOO_WARM": "too_warm",
        "WINDOW_OPEN": "window_open",
        "NO_READING": "no_reading",
        "FALLBACK": "fallback",
    },
    "decision.Event": {
        "RECOVERY_STARTED": "recovery_started",
        "ARRIVED": "arrived",
        "LATE": "late",
        "AUX_OVERRIDE": "aux_override",
    },
}
FIELDS = {
    "settings.Settings": [
        "mode",
        "comfort_c",
        "setback_c",
        "aux_gap_k",
        "aux_after_min",
        "setpoint_step_k",
        "setpoint_origin_c",
        "latitude",
        "longitude",
        "strategy",
        "boost_k",
    ],
    "observation.ForecastPoint": ["time", "outdoor_c", "irradiance_w_m2", "cloud_pct", "price"],
    "observation.Observation": [
        "time",
        "indoor_c",
        "thermostat_c",
        "setpoint_c",
        "outdoor_c",
        "irradiance_w_m2",
        "cloud_pct",
        "running",
        "power_w",
        "aux",
        "defrosting",
        "price",
        "forecast",
        "learn",
        "window_open",
        "in_control",
    ],
    "schedule.Setback": ["start", "end", "setback_c"],
    "schedule.Block": ["start_min", "end_min", "setback_c"],
    "decision.Decision": [
        "setpoint_c",
        "status",
        "reason",
        "aux",
        "indoor_c",
        "recovery_start",
        "comfort_at",
        "arrival_c",
        "events",
    ],
    "decision.OutlookPoint": ["time", "target_c", "indoor_c", "setback", "recovering", "price"],
    "decision.Outlook": ["points", "recovery_start", "comfort_at", "arrival_c"],
    "log.Sample": [
        "time",
        "start_c",
        "end_c",
        "outdoor_c",
        "irradiance_w_m2",
        "setpoint_c",
        "running",
        "power_w",
        "aux",
        "comfort_c",
        "to_comfort_h",
        "price",
    ],
    "memory.Memory": ["latched", "recovery", "arrivals", "lessons", "savings"],
}
SIGNATURES = {
    "controller.Controller": ["settings", "rng", "*log=None", "*memory=None", "*trainer=None"],
    "controller.Controller.step": ["self", "observation", "setbacks"],
    "controller.Controller.training_due": ["self", "time"],
    "controller.Controller.training_job": ["self", "time"],
    "controller.Controller.adopt": ["self", "trained"],
    "controller.Controller.fall_back": ["self", "cause"],
    "controller.Controller.outlook_job": ["self"],
    "settings.Settings": [
        "mode=<Mode.HEAT: 'heat'>",
        "comfort_c=20.5",
        "setback_c=15.0",
        "aux_gap_k=1.5",
        "aux_after_min=None",
        "setpoint_step_k=0.5",
        "setpoint_origin_c=0.0",
        "latitude=50.8",
        "longitude=4.4",
        "strategy=<Strategy.GUIDED: 'guided'>",
        "boost_k=0.0",
    ],
    "observation.ForecastPoint": [
        "time",
        "outdoor_c=None",
        "irradiance_w_m2=None",
        "cloud_pct=None",
        "price=None",
    ],
    "observation.Forecast": ["points=()"],
    "observation.Forecast.series": ["self", "name"],
    "observation.Observation": [
        "time",
        "indoor_c",
        "thermostat_c=None",
        "setpoint_c=None",
        "outdoor_c=None",
        "irradiance_w_m2=None",
        "cloud_pct=None",
        "running=None",
        "power_w=None",
        "aux=None",
        "defrosting=False",
        "price=None",
        "forecast=None",
        "learn=True",
        "window_open=False",
        "in_control=True",
    ],
    "observation.Observation.believable": ["self"],
    "schedule.Setback": ["start", "end", "setback_c=None"],
    "schedule.Setback.floor_c": ["self", "settings"],
    "schedule.Setback.covers": ["self", "time"],
    "schedule.Block": ["start_min", "end_min", "setback_c=None"],
    "schedule.clock_minutes": ["text"],
    "schedule.daily_blocks": ["hours", "days=range(0, 7)"],
    "schedule.WeeklySchedule": ["blocks"],
    "schedule.WeeklySchedule.inverted": ["self"],
    "schedule.WeeklySchedule.upcoming": ["self", "now", "count=4"],
    "decision.Decision": [
        "setpoint_c",
        "status",
        "reason",
        "aux=False",
        "indoor_c=None",
        "recovery_start=None",
        "comfort_at=None",
        "arrival_c=None",
        "events=()",
    ],
    "decision.OutlookPoint": ["time", "target_c", "indoor_c", "setback", "recovering", "price"],
    "decision.Outlook": ["points=()", "recovery_start=None", "comfort_at=None", "arrival_c=None"],
    "log.Sample": [
        "time",
        "start_c",
        "end_c",
        "outdoor_c",
        "irradiance_w_m2",
        "setpoint_c",
        "running",
        "power_w",
        "aux",
        "comfort_c",
        "to_comfort_h",
        "price",
    ],
    "log.Batch": ["rows"],
    "log.Batch.__len__": ["self"],
    "log.Batch.since": ["self", "time"],
    "log.Batch.before": ["self", "time"],
    "log.Log": [],
    "log.Log.__len__": ["self"],
    "log.Log.batch": ["self"],
    "log.Log.append": ["self", "sample"],
    "log.Log.merge": ["self", "rows"],
    "memory.Memory": [
        "latched=False",
        "recovery=None",
        "arrivals=<factory>",
        "lessons=<factory>",
        "savings=<factory>",
    ],
    "memory.Memory.to_json": ["self"],
    "memory.Memory.from_json": ["data"],
}


def find(path):
    module, *names = path.split(".")
    found = import_module(f"setback_core.{module}")
    for name in names:
        found = getattr(found, name)
    return found


def parameters(function):
    """Return the parameters as they are written, without their types."""
    signature = inspect.signature(function)
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + str(p.replace(annotation=p.empty))
        for p in signature.parameters.values()
    ]


def field_names(kind):
    return [field.name for field in fields(kind)] if is_dataclass(kind) else list(kind._fields)


def instance(path):
    """Return an object of a class whose attributes are set in its constructor."""
    if path == "controller.Controller":
        return find(path)(find("settings.Settings")(), np.random.default_rng(0))
    if path == "log.Batch":
        return find("log.Log")().batch()
    return find(path)


@pytest.mark.parametrize("name", MODULES)
def test_the_module_imports(name):
    try:
        import_module(name)
    except ModuleNotFoundError as error:
        # Such a module was found, and wants an extra that this environment does without.
        if error.name not in EXTRAS:
            raise


@pytest.mark.parametrize("module", CONSTANTS)
def test_constants(module):
    assert [name for name in CONSTANTS[module] if not hasattr(find(module), name)] == []


@pytest.mark.parametrize("path", MEMBERS)
def test_properties_and_attributes(path):
    found = instance(path)
    assert [name for name in MEMBERS[path] if not hasattr(found, name)] == []
    assert [name for name in MEMBERS[path] if inspect.isroutine(getattr(found, name))] == []


@pytest.mark.parametrize("path", ENUMS)
def test_enum_values(path):
    assert issubclass(find(path), Enum)
    assert {name: find(path)[name] for name in ENUMS[path]} == ENUMS[path]


@pytest.mark.parametrize("path", FIELDS)
def test_fields(path):
    assert set(FIELDS[path]) <= set(field_names(find(path)))


@pytest.mark.parametrize("path", SIGNATURES)
def test_parameters_keep_their_names_order_and_defaults(path):
    released, offered = SIGNATURES[path], parameters(find(path))
    assert offered[: len(released)] == released
    assert all("=" in added for added in offered[len(released) :])


def test_the_documented_loop_decides():
    from setback_core.controller import Controller
    from setback_core.decision import Decision, Status
    from setback_core.log import Log
    from setback_core.memory import Memory
    from setback_core.observation import Observation
    from setback_core.schedule import WeeklySchedule, daily_blocks
    from setback_core.settings import Settings

    controller = Controller(Settings(), np.random.default_rng(0))
    schedule = WeeklySchedule(daily_blocks([("08:00", "17:00")]))
    decisions, trainings = [], 0
    for quarter in range(2 * 96):
        time = datetime(2027, 1, 11, tzinfo=UTC) + timedelta(minutes=15 * quarter)
        observation = Observation(time, 20.3, outdoor_c=5.0, running=quarter % 2 == 0)
        decisions.append(controller.step(observation, schedule.upcoming(observation.time)))
        if controller.training_due(observation.time):
            job = controller.training_job(observation.time)
            controller.adopt(job())
            trainings += 1

    night, morning = decisions[4 * 4], decisions[9 * 4]
    assert isinstance(night, Decision)
    assert (night.status, night.setpoint_c) == (Status.COMFORT, 20.5)
    assert morning.status is Status.SETBACK
    assert 15 <= morning.setpoint_c < 20.5
    assert trainings > 0
    assert controller.failure is None
    assert controller.outlook_job()().points

    log = Log()
    log.merge(controller.log.batch().rows)
    assert len(log) == len(controller.log.batch()) > 96
    assert Memory.from_json(controller.memory.to_json()).to_json() == controller.memory.to_json()

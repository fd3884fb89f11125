"""`setback-sim drive`: the controller behind one JSON object a line."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator
from datetime import datetime
from typing import IO, Any

import numpy as np

from setback_core.controller import Controller
from setback_core.decision import Decision
from setback_core.observation import Forecast, ForecastPoint, Observation
from setback_core.schedule import WeeklySchedule, daily_blocks
from setback_core.settings import Mode, Settings, Strategy

from .controllers.learner import step_and_train
from .errors import InputError

LONGEST_LINE = 1_000_000
NUMBERS = ("comfort_c", "setback_c", "setpoint_step_k", "latitude", "longitude", "boost_k")
NULLABLE = ("aux_gap_k", "aux_after_min")
COOLING_DEFAULTS = {"comfort_c": 22.0, "setback_c": 27.0}


def serve(source: IO[bytes], sink: IO[str]) -> None:
    """Answer every line. Bad settings end the run; a bad observation is answered with `error`."""

    def answer(reply: dict[str, Any]) -> None:
        print(json.dumps(reply), file=sink, flush=True)

    lines = _lines(source)
    first = next(lines, None)
    if first is None:
        raise InputError("drive needs the settings as the first line of standard input")
    try:
        controller, week = _start(_object(first[1]))
    except ValueError as error:
        answer({"error": f"line {first[0]}: {error}"})
        raise InputError(f"line {first[0]}: {error}") from error
    answer({"ready": True})

    last: datetime | None = None
    for number, line in lines:
        try:
            observation = _observation(_object(line))
            if last is not None and observation.time < last:
                raise ValueError(f"time {observation.time.isoformat()} is before the last one")
        except ValueError as error:
            print(f"line {number}: {error}", file=sys.stderr)
            answer({"error": f"line {number}: {error}", "setpoint_c": controller.held_setpoint_c})
            continue
        last = observation.time
        known = controller.failure
        answer(_reply(step_and_train(controller, observation, week)))
        if controller.failure not in (None, known):
            print(f"line {number}: cautious timer, after {controller.failure!r}", file=sys.stderr)


def _lines(source: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    for number, line in enumerate(iter(lambda: source.readline(LONGEST_LINE + 1), b""), 1):
        if len(line) > LONGEST_LINE:
            raise InputError(f"line {number} is longer than the limit of {LONGEST_LINE} bytes")
        if line.strip():
            yield number, line


def _object(line: bytes) -> dict[str, Any]:
    try:
        data = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not UTF-8 JSON ({error})") from error
    if not isinstance(data, dict):
        raise ValueError("expected a JSON object")
    return data


def _start(data: dict[str, Any]) -> tuple[Controller, WeeklySchedule]:
    unknown = data.keys() - {*NUMBERS, *NULLABLE, "mode", "strategy", "setback_hours", "seed"}
    if unknown:
        print(f"ignoring unknown settings: {', '.join(sorted(unknown))}", file=sys.stderr)
    mode = Mode(_choice(data, "mode", list(Mode)))
    given: dict[str, Any] = dict(COOLING_DEFAULTS) if mode is Mode.COOL else {}
    given |= {key: _number(data, key, strict=True) for key in NUMBERS if data.get(key) is not None}
    given |= {key: _number(data, key, strict=True) for key in NULLABLE if key in data}
    strategy = Strategy(_choice(data, "strategy", list(Strategy)))
    hours, seed = data.get("setback_hours"), data.get("seed") or 0
    if not isinstance(hours, list) or not all(isinstance(h, list) and len(h) == 2 for h in hours):
        raise ValueError('setback_hours must be a list of pairs, such as [["22:00", "06:00"]]')
    if not isinstance(seed, int) or seed < 0:
        raise ValueError(f"seed must be a whole number from 0 up, not {seed!r}")
    settings = Settings(mode=mode, strategy=strategy, **given)
    return Controller(settings, np.random.default_rng(seed)), WeeklySchedule(daily_blocks(hours))


def _observation(data: dict[str, Any]) -> Observation:
    if "indoor_c" not in data:
        raise ValueError("indoor_c is missing; send null if there is no reading")
    points = data.get("forecast")
    if points is not None and not (
        isinstance(points, list) and all(isinstance(point, dict) for point in points)
    ):
        raise ValueError("forecast must be a list of objects")
    indoor_c = _number(data, "indoor_c")
    return Observation(
        time=_time(data),
        thermostat_c=_number(data, "thermostat_c"),
        indoor_c=math.nan if indoor_c is None and data["indoor_c"] is not None else indoor_c,
        outdoor_c=_number(data, "outdoor_c"),
        irradiance_w_m2=_number(data, "irradiance_w_m2"),
        cloud_pct=_number(data, "cloud_pct"),
        running=_flag(data, "running"),
        power_w=_number(data, "power_w"),
        aux=_flag(data, "aux"),
        defrosting=bool(_flag(data, "defrosting")),
        price=_number(data, "price"),
        forecast=None if points is None else Forecast(map(_point, points)),
    )


def _point(data: dict[str, Any]) -> ForecastPoint:
    keys = ("outdoor_c", "irradiance_w_m2", "cloud_pct", "price")
    return ForecastPoint(_time(data), *(_number(data, key) for key in keys))


def _reply(decision: Decision) -> dict[str, Any]:
    start = decision.recovery_start
    return {
        "setpoint_c": decision.setpoint_c,
        "status": decision.status,
        "reason": decision.reason,
        "aux_override": decision.aux,
        "recovery_start": None if start is None else start.isoformat(),
    }


def _time(data: dict[str, Any]) -> datetime:
    try:
        time = datetime.fromisoformat(data["time"])
    except (KeyError, TypeError, ValueError):
        raise ValueError(f"time must be an ISO 8601 time, not {data.get('time')!r}") from None
    if time.tzinfo is None:
        raise ValueError(f"time {data['time']!r} needs a UTC offset, such as +01:00")
    if not 1971 <= time.year <= 9000:
        raise ValueError(f"time {data['time']!r} must be in the years 1971 to 9000")
    return time


def _number(data: dict[str, Any], key: str, strict: bool = False) -> float | None:
    """Return a number or None. NaN and infinity are unknown, or an error if `strict`."""
    value = data.get(key)
    if value is None:
        return None
    numeric = isinstance(value, int | float) and not isinstance(value, bool)
    finite = numeric and abs(value) < 1e15
    if not (finite if strict else numeric):
        raise ValueError(f"{key} must be a number, not {value!r}")
    return float(value) if finite else None


def _flag(data: dict[str, Any], key: str) -> bool | None:
    value = data.get(key)
    if value not in (None, True, False):
        raise ValueError(f"{key} must be true, false or null, not {value!r}")
    return None if value is None else bool(value)


def _choice(data: dict[str, Any], key: str, choices: list[str]) -> str:
    """Return one of the choices; the first is the default."""
    value = data.get(key) or choices[0]
    if value not in choices:
        raise ValueError(f"{key} must be {' or '.join(choices)}, not {value!r}")
    return str(value)

"""Reads and writes scenarios as TOML, checked against the dataclasses that define them."""

from __future__ import annotations

import difflib
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass, replace
from datetime import date, time
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from setback_core.schedule import clock_minutes

from ..errors import InputError
from ..scenario import Hours, Scenario
from ..weather_year import YEAR
from .climates import CLIMATES, SHIPPED
from .scenario_conflicts import conflicts
from .text_file import quote, read_text

BUILT_IN = Path(__file__).parents[1] / "scenarios"
LIMIT_MB = 1
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
_NAMED_WEATHER = {"synthetic", *CLIMATES, *SHIPPED}


def built_in_names() -> list[str]:
    """Return the names of the scenarios that come with the simulator."""
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load_scenario(name_or_file: str) -> Scenario:
    """Return a built-in scenario, or the one in a file."""
    names = built_in_names()
    path = BUILT_IN / f"{name_or_file}.toml" if name_or_file in names else Path(name_or_file)
    if not path.suffix and not os.path.exists(path):
        raise InputError(
            f"{quote(name_or_file)} is neither a file nor a built-in scenario; "
            + _suggest(name_or_file, names)
        )
    text = read_text(path, LIMIT_MB)
    if not text.strip():
        raise InputError(f"{path} is empty")
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, text, str(error)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} has a value that is nested too deeply or too long") from None
    source = _Source(path, text)
    scenario: Scenario = source.table(Scenario(name=path.stem), data, "")
    scenario = replace(scenario, start=source.start(scenario.start))
    source.check_sides(scenario)
    if conflict := next(conflicts(scenario), None):
        raise source.error(*conflict)
    if scenario.weather not in _NAMED_WEATHER:
        weather = path.parent / os.path.expanduser(scenario.weather)
        if not os.path.isfile(weather):
            raise source.error(
                "weather",
                f"{quote(scenario.weather)} is neither a file, seen from the scenario's folder, "
                f"nor a built-in name; {_suggest(scenario.weather, _NAMED_WEATHER)}",
            )
        scenario = replace(scenario, weather=str(weather.resolve()))
    return scenario


def save_scenario(scenario: Scenario, path: Path) -> None:
    """Write a file that `load_scenario` reads back as the same scenario."""
    if scenario.weather not in _NAMED_WEATHER:
        scenario = replace(scenario, weather=str(Path(scenario.weather).resolve()))
    try:
        path.write_text("\n".join(_toml(scenario, "")) + "\n", "utf-8", "replace")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None


def _toml(table: Any, prefix: str) -> list[str]:
    plain, nested = [], []
    for item in fields(table):
        value = getattr(table, item.name)
        if is_dataclass(value):
            nested += ["", f"[{prefix}{item.name}]", *_toml(value, f"{prefix}{item.name}.")]
        elif value is not None:
            # JSON's strings, numbers and arrays are TOML's too, but for a bare delete character.
            text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            plain.append(f"{item.name} = {text}")
    return plain + nested


def _suggest(word: str, known: Iterable[str]) -> str:
    names = sorted(known)
    close = difflib.get_close_matches(word.lower()[:100], names, 1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"


def _syntax_error(path: Path, text: str, message: str) -> InputError:
    problem, _, place = message.partition(" (at ")
    lines = text.split("\n")
    number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[number - 1].strip()
    fix = 'write name = 1.5 or name = "text", and begin comments with #'
    if re.search(r"[=\[,]\s*[\u2018-\u201e]", line):
        fix = 'use straight quotes (")'
    elif re.search(r"=\s*-?\d+,\d", line):
        fix = "use a decimal point, and no thousands separator"
    elif "\\" in line:
        fix = "write paths with / or in single quotes"
    elif "overwrite" in problem or "twice" in problem:
        fix = "it is given twice, so delete one"
    elif not line.isascii() and re.search(r"[^\S \t]", line):
        fix = "replace its non-breaking spaces with plain ones"
    return InputError(f"{path}, line {number}: {quote(line)} is not TOML ({problem}); {fix}")


class _Source:
    """A scenario file's values on their way into the dataclasses."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._lines: dict[str, int] = {}
        prefix = ""
        for number, line in enumerate(text.split("\n"), 1):
            if table := re.match(r"\s*\[\s*([\w.-]+)\s*\]", line):
                prefix = f"{table[1]}."
                self._lines[table[1]] = number
            elif name := re.match(r"\s*([\w.-]+)\s*=", line):
                self._lines[prefix + name[1]] = number

    def error(self, name: str, problem: str) -> InputError:
        line = f", line {self._lines[name]}" if name in self._lines else ""
        return InputError(
            f"{self._path}{line}: {name if name.isprintable() else quote(name)} {problem}"
        )

    def table(self, default: Any, data: Mapping[str, Any], prefix: str) -> Any:
        kinds = get_type_hints(type(default))
        known = {item.name: item.metadata for item in fields(default)}
        values = {}
        for name, value in data.items():
            if name not in known:
                raise self.error(prefix + name, f"is not a key; {_whereabouts(name, known)}")
            if not is_dataclass(getattr(default, name)):
                values[name] = self._value(prefix + name, value, kinds[name], known[name])
            elif isinstance(value, dict):
                values[name] = self.table(getattr(default, name), value, f"{prefix}{name}.")
            else:
                raise self.error(prefix + name, f"is a table; write [{name}] above its keys")
        return replace(default, **values)

    def _value(self, name: str, value: Any, kind: Any, rules: Mapping[str, Any]) -> Any:
        if isinstance(kind, UnionType):
            kind = next(option for option in get_args(kind) if option is not NoneType)
        if kind == Hours:
            return self._hours(name, value)
        if get_origin(kind) is tuple:
            return self._tuple(name, value, get_args(kind), rules)
        if name == "start" and isinstance(value, date):
            return f"{value:%m-%d}"
        if kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise self.error(name, f"must be {_KINDS[kind]}, not {quote(value)}")
        if "range" in rules and not rules["range"][0] <= value <= rules["range"][1]:
            low, high = rules["range"]
            unit = "; temperatures are in Celsius" if name.endswith("_c") else ""
            raise self.error(name, f"must be from {low:g} to {high:g}, not {quote(value)}{unit}")
        if "choices" in rules and value not in rules["choices"]:
            hint = _suggest(str(value), map(str, rules["choices"]))
            raise self.error(name, f"cannot be {quote(value)}; {hint}")
        return value

    def _tuple(
        self, name: str, value: Any, kinds: tuple[Any, ...], rules: Mapping[str, Any]
    ) -> tuple[Any, ...]:
        if not isinstance(value, list):
            raise self.error(name, f"must be a list in square brackets, not {quote(value)}")
        if kinds[-1] is Ellipsis:
            kinds = kinds[:1] * len(value)
        if len(kinds) != len(value):
            raise self.error(name, f"must have {len(kinds)} values, not {len(value)}")
        return tuple(self._value(name, v, k, rules) for v, k in zip(value, kinds, strict=True))

    def _hours(self, name: str, value: Any) -> Hours:
        if not isinstance(value, list) or not all(
            isinstance(pair, list) and len(pair) == 2 for pair in value
        ):
            raise self.error(name, f'must be like [["22:00", "06:00"]], not {quote(value)}')
        try:
            return checked_hours(
                [f"{t:%H:%M}" if isinstance(t, time) else str(t) for t in pair] for pair in value
            )
        except ValueError as error:
            raise self.error(name, f"is wrong: {error}") from None

    def start(self, text: str) -> str:
        try:
            month, day = map(int, text.split("-"))
            return f"{date(YEAR, month, day):%m-%d}"
        except (ValueError, OverflowError):
            raise self.error(
                "start",
                f'must be a month and day of a common year, like "10-15", not {quote(text)}',
            ) from None

    def check_sides(self, scenario: Scenario) -> None:
        for mode in scenario.modes:
            comfort_c, setback_c = scenario.temperatures(mode)
            side, prefix = ("above", "") if mode.sign > 0 else ("below", "cool_")
            if mode.sign * (setback_c - comfort_c) > 0:
                raise self.error(
                    f"schedule.{prefix}setback_c",
                    f"({setback_c:g}) must not be {side} {prefix}comfort_c ({comfort_c:g})",
                )
        schedule = scenario.schedule
        if len(scenario.modes) > 1 and schedule.cool_comfort_c <= schedule.comfort_c:
            raise self.error(
                "schedule.cool_comfort_c",
                f"({schedule.cool_comfort_c:g}) must be above comfort_c ({schedule.comfort_c:g}) "
                "in a home that both heats and cools",
            )


def checked_hours(pairs: Iterable[Iterable[str]]) -> Hours:
    """Return (from, to) clock times as HH:MM, or raise a ValueError that says what is wrong."""
    hours = []
    for pair in pairs:
        start, end = map(clock_minutes, pair)
        texts = (f"{start // 60:02}:{start % 60:02}", f"{end // 60:02}:{end % 60:02}")
        if start == end:
            raise ValueError(f"a set-back from {texts[0]} to {texts[1]} has no length")
        hours.append(texts)
    return tuple(hours)


def _whereabouts(name: str, known: Iterable[str]) -> str:
    """Return advice on an unknown key, which is often a good one under the wrong table."""
    for item in fields(Scenario):
        if item.name == name:
            return "move it above the first table"
        if is_dataclass(item.default) and name in {f.name for f in fields(item.default)}:
            return f"move it under [{item.name}]"
    return _suggest(name, known)

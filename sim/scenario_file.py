"""Reads scenarios from TOML."""

from __future__ import annotations

import tomllib
from dataclasses import fields, replace
from pathlib import Path

from .scenario import Scenario

BUILT_IN = Path(__file__).parent / "scenarios"


def built_in_names() -> list[str]:
    """Return the names of the scenarios that come with the simulator."""
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def load_scenario(name_or_file: str) -> Scenario:
    """Return a built-in scenario, or the one in a file."""
    path = (
        BUILT_IN / f"{name_or_file}.toml"
        if name_or_file in built_in_names()
        else Path(name_or_file)
    )
    data = tomllib.loads(path.read_text())
    scenario = Scenario(name=path.stem)
    for item in fields(scenario):
        if item.name in data:
            value = data[item.name]
            if isinstance(value, dict):
                value = replace(getattr(scenario, item.name), **value)
            scenario = replace(scenario, **{item.name: value})
    return scenario

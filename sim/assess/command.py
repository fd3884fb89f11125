"""The `setback-sim assess` command."""

from __future__ import annotations

import json
import os
import re
import textwrap
from datetime import tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import click

from setback_core.settings import HIGHEST_ROOM_C, LOWEST_ROOM_C, Mode

from .. import options
from ..errors import InputError
from ..files.scenario_file import checked_hours, save_scenario
from ..files.text_file import quote
from ..scenario import Hours
from .assessment import assess
from .exports import read_exports
from .fitted_home import fitted_scenario
from .habits import Wishes
from .roles import Reading
from .summary import as_object, sections

_NAMED = {
    "thermostat": "Of several: the climate entity, the Nest's device_id, or its name in the file.",
    "indoor": "The column or entity with the room temperature.",
    "outdoor": "... the outdoor temperature.",
    "setpoint": "... the setpoint.",
    "running": "... whether the compressor runs.",
    "aux": "... whether aux heat runs.",
    "power": "... the unit's power in W or kW, aux included.",
    "energy": "... the unit's energy counter in kWh or Wh.",
    "irradiance": "... the sun in W/m2.",
}


def _hours(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Hours | None:
    spans = [span.strip() for text in texts for span in text.split(",")]
    if spans in ([], ["none"]):
        return () if spans else None
    pairs = [re.split("[-\u2013]", span) for span in spans]
    try:
        if any(len(pair) != 2 for pair in pairs):
            raise ValueError(f"{quote(', '.join(texts))} is not like 22:00-06:00")
        return checked_hours(pairs)
    except ValueError as error:
        raise InputError(f"{option.opts[0]}: {error}") from None


def _temperature(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    if found := re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*°?([cf]?)", text.strip().lower()):
        value = float(found[1].replace(",", "."))
        value_c = (value - 32) / 1.8 if found[2] == "f" or (not found[2] and value > 40) else value
        if LOWEST_ROOM_C <= value_c <= HIGHEST_ROOM_C:
            return value_c
    raise InputError(f"{option.opts[0]} must be from 5 to 35 C or 41 to 95 F, not {quote(text)}")


def _zone(context: click.Context, option: click.Parameter, name: str | None) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone {quote(name)} is not a zone such as Europe/Brussels or America/Chicago"
        ) from None


def _angle(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    most = 90 if option.name == "latitude" else 180
    if value is not None and not abs(value) <= most:
        raise InputError(f"{option.opts[0]} must be from -{most} to {most}, not {value:g}")
    return value


def _named_options(function: Any) -> Any:
    for role, text in reversed(_NAMED.items()):
        function = click.option(f"--{role}", metavar="NAME", help=text)(function)
    return function


@click.command("assess")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--setback",
    metavar="22:00-06:00",
    multiple=True,
    callback=_hours,
    help="Set-back hours; may be repeated. The default is those kept in the export.",
)
@click.option(
    "--weekend-setback",
    metavar="23:00-08:00",
    multiple=True,
    callback=_hours,
    help="Those that begin on Saturday and Sunday, or none.",
)
@click.option("--comfort", metavar="DEGREES", callback=_temperature, help="Such as 20.5 or 69F.")
@click.option(
    "--setback-to", metavar="DEGREES", callback=_temperature, help="The furthest allowed."
)
@click.option("--mode", type=click.Choice(["heat", "cool"]), help="Default: the one that ran more.")
@click.option(
    "--timezone", "zone", metavar="ZONE", callback=_zone, help="The home's: Europe/Paris."
)
@click.option("--latitude", type=float, callback=_angle, help="For the sun, if it is not measured.")
@click.option("--longitude", type=float, callback=_angle, help="Negative in the west.")
@click.option(
    "--time", metavar="NAME", multiple=True, help="The column of times; twice for date and time."
)
@_named_options
@click.option("--unit", type=click.Choice(["C", "F"], False), help="Where the file does not say.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="For dates like 01/02/2025.")
@click.option(
    "--save-scenario",
    "scenario_file",
    type=click.Path(path_type=Path),
    metavar="FILE.toml",
    help="Save the fitted house for `run --scenario`.",
)
@options.report
@options.as_json
def command(
    files: tuple[Path, ...],
    setback: Hours | None,
    weekend_setback: Hours | None,
    comfort: float | None,
    setback_to: float | None,
    mode: str | None,
    zone: tzinfo | None,
    latitude: float | None,
    longitude: float | None,
    time: tuple[str, ...],
    unit: str | None,
    date_order: str | None,
    scenario_file: Path | None,
    report: Path | None,
    as_json: bool,
    **names: str | None,
) -> None:
    """Would set-back pay in your house? Ask your own thermostat's history.

    FILES are Home Assistant history downloads, ecobee exports, Nest's HvacRuntime.jsonl, logs
    exported by the integration, or plain CSV files.
    """
    for target in (scenario_file, report):
        if target and os.path.exists(target) and any(_same(target, file) for file in files):
            raise InputError(f"{target} is one of the files to read; write to another")
    given = {role: name for role, name in names.items() if name}
    history = read_exports(files, Reading(given, time, zone, date_order, unit))
    wishes = Wishes(setback, weekend_setback, comfort, setback_to)
    result = assess(history, Mode(mode) if mode else None, wishes, (latitude, longitude))
    if as_json:
        click.echo(json.dumps(as_object(result), indent=1))
    else:
        click.echo("\n\n".join(_block(title, lines) for title, lines in sections(result).items()))
    if report is not None:
        from ..reports.html_page import write
        from .plots import assessment_page

        write(report, assessment_page(result))
    if scenario_file is not None:
        if result.season is None or result.model is None or result.settings is None:
            raise InputError(f"{scenario_file} was not written: a house takes {result.missing[0]}")
        home = fitted_scenario(
            scenario_file.stem, result.season, result.model, result.settings, history.fahrenheit
        )
        save_scenario(home, scenario_file)
        click.echo(f"Saved {scenario_file}. Run it with --weather FILE for your place.", err=True)


def _same(target: Path, file: Path) -> bool:
    return os.path.exists(file) and target.samefile(file)


def _block(title: str, lines: list[str]) -> str:
    # Replace control characters, so that a name from a file cannot send terminal escape codes.
    shown = ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    wrap = textwrap.TextWrapper(96, "  ", "    ", break_long_words=False, break_on_hyphens=False)
    return "\n".join([title, *map(wrap.fill, shown)])

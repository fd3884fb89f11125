"""Time and memory of `assess` on ten years of 5-minute rows, each in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from ..conditions import make_conditions
from ..contest import play
from ..files.scenario_file import load_scenario
from ..metrics import Row
from ..weather_year import synthetic
from .assess_exports import Recording, ecobee

TEN_YEARS = 3653
PATTERN_DAYS = 28
"""Whole weeks of a simulated home, which are repeated."""
ROWS_A_DAY = 288
FIRST_DAY = date(2014, 1, 5)


def measure(days: int | None) -> list[Row]:
    """Write each format with a row every five minutes, and assess it with a report."""
    scenario = replace(load_scenario("home-light-day"), days=PATTERN_DAYS)
    conditions = make_conditions(scenario, synthetic())
    lines = list(ecobee(Recording(conditions, play(conditions, "naive").trace)))
    head, pattern = lines[: -PATTERN_DAYS * ROWS_A_DAY], lines[-PATTERN_DAYS * ROWS_A_DAY :]

    def repeated() -> Iterator[str]:
        for day in range(days or TEN_YEARS):
            first, stamp = day % PATTERN_DAYS * ROWS_A_DAY, str(FIRST_DAY + timedelta(day))
            yield from (stamp + line[len(stamp) :] for line in pattern[first : first + ROWS_A_DAY])

    def entities() -> Iterator[str]:
        for line in repeated():
            cell = line.split(",")
            moment, action = f"{cell[0]}T{cell[1]}.000Z", "idle" if cell[13] == "0" else "heating"
            yield f"climate.hall,heat,{moment},{cell[8]},{action},,,{cell[7]}"
            yield f"sensor.outdoor_temperature,{cell[10]},{moment}"
            yield f"binary_sensor.aux_heat,{'off' if cell[14] == '0' else 'on'},{moment}"

    header = "entity_id,state,last_changed,current_temperature,hvac_action,"
    header += "target_temp_high,target_temp_low,temperature"
    return [_assess("ecobee", head, repeated()), _assess("home_assistant", [header], entities())]


def _assess(kind: str, head: list[str], lines: Iterable[str]) -> Row:
    with TemporaryDirectory() as folder:
        export, answer = Path(folder) / "export.csv", Path(folder) / "answer.json"
        with export.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for part in (head, lines) for line in part)
        command = [sys.executable, "-m", "sim", "assess", str(export), "--json", "--report"]
        began = time.perf_counter()
        with answer.open("w") as out:
            process = subprocess.Popen([*command, str(export.with_suffix(".html"))], stdout=out)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return {
            "format": kind,
            "rows": json.loads(answer.read_text())["rows"],
            "file_mb": round(export.stat().st_size / 1e6),
            "wall_s": round(time.perf_counter() - began, 1),
            "cpu_s": round(usage.ru_utime + usage.ru_stime, 1),
            "peak_mb": round(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6),
        }


def as_text(rows: list[Row]) -> str:
    """Return the measurements as lines."""
    line = "{format}: {rows:,} rows, {file_mb} MB: {wall_s} s ({cpu_s} s of CPU), peak {peak_mb} MB"
    return "\n".join(line.format(**row) for row in rows)

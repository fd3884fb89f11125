"""Tells the user when the controller no longer believes one of the room's two thermometers."""

from __future__ import annotations

from collections.abc import Iterable

from ..common.config import Config
from ..common.issues import Issues
from ..core.memory import Memory
from ..core.sensing.comparison import Comparison, Fault

TELL_AFTER_S = 1800
"""A fault is reported after this long, since airing a room may separate the readings briefly."""


def claim_comparisons(config: Config, memories: Iterable[Memory]) -> None:
    """Reset the comparison of the two thermometers if either has been replaced."""
    for memory in memories:
        memory.thermometers.belongs_to(f"{config.thermostat} {config.room_sensor}")


def report_distrust(
    issues: Issues, config: Config, known: Iterable[Comparison], now: float
) -> None:
    """Raise or withdraw the repair issues, by the comparisons of the sides that are at work."""
    faults = {c.fault for c in known if abs(now - c.fault_since) >= TELL_AFTER_S}
    sensor = config.room_sensor or ""
    if faults & {Fault.STUCK, Fault.ADRIFT}:
        issues.report("room_sensor_distrusted", entity_id=sensor, thermostat=config.thermostat)
    else:
        issues.clear("room_sensor_distrusted")
    if Fault.THERMOSTAT_STUCK in faults:
        issues.report("thermostat_reading_stuck", entity_id=config.thermostat, sensor=sensor)
    else:
        issues.clear("thermostat_reading_stuck")

"""Tells the user when even the thermostat's smallest step up would start auxiliary heat."""

from __future__ import annotations

from ..common.conversions import degree_k
from ..common.issues import Issues
from ..core.acting.ramp import AuxLimits, has_safe_ramp
from ..core.settings import Mode
from .sides import Sides


def report_unsafe_ramp(
    issues: Issues, thermostat: str, sides: Sides, step_k: float, unit: str
) -> None:
    """Raise or withdraw the repair issue. It applies only while the thermostat is heating."""
    controller = sides[Mode.HEAT].controller
    gap_k = controller.aux_gap_k
    if (
        Mode.HEAT not in sides.decisions
        or gap_k is None
        or has_safe_ramp(controller.settings, AuxLimits(gap_k, None))
    ):
        issues.clear("no_safe_ramp")
        return
    gap, step = (f"{round(k / degree_k(unit), 1):g} {unit}" for k in (gap_k, step_k))
    issues.report("no_safe_ramp", entity_id=thermostat, gap=gap, step=step)

"""Lets a recovery go on after a hold, a preset or a visit has interrupted it."""

from __future__ import annotations

from ..core.planning.recovery import Recovery
from ..core.timeline import Timeline
from ..storage.saved_state import Saved
from .side_controller import Side


def resume_recovery(saved: Saved, side: Side, timeline: Timeline) -> None:
    """Note the recovery under way, or give back the last one if its step up is wanted again.

    Planned afresh, the set-back would return for the minutes that the interruption had gained.
    """
    mode, memory = side.mode, side.controller.memory
    if (recovery := memory.recovery) is not None:
        saved.recovery_from[mode], saved.recovery_due[mode] = recovery.start, recovery.end
    elif any(rise.due == saved.recovery_due.get(mode) for rise in timeline.rises):
        start, due = saved.recovery_from.get(mode, 0.0), saved.recovery_due[mode]
        memory.recovery = Recovery(start, due)

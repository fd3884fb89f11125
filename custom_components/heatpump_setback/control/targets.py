"""The temperature that each side is taking the room to, which the dial shows as its target."""

from __future__ import annotations

from homeassistant.const import UnitOfTemperature
from homeassistant.util import dt as dt_util

from ..common.conversions import degree_k
from ..core.acting.curve_steps import room_goal_c
from ..core.decision import Reason, Status
from ..core.settings import Mode
from ..core.timeline import Source, Wish
from .side_controller import Side

CELSIUS_STEP_K = 0.5
"""The step of the dial. In Fahrenheit it is one degree."""


def dial_step_k(unit: str) -> float:
    """Return the step of the dial in a system that uses `unit`."""
    return degree_k(unit) if unit == UnitOfTemperature.FAHRENHEIT else CELSIUS_STEP_K


def on_the_dial(value_c: float, unit: str) -> float:
    """Return the nearest temperature that the dial can be turned to."""
    return round(dial_step_k(unit) * round(value_c / dial_step_k(unit)), 4)


class Targets:
    """Follows the plan and not the ramp, and passes over changes of less than a step of the dial.

    A step up from a target is therefore always above the plan, and a step down below it.
    """

    def __init__(self) -> None:
        """Start with nothing shown."""
        self.shown_c: dict[Mode, float] = {}
        self._wishes: dict[Mode, Wish] = {}

    def follow(
        self,
        side: Side,
        wish: Wish,
        setpoint_c: float | None,
        unit: str,
        *,
        rationed: bool,
        curve: bool = False,
    ) -> None:
        """Renew a side's target. `setpoint_c` is the thermostat's, on its own scale of reading.

        `rationed` says that the daily limit keeps the thermostat from following the plan.
        `curve` says that a heat curve's loop steers, which keeps a set-back shallower than planned.
        """
        mode, decision, sign = side.mode, side.decision, side.mode.sign
        last_c = self.shown_c.get(mode) if self._wishes.get(mode) == wish else None
        present_c = wish.temperature_c
        if setpoint_c is not None and wish.setback:
            present_c = setpoint_c - side.controller.offset_k
        self._wishes[mode] = wish
        if decision is None or decision.goal_c is None or decision.status is Status.PAUSED:
            # At a start, while off, or with a window open, there is no plan to show.
            planned_c = present_c if last_c is None else last_c
        elif decision.target_c is not None and (
            side.recovering
            or (decision.status is Status.RECOVERING and decision.reason is not Reason.WARM_UP)
        ):
            self.shown_c[mode] = decision.target_c
            return
        elif decision.reason is Reason.NO_READING:
            planned_c = wish.temperature_c
        else:
            planned_c = decision.goal_c
            # A held temperature stays on the dial, or the dial would spring back from the hand.
            if curve and not wish.held and decision.comfort_at and decision.target_c is not None:
                left_s = decision.comfort_at.timestamp() - dt_util.utcnow().timestamp()
                planned_c = room_goal_c(planned_c, decision.target_c, left_s)
        if rationed:
            planned_c = sign * max(sign * planned_c, sign * present_c)
        self.shown_c[mode] = _steadied(side, wish, planned_c, last_c, unit)


def _steadied(side: Side, wish: Wish, planned_c: float, last_c: float | None, unit: str) -> float:
    """Return a plan's temperature as the dial shows it. What people chose is shown exactly."""
    sign, controller = side.mode.sign, side.controller
    if sign * (planned_c - wish.temperature_c) <= 0:
        converted = wish.source is Source.THERMOSTAT and round(controller.offset_k, 1) != 0
        return on_the_dial(wish.temperature_c, unit) if converted else wish.temperature_c
    if planned_c == controller.settings.comfort_c:
        return planned_c
    if last_c is not None and abs(planned_c - last_c) < dial_step_k(unit) - 0.01:
        return last_c
    return sign * max(sign * on_the_dial(planned_c, unit), sign * wish.temperature_c)

"""The climate entity's target temperature: what it shows, and what setting it or a preset does.

The option `dial` chooses between two meanings. With `hold`, the target is where the room is being
taken, and setting it holds that temperature. With `comfort`, it is the comfort temperature.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from homeassistant.core import Context

from ..const import HOLD_PRESET, DialMode, Preset, Setpoints
from ..core.settings import Mode
from ..core.timeline import Source
from ..devices.thermostat import SIDES
from .commands import Commands
from .report import Report


def single_target_side(report: Report, hvac_mode: str | None = None) -> Mode:
    """Return the side that a single target belongs to in `hvac_mode`, or in the present mode."""
    sides = SIDES.get(hvac_mode or report.outcome.hvac_mode or "") or report.offered_sides
    return report.leading if report.leading in sides else sides[0]


def shown_target_c(report: Report, side: Mode) -> float:
    """Return the target that the climate entity shows for one side."""
    wish = report.wishes[side].now
    if report.config.dial == DialMode.HOLD:
        return report.targets_c[side]
    if wish.source is Source.THERMOSTAT and not report.outcome.in_control:
        return report.thermostat.setpoints.get(side, wish.temperature_c)
    return wish.temperature_c if wish.held else report.config.comfort(side)


@dataclass(frozen=True)
class _TargetCall:
    """A call of `climate.set_temperature`."""

    context: Context | None = None
    targets_c: Setpoints = field(default_factory=dict)
    replaced_comfort_c: Setpoints = field(default_factory=dict)
    """The comfort temperatures from before the call, if it changed them."""
    already_held: bool = False
    """The call named the targets that were already being held."""


class TargetCommands:
    """Turns a new target or preset into commands, and recognises a scene that is restored.

    Home Assistant restores a scene by setting the target and then the preset, with one context.
    Only the preset shows whether that target was a hold, so the last target call is remembered.
    """

    def __init__(self, commands: Commands) -> None:
        """Start with no call remembered."""
        self._commands = commands
        self._last = _TargetCall()

    async def async_set_targets(
        self, report: Report, targets_c: Setpoints, moved: list[Mode], context: Context | None
    ) -> None:
        """Hold the targets or make them comfort. `moved` lists the sides whose target changes."""
        self._last = _TargetCall(context, targets_c, already_held=report.holding and not moved)
        if moved and report.config.dial == DialMode.HOLD:
            await self._commands.async_hold({side: targets_c[side] for side in moved})
        elif moved:
            replaced_c = {side: report.config.comfort(side) for side in targets_c}
            self._last = _TargetCall(context, targets_c, replaced_c)
            await self._commands.async_set_comfort(targets_c)

    async def async_set_preset(self, report: Report, name: str, context: Context | None) -> None:
        """Choose a preset, which ends any hold. The preset `hold` holds the present target."""
        last, self._last = self._last, _TargetCall()
        from_scene = last.context is not None and last.context is context
        if name != HOLD_PRESET:
            preset = Preset(name)
            # Neither a scene nor choosing `away` again may lose the time at which an absence ends.
            if from_scene or preset is report.preset is Preset.AWAY:
                await self._commands.async_restore(preset)
            else:
                await self._commands.async_choose(preset)
        elif from_scene and not last.already_held:
            await self._commands.async_restore_hold(last.targets_c, last.replaced_comfort_c)
        elif not report.holding:
            sides = SIDES.get(report.outcome.hvac_mode or "") or (single_target_side(report),)
            held_c = {side: report.wishes[side].now.temperature_c for side in sides}
            if report.config.dial == DialMode.HOLD:
                held_c = {side: report.targets_c[side] for side in sides}
            await self._commands.async_hold(held_c, held_c)

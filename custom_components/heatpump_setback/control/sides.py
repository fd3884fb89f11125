"""The heating side and the cooling side of an entry, and which of them is in use."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..core.decision import Decision
from ..core.settings import Mode
from ..core.timeline import Timeline
from ..inputs.sensors import Seen
from ..storage.saved_state import Saved
from .resuming import resume_recovery
from .side_controller import Side


class Sides(Mapping[Mode, Side]):
    """Maps heating and cooling to their controllers, and has those that are in use decide."""

    def __init__(self, sides: Mapping[Mode, Side], saved: Saved) -> None:
        """Start with no side active, since the thermostat has not been read yet."""
        self._sides, self._saved = sides, saved
        self.active: tuple[Mode, ...] = ()
        """The sides of the thermostat's mode. They stay active while it is unavailable."""
        self.leading = next(iter(saved.last_sides), Mode.HEAT)
        """The side that the entities and the card show. In heat_cool it is the last one needed."""

    def __getitem__(self, mode: Mode) -> Side:
        """Return one side."""
        return self._sides[mode]

    def __iter__(self) -> Iterator[Mode]:
        """Iterate over all sides, active or not."""
        return iter(self._sides)

    def __len__(self) -> int:
        """Return the number of sides."""
        return len(self._sides)

    @property
    def leader(self) -> Side:
        """Return the leading side."""
        return self[self.leading]

    @property
    def decisions(self) -> dict[Mode, Decision]:
        """Return the latest decision of each active side that has made one."""
        return {mode: made for mode in self.active if (made := self[mode].decision) is not None}

    @property
    def planning(self) -> bool:
        """Return whether a side's decision is provisional until its plan has been computed."""
        return any(side.planning for side in self.values())

    @property
    def recovering(self) -> bool:
        """Return whether an active side is in a recovery."""
        return any(self[mode].recovering for mode in self.active)

    def follow_mode(self, seen: Seen) -> None:
        """Activate the sides of the thermostat's present mode, and pause the others."""
        if not seen.snapshot.available:
            return
        for mode in set(self) - set(seen.snapshot.sides):
            if mode in self.active:
                self[mode].pause(seen.for_side(mode, in_control=False))
            self[mode].controller.switched_off()
        self.active = seen.snapshot.sides

    def decide(
        self, seen: Seen, timelines: Mapping[Mode, Timeline], *, learn: bool, in_control: bool
    ) -> None:
        """Have each active side make a decision, and choose the leading side."""
        for mode in self.active:
            observation = seen.for_side(mode, learn=learn, in_control=in_control)
            resume_recovery(self._saved, self[mode], timelines[mode])
            self[mode].step(observation, timelines[mode])
        self._choose_leading(seen.snapshot.working, timelines)

    def _choose_leading(self, working: Mode | None, timelines: Mapping[Mode, Timeline]) -> None:
        """Prefer the side on which the unit runs, then one whose room is short of comfort."""
        if len(self.active) == 1:
            (self.leading,) = self.active
        elif working is not None and working in self.active:
            self.leading = working
        else:
            for mode, decision in self.decisions.items():
                wish, comfort_c = timelines[mode].now, self[mode].controller.settings.comfort_c
                wanted_c = comfort_c if wish.setback else wish.temperature_c
                if decision.indoor_c is not None and mode.sign * (wanted_c - decision.indoor_c) > 0:
                    self.leading = mode

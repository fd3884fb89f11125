"""At a start, gives the controllers' logs what the recorder knows from before they were kept."""

from __future__ import annotations

from homeassistant.core import HomeAssistant

from ..core.log import SLOTS_PER_DAY, Sample
from ..core.schedule import WeeklySchedule
from ..core.settings import Mode
from ..inputs.recorder_history import async_history_samples, filled_in, filling_sensors, has_blanks
from ..storage.files import Storage
from ..storage.saved_state import Saved
from .pilot import Pilot


async def async_import_history(hass: HomeAssistant, pilot: Pilot, storage: Storage) -> None:
    """Fill the empty logs of a new entry."""
    for mode, samples in (await _async_samples(hass, pilot)).items():
        if samples:
            await hass.async_add_executor_job(pilot.sides[mode].controller.log.merge, samples)
            storage.backdate(mode, samples[0].time)


def has_new_sensor(pilot: Pilot, saved: Saved) -> bool:
    """Return whether a sensor was chosen whose unread history could fill blanks in a log."""
    return any(
        has_blanks(side.controller.log.batch(), field)
        for entity_id, field in filling_sensors(pilot.config).items()
        for side in pilot.sides.values()
        if entity_id not in saved.recalled
    )


async def async_fill_blanks(hass: HomeAssistant, pilot: Pilot, storage: Storage) -> None:
    """Add the history of newly chosen sensors to the samples that the logs already have."""
    for mode, samples in (await _async_samples(hass, pilot)).items():
        side = pilot.sides[mode]
        batch = side.controller.log.batch()
        if samples and len(batch):
            side.replace_log(filled_in(side.controller.log.everything(), samples))
            # Storage rewrites its archive only for a day of samples or more, so go back that far.
            last_day = batch.time[-SLOTS_PER_DAY:]
            storage.backdate(mode, min(samples[0].time, float(last_day[0])))


async def _async_samples(hass: HomeAssistant, pilot: Pilot) -> dict[Mode, list[Sample]]:
    if pilot.config.curve:
        return {}  # The history of a heat curve's offset holds no room setpoints to learn from.
    settings = {mode: side.controller.settings for mode, side in pilot.sides.items()}
    week = pilot.timetable.week or WeeklySchedule(())
    return await async_history_samples(hass, pilot.config, settings, week)

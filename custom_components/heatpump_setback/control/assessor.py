"""What one side has learned, and the saving to expect. Both are worked out in the executor."""

from __future__ import annotations

import asyncio
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..common.issues import Issues
from ..const import HOUR_S
from ..core.assessment.days import floors_c
from ..core.assessment.portrait import Portrait, portrait
from ..core.assessment.saving import USUAL_GAP_K, Prospect, prospect, usual_gap_seen
from ..core.assessment.study import Study, study
from ..core.controller import Controller
from ..core.log import SLOT_S
from ..core.schedule import WeeklySchedule
from ..core.settings import Settings

LIMIT_S = 300
"""A study that takes longer is given up, so that it cannot block the ones after it."""
_ROUNDING_K = 0.03
"""The default aux gap may come back this far off from a form in Fahrenheit."""
OUTDOOR_FRESH_S = 3 * HOUR_S
"""An outdoor temperature that was logged longer ago than this is no longer today's weather."""
_WHAT = "the saving to expect"


class _Basis(NamedTuple):
    """What an answer was computed from."""

    trained: object
    """The result of a training. It holds arrays, so it is compared by identity."""
    inputs: tuple[object, ...]

    def same_as(self, other: _Basis | None) -> bool:
        return other is not None and self.trained is other.trained and self.inputs == other.inputs


class Assessor:
    """Studies the log once after each training, and answers for any schedule from that."""

    def __init__(self, hass: HomeAssistant, issues: Issues) -> None:
        """Start with no answer."""
        self._hass, self._issues = hass, issues
        self.prospect: Prospect | None = None
        """The saving to expect from the drawn schedule. None until known, and after a failure."""
        self._study = Study()
        self._studied_after: object = None
        self._answered_for: _Basis | None = None
        self._portrait = Portrait()
        self._portrayed: _Basis | None = None
        self._busy = asyncio.Lock()

    def due(self, controller: Controller, week: WeeklySchedule | None) -> bool:
        """Return True once after each training, and after a change of the settings or the week."""
        before = self._answered_for
        self._answered_for = _Basis(controller.trained, (controller.settings, week))
        return not self._answered_for.same_as(before)

    async def async_renew(self, controller: Controller, week: WeeklySchedule | None) -> None:
        """Renew the answer for the drawn schedule. It is only for show, so a failure empties it."""
        try:
            self.prospect = await self.async_answer(controller, [week] if week else [])
        except Exception as error:  # noqa: BLE001 - no fault in an estimate may stop control
            self.prospect = None
            self._issues.outage(_WHAT, repr(error))
        else:
            self._issues.outage(_WHAT, None)

    async def async_answer(
        self, controller: Controller, weeks: Sequence[WeeklySchedule]
    ) -> Prospect:
        """Return what these weeks would save together. Where they overlap, the first counts."""
        run = self._hass.async_add_executor_job
        async with self._busy, asyncio.timeout(LIMIT_S):
            settings = replace(controller.settings, aux_gap_k=controller.aux_gap_k)
            if (trained := controller.trained) is not self._studied_after:
                self._study = await run(study, controller.log.batch(), settings)
                self._studied_after = trained
            zone = dt_util.get_default_time_zone()
            return await run(_answer, self._study, weeks, settings, zone)

    async def async_portrait(self, controller: Controller) -> Portrait:
        """Return what is known of the house. It is renewed only when one of its inputs changes."""
        async with self._busy, asyncio.timeout(LIMIT_S):
            trained, batch = controller.trained, controller.log.batch()
            lately_c = batch.since(dt_util.utcnow().timestamp() - OUTDOOR_FRESH_S).outdoor_c
            # Whole degrees are as fine as the rates can tell apart, and change seldom.
            outdoor_c = next((round(c) for c in lately_c[::-1].tolist() if math.isfinite(c)), None)
            given = (controller.settings, replace(controller.memory.lessons), outdoor_c)
            if not _Basis(trained, given).same_as(self._portrayed):
                run = self._hass.async_add_executor_job
                self._portrait = await run(portrait, trained.model, batch, *given)
                self._portrayed = _Basis(trained, given)
            return self._portrait


def _answer(
    found: Study, weeks: Sequence[WeeklySchedule], settings: Settings, zone: tzinfo
) -> Prospect:
    time = np.empty(0) if found.series is None else found.series.time + SLOT_S / 2
    offsets = (datetime.fromtimestamp(moment, zone).utcoffset() for moment in time.tolist())
    clock_s = time + np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])
    floors = np.full(len(time), np.nan)
    for week in weeks:
        floors = np.where(np.isnan(floors), floors_c(week, clock_s, settings), floors)
    return prospect(found, floors, settings, _gap_known(found, settings))


def _gap_known(found: Study, settings: Settings) -> bool:
    """Return whether the aux gap is more than a default: it was set, learned or seen."""
    if settings.aux_gap_k is None or abs(settings.aux_gap_k - USUAL_GAP_K) > _ROUNDING_K:
        return True
    return found.series is not None and usual_gap_seen(found.series)

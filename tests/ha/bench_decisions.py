"""Measures how long a decision holds the event loop. It is run by name, and only prints.

scripts/test -s tests/ha/bench_decisions.py

A decision is one pass of the pilot. A look is that pass with the report and the entities' states.
Times are the thread's CPU time, which a busy machine hardly inflates. The log is full.
"""

import gc
import time
from collections import defaultdict
from contextlib import ExitStack
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest
from homeassistant.util import dt as dt_util

from custom_components.heatpump_setback.control.pilot import Pilot
from custom_components.heatpump_setback.coordinator import Coordinator
from custom_components.heatpump_setback.core.controller import Controller
from sim.controllers.learner import Learner
from sim.runner import simulate

from .bench_year import fill
from .home import week
from .house import HOURS, House

PRICED = {"price_source": "schedule.peak", "peak_price": 0.8, "off_peak_price": 0.1, "boost_k": 1.5}
CASES = {
    "plain": ({}, 0),
    "prices and boost": (PRICED, 0),
    "three days away, with prices and boost": (PRICED, 3),
    "shielded": ({"strategy": "shielded"}, 0),
    "model_free": ({"strategy": "model_free"}, 0),
}


def timed(function, took_ms):
    def wrapper(*args, **kwargs):
        began = time.thread_time()
        result = function(*args, **kwargs)
        took_ms.append(1000 * (time.thread_time() - began))
        return result

    return wrapper


@pytest.mark.parametrize("case", CASES)
async def test_decisions(home, case):
    answers, away_days = CASES[case]
    house = await House(home, days=14).build()
    await home.draw(week(HOURS), peak=week(("18:00", "22:00")))
    await house.install(**answers)
    learner = Learner(house.conditions)
    simulate(house.conditions, learner)
    (simulated,) = learner.controllers.values()
    coordinator = home.entry.runtime_data
    fill(coordinator.controller, simulated.log.batch().rows, dt_util.utcnow().timestamp())
    await home.call("retrain")
    # Collections of the test kit's own objects are not what is being measured.
    gc.collect()
    gc.freeze()

    took_ms, planning_job = defaultdict(list), Controller.planning_job

    def timed_job(controller):
        job = planning_job(controller)
        return job and timed(job, took_ms["plan, in the executor"])

    with ExitStack() as stack:
        stack.callback(gc.unfreeze)
        for owner, name, wrapper in (
            (Pilot, "run", timed(Pilot.run, took_ms["decision"])),
            (Coordinator, "async_look", timed(Coordinator.async_look, took_ms["look"])),
            (Controller, "planning_job", timed_job),
        ):
            stack.enter_context(patch.object(owner, name, wrapper))
        if away_days:
            await home.call("away_until", time=dt_util.now() + timedelta(days=away_days))
        await home.wait(hours=24 * (away_days or 2) + 1)
    assert not home.issues
    print(f"\n{case}")
    for name, times in took_ms.items():
        print(
            f"  {name:22} longest {max(times):5.1f} ms, 99th percentile "
            f"{np.percentile(times, 99):5.1f}, median {np.median(times):4.1f}, of {len(times)}"
        )

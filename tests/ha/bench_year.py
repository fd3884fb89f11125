"""Measures the event loop and the disk with a full log. It is run by name, and only prints.

scripts/test -s tests/ha/bench_year.py
"""

import asyncio
import gc
import os
import threading
import time
from asyncio import Handle
from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from homeassistant.util import dt as dt_util

from custom_components.heatpump_setback.core.controller import ARRIVALS_KEPT
from custom_components.heatpump_setback.core.decision import Arrived
from custom_components.heatpump_setback.core.house.savings import DaySaving
from custom_components.heatpump_setback.core.log import RETENTION_DAYS
from sim.controllers.learner import Learner
from sim.plants.plant import Command
from sim.runner import simulate

from .devices.stand_ins import ALL_MODES, Thermostat
from .house import House

BLOCK = 4096


@contextmanager
def holds(label):
    """Print the longest callback, and the longest that any thread kept the interpreter lock.

    Both are CPU time, which a busy machine does not inflate.
    """
    run, done, longest = Handle._run, threading.Event(), Counter()

    def timed(handle):
        began = time.thread_time()
        run(handle)
        longest["callback"] = max(longest["callback"], time.thread_time() - began)

    def heartbeat():
        while not done.is_set():
            began = time.process_time()
            time.sleep(0.001)
            longest["lock"] = max(longest["lock"], time.process_time() - began)

    thread = threading.Thread(target=heartbeat)
    thread.start()
    with patch.object(Handle, "_run", timed):
        yield
    done.set()
    thread.join()
    print(
        f"{label}: " + ", ".join(f"{key} {1000 * s:.0f} ms" for key, s in sorted(longest.items()))
    )


def fill(controller, rows, now):
    """Repeat a week of real samples until the log is full, and fill the memory to match."""
    rows = np.resize(rows[-7 * 96 :], (RETENTION_DAYS * 96, rows.shape[1]))
    rows[:, 0] = now - 900 * np.arange(len(rows), 0, -1)
    controller.log.merge(rows)
    rng, today = np.random.default_rng(0), int(now // 86400)
    controller.memory.arrivals[:] = [
        Arrived(now - k, 20.5, rng.random(), None) for k in range(ARRIVALS_KEPT)
    ]
    for day in range(today - RETENTION_DAYS, today):
        controller.memory.savings[day] = DaySaving(day, True, *rng.random(4).tolist())


async def test_a_year_stored(home, disk):
    both = {"target_temp_low": 20.5, "target_temp_high": 24, "modes": ALL_MODES}
    house = await House(home, days=14).build(Thermostat(20.5, None, "heat_cool", **both))
    house.command = lambda: Command(*house.device.pair)
    await house.install()
    learner = Learner(house.conditions)
    simulate(house.conditions, learner)
    (simulated,) = learner.controllers.values()
    for side in home.entry.runtime_data.pilot.sides.values():
        fill(side.controller, simulated.log.batch().rows, dt_util.utcnow().timestamp())
    home.entry.runtime_data.saved.installed = 0
    await home.unload()
    print(f"\non disk: {sum(path.stat().st_size for path in disk.iterdir()) / 1e6:.1f} MB")
    # Collections of the test kit's own objects are not what is being measured.
    gc.collect()
    gc.freeze()

    with holds("start-up"):
        await asyncio.sleep(0)
        await home.start()
    written, rename = Counter(), os.rename

    def counting_rename(source, target):
        written[house.step // 1440] += -(-os.path.getsize(source) // BLOCK) * BLOCK
        rename(source, target)

    # These are the last days of a fortnight, when the file that is rewritten is at its largest.
    with holds("four days"), patch("os.rename", counting_rename):
        await home.wait(hours=4 * 24)
    with holds("actions and unloading"):
        for action in ("get_plan", "export_log"):
            await home.call(action, response=True)
        await home.call("retrain")
        await home.unload()
    gc.unfreeze()
    print(f"most written in a day, in whole blocks: {max(written.values()) / 1e6:.2f} MB")

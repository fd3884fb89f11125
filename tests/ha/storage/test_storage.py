"""Real files in a real folder."""

import errno
import json
import os
import shutil
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.heatpump_setback.common.issues import Issues
from custom_components.heatpump_setback.const import DOMAIN
from custom_components.heatpump_setback.core.log import RETENTION_DAYS
from custom_components.heatpump_setback.core.planning.strategy import CautiousTimer
from custom_components.heatpump_setback.core.training import Trained
from custom_components.heatpump_setback.storage import files as storage

from ..devices.stand_ins import Relay, Thermostat
from ..home import blocks, week

FROZEN = Path(__file__).parent / "stored_v1"
SECOND_RELEASE = Path(__file__).parent / "stored_v1_second_release"
"""What d64d5e0 stored after three days in a simulated house, stopped in a hold and a recovery."""


@pytest.fixture(autouse=True)
def no_training():
    with patch("custom_components.heatpump_setback.core.controller.train") as train:
        train.return_value = Trained(CautiousTimer())
        yield


def contents(disk):
    return {path.name: path.read_bytes() for path in disk.iterdir()}


@pytest.fixture
async def stored(home, hass, disk):
    """An entry and its files as version 1 wrote them, not yet started."""
    shutil.copytree(FROZEN, disk, ignore=shutil.ignore_patterns("entry.json"), dirs_exist_ok=True)
    home.jump("2027-01-12 14:05")
    home.device = await home.add(Thermostat(19.5, 20.5))
    await home.draw()
    await home.sensor("sensor.power", 1000, "W")
    await home.sensor("sensor.price", 0.3, "EUR/kWh")
    home.entry = MockConfigEntry(domain=DOMAIN, **json.loads((FROZEN / "entry.json").read_text()))
    home.entry.add_to_hass(hass)
    return lambda name: next(disk.glob(f"{DOMAIN}.v1.{name}"))


async def test_version_1_is_read(home, stored):
    await home.start()
    memory = home.entry.runtime_data.controller.memory
    assert (len(home.samples), len(memory.arrivals), home.status) == (132, 1, "recovering")
    assert home.samples.start_c[0] == 20
    assert memory.recovery.start == dt_util.parse_datetime("2027-01-12T12:30+01:00").timestamp()
    assert memory.recovery.end == dt_util.parse_datetime("2027-01-12T17:00+01:00").timestamp()
    assert memory.watched == []
    assert float(home.state("energy_used").state) == 33
    assert float(home.state("energy_saved").state) == 2.5
    assert float(home.state("money_saved").state) == 0.75
    assert home.state().attributes["temperature"] == 21
    assert not home.issues


def holds_all_of(ours, frozen):
    """Return whether `ours` has every value of `frozen`. It may have more keys."""
    if isinstance(frozen, dict):
        return all(holds_all_of(ours[key], value) for key, value in frozen.items())
    if isinstance(frozen, list):
        return len(ours) == len(frozen) and all(map(holds_all_of, ours, frozen))
    return ours == frozen


async def test_what_the_second_release_stored_opens_whole(home, hass, disk):
    shutil.copytree(SECOND_RELEASE, disk, ignore=shutil.ignore_patterns("entry.json"))
    frozen = {
        path.name.split(".", 2)[2]: json.loads(path.read_text())["data"] for path in disk.iterdir()
    }
    stored_entry = json.loads((SECOND_RELEASE / "entry.json").read_text())
    home.entry = entry = MockConfigEntry(domain=DOMAIN, **stored_entry)
    entry.add_to_hass(hass)
    await hass.config.async_set_time_zone("America/New_York")
    home.jump("2023-01-04 10:46")

    saved, sides = await storage.Storage(hass, entry.entry_id, Issues(hass, entry)).async_load()
    log, memory = sides["heat"]
    assert holds_all_of(saved.to_json(), frozen["state"])
    for day in frozen["heat.record"]["savings"]:
        day.append(None)  # That release did not record a day's aux energy.
    # These two served only that release's safety margin, which no longer exists.
    frozen["heat.recent"]["memory"]["recovery"].pop("spoiled")
    for arrival in frozen["heat.record"]["arrivals"]:
        arrival[2] = None
    assert holds_all_of(memory.to_json(), frozen["heat.recent"]["memory"] | frozen["heat.record"])
    lines = frozen["heat.log.02"]["samples"] + frozen["heat.recent"]["samples"]
    np.testing.assert_array_equal(log.batch().rows, np.genfromtxt(lines, delimiter=","))

    home.device = await home.add(Thermostat(18.2, 19))
    await home.add(Relay())
    await home.draw(blocks(("07:00", "17:00"), ("22:00", "23:00", 18)))
    await home.sensor("sensor.room", 17.9, "°C")
    await home.sensor("sensor.power", 1000, "W")
    await home.sensor("sensor.price", 0.3, "EUR/kWh")
    await home.sensor("person.alice", "not_home")
    await home.start()
    shown = home.state().attributes
    assert (len(home.samples), home.status, shown["preset_mode"]) == (323, "recovering", "hold")
    assert shown["wanted_temperature"] == 17.5
    assert shown["away_until"] == dt_util.parse_datetime("2023-01-04T16:00-05:00")
    totals = [home.state(key).state for key in ("energy_used", "energy_saved", "money_saved")]
    assert totals == ["84.91", "0.52", "0.16"]
    assert holds_all_of(entry.options, stored_entry["options"])
    assert not home.issues


def with_data(change):
    def spoil(text):
        envelope = json.loads(text)
        return json.dumps(envelope | {"data": change(envelope["data"])})

    return spoil


def each_value(value):
    return with_data(lambda data: dict.fromkeys(data, value))


SPOILS = {
    "cut short": lambda text: text[: len(text) // 2],
    "zeros": lambda text: "\0" * len(text),
    "a list": lambda text: "[1]",
    "no version": lambda text: '{"data": {}}',
    "version 0": lambda text: text.replace('"version": 1', '"version": 0'),
    "data is a list": with_data(list),
    "keys missing": with_data(lambda data: {"other": 1}),
    "wrong types": each_value("text"),
    "wrong items": each_value(["1,2,3"]),
}


@pytest.mark.parametrize(
    ("name", "spoil", "samples"),
    [("heat.recent", spoil, 96) for spoil in SPOILS]
    + [
        (name, spoil, samples)
        for name, samples in (("state", 132), ("heat.record", 132), ("heat.log.*", 36))
        for spoil in ("cut short", "keys missing", "wrong types", "wrong items")
    ],
)
async def test_a_damaged_file_is_set_aside_and_the_rest_is_kept(
    home, disk, stored, name, spoil, samples
):
    path = stored(name)
    text = SPOILS[spoil](path.read_text())
    path.write_text(text)
    home.hass.config.components.add(DOMAIN)  # As after any start but the very first.
    await home.start()
    assert (len(home.samples), home.status) == (samples, "recovering")
    assert set(home.issues) in ({"storage_damaged"}, {"storage_corruption"})
    (aside,) = disk.glob(f"{path.name}.*")
    kept = aside.read_text()
    assert kept == text or json.loads(kept)["data"] == json.loads(text)["data"]
    await home.restart()
    assert len(list(disk.glob(f"{path.name}.*"))) == 1


@pytest.mark.parametrize("field", ["version", "minor_version"])
async def test_data_from_a_newer_version_is_never_overwritten(home, disk, stored, field):
    path = stored("heat.recent")
    path.write_text(json.dumps(json.loads(path.read_text()) | {field: 2, "data": {"new": 1}}))
    stored("state").write_text('{"version": 1, "data": {"reshaped": true}}')
    before = contents(disk)
    await home.start()
    await home.wait(hours=1)
    await home.call("reset_learning")
    assert list(home.issues) == ["storage_newer"]
    assert home.status == "recovering"
    await home.unload()
    assert contents(disk) == before


async def test_a_file_that_cannot_be_read_is_not_replaced(home, stored):
    path = stored("heat.recent")
    path.unlink()
    path.mkdir()
    await home.start()
    await home.wait(hours=1)
    assert (list(home.issues), path.is_dir()) == (["storage_failed"], True)


async def test_a_full_disk_loses_nothing(home, disk):
    await home.install()
    with patch("os.rename", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        await home.wait(hours=25, step_min=15)
    assert list(home.issues) == ["storage_failed"]
    await home.wait(30, step_min=15)
    assert not home.issues
    await home.crash()
    await home.start()
    assert len(home.samples) == 102


async def test_storage_is_bounded_and_removed_with_the_entry(home, hass, disk):
    await home.install()
    log = home.entry.runtime_data.controller.log
    start = dt_util.utcnow().timestamp()
    for part in range(4):
        rows = np.full((150 * 96, 12), 20.0)
        rows[:, 0] = start + 900 * (np.arange(len(rows)) + part * len(rows))
        log.merge(rows)
        home.freezer.move_to(dt_util.utc_from_timestamp(rows[-1, 0] + 900))
        await home.wait(1)
    await home.restart()
    assert np.array_equal(home.samples.time, log.batch().time)
    assert len(home.samples) == RETENTION_DAYS * 96
    assert len(list(disk.glob("*.log.*"))) == storage.RING
    await hass.config_entries.async_remove(home.entry.entry_id)
    assert contents(disk) == {}


async def test_only_our_own_temporary_files_are_deleted(home, disk, stored):
    ours = stored("state").read_text()
    gone = {"tmpwhole___": ours, "tmpcut_____": ours[:30], "tmpempty___": ""}
    kept = {
        "tmpforeign_": ours.replace("heatpump_setback", "core"),
        "tmpzone_two": ours.replace(".v1.", ".v2."),
        "tmpjust_now": "",
        "tmp.notes": "",
    }
    for name, text in (gone | kept).items():
        (disk / name).write_text(text)
        written = dt_util.utcnow().timestamp() - (
            1 if name in ("tmpjust_now", "tmpwhole___") else 600
        )
        os.utime(disk / name, (written, written))
    await home.start()
    assert {path.name for path in disk.glob("tmp*")} == set(kept)


async def test_a_hundred_kills_during_saves(home, disk, tmp_path):
    """Each start is from the folder as it was in the middle of a save."""
    home.jump("2027-01-12 18:00")  # Two days before the ring moves on to its next file.
    rng, image, rename = np.random.default_rng(0), tmp_path / "image", os.rename
    countdown, killed_in, at_kill = 0, set(), None

    def dying_rename(source, target):
        nonlocal countdown, at_kill
        countdown -= 1
        if countdown != 0:
            return rename(source, target)
        before = rng.random() < 0.6
        if not before:
            rename(source, target)
        shutil.copytree(disk, image)
        if before:
            os.truncate(image / Path(source).name, rng.integers(os.path.getsize(source)))
            rename(source, target)
        killed_in.add(Path(target).name.split(".", 2)[2].rstrip("0123456789"))
        at_kill = dt_util.utcnow().timestamp(), home.samples.time
        return None

    # Arrivals come and samples move to the ring every hour, so that kills land in those files too.
    hourly = week(*((f"{hour:02}:00", f"{hour:02}:30") for hour in range(24)))
    await home.install(Thermostat(action="heating"), hourly)
    with patch("os.rename", dying_rename), patch.object(storage, "SLOTS_PER_DAY", 4):
        for _ in range(100):
            await home.wait(15 * int(rng.integers(8)), step_min=15)
            countdown, at_kill = rng.integers(1, 4), None
            while at_kill is None:
                await home.wait(15, step_min=15)
            await home.crash()
            shutil.rmtree(disk)
            rename(image, disk)
            await home.start()
            time, known = at_kill
            assert set(known[known < time - 3600]) <= set(home.samples.time)
            assert not home.issues
            assert not list(disk.glob("tmp*"))
    assert killed_in == {"state", "heat.recent", "heat.record", "heat.log."}
    assert len(list(disk.glob("*.log.*"))) == 2
    assert len(home.samples) > 200

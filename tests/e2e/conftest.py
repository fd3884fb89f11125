"""Real Home Assistant processes and a real Chromium. Run with `scripts/test --env browser`."""

import json
import os
import re
import shutil
import signal
import subprocess
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect, sync_playwright

from demo.instance import DASHBOARD, ROOT, Instance, free_port, stop

from .visitor import HOSTILE, Visitor

# Two cores are shared with Home Assistant and with another lane of tests.
expect.set_options(timeout=60_000)


def python_of(name):
    variable = f"SETBACK_{name.upper()}_PYTHON"
    if variable not in os.environ:
        pytest.skip("run these with scripts/test --env browser")
    return os.environ[variable]


@pytest.fixture(scope="session")
def hass_python():
    return python_of("hass")


@pytest.fixture(scope="session")
def demo_python():
    return python_of("demo")


@pytest.fixture(scope="session")
def morning_zone():
    """A time zone in which it is now between 08:00 and 09:00."""
    return f"Etc/GMT{(datetime.now(UTC).hour - 8 + 12) % 24 - 12:+d}"


@pytest.fixture(scope="session")
def isolated(hass_python):
    ip = shutil.which("ip", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
    links = json.loads(subprocess.check_output([ip, "-json", "link", "show", "up"]))
    assert [link["ifname"] for link in links if link] == ["lo"]


@pytest.fixture(scope="session")
def browser(isolated):
    path = os.environ.get("SETBACK_CHROMIUM") or shutil.which("chromium")
    if path is None:
        pytest.skip("no chromium on PATH, and SETBACK_CHROMIUM is not set")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def bare_hass(isolated, hass_python, morning_zone, tmp_path_factory):
    """Home Assistant with its own thermostat, no schedule, and our folder not yet set up."""
    instance = Instance(tmp_path_factory.mktemp("hass"), free_port(0))
    core = {"time_zone": morning_zone, "unit_system": "metric", "country": "BE", "currency": "EUR"}
    room = {
        "name": "Room",
        "state": "{{ states('input_number.room') }}",
        "device_class": "temperature",
        "unit_of_measurement": "°C",
    }
    thermostat = {
        "platform": "generic_thermostat",
        "name": HOSTILE,
        "unique_id": "wall",
        "heater": "input_boolean.compressor",
        "target_sensor": "sensor.room",
        "target_temp": 20,
        "initial_hvac_mode": "heat",
    }
    integrations = {
        "recorder": {},
        "history": {},
        "logbook": {},
        "input_boolean": {"compressor": {}},
        "input_number": {"room": {"min": 0, "max": 40, "step": 0.1, "initial": 20.2}},
        "template": [{"sensor": [room]}],
        "climate": [thermostat],
    }
    instance.configure(core, integrations, http_in_yaml=False)
    instance.add_dashboard([[{"type": "heading", "heading": "Heating"}]])
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    process = instance.start(hass_python, env)
    try:
        instance.wait(process, instance.answers)
        yield instance
    finally:
        stop(process)


@pytest.fixture(scope="session")
def demo(isolated, demo_python, morning_zone, tmp_path_factory):
    """Yields the address that was printed, and the folder that the demo made."""
    scratch = tmp_path_factory.mktemp("demo")
    with subprocess.Popen(
        [ROOT / "scripts" / "demo", "--fahrenheit"],
        cwd=scratch,
        env={**os.environ, "TZ": morning_zone, "TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            line = process.stdout.readline()
            address = re.fullmatch(rf"Open (http://127\.0\.0\.1:\d+)/{DASHBOARD}\n", line)
            assert address, line
            (folder,) = scratch.glob("setback-demo-*")
            yield address[1], folder
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0
    assert not folder.exists()


@pytest.fixture(scope="module")
def visit(browser, morning_zone):
    """Opens a browser profile at an address; Playwright's context options may follow."""
    visitors = []

    def open_profile(url, **options):
        visitors.append(Visitor(browser, url, timezone_id=morning_zone, **options))
        return visitors[-1]

    yield open_profile
    for visitor in visitors:
        visitor.page.context.close()

"""Writes the packages that the installed Home Assistant needs in order to start with --skip-pip.

Installing them beforehand is much quicker than letting it do so one by one, and lets it start
with no network.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from homeassistant import bootstrap

CONFIGURED = {"generic_thermostat", "history", "logbook", "recorder", "template"}
"""What the demo and the browser test add to the integrations that always load."""


def requirements() -> list[str]:
    """Return the lines of a requirements file, under Home Assistant's own constraints."""
    package = Path(bootstrap.__file__).parent
    waiting = {*bootstrap.CORE_INTEGRATIONS, *bootstrap.DEFAULT_INTEGRATIONS, *CONFIGURED}
    seen: set[str] = set()
    found: set[str] = set()
    while waiting:
        seen.add(domain := waiting.pop())
        manifest = json.loads((package / "components" / domain / "manifest.json").read_bytes())
        found.update(manifest.get("requirements", ()))
        # Integrations import what they merely start after, too.
        needed = {*manifest.get("dependencies", ()), *manifest.get("after_dependencies", ())}
        waiting |= needed - seen
    return [f"--constraint {(package / 'package_constraints.txt').as_uri()}", *sorted(found)]


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("\n".join(requirements()) + "\n")

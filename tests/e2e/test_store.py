"""What HACS reads, checked by the validators of the marketplace in the newest Home Assistant."""

import struct
import subprocess

import pytest

from demo.instance import ROOT

INTEGRATION = ROOT / "custom_components" / "heatpump_setback"
CHECK = """
import json, pathlib, sys

from homeassistant.components.marketplace.repositories import integration
from homeassistant.components.marketplace.utils import validate

root = pathlib.Path(sys.argv[1])
(folder,) = (path.parent for path in root.glob("custom_components/*/manifest.json"))
hacs = json.loads((root / "hacs.json").read_bytes())
for key, value in hacs.items():
    validate.REPOSITORY_MANIFEST_VALUES[key](value)
assert hacs["name"]

manifest = json.loads((folder / "manifest.json").read_bytes())
for key, validator in validate.INTEGRATION_MANIFEST_VALUES.items():
    validator(manifest[key])
assert manifest["documentation"] and manifest["issue_tracker"]
assert integration._validated_domain(manifest["domain"]) == folder.name
integration._check_loadable_manifest(folder, folder.name)
"""


def run(python, code, *arguments):
    done = subprocess.run([python, "-I", "-c", code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_marketplace_accepts_hacs_json_and_the_manifest(hass_python):
    run(hass_python, CHECK, ROOT)


def test_the_real_process_has_numpy_and_nothing_else_of_ours(hass_python):
    code = "import importlib.util as u, sys; print(*filter(u.find_spec, sys.argv[1:]))"
    names = ("numpy", "scipy", "sklearn", "torch", "pandas", "sim", "setback_core")
    assert run(hass_python, code, *names).split() == ["numpy"]


@pytest.mark.parametrize(("name", "pixels"), [("icon.png", 256), ("icon@2x.png", 512)])
def test_the_icons_have_the_sizes_that_home_assistant_asks_for(name, pixels):
    header = (INTEGRATION / "brand" / name).read_bytes()[:24]
    assert header.startswith(b"\x89PNG")
    assert struct.unpack(">II", header[16:]) == (pixels, pixels)

"""What every test folder shares. It has to work with and without Home Assistant's test kit."""

import re
from importlib.util import find_spec

import pytest

HAS_KIT = find_spec("pytest_homeassistant_custom_component") is not None

collect_ignore = []
if not HAS_KIT:
    collect_ignore.append("ha")
if find_spec("playwright") is None:
    collect_ignore.append("e2e")

if HAS_KIT:
    from tqdm import tqdm

    # The kit fails any test that leaves a thread behind, as a progress bar's watchdog would.
    tqdm.monitor_interval = 0

if find_spec("hypothesis") is not None:
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=50,
        # A busy machine must not fail a test, and the kit's fixtures are all per function.
        suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
    )
    settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--allow-skips",
        metavar="REGEX",
        help="Fail each skipped test or module unless its reason matches. CI sets this.",
    )


def _refuse_skip(report, config):
    allowed = config.getoption("--allow-skips", None)
    if allowed is not None and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if not re.search(allowed, reason):
            report.outcome, report.longrepr = "failed", f"This had to run, but: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _refuse_skip((yield), collector.config)

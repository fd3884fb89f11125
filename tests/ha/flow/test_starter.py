import pytest
from homeassistant.setup import async_setup_component

from custom_components.heatpump_setback.common.starter import Starter, starter_week
from custom_components.heatpump_setback.const import DOMAIN

from ..devices.stand_ins import Thermostat
from ..home import SCHEDULE
from .test_config_flow import reconfigure, start


async def begin(home, **answers):
    """Set up with no helper."""
    assert await async_setup_component(home.hass, "schedule", {})
    home.device = await home.add(Thermostat(20.5, 20.5))
    home.entry = (await start(home, schedule=None, **answers))["result"]


@pytest.fixture
def browser(home, hass, hass_ws_client, hass_admin_user):
    async def ask(kind, user=hass_admin_user, **fields):
        # A token that was made before the clock moved on has expired.
        refresh = await hass.auth.async_create_refresh_token(user, "https://example.invalid/")
        client = await hass_ws_client(hass, hass.auth.async_create_access_token(refresh))
        await client.send_json_auto_id({"type": kind, **fields})
        answer = await client.receive_json()
        await client.close()
        await home.settle()
        return answer["result"] if answer["success"] else answer["error"]["code"]

    return ask


@pytest.mark.parametrize(
    ("starter", "time", "set_back"),
    [
        ("nights", "2027-01-11 23:00", True),
        ("nights", "2027-01-11 09:00", False),
        ("workdays", "2027-01-11 23:00", False),
        ("workdays", "2027-01-15 09:00", True),
        ("both", "2027-01-16 09:00", False),
        ("both", "2027-01-16 23:00", True),
    ],
)
async def test_the_week_runs_without_a_helper(home, starter, time, set_back):
    home.jump(time)
    await begin(home, starter_schedule=starter)
    await home.wait(10, step_min=5)
    assert (home.device.target < 20.5, home.issues) == (set_back, {})


async def test_people_in_bed_do_not_cancel_the_night(home):
    home.jump("2027-01-11 21:00")
    await home.sensor("person.alice", "home")
    await begin(home, presence=["person.alice"])
    await home.until("22:30", step_min=15)
    assert home.status == "setback"


@pytest.mark.parametrize("starter", list(Starter))
async def test_the_week_becomes_an_ordinary_helper(home, hass, browser, starter):
    await begin(home, starter_schedule=starter.value)
    (claim,) = await browser(f"{DOMAIN}/starter/claim")
    made = await browser("schedule/create", **claim["helper"])
    await browser(f"{DOMAIN}/starter/adopt", entry_id=claim["entry_id"], schedule_id=made["id"])
    assert home.entry.data["schedule"] == "schedule.wall_set_back_hours"
    assert "starter_schedule" not in home.entry.data
    assert hass.states.get("schedule.wall_set_back_hours").attributes["editable"]
    assert home.entry.runtime_data.saved.week == starter_week(starter)
    await home.wait(2)
    assert await browser(f"{DOMAIN}/starter/claim") == []


async def test_the_change_of_hands_is_not_felt_and_edits_count(home, browser):
    home.jump("2027-01-11 23:00")
    await begin(home)
    (claim,) = await browser(f"{DOMAIN}/starter/claim")
    made = await browser("schedule/create", **claim["helper"])
    await browser(f"{DOMAIN}/starter/adopt", entry_id=claim["entry_id"], schedule_id=made["id"])
    assert home.device.sent == [19.5]
    await browser("schedule/update", schedule_id=made["id"], **claim["helper"] | {"monday": []})
    assert home.device.target == 20.5


async def test_one_browser_at_a_time_is_given_the_week(home, hass, browser):
    hass.config.language = "de"
    await begin(home)
    (claim,) = await browser(f"{DOMAIN}/starter/claim")
    assert claim["helper"]["name"] == "Absenkzeiten Wall"
    assert await browser(f"{DOMAIN}/starter/claim") == []
    await home.wait(2)
    assert await browser(f"{DOMAIN}/starter/claim") == [claim]


async def test_only_an_administrator_and_a_real_helper_will_do(home, browser, hass_read_only_user):
    await begin(home)
    adopt = {"entry_id": home.entry.entry_id, "schedule_id": "nothing"}
    assert await browser(f"{DOMAIN}/starter/claim", hass_read_only_user) == "unauthorized"
    assert await browser(f"{DOMAIN}/starter/adopt", hass_read_only_user, **adopt) == "unauthorized"
    assert await browser(f"{DOMAIN}/starter/adopt", **adopt) == "not_found"
    assert "schedule" not in home.entry.data


async def test_a_chosen_schedule_is_never_replaced(home, browser):
    await home.install()
    assert await browser(f"{DOMAIN}/starter/claim") == []
    adopt = {"entry_id": home.entry.entry_id, "schedule_id": "setback"}
    assert await browser(f"{DOMAIN}/starter/adopt", **adopt) == "not_found"


async def test_reconfigure_goes_between_a_helper_and_a_starter_week(home):
    home.jump("2027-01-11 09:00")
    await home.install()
    result = await reconfigure(home, schedule=None, invert_schedule=True)
    assert result["errors"] == {"invert_schedule": "nothing_to_invert"}
    await reconfigure(home, schedule=None, starter_schedule="nights")
    assert home.device.target == 20.5
    await reconfigure(home, schedule=SCHEDULE)
    assert home.status == "setback"

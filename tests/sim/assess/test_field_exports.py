"""Exports after real ones that were once misread, each with others of its kind."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from setback_core.settings import Mode
from sim.assess.assessment import assess
from sim.assess.habits import Wishes, choose_routine
from sim.assess.summary import as_object, sections

from ..saved_as import SAMPLES, refusal, sample, write
from .test_assess import assessed, run
from .test_assess_exports import HISTORY, at, read

CASES = SAMPLES / "exports"
NIGHT = ("--setback", "22:00-06:00", "--setback-to", "16")
MONDAY = datetime.fromisoformat("2025-01-06")


def case(name):
    return sample(f"exports/{name}")


def table(header, *columns, step_min=60):
    times = (
        datetime.fromisoformat("2025-01-14") + timedelta(minutes=step_min * k) for k in range(10**6)
    )
    rows = zip(times, *columns, strict=False)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


# Run times


@pytest.mark.parametrize("flags", [("--aux", "auxiliary_heat_runtime"), ()])
def test_minutes_of_aux_are_minutes_and_the_guess_comes_first(flags):
    found = assessed(CASES / "aux_minutes.csv", *flags)
    assert (found["aux_hours"], found["first_day"]) == (1, "2025-01-06")
    text = run(CASES / "aux_minutes.csv", *flags)
    assert text.index("was read as minutes") < text.index("Saving")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("aux_runtime", [0, 600, 3000, 0]),
        ("aux_runtime", [0, 0.25, 0.75, 0]),
        ("auxHeatTime", [0, 10, 50, 0]),
        ("aux (h)", [0, 0.5, 0.5, 0]),
        ("aux (sec)", [0, 1800, 1800, 0]),
        ("aux %", [0, 50, 50, 0]),
        ("aux", [0, 0, 60, 0]),
        ("aux", [0, 2, 0, 0]),
        ("aux", [3, 4800, 3, 3]),
        ("aux_kw", [0, 5, 0, 0]),
        ("aux_hours", [100, 100.1, 100.3, 100.4, 100.5, 100.8, 101]),
    ],
)
def test_one_hour_of_aux_in_any_unit(tmp_path, name, values):
    assert read(tmp_path, table(f"time,{name}", values))["aux"].hours == pytest.approx(1)


def test_an_unclear_unit_is_asked_for_and_the_advice_works(tmp_path):
    text = table("time,indoor,backup", [20] * 4, [0, 10, 50, 0])
    assert "end its name in (sec), (min)" in refusal(
        lambda: read(tmp_path, text, names={"aux": "backup"})
    )
    unasked = read(tmp_path, text)
    assert not len(unasked["aux"])
    assert "'backup' was not taken" in unasked.guesses[0]
    assert read(tmp_path, text.replace("backup", "backup (min)"))["aux"].hours == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "values", "form"),
    [
        ("aux_kwh", [0, 0.4, 0.4, 0.2, 0, 0], "the energy used in each row"),
        ("aux energy", [1, 400, 400, 200, 1, 1], "the energy used in each row"),
        ("aux (kWh)", [7, 7.4, 7.8, 8, 8, 8], "a counter"),
    ],
)
def test_aux_may_be_an_energy_and_the_guess_is_said(tmp_path, name, values, form):
    history = read(tmp_path, table(f"time,{name}", values, step_min=6), names={"aux": name})
    assert history["aux"].hours == pytest.approx(0.25)
    assert f"was read as {form}" in history.guesses[0]


def test_an_entity_for_aux_may_count_energy(tmp_path):
    rows = zip(("00:00", "01:00", "01:30", "05:00"), (7, 7, 9.5, 9.5), strict=True)
    text = HISTORY + "".join(f"sensor.aux_energy,{kwh},2025-01-14T{t}:00Z\n" for t, kwh in rows)
    history = read(tmp_path, text, names={"aux": "sensor.aux_energy"})
    assert (history["aux"].hours, "5.0 kW" in history.guesses[0]) == (0.5, True)


def test_an_entity_that_counts_a_run_time_is_refused(tmp_path):
    text = HISTORY + "".join(f"sensor.aux_time,{k},2025-01-14T0{k}:00:00Z\n" for k in range(6))
    names = {"aux": "sensor.aux_time"}
    assert "counts a run time" in refusal(lambda: read(tmp_path, text, names=names))


def test_every_stage_that_counts_is_listed(tmp_path):
    history = read(tmp_path, table("time,aux1 (min),aux2 (min)", [0, 0, 0], [0, 60, 0]))
    assert history["aux"].hours == 1
    assert history.sources == {"aux": "aux1 (min)", "aux2": "aux2 (min)"}


def test_energy_may_be_what_each_row_used(tmp_path):
    history = read(tmp_path, table("time,energy_kwh", [1, 2, 1, 3, 1, 2, 0.5, 2]))
    assert history["power"].hours == 12500


# Names and values


@pytest.mark.parametrize("flags", [("--time", "interval_start"), ()])
def test_heating_is_judged_on_the_heating_target(flags):
    found = assessed(CASES / "two_targets.csv", *flags)
    assert (found["schedule"]["comfort_c"], found["schedule"]["setback_c"]) == (21, 18)
    assert (found["mode"], found["sources"]["heat_running"]) == ("heat", "heating_time")


@pytest.mark.parametrize(
    ("signal", "header", "wrong", "right"),
    [
        ("indoor", "temp_1,temp_2", 40, 20),
        ("indoor", "room,temperature", "Hall", 20),
        ("indoor", "indoor_raw,indoor", 2050, 20),
        ("indoor", "inside,inside_temp", "", 20),
        ("heat_setpoint", "target,setpoint", 38, 20),
        ("heat_setpoint", "SetpointCool,SetpointHeat", 26, 20),
        ("heat_setpoint", "target_temp_high,target_temp_low", 26, 20),
        ("heat_setpoint", "dhw_target,target", 50, 20),
        ("outdoor", "outside_1,outside_2", 1013, 20),
        ("irradiance", "radiation_lux,radiation", 40000, 20),
    ],
)
def test_a_name_is_not_enough(tmp_path, signal, header, wrong, right):
    history = read(tmp_path, table(f"time,{header}", [wrong] * 3, [right] * 3))
    assert at(history, signal, "01:00") == right


@pytest.mark.parametrize("cell", ["(3.1)", "3.1-", "3 °C"])
def test_numbers_that_cannot_be_read_are_an_error_and_not_another_quantity(tmp_path, cell):
    assert "line 2: outdoor" in refusal(read, tmp_path, table("time,outdoor", [cell] * 3))


def test_a_choice_between_two_columns_is_said_first(tmp_path):
    history = read(tmp_path, table("time,room_a,room_b", [20] * 3, [21] * 3))
    heading, lines = next(iter(sections(assess(history)).items()))
    assert (heading, "--indoor chooses another" in lines[0]) == ("Check first", True)


def test_entities_are_known_by_their_values_too(tmp_path):
    text = HISTORY + "".join(
        f"{entity},{state},2025-01-14T{hour:02}:00:00Z\n"
        for hour in range(20)
        for entity, state in [
            ("binary_sensor.outdoor_motion", "on" if hour % 2 else "off"),
            ("sensor.outdoor_thermometer", 3),
            ("sensor.backup_manager_state", "idle"),
            ("light.led_strip", "on"),
        ]
    )
    assert read(tmp_path, text).sources == {"outdoor": "sensor.outdoor_thermometer"}


def test_a_column_of_times_in_utc_is_not_read_on_the_homes_clock(tmp_path):
    text = table("Time (UTC),indoor", [18, 19, 20])
    assert at(read(tmp_path, text, zone=ZoneInfo("Europe/Berlin")), "indoor", "01:00") == (
        pytest.approx(19, abs=0.1)
    )


# Weekends


def weekly(*nights, weeks=2):
    """Return quarter hours on the clock, and those between these hours of each day."""
    hours = np.arange(weeks * 7 * 96) / 4
    down = np.zeros(len(hours), bool)
    for day in range(-1, 7 * weeks):
        if night := nights[day % 7]:
            down |= (hours >= 24 * day + night[0]) & (hours < 24 * day + night[1])
    clock_s = 3600 * hours + 450 + MONDAY.replace(tzinfo=UTC).timestamp()
    return clock_s, down


WEEKS = {
    "late on Saturday": [(22, 30)] * 4 + [(22, 33), (24, 33), (22, 30)],
    "late on both": [(23, 30)] * 4 + [(25, 32), (25.5, 32), (23, 30)],
    "working days": [(8, 17)] * 5 + [None, None],
    "Sunday only": [None] * 6 + [(9, 15)],
}


@pytest.mark.parametrize("name", WEEKS)
def test_each_day_keeps_its_own_hours(name):
    clock_s, down = weekly(*WEEKS[name], weeks=3)
    kept = down.copy()
    down[2 * 96 + 48 : 2 * 96 + 60] = True  # One afternoon out is no habit.
    routine = choose_routine(clock_s, np.where(down, 18.0, 21), down, 21, Mode.HEAT, Wishes())
    assert routine.covers(clock_s).tolist() == kept.tolist()


def test_saturdays_set_back_begins_at_midnight(tmp_path):
    _, down = weekly(*WEEKS["late on Saturday"])
    rows = (
        f"{MONDAY + timedelta(minutes=15 * k)},{21 - 3 * low},20,3" for k, low in enumerate(down)
    )
    path = write(tmp_path, "\n".join(["time,setpoint,indoor,outdoor", *rows]))
    found = assessed(path)
    assert found["schedule"]["weekend_hours"] == [["00:00", "09:00"], ["22:00", "06:00"]]
    assert found["schedule_days"]["friday"] == [["22:00", "09:00"]]
    assert "Saturday midnight-09:00; Sunday 22:00-06:00" in " ".join(run(path).split())


# Two thermostats


@pytest.mark.parametrize("order", [1, -1])
def test_two_ecobees_are_refused_and_the_advice_works(order):
    paths = [CASES / "downstairs.csv", CASES / "upstairs.csv"][::order]
    assert "two thermostats, 'Downstairs' and 'Upstairs'" in refusal(run, *paths)
    assert assessed(*paths, "--thermostat", "upstairs")["rows"] == 60


def test_two_thermostats_with_no_names_are_refused(tmp_path):
    down, up = (case(name).split("\n", 3)[3] for name in ("downstairs.csv", "upstairs.csv"))
    assert "as two thermostats would" in refusal(read, tmp_path, down, up)
    assert "as from two thermostats" in refusal(read, tmp_path, down + up)
    one, other = (table("time,indoor", [value] * 6) for value in (20, 22))
    assert "two thermostats" in refusal(read, tmp_path, one, other.replace(":00,", ":20,"))
    assert read(tmp_path, down, down).rows == 60


def zones(label, names=("down", "up"), apart_s=20):
    rows = (
        f"{MONDAY + timedelta(seconds=300 * k + apart_s * zone)},{names[zone]},{18 + 3 * zone}"
        for k in range(48)
        for zone in (0, 1)
    )
    return "\n".join([f"time,{label},indoor", *rows])


@pytest.mark.parametrize("apart_s", [0, 20])
@pytest.mark.parametrize(
    ("label", "names"),
    [("thermostat", ("down", "up")), ("Room", ("Hall", "Loft")), ("zone", ("1", "2"))],
)
def test_two_thermostats_in_one_table_are_named_and_the_advice_works(
    tmp_path, label, names, apart_s
):
    text = zones(label, names, apart_s)
    assert "two thermostats, '{}' and '{}'".format(*names) in refusal(read, tmp_path, text)
    history = read(tmp_path, text, names={"thermostat": names[1]})
    assert (history.rows, set(history["indoor"].value)) == (48, {21})
    assert f"Not used: the rows of '{names[0]}'." in history.notes


def test_rows_that_take_turns_under_another_heading_are_refused(tmp_path):
    assert "in a column called thermostat" in refusal(read, tmp_path, zones("floor"))


def test_a_renamed_thermostat_is_one(tmp_path):
    assert read(tmp_path, table("time,name,indoor", "aaaabbbb", [20] * 8)).rows == 8


# Skill, and what has not been seen


@pytest.mark.parametrize("night_c", [21, 18])
@pytest.mark.parametrize("seed", range(3))
def test_a_room_of_noise_gives_no_number(tmp_path, night_c, seed):
    rng, hours = np.random.default_rng(seed), np.arange(10 * 96) / 4
    room = rng.normal(21, 0.6, len(hours)).round(1)
    setpoint = np.where(hours % 24 < 8, night_c, 21)
    columns = (room, 5 * np.sin(hours / 9), setpoint, rng.random(len(hours)).round(2))
    text = table("time,indoor,outdoor,setpoint,running", *columns, step_min=15)
    assert "a fit with skill" in as_object(assess(read(tmp_path, text)))["missing"][0]


def test_a_fit_without_skill_gives_no_number_and_no_house(tmp_path):
    found = assessed(CASES / "no_skill.csv")
    assert (found["saving_pct"], found["saving_low_pct"]) == (None, None)
    assert "days that it had not seen" in found["missing"][0]
    assert "a fit with skill" in refusal(
        run, CASES / "no_skill.csv", "--save-scenario", tmp_path / "house.toml"
    )


def test_a_steady_room_whose_unit_ignores_the_weather_gives_no_number(tmp_path):
    rng, hours = np.random.default_rng(0), np.arange(9 * 96) / 4
    columns = (21 + 0.1 * rng.standard_normal(len(hours)), 5 * np.sin(hours / 9))
    ran = np.repeat(rng.random(9 * 6), 16)
    text = table("time,indoor,outdoor,setpoint,running", *columns, 21 + 0 * hours, ran, step_min=15)
    assert "a fit with skill" in as_object(assess(read(tmp_path, text)))["missing"][0]


def test_what_has_not_been_seen_is_said_and_the_range_allows_for_it():
    unseen, seen = (
        assessed(CASES / f"gap_unseen_{name}.csv", *NIGHT) for name in ("constant", "setbacks")
    )
    assert unseen["saving_low_pct"] < min(seen["saving_pct"], 0)
    assert unseen["saving_high_pct"] > seen["saving_pct"]
    for words in ("has no set-backs", "before aux starts"):
        assert [words in " ".join(found["assumptions"]) for found in (unseen, seen)] == [1, 0]


# Files that belong together


def split(offsets_s=(14, 21, 7)):
    """Return the room every quarter hour, the outdoors every hour, and the setpoint's changes."""
    rows = [line.split(",") for line in case("split_joined.csv").splitlines()[1:]]
    changes = [row for row, old in zip(rows, [[0, 0], *rows], strict=False) if row[1] != old[1]]
    parts = {"indoor": (rows, 2), "outdoor": (rows[::4], 3), "setpoint": (changes, 1)}
    return {
        name: [(f"{row[0]}:{offset_s:02}", row[column]) for row in kept]
        for (name, (kept, column)), offset_s in zip(parts.items(), offsets_s, strict=True)
    }


@pytest.mark.parametrize("form", ["files", "sparse table"])
def test_each_quantity_may_have_its_own_times(tmp_path, form):
    parts = split()
    texts = ["\n".join([f"time,{n}", *map(",".join, rows)]) for n, rows in parts.items()]
    if form == "sparse table":
        lines = (f"{t}{',' * k},{v}" for k, rows in enumerate(parts.values()) for t, v in rows)
        texts = ["\n".join([f"time,{','.join(parts)}", *sorted(lines)])]
    found, joined = as_object(assess(read(tmp_path, *texts))), assessed(CASES / "split_joined.csv")
    assert found["days_fitted"] == joined["days_fitted"] == 8
    assert json.loads(json.dumps(found["schedule"])) == joined["schedule"]
    assert found["saving_pct"] == pytest.approx(joined["saving_pct"], abs=0.3)


@pytest.mark.parametrize("order", [1, -1])
def test_an_outdoor_file_takes_the_rooms_scale_in_any_order_and_says_so(tmp_path, order):
    texts = [table("time,outdoor", [32] * 3), table("time,indoor", [68] * 3)][::order]
    history = read(tmp_path, *texts)
    assert at(history, "outdoor", "01:00") == 0
    assert "was read as Fahrenheit" in history.guesses[0]
    named = (text.replace("outdoor", "outdoor (C)") for text in texts)
    assert at(read(tmp_path, *named), "outdoor", "01:00") == 32


@pytest.mark.parametrize(
    ("room", "outdoor", "unit", "outdoor_c"), [(68, 2, "(C)", 2), (20, 32, "(F)", 0)]
)
@pytest.mark.parametrize("form", ["table", "download"])
def test_outdoors_that_may_be_on_the_other_scale_are_said_and_the_advice_works(
    tmp_path, form, room, outdoor, unit, outdoor_c
):
    text = table("time,indoor,outdoor", [room] * 3, [outdoor] * 3)
    if form == "download":
        text = HISTORY + "".join(
            f"sensor.{name},{value},2025-01-14T0{hour}:00:00Z\n"
            for hour in range(3)
            for name, value in (("indoor", room), ("outdoor", outdoor))
        )
    assert f"end its name in {unit}" in read(tmp_path, text).guesses[0]
    named = read(tmp_path, text.replace("outdoor", f"outdoor {unit}"))
    assert (at(named, "outdoor", "01:00"), named.guesses) == (outdoor_c, [])


@pytest.mark.parametrize(("room", "outdoor"), [(68, 45), (20, 5)])
def test_outdoors_that_fit_the_rooms_scale_need_no_check(tmp_path, room, outdoor):
    assert not read(tmp_path, table("time,indoor,outdoor", [room] * 3, [outdoor] * 3)).guesses


def test_a_weather_file_in_utc_does_not_change_the_homes_clock(tmp_path):
    room = "time,indoor\n2025-01-14T00:00+01:00,20\n2025-01-14T06:00+01:00,20\n"
    history = read(tmp_path, room, "time,outdoor\n2025-01-14T01:00Z,3\n2025-01-14T02:00Z,3\n")
    assert history["utc_offset"].value.tolist() == [3600]


def test_the_advice_for_a_blank_outdoor_column_works(tmp_path):
    advice = assessed(CASES / "ecobee_blank_outdoor.csv")["missing"][0]
    assert "second file beside this one, with the columns time and outdoor" in advice
    assert "--outdoor" not in advice
    second = write(tmp_path, "time,outdoor\n2025-01-06 00:00,1\n2025-01-06 01:00,2\n")
    found = assessed(CASES / "ecobee_blank_outdoor.csv", second)
    assert [need[:15] for need in found["missing"]] == ["at least 7 days"]


def test_an_ecobees_remote_sensor_can_be_chosen(tmp_path):
    text = case("ecobee_blank_outdoor.csv").replace("(sec)\n", "(sec),Porch (F)\n")
    history = read(tmp_path, text.replace(",0,\n", ",0,41\n"), names={"outdoor": "porch (f)"})
    assert set(history["outdoor"].value) == {5}


# Nest


def nest(*changes):
    first = json.loads(case("nest_HvacRuntime.jsonl").splitlines()[0][1:-1].replace('""', '"'))
    return "\n".join(json.dumps(first | change) for change in changes)


def test_nests_takeout():
    found = assessed(CASES / "nest_HvacRuntime.jsonl")
    assert (found["rows"], found["aux_hours"], found["formats"]) == (3, 0.1, ["nest"])
    assert found["first_day"] == "2025-01-05"  # in Chicago


def test_nest_as_plain_json_lines_in_one_mode(tmp_path):
    history = read(tmp_path, nest({"heat_mode_time": 900, "outdoor_temp": None, "weather_temp": 2}))
    assert [history[name].value.tolist() for name in ("heat_setpoint", "cool_setpoint")] == [
        [21],
        [],
    ]
    assert (history["outdoor"].value[0], history["heat_running"].value[0]) == (2, 0.5)


def test_two_nests_are_refused_and_the_advice_works(tmp_path):
    text = nest({"device_id": "A1"}, {"device_id": "B2", "indoor_temp": 17})
    assert "two thermostats, 'A1' and 'B2'" in refusal(read, tmp_path, text)
    assert read(tmp_path, text, names={"thermostat": "B2"})["indoor"].value.tolist() == [17]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (nest({}, {})[:-9], "line 2"),
        (nest({"indoor_temp": "warm"}), "line 1: indoor_temp 'warm' is not a number"),
        ('{\n "2025-01-06T00:00:00Z": {}\n}', "not the HvacRuntime.jsonl"),
    ],
)
def test_broken_json_is_named(tmp_path, text, cause):
    assert cause in refusal(read, tmp_path, text)

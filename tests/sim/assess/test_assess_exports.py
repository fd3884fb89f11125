import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sim.assess import exports
from sim.assess.assessment import assess
from sim.assess.exports import read_exports
from sim.assess.roles import Reading
from sim.assess.summary import as_object

from ..saved_as import SAMPLES, TABLES, dates, refusal, reordered, sample, shuffled, write

# The lines down to the header, the rows, the hours of aux, and those that followed a rise.
KNOWN = {
    "ecobee.csv": (6, 4, 0.05, 0.05),
    "history.csv": (1, 16, 0.75, 0.5),
    "log.csv": (1, 4, 0.125, 0.125),
    "plain.csv": (1, 5, 0.3333, 0.3333),
}
ECOBEE = "Date,Time,Heat Set Temp (F),Current Temp (F),Heat Stage 1 (sec),Aux Heat 1 (sec)\n"
HISTORY = "entity_id,state,last_changed,current_temperature,hvac_action,target_temp_high,"
HISTORY += "target_temp_low,temperature\n"


def read(tmp_path, *contents, **reading):
    paths = [write(tmp_path, content, f"{k}.csv") for k, content in enumerate(contents)]
    return read_exports(paths, Reading(**reading))


def at(history, name, clock):
    time = datetime.fromisoformat(f"2025-01-14T{clock}Z").timestamp()
    return history[name].at(np.array([time]))[0]


def check(history, name):
    found = as_object(assess(history))
    assert (found["rows"], found["aux_hours"], found["aux_after_rise_hours"]) == KNOWN[name][1:]
    assert found["saving_pct"] is None
    assert "at least 7 days of heating" in found["missing"][0]
    clean = read_exports([SAMPLES / name])
    for signal in ("indoor", "outdoor", "heat_setpoint", "heat_running", "power"):
        assert history[signal].value.tolist() == clean[signal].value.tolist()
        assert history[signal].start.tolist() == clean[signal].start.tolist()
    assert history["outdoor"].value[0] == -3.1


@pytest.mark.parametrize("saved", TABLES)
@pytest.mark.parametrize("name", KNOWN)
def test_exports_as_people_save_them(tmp_path, name, saved):
    check(read(tmp_path, TABLES[saved](sample(name))), name)


@pytest.mark.parametrize("spelling", ["%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%d %b %Y", "%Y/%m/%d"])
@pytest.mark.parametrize("name", KNOWN)
def test_other_date_spellings(tmp_path, name, spelling):
    check(read(tmp_path, dates(sample(name), spelling)), name)


@pytest.mark.parametrize("name", KNOWN)
def test_unsorted_rows_repeated_rows_and_overlapping_files(tmp_path, name):
    text, head = sample(name), KNOWN[name][0]
    check(read(tmp_path, reordered(text, head, lambda rows: shuffled(rows * 2))), name)
    check(read(tmp_path, text + text), name)
    check(read(tmp_path, reordered(text, head, lambda rows: rows[:3]), text), name)


def test_a_state_holds_until_the_next_and_unavailable_is_unknown():
    history = read_exports([SAMPLES / "history.csv"])
    assert (at(history, "indoor", "05:40"), at(history, "heat_setpoint", "05:40")) == (17.4, 20.5)
    assert (at(history, "heat_running", "05:40"), at(history, "power", "05:40")) == (1, 2150.5)
    assert np.isnan([at(history, name, "05:47") for name in ("indoor", "outdoor")]).all()
    assert history.sources["aux"] == "binary_sensor.aux_heat"


def test_fahrenheit_range_mode_kilowatts_and_entities_from_two_files(tmp_path):
    thermostat = HISTORY + "climate.a,heat_cool,2025-01-14T00:00:00.000Z,68,cooling,77,59,\n"
    thermostat += "climate.a,off,2025-01-14T06:00:00.000Z,68,off,,,\n"
    sensors = "entity_id,state,last_changed\n" + "".join(
        f"{entity},{state},2025-01-14T{hour}:00:00.000Z\n"
        for entity, state in [
            ("sensor.outside_temp", 32),
            ("sensor.outside_humidity", 80),
            ("sensor.hp_power", 2.5),
            ("switch.aux_heat_only", "on"),
        ]
        for hour in ("00", "06")
    )
    history = read(tmp_path, thermostat, sensors)
    names = ("indoor", "outdoor", "heat_setpoint", "cool_setpoint", "cool_running", "power")
    assert [at(history, name, "03:00") for name in names] == pytest.approx([20, 0, 15, 25, 1, 2500])
    assert as_object(assess(history))["aux_hours"] is None
    assert "'sensor.outside_humidity', 'switch.aux_heat_only'" in history.notes[0]


def test_two_thermostats_are_told_apart(tmp_path):
    text = sample("history.csv") + "climate.den,heat,2025-01-14T04:00:00.000Z,12,idle,,,10\n"
    assert "--thermostat chooses another" in read(tmp_path, text).notes[0]
    assert at(read(tmp_path, text, names={"thermostat": "climate.den"}), "indoor", "05:00") == 12


def test_a_state_does_not_hold_across_the_gap_between_two_downloads(tmp_path):
    week = "entity_id,state,last_changed\nswitch.aux,on,2025-01-{0}T00:00Z\n"
    week += "sensor.outdoor,1,2025-01-{0}T02:00Z\n"
    assert read(tmp_path, week.format("01"), week.format("20"))["aux"].hours == 4


def test_an_energy_counter_that_resets_gives_power(tmp_path):
    text = "time,room,kWh\n" + "".join(
        f"2025-01-14 0{hour}:00,20,{total}\n" for hour, total in enumerate([7, 9, 0, 1.5])
    )
    assert read(tmp_path, text)["power"].value.tolist() == [2000, 1500]


def test_plain_columns_named_by_flags(tmp_path):
    text = "Tag;Uhr;T1;T2;Stab (min)\n14.01.2025;06:00;68;32;15\n14.01.2025;06:30;68;32;0\n"
    names = {"indoor": "T1", "outdoor": "t2", "aux": "Stab (min)"}
    history = read(tmp_path, text, time=("Tag", "Uhr"), names=names)
    assert (at(history, "indoor", "06:15"), at(history, "outdoor", "06:15")) == (20, 0)
    assert history["aux"].hours == 0.25


def test_ecobee_stages_overlap_and_no_aux_column_is_not_no_aux(tmp_path):
    text = ECOBEE.replace("\n", ",Aux Heat 2 (sec)\n") + "2025-01-14,06:00:00,68,59,300,180,60\n"
    history = read(tmp_path, text)
    assert (history["aux"].hours, at(history, "indoor", "06:02")) == pytest.approx((0.05, 15))
    without = ECOBEE.replace(",Aux Heat 1 (sec)", "") + "2025-01-14,06:00:00,68,59,300\n"
    assert as_object(assess(read(tmp_path, without)))["aux_hours"] is None


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("zone", [None, ZoneInfo("America/Denver")])
@pytest.mark.parametrize("day", [(2024, 11, 3), (2024, 3, 10)])
def test_clock_changes_neither_lose_nor_add_an_hour(tmp_path, day, zone, copies):
    moments = (datetime(*day, tzinfo=UTC) + timedelta(minutes=5 * k) for k in range(288))
    rows = [
        f"{m.astimezone(ZoneInfo('America/Denver')):%Y-%m-%d,%H:%M},68,66,300,150\n"
        for m in moments
    ]
    history = read(tmp_path, ECOBEE + "".join(rows * copies), zone=zone)
    assert (history.rows, history["aux"].hours) == (288, 12)
    assert set(np.diff(history["aux"].start)) == {300}


def test_the_log_keeps_its_sides_apart(tmp_path):
    text = sample("log.csv") + "2025-01-14T06:00:00+01:00,17.9,19.2,-3.3,0,26,0,,0,24,0,,cool\n"
    history = read(tmp_path, text)
    assert [at(history, f"{side}_setpoint", "05:05") for side in ("heat", "cool")] == [20.5, 26]
    assert history["aux"].hours == 0.125


@pytest.mark.parametrize("name", KNOWN)
def test_a_header_alone_is_too_little_data_and_no_error(tmp_path, name):
    found = as_object(assess(read(tmp_path, reordered(sample(name), KNOWN[name][0], lambda _: []))))
    assert (found["rows"], found["aux_hours"], len(found["missing"])) == (0, None, 4)
    assert json.loads(json.dumps(found, allow_nan=False))["saving_pct"] is None


@pytest.mark.parametrize(
    ("texts", "reading", "cause"),
    [
        ([ECOBEE + "2025-01-14,06:00,68,hot,0,0\n"], {}, "line 2: Current Temp (F) 'hot' is not"),
        ([ECOBEE + "2025-01-14,06:00,68,66,0,900\n"], {}, "Aux Heat 1 (sec) must be from 0 to 300"),
        ([ECOBEE + "2025-01-14,06:00,68,66,5,0,30\n"], {}, "7 cells under a header of 6"),
        ([ECOBEE + "01/02/2025,06:00,68,66,0,0\n"], {}, "give --date-order dmy or mdy"),
        ([sample("ecobee.csv").replace(",heat,", ",heat.,")], {}, "line 7: the System Setting"),
        (["entity_id,state\n"], {}, "needs the column last_changed"),
        (["a,b\n1,2\n"], {}, "name its columns with --time"),
        (["time,a\n2025-01-14,2\n"], {}, "name them with --indoor"),
        ([sample("plain.csv")], {"time": ("when",)}, "has no column 'when' for --time"),
        ([sample("history.csv")], {"names": {"aux": "switch.x"}}, "--aux 'switch.x' is neither"),
        ([sample("history.csv"), sample("ecobee.csv")], {}, "give --timezone"),
    ],
)
def test_refusals(tmp_path, texts, reading, cause):
    assert cause in refusal(lambda: read(tmp_path, *texts, **reading))


def test_limits(tmp_path, monkeypatch):
    big = write(tmp_path, "")
    with big.open("wb") as file:
        file.truncate(exports.LIMIT_MB * 10**6 + 1)
    assert "more than the limit of 300 MB" in refusal(read_exports, [SAMPLES / "log.csv", big])
    monkeypatch.setattr(exports, "LIMIT_ROWS", 7)
    assert "past the limit" in refusal(read_exports, [SAMPLES / "log.csv"] * 2)

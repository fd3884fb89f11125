import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from setback_core.sensing.sun import clear_sky_w_m2, clearness
from sim.conditions import make_conditions
from sim.files.climates import load_weather
from sim.files.weather_file import fit_to_weather, read_weather
from sim.scenario import Scenario
from sim.weather_year import YEAR_START

from ..saved_as import DATA, TABLES, needs_data, refusal, reordered, shuffled, write

LATITUDE, LONGITUDE = 50.6, 5.6
FIRST = datetime(2023, 3, 14, tzinfo=UTC)
"""Times here are on the place's clock, which is an hour ahead of UTC."""
HOUR = timedelta(hours=1)


def outdoor_c(clock):
    return round(5 - 8 * np.cos(2 * np.pi * (clock.hour + clock.minute / 60 - 3) / 24), 2)


def sun(clock):
    sky = clear_sky_w_m2(np.array(clock.timestamp() - 3600), LATITUDE, LONGITUDE)
    return round(float(sky * clearness(np.array(70))), 1)


def epw(first=FIRST, days=3, zone=1, early=0 * HOUR, edit=lambda start, cells: None):
    lines = [f"LOCATION,Liège,WAL,BEL,made up,0,{LATITUDE},{LONGITUDE},{zone},70"]
    lines += ["DESIGN CONDITIONS,0", "COMMENTS 1,none", "DATA PERIODS,1,1,Data,Sunday,1/1,12/31"]
    for start in (first + k * HOUR for k in range(24 * days)):
        local = start + (1 - zone) * HOUR
        cells = [start.year, start.month, start.day, start.hour + 1, 0, "?", *[0] * 29]
        cells[6], cells[13], cells[22] = outdoor_c(local + HOUR), sun(local + HOUR / 2 + early), 7
        edit(start, cells)
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def tmy3(first=FIRST):
    lines = [f'700000,"MADE UP",NC,1.0,{LATITUDE:.3f},{LONGITUDE:.3f},273']
    lines.append("Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),TotCld (tenths),Dry-bulb (C)")
    for t in (first + k * HOUR for k in range(72)):
        lines.append(f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{sun(t + HOUR / 2)},7,{outdoor_c(t + HOUR)}")
    return "\n".join(lines) + "\n"


def pvgis_hours():
    return [
        {"time(UTC)": f"{t - HOUR:%Y%m%d:%H%M}", "T2m": outdoor_c(t), "G(h)": sun(t + HOUR / 5)}
        for t in (FIRST + k * HOUR for k in range(72))
    ]


def pvgis_csv():
    lines = [f"Latitude (decimal degrees): {LATITUDE:.3f}"]
    lines += [f"Longitude (decimal degrees): {LONGITUDE:.3f}", "Irradiance Time Offset (h): 0.2"]
    lines += ["month,year", "3,2023", "time(UTC),T2m,G(h)"]
    lines += [",".join(map(str, hour.values())) for hour in pvgis_hours()]
    return "\n".join([*lines, "", "T2m: 2-m air temperature", "PVGIS (c) EU, 2001-2025", ""])


def pvgis_json():
    place = {"latitude": LATITUDE, "longitude": LONGITUDE, "irradiance_time_offset": 0.2}
    return json.dumps({"inputs": {"location": place}, "outputs": {"tmy_hourly": pvgis_hours()}})


def check(weather, days=3):
    """The second day is right hour by hour, on the place's clock."""
    assert (weather.latitude, weather.longitude) == (LATITUDE, LONGITUDE)
    assert weather.utc_offset_h == 1
    assert len(weather.hour) == 24 * days
    clocks = [FIRST + (k + 0.5) * HOUR for k in range(24, 48)]
    hour = np.array([(clock.timestamp() - YEAR_START) / 3600 for clock in clocks])
    expected_c, expected_sun = list(map(outdoor_c, clocks)), list(map(sun, clocks))
    assert weather.at(weather.outdoor_c, hour) == pytest.approx(expected_c, abs=0.3)
    assert weather.at(weather.irradiance_w_m2, hour) == pytest.approx(expected_sun, abs=20)
    assert weather.at(weather.cloud_pct, hour) == pytest.approx(70, abs=1)


@pytest.mark.parametrize("saved", TABLES)
@pytest.mark.parametrize("make", [epw, tmy3, pvgis_csv])
def test_every_format_gives_the_same_weather_however_it_is_saved(tmp_path, make, saved):
    check(read_weather(write(tmp_path, TABLES[saved](make()), "weather.txt")))


def test_pvgis_json(tmp_path):
    check(read_weather(write(tmp_path, pvgis_json().encode("utf-16"))))


def test_a_file_in_utc_is_moved_to_local_time(tmp_path):
    check(read_weather(write(tmp_path, epw(zone=0))))


def test_a_sun_that_rises_an_hour_early_is_put_right(tmp_path):
    check(read_weather(write(tmp_path, epw(days=7, early=HOUR))), days=7)


def test_unsorted_and_repeated_rows(tmp_path):
    check(read_weather(write(tmp_path, reordered(epw(), 4, lambda rows: shuffled(rows * 2)))))


@pytest.mark.parametrize(
    ("column", "code", "hours"),
    [
        (6, 99.9, [9]),
        (6, "", [9]),
        (13, 9999, range(9, 16)),
        (13, 9999, range(24)),
        (22, 99, range(24)),
    ],
)
def test_missing_values_are_filled_in(tmp_path, column, code, hours):
    def edit(start, cells):
        cells[column] = code if start.hour in hours else cells[column]

    check(read_weather(write(tmp_path, epw(edit=edit))))


@pytest.mark.parametrize("make", [epw, tmy3])
def test_a_leap_day_is_left_out(tmp_path, make):
    weather = read_weather(write(tmp_path, make(datetime(2024, 2, 28, tzinfo=UTC))))
    assert weather.hour.tolist() == [58 * 24 + k + 0.5 for k in range(48)]


def test_a_winter_runs_on_across_new_year(tmp_path):
    weather = read_weather(write(tmp_path, epw(datetime(2022, 12, 30, tzinfo=UTC), days=5)))
    assert not weather.whole_year
    for start, expected in (("01-01", ("01-01", 3)), ("06-15", ("12-30", 5))):
        home = fit_to_weather(Scenario(start=start), weather)
        assert (home.start, home.days) == expected
        assert np.ptp(make_conditions(home, weather).outdoor_c[:1440]) > 15


def test_a_scenario_is_fitted_to_a_partial_file_with_a_notice(tmp_path, capsys):
    weather = read_weather(write(tmp_path, epw()))
    assert fit_to_weather(Scenario(), weather) == Scenario(start="03-14", days=3)
    assert "covers only 14 March to 16 March: running 3 days" in capsys.readouterr().err
    assert fit_to_weather(Scenario(start="03-15"), weather, 2) == Scenario(start="03-15", days=2)
    assert fit_to_weather(Scenario(), load_weather("synthetic"), 7) == Scenario(days=7)
    assert capsys.readouterr().err == ""
    too_long = fit_to_weather(Scenario(), weather, 30)
    assert "not 30 days" in refusal(make_conditions, too_long, weather)


def edited(column, value, days=(15,)):
    def edit(start, cells):
        cells[column] = value if start.day in days else cells[column]

    return epw(edit=edit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (edited(6, "warm"), "line 29: the temperature 'warm' is not a number"),
        (edited(6, 85), "line 29: the temperature must be from -90 to 70, not 85"),
        (edited(6, 99.9, (15, 16)), "no temperature for 48 hours from 15 March"),
        (edited(3, 25), "line 29: 2023,3,15,25 is not a year"),
        (edited(3, 1), "line 30: other weather for the time of line 29"),
        (epw()[:-60], "line 76: "),
        (epw().replace("50.6", "150.6", 1), "its latitude must be from -90 to 90"),
        (epw(days=0), "no hours of weather"),
        (tmy3().replace("Dry-bulb", "Wet-bulb"), "the column Dry-bulb (C) is missing"),
        (tmy3().partition("\n")[2], "latitude and longitude is missing"),
        (pvgis_json()[:-9], "broken JSON"),
        ('{"outputs": {"hourly": []}}', "has no 'tmy_hourly'"),
        ("time,temperature\n", "not an EPW, TMY3 or PVGIS"),
    ],
    ids=lambda text: text[-20:],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(read_weather, write(tmp_path, text))


def solar_noon_error_h(weather):
    time = YEAR_START + 3600 * (weather.hour - weather.utc_offset_h)
    clear = clear_sky_w_m2(time, weather.latitude, weather.longitude)
    seen, due = (np.average(weather.hour % 24, weights=w) for w in (weather.irradiance_w_m2, clear))
    return seen - due


@pytest.mark.parametrize(("name", "mean_c"), [("greensboro", 14.4), ("sand-point", 4.4)])
def test_the_years_that_pvlib_ships(name, mean_c):
    weather = load_weather(name)
    assert len(weather.hour) == 8760
    assert weather.outdoor_c.mean() == pytest.approx(mean_c, abs=0.05)
    assert abs(solar_noon_error_h(weather)) < 0.3


@needs_data
def test_real_files_load_with_the_sun_in_its_place():
    years = {path.name: read_weather(path) for path in DATA.glob("weather*/*")}
    assert len(years) >= 9
    for weather in years.values():
        assert abs(solar_noon_error_h(weather)) < 0.3, weather.name
        assert np.isfinite([weather.outdoor_c, weather.irradiance_w_m2, weather.cloud_pct]).all()
    one, other = (years[f"tmy_45.000_8.000_2005_2023.{kind}"] for kind in ("csv", "epw"))
    assert one.outdoor_c == pytest.approx(other.outdoor_c, abs=0.02)
    assert one.irradiance_w_m2 == pytest.approx(other.irradiance_w_m2, abs=1)

"""Where a weather file says that it is, and which season that makes it."""

from dataclasses import replace

import pytest

from sim.files.scenario_file import load_scenario
from sim.files.weather_file import fit_to_weather, read_weather
from sim.weather_year import synthetic

from ..saved_as import SAMPLES, sample, write


@pytest.mark.parametrize(
    "location",
    [
        "Example,XX,USA,Custom,000000,35.0,-120.0,-8.0,100,Csb",
        "Example,XX,USA,Custom,000000,35,-120,-8,100,3,4.5",
        "Example, Town,XX,USA,Custom,000000,35.0,-120.0,-8.0,100",
        "Example, Town,XX,USA,Custom,723940,35.0,-120.0,-8.0,100,Csb",
        "Example,USA,000000,35.0,-120.0,-8.0,100",
    ],
)
def test_the_place_is_found_among_other_fields(tmp_path, location):
    rest = sample("exports/extra_location_field.epw").partition("\n")[2]
    weather = read_weather(write(tmp_path, f"LOCATION,{location}\n{rest}"))
    assert (weather.latitude, weather.longitude, weather.utc_offset_h) == (35, -120, -8)


def test_a_southern_january_is_said_to_be_summer(capsys):
    weather = read_weather(SAMPLES / "exports/southern.epw")
    assert fit_to_weather(load_scenario("tight-winter"), weather, 2).start == "01-01"
    assert "1 January is in summer in the southern hemisphere" in capsys.readouterr().err
    assert fit_to_weather(load_scenario("tight-summer"), weather, 2).start == "01-01"
    assert "hemisphere" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "start", "moved"),
    [
        ("tight-winter", "01-01", "07-02"),
        ("tight-summer", "06-01", "11-30"),
        ("tight-winter", "06-01", "06-01"),
    ],
)
def test_in_a_whole_year_the_season_follows_the_hemisphere(capsys, name, start, moved):
    home = replace(load_scenario(name), start=start)
    assert fit_to_weather(home, replace(synthetic(), latitude=-35)).start == moved
    assert ("south of the equator" in capsys.readouterr().err) == (moved != start)
    assert fit_to_weather(home, synthetic()) == home

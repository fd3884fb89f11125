from datetime import UTC, datetime

import numpy as np
import pytest

from sim.files.price_file import read_prices

from ..saved_as import DATA, ENCODINGS, TABLES, needs_data, refusal, write

SMARD = """Datum von;Datum bis;Belgien [€/MWh] Originalauflösungen;Dänemark 1 [€/MWh]
29.10.2023 01:00;29.10.2023 02:00;-1,07;5,00
29.10.2023 02:00;29.10.2023 03:00;10,50;-
29.10.2023 02:00;29.10.2023 03:00;1.200,84;-
29.10.2023 03:00;29.10.2023 04:00;7,00;6,00
"""
PLAIN = "time,price\n2025-01-14T13:00+01:00,-0.01\n2025-01-14T11:00Z,0.215\n2025-01-14T13:00Z,\n"


@pytest.mark.parametrize("saved", ENCODINGS)
def test_smard_across_the_repeated_hour(tmp_path, saved):
    time, price = read_prices(write(tmp_path, ENCODINGS[saved](SMARD)))
    first = datetime(2023, 10, 28, 23, tzinfo=UTC).timestamp()
    assert time.tolist() == [first + 3600 * k for k in range(4)]
    assert price == pytest.approx([-0.00107, 0.0105, 1.20084, 0.007])


def test_another_column_and_a_file_pasted_twice(tmp_path):
    assert read_prices(write(tmp_path, SMARD), "Dänemark 1")[1].tolist() == [0.005, 0.006]
    assert len(read_prices(write(tmp_path, SMARD + SMARD))[0]) == 4


@pytest.mark.parametrize("saved", TABLES)
def test_plain_prices_are_sorted_and_blanks_left_out(tmp_path, saved):
    time, price = read_prices(write(tmp_path, TABLES[saved](PLAIN)))
    assert time[0] == datetime(2025, 1, 14, 11, tzinfo=UTC).timestamp()
    assert price.tolist() == [0.215, -0.01]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "2025-01-14T12:00Z,0.3\n", "line 5: another price for the time of line 2"),
        (PLAIN + "2025-01-14T15:00Z,0,3\n", "line 5: 3 cells under a header of 2"),
        ("time,cost\n2025-01-14,1\n", "no column 'Belgien' or 'price' among time, cost"),
        ("time,price\n", "has no price"),
        ("a,b\n", "neither a SMARD export nor"),
    ],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(read_prices, write(tmp_path, text))


@needs_data
def test_two_real_years_have_every_hour_once():
    time, price = read_prices(DATA / "prices" / "smard_day_ahead_2023_2024.csv")
    assert len(time) == 24 * (365 + 366)
    assert set(np.diff(time)) == {3600}
    assert price[0] == pytest.approx(-0.00439)

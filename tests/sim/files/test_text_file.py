import math
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sim.files.file_times import TimeReader, Times, parse_time
from sim.files.text_file import find_table, read_text

from ..saved_as import refusal, write


def table_of(tmp_path, text):
    return find_table(write(tmp_path, text), 1, lambda keys: "time" in keys)


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def times_of(tmp_path, texts, order=None):
    reader = TimeReader(table_of(tmp_path, "time,x\n"))
    for line, text in enumerate(texts, 2):
        reader.add(line, text)
    return reader.finish(order).clock_s.tolist()


def test_a_file_past_the_limit_is_refused_by_its_size_alone(tmp_path):
    path = write(tmp_path, "")
    with path.open("wb") as file:
        file.truncate(2_000_000)
    assert "2.0 MB, more than the limit of 1 MB" in refusal(read_text, path, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04rest", "workbook"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b" \n", "is empty"),
        (b"time,x\n" + b"9" * 200_000, "line 2: longer than the limit"),
    ],
    ids=["xlsx", "gzip", "png", "empty", "long-line"],
)
def test_what_is_no_table_is_named(tmp_path, content, cause):
    assert cause in refusal(table_of, tmp_path, content)


def test_absent_files_and_folders_are_named(tmp_path):
    assert "does not exist" in refusal(read_text, tmp_path / "gone", 1)
    assert "is a folder" in refusal(read_text, tmp_path, 1)


def test_utf8_and_windows_text_can_share_a_file(tmp_path):
    assert read_text(write(tmp_path, "°C ".encode() + "€ é".encode("cp1252")), 1) == "°C € é"


def test_rows_skip_units_comments_and_repeated_headers_and_join_quoted_lines(tmp_path):
    text = 'sep=;\ntime;x\n;W/m2\n10;"a\nb"\n# note\ntime;x\n;\n11;c\n'
    assert list(table_of(tmp_path, text).rows()) == [(4, ["10", "a b"]), (9, ["11", "c"])]


def test_a_quote_that_never_closes_swallows_no_rows(tmp_path):
    table = table_of(tmp_path, 'time,x\n10,"a\n11,b\n')
    assert "line 2: a quote" in refusal(list, table.rows())


@pytest.mark.parametrize(
    ("text", "cell", "value"),
    [
        ("time;x\n10;0,5\n", "2.100", 2100),
        ("time;x\n10;0,5\n", "2,100", 2.1),
        ("time;x\n", "2,100", 2.1),
        ("time,x\n10,0.5\n", "2,100", 2100),
        ("time,x\n10,0.5\n", "2.100", 2.1),
        ("time,x\n", "1.234,5", 1234.5),
        ("time,x\n", "1\u00a0234,5", 1234.5),
        ("time,x\n", "'-3.5", -3.5),
        ("time,x\n", "\uff11\uff17\uff0e\uff15", 17.5),
        ("time,x\n", "2.1E+03", 2100),
    ],
)
def test_numbers_follow_the_decimal_mark_of_their_file(tmp_path, text, cell, value):
    assert table_of(tmp_path, text).number(2, "x", cell) == value


def test_unclear_numbers_are_refused_and_missing_ones_unknown(tmp_path):
    table = table_of(tmp_path, "time,x\n")
    assert "line 7: x '2,100' may have a decimal or" in refusal(table.number, 7, "x", "2,100")
    for cell in ("inf", "1e999", "about 3", "1_0"):
        assert "is not a number" in refusal(table.number, 7, "x", cell)
    assert all(math.isnan(table.number(7, "x", cell)) for cell in ("", " Unavailable", "-", "N/A"))


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-04T18:30",
        "2025/3/4 18:30:00",
        "04.03.2025 18:30",
        "4.3.25, 18:30",
        "4 Mar 2025 6:30 PM",
        "Tuesday, March 4, 2025 6:30\u202fp.m.",
        "04-Mar-25 18:30",
        "4. März 2025 18:30",
        "mardi 4 mars 2025 18:30",
        "20250304:1830",
        "45720.7708333",
        "1741113000",
        "1741113000000",
    ],
)
def test_spellings_of_one_time(text):
    assert parse_time(text)[:2] == (utc(2025, 3, 4, 18, 30),) * 2


def test_offsets_and_both_midnights():
    assert parse_time("14.01.2025 06:00 -05:30")[2] == -19800
    assert parse_time("2025-01-14 06:00 UTC")[2] == 0
    assert parse_time("2025-01-14 24:00")[0] == utc(2025, 1, 15)
    assert parse_time("2025-01-14 12:05 AM")[0] == utc(2025, 1, 14, 0, 5)


def test_day_or_month_first_is_read_off_the_whole_column(tmp_path):
    assert times_of(tmp_path, ["01/02/2025", "01/13/2025"])[0] == utc(2025, 1, 2)
    assert times_of(tmp_path, ["01/02/2025", "13/02/2025"])[0] == utc(2025, 2, 1)
    assert times_of(tmp_path, ["01/02/2025", "02/02/2025", "03/02/2025"])[0] == utc(2025, 2, 1)
    assert times_of(tmp_path, ["01/02/2025"], "mdy") == [utc(2025, 1, 2)]
    assert "day or the month first" in refusal(times_of, tmp_path, ["01/02/2025"])
    assert "line 3" in refusal(times_of, tmp_path, ["13/02/2025", "02/13/2025"])
    assert "line 2: '2025-02-30' is not a date" in refusal(times_of, tmp_path, ["2025-02-30"])


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("America/Chicago", (2024, 11, 3)),
        ("America/Chicago", (2024, 3, 10)),
        ("Europe/Paris", (2024, 10, 27)),
        ("Europe/London", (2024, 3, 31)),
        ("Australia/Sydney", (2024, 4, 6)),
        ("Asia/Tokyo", (2024, 3, 10)),
    ],
)
def test_clock_changes_are_found_without_a_zone(zone, day):
    moments = [datetime.fromtimestamp(utc(*day) + 900 * k, ZoneInfo(zone)) for k in range(-96, 192)]
    clock = np.array([moment.replace(tzinfo=UTC).timestamp() for moment in moments])
    times = Times(clock, np.nan * clock)
    assert set(np.diff(times.posix(times.clock_rule() or UTC))) == {900}
    assert times.posix(ZoneInfo(zone)).tolist() == [moment.timestamp() for moment in moments]

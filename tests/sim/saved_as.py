"""Small sample files, and the ways in which people and spreadsheets save them again."""

import csv
import io
import random
import re
from datetime import datetime
from pathlib import Path

import pytest

from sim.errors import InputError

SAMPLES = Path(__file__).parent / "samples"
DATA = Path(__file__).parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")


def sample(name):
    return (SAMPLES / name).read_text("utf-8")


def cells(text, change=lambda cell: cell, **dialect):
    out = io.StringIO()
    rows = ([change(cell) for cell in row] for row in csv.reader(io.StringIO(text)))
    csv.writer(out, lineterminator="\n", **dialect).writerows(rows)
    return out.getvalue()


def decimal_comma(cell):
    return cell.replace(".", ",") if re.fullmatch(r"-?\d+\.\d+", cell) else cell


def dates(text, spelling):
    return re.sub(r"\d{4}-\d\d-\d\d", lambda m: f"{datetime.fromisoformat(m[0]):{spelling}}", text)


def reordered(text, header_lines, change):
    lines = text.splitlines()
    return "\n".join(lines[:header_lines] + change(lines[header_lines:])) + "\n"


def shuffled(lines):
    return random.Random(0).sample(lines, len(lines))


ENCODINGS = {
    "clean": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16-unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "blank-lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
}
TABLES = ENCODINGS | {
    "semicolons": lambda text: cells(text, decimal_comma, delimiter=";").encode(),
    "quoted-commas": lambda text: cells(text, decimal_comma).encode(),
    "tabs": lambda text: cells(text, delimiter="\t").encode(),
    "all-quoted": lambda text: cells(text, quoting=csv.QUOTE_ALL).encode(),
    "spaces": lambda text: text.replace(",", ", ").encode(),
    "title": lambda text: ("Relevé de janvier\n\n" + text).encode("cp1252"),
    "padded": lambda text: text.replace("\n", ",,\n").encode(),
    "minus-sign": lambda text: text.replace(",-", ",\u2212").encode(),
}


def write(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def refusal(read, *arguments):
    """Return the message with which a reader refuses, which has to be one line."""
    with pytest.raises(InputError) as caught:
        read(*arguments)
    assert "\n" not in str(caught.value)
    return str(caught.value)

import pytest
from click.testing import CliRunner

from sim.cli import CONTROLLERS, cli
from sim.reports import story

from ..controllers.paper_runs import conditions_of
from .test_report import Page


def row(name, kwh, on_time_pct=100.0):
    saving_pct = 100 * (1 - kwh / 200)
    return {
        "controller": name,
        "energy_kwh": kwh,
        "saving_pct": saving_pct,
        "on_time_pct": on_time_pct,
    }


def test_a_run_gives_the_house_then_the_conclusion_then_the_table(tmp_path):
    arguments = ["run", "--scenario", "home-light-day", "--days", "2", "--report", tmp_path / "r"]
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.stderr == ""  # no progress bar, since this is no terminal
    page = Page((tmp_path / "r").read_text("utf-8"))
    for text in (" ".join(result.stdout.split()), " ".join(page.texts)):
        places = [text.index(s) for s in ("Light house", "2 days from", " kWh (", "energy kWh")]
        assert places == sorted(places)
    pictures = [attributes["alt"] for tag, attributes in page.tags if tag == "img"]
    assert "ordinary thermostat schedule" in pictures[0]
    assert "in red" in pictures[0]
    assert pictures[-1].startswith("D is")
    assert page.texts.index("The paper's measures") < next(
        k for k, text in enumerate(page.texts) if text.startswith("This part is for readers")
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([row("naive", 210, 40), row("guided", 180)], "This integration saves 20 kWh (10.0%)"),
        ([row("naive", 210, 40), row("guided", 180)], "schedule uses an extra 10 kWh (5.0%), and"),
        ([row("guided", 200.2)], "changes the use by only 0.2 kWh (0.1%)"),
        ([row("best_timer", 190, 90)], "hindsight, saves 10 kWh (5.0%)"),
    ],
)
def test_the_conclusion_is_frank(rows, words):
    assert words in story.conclusion(
        conditions_of("tight-winter", 2), [row("constant", 200), *rows]
    )


def test_no_percentage_is_given_of_next_to_nothing():
    rows = [row("constant", 0.4), row("guided", 0.2)]
    assert "%" not in story.conclusion(conditions_of("tight-winter", 2), rows)


def test_every_controller_has_words():
    assert set(story.NAMES) == set(CONTROLLERS)

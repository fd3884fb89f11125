from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

from sim.reports import html_page as report
from sim.reports.plots import _week, daily_m, deviation_k
from sim.runner import Trace

from ..controllers.paper_runs import conditions_of

MARKUP = '<b onclick="x">Tom & "Jerry"</b>'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)


def test_users_text_stays_text_in_every_part():
    parts = [
        report.heading(MARKUP),
        report.paragraph(MARKUP),
        report.table_html([MARKUP, "n"], [[MARKUP, None]]),
        report.figure_html(Figure(), MARKUP),
    ]
    page = Page(report.page(MARKUP, parts))
    assert "b" not in dict(page.tags)
    assert dict(page.tags)["img"]["alt"] == MARKUP
    assert page.texts.count(MARKUP) == 7


def trace(daily_w, indoor_c=20.5):
    power_w = np.repeat(np.array(daily_w, float), 1440)
    return Trace(np.full(len(power_w) + 1, indoor_c), power_w, 0 * power_w, 0 * power_w, 0)


def test_the_week_has_dates_with_the_month():
    conditions = conditions_of("tight-winter", 2)
    axes = _week(conditions, "naive", trace([0, 0]), slice(0, 2 * 1440)).axes[-1]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1 Jan", "2 Jan", "3 Jan"]


def test_daily_m_is_the_papers_and_is_undefined_on_an_idle_day():
    m = daily_m(trace([1000, 900, 800, 0]), trace([1000, 1000, 1000, 0]), trace([800, 800, 800, 0]))
    assert m == pytest.approx([0, 0.5, 1, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("name", "indoor_c", "d"),
    [("tight-winter", 19.2, 0.8), ("tight-winter", 20.1, 0), ("tight-summer", 23.0, 0.5)],
)
def test_d_is_measured_from_the_bound_of_the_band(name, indoor_c, d):
    assert deviation_k(conditions_of(name, 2), trace([0, 0], indoor_c)) == pytest.approx([d, d])

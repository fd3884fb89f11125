"""The HTML report of an assessment."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from setback_core.assessment.held_out import AHEAD_H
from setback_core.log import DAY_S, SLOT_S, SLOTS_PER_DAY
from setback_core.observation import Floats

from ..reports.html_page import figure_html, heading, page, paragraph
from .assessment import Assessment
from .summary import sections

BLUE, ORANGE, GREY, PALE = "#1f6fb2", "#d9641e", "#6b737b", "#dbe9f6"
MOST_BARS = 120


def assessment_page(result: Assessment) -> str:
    """Return the whole page."""
    plots: dict[str, Callable[[Assessment], Iterator[str]]] = {
        "Saving": _saving,
        "Aux heat": _aux,
        "Fitted house": _held_out,
        "Data": _last_days,
    }
    parts = []
    for title, lines in sections(result).items():
        parts += [
            heading(title),
            *map(paragraph, lines),
            *(plots[title](result) if title in plots else ()),
        ]
    return page("Would set-back pay in this house?", parts)


def _axes(height: float = 3.0) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _dated(figure: Figure, axes: Axes, label: str) -> None:
    locator = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set_ylabel(label)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)


def _clock(result: Assessment, time: Floats) -> Any:
    return result.history.local(time).astype("datetime64[s]")


def _shown(result: Assessment, values_c: Floats) -> Floats:
    return 1.8 * values_c + 32 if result.history.fahrenheit else values_c


def _scale(result: Assessment) -> str:
    return "°F" if result.history.fahrenheit else "°C"


def _saving(result: Assessment) -> Iterator[str]:
    saving, season, series = result.saving, result.season, result.study.series
    if saving is None or season is None or series is None:
        return
    figure, axes = _axes(1.3)
    axes.barh(0, saving.high_pct - saving.low_pct, 0.5, saving.low_pct, color=PALE)
    axes.plot(saving.pct, 0, "o", color=BLUE, markersize=10)
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set(xlim=(min(saving.low_pct, 0) - 1, max(saving.high_pct, 10) + 1), ylim=(-0.5, 0.5))
    axes.set(yticks=[], xlabel="saving against a constant setpoint (%)")
    axes.spines["left"].set_visible(False)
    yield figure_html(figure, "The saving to expect, and its range.")

    last = slice(-5 * SLOTS_PER_DAY, None)
    time = series.time[last]
    clock, (figure, axes) = _clock(result, time), _axes()
    inside = season.routine.covers(result.history.local(time + SLOT_S / 2)).tolist()
    axes.fill_between(
        clock, 0, 1, inside, color=PALE, transform=axes.get_xaxis_transform(), label="set-back"
    )
    measured = result.history["indoor"].at(time)
    axes.plot(clock, _shown(result, measured), color=GREY, linewidth=1, label="as it was")
    axes.plot(clock, _shown(result, saving.room_c[last]), color=BLUE, label="as planned")
    _dated(figure, axes, f"room ({_scale(result)})")
    yield figure_html(figure, "The last days fitted, and how the controller would have run them.")


def _aux(result: Assessment) -> Iterator[str]:
    runs, leads = result.aux.runs, result.aux.leads_k
    if runs is None or not len(runs):
        return
    starts, hours, after_rise = runs.T
    day = result.history.local(starts) // DAY_S
    width = int(np.ptp(day) // MOST_BARS + 1)
    bar = ((day - day[0]).clip(0) // width).astype(int)
    after, other = (np.bincount(bar, hours * part) for part in (after_rise, 1 - after_rise))
    dates = (day[0] + width * np.arange(len(after))).astype("datetime64[D]")
    figure, axes = _axes()
    axes.bar(dates, after, 0.8 * width, color=ORANGE, label="after a setpoint rise")
    axes.bar(dates, other, 0.8 * width, after, color=GREY, label="other")
    axes.set_xlim(dates[0] - 2 * width, dates[-1] + 2 * width)
    _dated(figure, axes, "hours of aux" + (" a day" if width == 1 else f" in {width} days"))
    yield figure_html(figure, "When aux ran.")

    if leads is None:
        return
    _tolerated_k, called_k = leads
    if not len(called_k):
        return
    figure, axes = _axes(2.6)
    bins = np.arange(0, np.concatenate(leads).max() + 0.4, 0.2).tolist()
    axes.hist(leads, bins, color=[BLUE, ORANGE], label=["aux stayed off", "aux started"], log=True)
    if result.aux.gap_k is not None:
        axes.axvspan(
            result.aux.gap_above_k or 0, result.aux.gap_k, color=PALE, zorder=0, label="aux gap"
        )
    axes.set(xlabel="setpoint above the room (K)", ylabel="times")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    yield figure_html(figure, "How far the setpoint led the room, with and without aux.")


def _held_out(result: Assessment) -> Iterator[str]:
    held = result.held_out
    if held is None:
        return
    time = np.arange(held.time[0], held.time[-1] + 1, SLOT_S)
    figure, axes = _axes()
    measured = _shown(result, result.history["indoor"].at(time))
    axes.plot(_clock(result, time), measured, color=GREY, linewidth=1, label="measured")
    predicted = _shown(result, held.predicted_c)
    label = f"predicted {AHEAD_H} hours before"
    axes.plot(_clock(result, held.time), predicted, ".", color=BLUE, label=label)
    _dated(figure, axes, f"room ({_scale(result)})")
    yield figure_html(figure, "The last days, predicted by a fit to the days before them.")


def _last_days(result: Assessment) -> Iterator[str]:
    history, span = result.history, result.history.span
    if span is None:
        return
    first, last = span
    if last - first < 3600 or not len(history["indoor"]):
        return
    end = last if result.season is None else result.season.batch.time[-1]
    time = np.arange(max(first, end - 7 * DAY_S), end, 300)
    figure, axes = _axes()
    for name, label, colour in (
        (f"{result.mode}_setpoint", "setpoint", ORANGE),
        ("indoor", "room", BLUE),
        ("outdoor", "outdoors", GREY),
    ):
        if len(history[name]):
            values = _shown(result, history[name].at(time))
            axes.plot(_clock(result, time), values, color=colour, linewidth=1, label=label)
    _dated(figure, axes, _scale(result))
    yield figure_html(figure, "The last days as they were read: check that they look right.")

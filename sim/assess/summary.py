"""An assessment as JSON, and as sentences for the terminal and the report."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

import numpy as np

from setback_core.settings import Mode

from ..scenario import Hours
from .assessment import Assessment
from .held_out import AHEAD_H

_FORMATS = {
    "home_assistant": "Home Assistant history",
    "ecobee": "ecobee export",
    "log": "set-back log",
    "plain": "plain CSV",
}
_ORIGINS = {
    "given": "as given",
    "export": "as kept in the export",
    "default": "a common one; --setback sets another",
}


def as_object(result: Assessment) -> dict[str, Any]:
    """Return every finding. All keys are always there, and what is unknown is None."""
    history, aux, held, saving = result.history, result.aux, result.held_out, result.saving
    routine = result.season and result.season.routine
    first, last = _dates(result)
    return {
        "rows": history.rows,
        "formats": history.formats,
        "first_day": first,
        "last_day": last,
        "mode": str(result.mode),
        "aux_hours": _rounded(aux.hours, 4),
        "aux_after_rise_hours": _rounded(aux.after_rise_hours, 4),
        "aux_gap_k": _rounded(aux.gap_k, 2),
        "aux_gap_above_k": _rounded(aux.gap_above_k, 2),
        "aux_after_min": aux.after_min,
        "days_fitted": result.season.working_days if result.season and result.model else None,
        "has_setbacks": result.has_setbacks,
        "held_out_days": held and held.days,
        "error_3h_k": held and round(held.error_k, 3),
        "persistence_3h_k": held and round(held.persistence_k, 3),
        "schedule": routine
        and {
            "hours": routine.hours,
            "weekend_hours": routine.weekend_hours,
            "comfort_c": round(routine.comfort_c, 2),
            "setback_c": round(routine.setback_c, 2),
            "origin": routine.origin,
        },
        "saving_pct": saving and _rounded(saving.pct, 1),
        "saving_low_pct": saving and _rounded(saving.low_pct, 1),
        "saving_high_pct": saving and _rounded(saving.high_pct, 1),
        "saving_kwh": saving and _rounded(saving.kwh, 0),
        "missing": result.missing,
        "sources": history.sources,
        "notes": history.notes,
    }


def sections(result: Assessment) -> dict[str, list[str]]:
    """Return sentences under headings, the answer first."""
    found = {
        "Saving": _saving(result),
        "Aux heat": _aux(result),
        "Fitted house": _fit(result),
        "Data": _data(result),
    }
    return {heading: lines for heading, lines in found.items() if lines}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def _dates(result: Assessment) -> tuple[str | None, str | None]:
    span = result.history.span
    if span is None:
        return None, None
    # A reading stands for a few minutes on either side of it, which may cross midnight.
    edge_s = min(600, (span[1] - span[0]) / 2)
    clock = result.history.local(np.array([span[0] + edge_s, span[1] - edge_s]))
    first, last = (f"{datetime.fromtimestamp(t, UTC):%Y-%m-%d}" for t in clock)
    return first, last


def _degrees(result: Assessment, value_c: float) -> str:
    return f"{1.8 * value_c + 32:.0f} F" if result.history.fahrenheit else f"{value_c:.1f} C"


def _kelvin(result: Assessment, value_k: float, digits: int = 1) -> str:
    also = f" ({1.8 * value_k:.{digits}f} F)" if result.history.fahrenheit else ""
    return f"{value_k:.{digits}f} K{also}"


def _hours(hours: Hours) -> str:
    return " and ".join(f"{start}-{end}" for start, end in hours) or "none"


def _saving(result: Assessment) -> list[str]:
    saving, season = result.saving, result.season
    if saving is None or season is None:
        return ["No saving can be given yet. It takes:", *(f"- {n}" for n in result.missing)]
    routine = season.routine
    what = "run time" if saving.kwh is None else "electricity"
    lines = [
        f"Expect {round(saving.pct, 1) + 0.0}% less {result.mode}ing {what} than at a constant "
        f"{_degrees(result, routine.comfort_c)} (range {saving.low_pct:.1f}% to "
        f"{saving.high_pct:.1f}%). This is simulated on the fitted house."
    ]
    if saving.kwh is not None and saving.kwh >= 1:
        lines.append(f"That is {saving.kwh:.0f} kWh over the {season.working_days} days fitted.")
    if saving.low_pct <= 0:
        lines.append("The range includes no saving at all: set-back may not pay in this house.")
    if not result.has_setbacks:
        lines.append(
            "The export has no set-backs, so it does not show how fast the house cools: the range "
            "goes from a heavy house to a light one. A week with set-backs would narrow it."
        )
    weekend = routine.weekend_hours
    lines.append(
        f"Schedule ({_ORIGINS[routine.origin]}): {_hours(routine.hours)}"
        + ("" if weekend == routine.hours else f", at weekends {_hours(weekend)}")
        + f", as far as {_degrees(result, routine.setback_c)}. Hours are on {result.history.clock}."
    )
    return lines


def _aux(result: Assessment) -> list[str]:
    aux = result.aux
    if aux.hours is None:
        known = "The export does not show aux heat; --aux names an entity or a column that does."
        return [known] if result.mode is Mode.HEAT else []
    if aux.hours == 0 and result.mode is Mode.COOL:
        return []
    lines = [f"Aux ran for {aux.hours:.2f} h." if aux.hours else "Aux never ran."]
    if aux.hours and aux.after_rise_hours is not None:
        share = aux.after_rise_hours / aux.hours
        lines[0] += f" {aux.after_rise_hours:.2f} h of that ({share:.0%}) followed a setpoint rise."
    if aux.gap_k is not None:
        lines.append(f"A setpoint {_kelvin(result, aux.gap_k)} above the room called aux.")
    if aux.gap_above_k is not None:
        lines.append(f"A setpoint {_kelvin(result, aux.gap_above_k)} above the room did not.")
    if aux.gap_k is not None:
        lines.append(
            f"The aux gap is {'between the two' if aux.gap_above_k else 'no more than that'}."
        )
    if aux.after_min is not None:
        lines.append(f"Aux also starts after about {aux.after_min:.0f} minutes of running.")
    return lines


def _fit(result: Assessment) -> list[str]:
    if result.model is None or result.season is None:
        return []
    lines, held = (
        [f"Fitted to {result.season.working_days} days of {result.mode}ing."],
        result.held_out,
    )
    if held is None:
        return [
            *lines,
            f"It could not be tested: the unit's output is never known for {AHEAD_H} h.",
        ]
    return [
        *lines,
        f"On {held.days} days that it had not seen, it predicts the room {AHEAD_H} hours ahead "
        f"with an error of {_kelvin(result, held.error_k, 2)}; assuming no change gives "
        f"{_kelvin(result, held.persistence_k, 2)}.",
    ]


def _data(result: Assessment) -> list[str]:
    history, (first, last) = result.history, _dates(result)
    kinds = ", ".join(_FORMATS[kind] for kind in history.formats)
    return [
        f"{history.rows:,} rows ({kinds})" + (f" from {first} to {last}." if first else "."),
        *(f"{role}: {name}" for role, name in history.sources.items()),
        *history.notes,
    ]

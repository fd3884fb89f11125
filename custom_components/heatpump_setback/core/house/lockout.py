"""Finds the outdoor temperature below which the compressor is off and aux does all the heating."""

from __future__ import annotations

import math

import numpy as np

from ..settings import ON_TIME_K
from ..tuning import TUNING
from .series import Series

STEP_K = 0.25
LEAST_RUN = 0.3
"""Of a slot; the power while running cannot be told from less."""


def find_lockout(series: Series, heater: bool = True) -> float:
    """Return the lockout, or minus infinity.

    Just below it the aux signal goes with every run, or the power while running jumps (or
    vanishes, with a furnace). Defrost strips, and aux that helps a small unit, do so only at times.
    Where no `heater` is expected, a jump is an inverter's.
    """
    ran = np.nan_to_num(series.running, nan=1.0)
    flagged = not np.isnan(series.aux).all()
    working = np.where(np.isnan(series.running), ~series.idle(), ran >= LEAST_RUN)
    if not flagged:
        working &= ~(np.isnan(series.running) & (series.power_w < TUNING.standby_w))
    signal = series.aux if flagged else series.power_w / np.maximum(ran, LEAST_RUN)
    if flagged and np.isnan(series.running).all():
        signal = np.convolve(np.nan_to_num(signal), np.ones(3))[1:-1]
    # A recovery also raises the power, and may call aux, and it comes at the coldest hour.
    known = series.valid & working & ~np.isnan(signal)
    if not flagged:
        known &= ~(series.flat_out() & np.isnan(series.running))
    outdoor, signal, ran = series.outdoor[known], signal[known], series.running[known]
    behind = series.lead_k()[known] > ON_TIME_K / 2
    best, lockout, span_k = 0.0, -math.inf, TUNING.lockout_span_k
    least = TUNING.evidence_slots // 2
    for edge in np.arange(math.ceil(outdoor.min(initial=99)), TUNING.warmest_lockout_c, STEP_K):
        below = (outdoor < edge) & (outdoor >= edge - span_k)
        above = (outdoor >= edge) & (outdoor < edge + span_k)
        if flagged:
            dear = signal > 0
        elif above.sum() >= least:
            ratio = signal / max(float(np.median(signal[above])), 1.0)
            dear = (heater & (ratio > TUNING.lockout_jump)) | (ratio < TUNING.excess)
        else:
            continue
        # A compressor that aux has to help never stops, and the room is behind.
        if below.sum() < least or np.mean(((ran == 1) & behind)[below]) > 0.5:
            continue
        agreement = TUNING.lockout_agreement
        colder = outdoor < edge
        if min(dear[below].mean(), dear[colder].mean()) < agreement:
            continue
        if above.any() and dear[above].mean() > 1 - agreement:
            continue
        score = float((2 * dear[colder] - 1).sum())
        if score > best:
            best, lockout = score, float(edge)
    return lockout

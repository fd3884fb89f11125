"""The timing of a flat-out recovery, in a house whose figures can be worked out by hand.

The house is one node without losses, which the unit warms by 1 K an hour.
"""

import math

import numpy as np
import pytest

from setback_core.house.response import Course, Parameters, ResponseModel
from setback_core.house.unit import Unit
from setback_core.planning.flat_out import LASTING_SLOTS, SOONER_S, FlatOutRecovery, RecoveryGoal
from setback_core.planning.horizon import Horizon

HOUR = 3600
DUE = 8 * HOUR


def lead_h(room, reserve=0.0, rise_k=math.inf, working_share=1.0):
    """Return how long before 20 degrees are due a room that is held at `room` must set out."""
    zeros = dict.fromkeys(Parameters._fields, np.zeros((1, 1)))
    parameters = Parameters(**zeros | {"air": np.ones((1, 1)), "masses": np.zeros((1, 3))})
    unit = Unit(7.0, None, 0.0, modulating=True, part_load=(0.0, 0.0), gap_k=None, tried=True)
    model = ResponseModel(parameters, np.zeros(0), 1.0, unit, 0.0, 0.0, 0.0, 9, 5.0, parameters)
    goal = RecoveryGoal(0.0, DUE, 20.0, reserve, rise_k, working_share, interval_s=60)
    ones = np.ones(goal.slots + LASTING_SLOTS)
    course = Course(0 * ones, ones, ones, 0 * ones, 0 * ones, 20 * ones)
    horizon = Horizon(0.0, np.array([room] * 4 + [0.0]), 20.0, course, ones)
    recovery = FlatOutRecovery(model, horizon, goal)
    held = np.where(recovery.middles < DUE, room, 20.0)
    return (DUE - SOONER_S - recovery.latest_starts(held[:, None]).item()) / HOUR


@pytest.mark.parametrize(
    ("limits", "hours"),
    [({}, 2.8), ({"reserve": 0.3}, 4), ({"working_share": 0.7}, 4), ({"rise_k": 0.125}, 5.6)],
)
def test_the_lead_is_the_rise_divided_by_the_pace(limits, hours):
    # From 17 it aims for 19.8. The search errs on the early side, by 12 minutes at most.
    assert hours - 0.01 <= lead_h(17.0, **limits) <= hours + 0.21


def test_a_room_that_cannot_make_it_starts_at_once():
    assert lead_h(10.0) == pytest.approx((DUE - SOONER_S) / HOUR)

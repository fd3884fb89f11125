from dataclasses import replace
from datetime import timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from setback_core.controller import Controller
from setback_core.log import Log
from setback_core.network.programmes import PROGRAMMES
from setback_core.observation import Forecast, ForecastPoint, Observation
from setback_core.schedule import WeeklySchedule, daily_blocks
from setback_core.settings import Mode


def maybe(low, high):
    return st.none() | st.floats(low, high)


WEEKS = st.sampled_from(
    [[], [("00:00", "24:00")], [("00:10", "00:20")], [("22:00", "00:07")], [("00:30", "23:59")]]
)
POINTS = st.lists(st.tuples(st.floats(-30, 60), maybe(-30, 40), maybe(-1, 1)), max_size=4)
STEPS = st.lists(
    st.tuples(
        st.sampled_from([0, 1, 5, 15, 15, 200, 20_000, -30]),
        st.fixed_dictionaries(
            {
                "indoor_c": maybe(10, 28),
                "outdoor_c": maybe(-40, 45),
                "power_w": maybe(0, 9000),
                "price": maybe(-1, 1),
                "running": st.none() | st.booleans(),
                "aux": st.none() | st.booleans(),
            }
        ),
        st.none() | POINTS,
    ),
    min_size=2,
    max_size=12,
)


@settings(max_examples=40)
@given(WEEKS, STEPS, st.sampled_from(Mode), st.sampled_from([0, 1.5]), st.sampled_from([45, 400]))
def test_no_input_breaks_training_or_planning(taught, hours, steps, mode, boost_k, samples):
    conditions, original, _ = taught
    log, week = Log(), WeeklySchedule(daily_blocks(hours))
    log.merge(original.log.batch().rows[-samples:])
    setback_c = 20.5 - 5.5 * mode.sign
    told = replace(original.settings, mode=mode, setback_c=setback_c, boost_k=boost_k)
    controller = Controller(told, np.random.default_rng(0), log=log)
    now = conditions.time(conditions.steps)
    for minutes, values, points in steps:
        now += timedelta(minutes=minutes)
        if controller.training_due(now):
            controller.adopt(controller.training_job(now)())
        forecast = points and Forecast(
            ForecastPoint(now + timedelta(hours=h), outdoor_c, price=price)
            for h, outdoor_c, price in points
        )
        seen = Observation(now, forecast=forecast or None, **values)
        setpoint_c = controller.step(seen, week.upcoming(now)).setpoint_c
        assert controller.failure is None
        assert (
            -5.5 <= mode.sign * (setpoint_c - 20.5) <= max(boost_k, PROGRAMMES["headroom_k"].max())
        )
    assert all(np.isfinite(point.target_c) for point in controller.outlook_job()().points)

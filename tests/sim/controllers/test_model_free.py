from datetime import timedelta

import numpy as np
import pytest

from setback_core.controller import Controller
from setback_core.decision import Status
from setback_core.log import Batch, Sample
from setback_core.observation import Observation
from setback_core.paper.model_free import ModelFree, train_model_free
from setback_core.planning.strategy import CautiousTimer
from setback_core.schedule import Setback
from setback_core.training import Trained
from sim.conditions import STEPS_PER_DAY
from sim.contest import play
from sim.metrics import late, short_k

from .paper_runs import learned


@pytest.mark.parametrize("name", ["tight-winter", "leaky-summer"])
def test_learns_from_nothing_to_save_and_be_on_time_without_aux(name):
    conditions, trace, _ = learned(name)
    constant, week = play(conditions, "constant").trace, slice(-7 * STEPS_PER_DAY, None)
    ends = conditions.arrivals()
    assert trace.power_w[week].sum() < 0.95 * constant.power_w[week].sum()
    assert late(conditions, trace.indoor_c[ends], constant.indoor_c[ends])[-7:].sum() <= 1
    assert short_k(conditions, trace.indoor_c[ends]).max() < 2
    assert trace.aux_w.sum() == 0


def log_without(*columns, keep=slice(None)):
    rows = learned("tight-winter")[2].log.batch().rows[keep].copy()
    rows[:, [Sample._fields.index(column) for column in columns]] = np.nan
    return Batch(rows)


def decide(batch, indoor_c, left_h):
    """Return what a controller that has just restarted does with `left_h` hours to go."""
    conditions, _, trained = learned("tight-winter")
    policy = train_model_free(batch, trained.settings, np.random.default_rng(0))
    assert isinstance(policy, ModelFree)
    controller = Controller(trained.settings, np.random.default_rng(0))
    controller.adopt(Trained(policy))
    now = conditions.time(conditions.steps)
    end = None if left_h is None else now + timedelta(hours=left_h)
    decision = controller.step(
        Observation(now, indoor_c), (Setback(now - timedelta(hours=1), end),)
    )
    assert controller.failure is None
    return decision


@pytest.mark.parametrize(
    "unknown",
    [
        (),
        ("power_w", "aux"),
        ("outdoor_c", "irradiance_w_m2"),
        ("power_w", "aux", "running", "outdoor_c", "irradiance_w_m2"),
        ("to_comfort_h",),
    ],
)
def test_waits_and_then_starts_whatever_the_home_does_not_measure(unknown):
    batch = log_without(*unknown)
    assert decide(batch, 17.5, left_h=9).status is Status.SETBACK
    assert decide(batch, 17.5, left_h=1).status is Status.RECOVERING


def test_a_log_full_of_gaps_still_teaches():
    batch = log_without(keep=np.random.default_rng(0).random(len(log_without())) > 0.2)
    assert decide(batch, 17.5, left_h=9).status is Status.SETBACK
    assert decide(batch, 17.5, left_h=1).status is Status.RECOVERING


@pytest.mark.parametrize("left_h", [None, 14 * 24])
def test_a_holiday_stays_at_the_setback_temperature(left_h):
    decision = decide(log_without(), 16.0, left_h)
    assert (decision.status, decision.setpoint_c) == (Status.SETBACK, 15)


def test_goes_only_a_little_deeper_than_it_has_recovered_from():
    first_day = log_without(keep=slice(96))
    assert decide(first_day, 20.5, left_h=9).setpoint_c in (18.5, 19)
    assert decide(log_without(), 20.5, left_h=9).setpoint_c < 17


@pytest.mark.parametrize(("unknown", "samples"), [((), 0), ((), 30), (("setpoint_c",), None)])
def test_the_cautious_timer_serves_until_both_actions_have_been_seen(unknown, samples):
    batch, settings = (
        log_without(*unknown, keep=slice(samples)),
        learned("tight-winter")[2].settings,
    )
    assert isinstance(train_model_free(batch, settings, np.random.default_rng(0)), CautiousTimer)

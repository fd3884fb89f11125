from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from setback_core.compose import Asked, Levels, compose
from setback_core.controller import Controller
from setback_core.decision import Arrived, Lateness, Reason, Status
from setback_core.house.fitting import fit_response
from setback_core.house.savings import DaySaving, revised, total
from setback_core.log import Batch, Log
from setback_core.observation import Forecast, ForecastPoint, Observation
from setback_core.paper.shielded import Shielded
from setback_core.planning.strategy import Plan
from setback_core.schedule import Setback
from setback_core.settings import Mode
from setback_core.training import Trained
from sim.conditions import STEPS_PER_DAY
from sim.controllers.rivals import Constant
from sim.metrics import score
from sim.runner import simulate

SEVEN = 12 * STEPS_PER_DAY + 7 * 60


def morning(taught, outdoor_c, *, model=None, hours=10, price=None, **settings):
    """Return the taught controller's copy and its decision as a set-back begins."""
    conditions, original, _ = taught
    log = Log()
    log.merge(original.log.batch().rows)
    copy = Controller(replace(original.settings, **settings), np.random.default_rng(0), log=log)
    model = model or original.trained.model
    copy.adopt(Trained(replace(original.trained.policy, model=model), model))
    now = conditions.time(SEVEN)
    points = [
        ForecastPoint(now + timedelta(hours=h), outdoor_c, cloud_pct=100, price=price and price(h))
        for h in range(48)
    ]
    seen = Observation(now, 20.5, outdoor_c=outdoor_c, forecast=Forecast(points))
    return copy, copy.step(seen, (Setback(now, now + timedelta(hours=hours)),) if hours else ())


def test_the_fit_finds_the_true_house(taught):
    model = taught[1].trained.model
    assert model.full_power_w == pytest.approx(2500, rel=0.02)
    assert model.parameters.loss.item() * 10_000 == pytest.approx(272, rel=0.25)
    assert model.stores.sum() * 10_000 * 3600 / 1e6 == pytest.approx(2.441 + 9.896, rel=0.5)


@pytest.mark.parametrize("missing", [(7,), (7, 8), (6, 7, 8), (3, 4, 6, 7, 8)])
def test_the_fit_copes_without_meter_running_or_weather(taught, missing):
    rows = taught[1].log.batch().rows.copy()
    rows[:, missing] = np.nan
    model = fit_response(Batch(np.delete(rows, range(300, 400), axis=0)), taught[1].settings)
    assert model.full_power_w is None
    assert model.error_k < 0.25


def test_there_is_no_model_before_a_recovery(taught):
    batch = taught[1].log.batch()
    assert fit_response(batch.before(batch.time[0] + 12 * 3600), taught[1].settings) is None


def test_it_saves_on_time_without_aux_and_knows_how_much(taught):
    conditions, controller, trace = taught
    row = score(conditions, "guided", trace, simulate(conditions, Constant(conditions)))
    assert (row["on_time_pct"], row["aux_kwh"]) == (100, 0)
    assert row["saving_pct"] > 5
    assert controller.savings.saving_pct == pytest.approx(row["saving_pct"], abs=2)
    assert controller.savings.used == pytest.approx(row["energy_kwh"], rel=0.1)
    assert controller.learning_pct == 100


def test_a_colder_forecast_starts_the_recovery_earlier(taught):
    mild, cold = (morning(taught, outdoor_c)[1] for outdoor_c in (10, 0))
    assert cold.recovery_start < mild.recovery_start - timedelta(minutes=30)
    assert mild.setpoint_c <= 18


def test_a_day_too_cold_to_recover_is_not_set_back(taught):
    decision = morning(taught, -25)[1]
    assert (decision.setpoint_c, decision.reason) == (20.5, Reason.CAPACITY)


def test_a_holiday_goes_to_the_floor_and_has_no_recovery_yet(taught):
    controller, decision = morning(taught, 5, hours=9 * 24)
    assert (decision.setpoint_c, decision.recovery_start) == (15, None)
    assert {point.target_c for point in controller.outlook_job()().points} == {15}


def test_the_outlook_shows_the_decision(taught):
    controller, decision = morning(taught, 5)
    outlook = controller.outlook_job()()
    assert outlook.recovery_start == decision.recovery_start
    assert outlook.arrival_c == pytest.approx(20.5, abs=0.5)
    assert min(point.indoor_c for point in outlook.points) < 18


@pytest.mark.parametrize(
    ("price", "boost_k", "raised"),
    [
        (lambda hour: 0.1 if hour < 1 else 0.5, 1.5, True),
        (lambda hour: -0.2 if hour < 1 else 0.1, 1.5, True),
        (lambda hour: 0.1 if hour < 1 else 0.5, 0, False),
        (lambda hour: 0.3, 1.5, False),
        (None, 1.5, False),
    ],
)
def test_it_runs_ahead_only_before_dear_power_and_only_if_allowed(taught, price, boost_k, raised):
    controller, decision = morning(taught, 5, hours=0, price=price, boost_k=boost_k)
    assert (decision.reason is Reason.CHEAP_POWER) is raised
    assert 20.5 < decision.setpoint_c <= 22 if raised else decision.setpoint_c == 20.5
    assert (controller.outlook_job()().points[0].target_c == 22) is raised


def test_old_days_of_savings_fold_without_changing_the_total():
    days = [DaySaving(day, True, 10.0, 1.0, 0.1, 0.3, 2.0) for day in range(500)]
    ledger = {}
    for day in days:
        ledger = revised(ledger, [day])
    # Fifteen months from January 1970, and the last eight weeks day by day.
    assert len(ledger) == 15 + 57
    assert (ledger[0].used, ledger[31].used, ledger[31].aux) == (310, 280, 56)
    assert total(ledger.values()).saved == total(days).saved == 500
    assert total(ledger.values()).money == pytest.approx(150)


def test_heat_is_stored_before_a_lockout_only_if_allowed(taught):
    conditions, original, _ = taught
    model = original.trained.model
    model = replace(model, unit=replace(model.unit, lockout=0.0))
    now = conditions.time(SEVEN)
    points = [ForecastPoint(now + timedelta(hours=h), 3 if h < 2 else -4) for h in range(48)]
    seen = Observation(now, 20.5, outdoor_c=3, forecast=Forecast(points))
    highest = {}
    for boost_k in (0, 1.5):
        copy = Controller(replace(original.settings, boost_k=boost_k), np.random.default_rng(0))
        copy.adopt(Trained(replace(original.trained.policy, model=model), model))
        copy.step(seen, ())
        highest[boost_k] = max(point.target_c for point in copy.outlook_job()().points[:8])
    assert highest == {0: 20.5, 1.5: 22}


def test_planning_apart_gives_the_same_decision_and_moves_nothing_meanwhile(taught):
    conditions, original, _ = taught
    now = conditions.time(SEVEN)
    seen = Observation(now, 20.5, setpoint_c=20.5, outdoor_c=5)
    setbacks = (Setback(now, now + timedelta(hours=10)),)
    inline, apart = (Controller(original.settings, np.random.default_rng(0)) for _ in range(2))
    for controller in (inline, apart):
        controller.adopt(original.trained)
    apart.plans_apart = True
    assert apart.step(seen, setbacks).setpoint_c == 20.5
    apart.adopt_plan(apart.planning_job()())
    assert apart.step(seen, setbacks) == inline.step(seen, setbacks)
    assert apart.held_setpoint_c < 20
    assert apart.planning_job() is inline.planning_job() is None


def test_aux_is_let_in_only_when_the_compressor_cannot_be_on_time(taught):
    def last_hour(outdoor_c, room_c):
        copy, now = morning(taught, outdoor_c, hours=2)[0], taught[0].time(SEVEN)
        setbacks = (Setback(now, now + timedelta(hours=2)),)
        for minutes in range(5, 65, 5):
            cooled_c = 20.5 - (20.5 - room_c) * minutes / 60
            seen = Observation(now + timedelta(minutes=minutes), cooled_c, outdoor_c=outdoor_c)
            decision = copy.step(seen, setbacks)
        return decision

    frozen, mild = last_hour(-15, 17.5), last_hour(12, 19.5)
    assert (frozen.setpoint_c, frozen.status) == (20.5, Status.OVERRIDE)
    assert frozen.reason is Reason.CAPACITY
    assert mild.status is not Status.OVERRIDE


def test_the_outlook_plans_a_set_back_that_has_not_begun(taught):
    controller, _ = morning(taught, 5, hours=0)
    now = taught[0].time(SEVEN)
    coming = Setback(now + timedelta(hours=2), now + timedelta(hours=12))
    controller.step(Observation(now + timedelta(minutes=1), 20.5, outdoor_c=5), (coming,))
    outlook = controller.outlook_job()()
    assert coming.start < outlook.recovery_start < outlook.comfort_at == coming.end
    assert {point.target_c for point in outlook.points[:7]} == {20.5}
    assert min(point.target_c for point in outlook.points) <= 19


def test_a_boost_is_laid_out_afresh_when_comfort_changes(taught):
    controller, _ = morning(taught, 5, hours=0, price=lambda hour: 0.3, boost_k=1.5)
    controller.settings = replace(controller.settings, comfort_c=17.5)
    for minutes in (5, 20, 35):
        seen = Observation(taught[0].time(SEVEN) + timedelta(minutes=minutes), 20.0, outdoor_c=5)
        assert controller.step(seen, ()).setpoint_c == 17.5


@pytest.mark.parametrize("learner_says_on", [True, False])
def test_the_shielded_learner_may_hold_the_room_a_kelvin_from_comfort(taught, learner_says_on):
    class Says:
        def plan(self, inputs, rng):
            return Plan(15, start=inputs.now if learner_says_on else None)

    controller, guided = morning(taught, 10)
    policy, now = controller.trained.policy, taught[0].time(SEVEN)
    controller.adopt(Trained(Shielded(policy.scorer, policy.model, Says()), policy.model))
    setbacks = (Setback(now, now + timedelta(hours=10)),)
    shielded = controller.step(Observation(now, 20.5, outdoor_c=10), setbacks)
    assert guided.setpoint_c <= 18
    assert shielded.setpoint_c == 19.5 if learner_says_on else shielded.setpoint_c <= 18


def test_only_lateness_that_the_plan_could_help_makes_it_more_careful(taught):
    def leads_h(*causes):
        now, leads = taught[0].time(SEVEN + 15), []
        for outdoor_c in (-2, 2, 6, 10):
            controller = morning(taught, outdoor_c, hours=0)[0]
            controller.memory.arrivals[:] = [Arrived(0, 20.5, 2, cause) for cause in causes]
            setbacks = (Setback(now, now + timedelta(hours=10)),)
            decision = controller.step(Observation(now, 20.5, outdoor_c=outdoor_c), setbacks)
            leads.append(10 - ((decision.recovery_start or now) - now) / timedelta(hours=1))
        return leads

    assert sum(leads_h(*[Lateness.MISJUDGED] * 20)) > sum(leads_h())
    assert leads_h(*[Lateness.WINDOW_OPEN, Lateness.HOLD] * 10) == leads_h()


def test_a_short_set_back_never_heats_past_comfort(taught):
    now = taught[0].time(SEVEN)
    for outdoor_c in (-15, -5, 5):
        controller = morning(taught, outdoor_c, hours=0)[0]
        setbacks = (Setback(now, now + timedelta(minutes=45)),)
        for minutes in range(0, 45, 5):
            seen = Observation(now + timedelta(minutes=minutes), 20.2, outdoor_c=outdoor_c)
            decision = controller.step(seen, setbacks)
            assert decision.setpoint_c <= 20.5 or decision.status is Status.RECOVERING


def test_it_does_not_wait_while_the_model_expects_to_miss_by_far(taught):
    model = taught[1].trained.model
    weak = replace(model, parameters=model.parameters._replace(loss=2.6 * model.parameters.loss))
    believed, doubted = (morning(taught, 5, model=m)[1] for m in (model, weak))
    assert doubted.recovery_start < believed.recovery_start - timedelta(hours=1)


def test_a_night_that_ends_in_a_warm_block_is_not_spent_above_comfort(taught):
    class StaysWarm:
        def plan(self, inputs, rng):
            return Plan(inputs.settings.comfort_c)

    now, controller = taught[0].time(SEVEN), morning(taught, 5, hours=0)[0]
    controller.adopt(Trained(StaysWarm(), controller.trained.model))
    due = now + timedelta(hours=9)
    blocks = (Setback(now, due), Setback(due, due + timedelta(hours=2), 22.0))
    timeline = compose(blocks, now.tzinfo, Levels(Mode.HEAT, 20.5, 15.0), Asked())
    decision = controller.step(Observation(now, 20.5, outdoor_c=5), timeline)
    assert (decision.target_c, decision.setpoint_c, decision.recovery_start) == (22, 20.5, None)

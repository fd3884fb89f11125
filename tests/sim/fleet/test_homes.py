"""The fleet's homes are possible ones, and as varied as they are meant to be."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from sim.files.scenario_conflicts import conflicts
from sim.fleet.homes import KINDS, fleet_home
from sim.fleet.installations import fleet_installation

HOMES = [fleet_home(0, index, 20) for index in range(1500)]


def test_every_home_could_be_written_as_a_scenario_file():
    for home in HOMES:
        assert not list(conflicts(home)), home
        for part in filter(is_dataclass, vars(home).values()):
            for field in fields(part):
                value, span = getattr(part, field.name), field.metadata.get("range")
                assert value is None or span is None or span[0] <= value <= span[1], field.name


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_in_the_fleet_unless_it_is_left_out(kind):
    assert sum(bool(KINDS[kind](home)) for home in HOMES) >= 15
    assert not any(KINDS[kind](fleet_home(0, index, 20, [kind])) for index in range(150))


def test_homes_depend_on_the_seed_alone():
    assert fleet_home(0, 7, 20) == HOMES[7]
    assert fleet_home(1, 7, 20).house != HOMES[7].house


def test_installations_have_their_complications_and_stay_possible():
    made = [fleet_installation(0, index, 4) for index in range(250)]
    for one in made:
        c = one.conditions
        sign, due = c.scenario.modes[0].sign, c.arrivals()
        assert (sign * (one.target_c - one.floor_c) >= 0).all()
        assert (one.target_c[due] == one.target_c[due - 1]).all()
        assert np.isfinite([c.outdoor_c, c.gains_w, c.irradiance_w_m2]).all()
    for has in (
        lambda one: one.conditions.weather.latitude < 0,
        lambda one: one.conditions.price is not None,
        lambda one: one.conditions.left_s()[: one.conditions.steps].max() > 36 * 3600,
        lambda one: np.ptp(one.target_c) > 0,
        lambda one: one.logged.mean() < 0.9,
        lambda one: one.writes_a_day <= 24,
        lambda one: one.imported_days,
        lambda one: one.conditions.scenario.thermostat.aux_gap_k < one.gap_k < 3,
    ):
        assert 5 <= sum(bool(has(one)) for one in made) <= 125

"""Fitted Q-iteration against exact dynamic programming."""

from dataclasses import replace
from functools import partial
from itertools import islice, product

import numpy as np
import pytest

from setback_core.paper.fitted_q_iteration import Transitions, fitted_q_iteration, q_iterates
from setback_core.paper.trees import grow_forest

STATES, ACTIONS, OUTCOMES = 6, 3, 4
CHOICES = np.arange(ACTIONS, dtype=float)
EVERY_STATE = np.arange(STATES, dtype=float)[:, None]


@pytest.fixture
def problem():
    """Return a random MDP in which each action has four equally likely outcomes."""
    rng = np.random.default_rng(0)
    shape = (STATES, ACTIONS, OUTCOMES)
    costs, following = rng.random(shape), rng.integers(STATES, size=shape)
    state, action, _ = np.array(list(product(*map(range, shape))), float).T
    batch = Transitions(state[:, None], action, costs.ravel(), following.reshape(-1, 1) * 1.0)
    return costs, following, batch


def fit():
    return partial(grow_forest, rng=np.random.default_rng(1), trees=3, least_split=2)


@pytest.mark.parametrize("regrow", [None, (), (3,)])
def test_each_sweep_is_one_step_of_backward_induction(problem, regrow):
    costs, following, batch = problem
    value = 5.0 * np.arange(STATES)
    iterates = q_iterates(
        batch, CHOICES, fit(), final_costs=value[following.ravel()], regrow=regrow
    )
    for q in islice(iterates, 8):
        exact = (costs + value[following]).mean(axis=2)
        assert q(EVERY_STATE) == pytest.approx(exact, rel=1e-5)
        value = exact.min(axis=1)


def test_discounted_sweeps_with_ends_and_forbidden_actions_reach_the_fixed_point(problem):
    costs, following, batch = problem
    ends = following == 0
    allowed = np.arange(STATES)[:, None] % ACTIONS != np.arange(ACTIONS)
    exact = np.zeros((STATES, ACTIONS))
    for _ in range(200):
        value = np.where(allowed, exact, np.inf).min(axis=1)
        exact = (costs + 0.8 * ~ends * value[following]).mean(axis=2)
    batch = replace(batch, terminal=ends.ravel(), next_allowed=allowed[following.ravel()])
    q = fitted_q_iteration(batch, CHOICES, fit(), 60, discount=0.8, regrow=())
    assert q(EVERY_STATE) == pytest.approx(exact, rel=1e-4)
    assert q(np.array([2.0])) == pytest.approx(exact[2], rel=1e-4)


def test_any_regressor_will_do(problem):
    class Table:
        def __init__(self, inputs, targets):
            self.inputs, self.targets = inputs, targets

        def predict(self, inputs):
            return np.array([self.targets[(self.inputs == x).all(axis=1)].mean() for x in inputs])

    costs, following, batch = problem
    exact = (costs + costs.mean(axis=2).min(axis=1)[following]).mean(axis=2)
    q = fitted_q_iteration(batch, CHOICES, Table, 2, regrow=())
    assert q(EVERY_STATE) == pytest.approx(exact)

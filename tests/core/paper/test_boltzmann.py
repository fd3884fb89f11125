import numpy as np
import pytest

from setback_core.paper.boltzmann import choose, probabilities, temperature


def test_tau_is_one_over_the_day_to_the_power_0_7():
    assert [temperature(day) for day in (0, 1, 10, 100)] == pytest.approx(
        [1, 1, 0.19953, 0.03981], abs=1e-5
    )


def test_the_cheaper_action_is_the_likelier_even_beside_the_papers_penalty():
    costs = 1e5 + np.array([0, np.log(3), 1e5])
    assert probabilities(costs, 1.0) == pytest.approx([0.75, 0.25, 0])


def test_exploration_dies_down():
    rng, costs = np.random.default_rng(0), np.array([0.0, 0.5])
    first, later = (np.mean([choose(costs, day, rng) for _ in range(1000)]) for day in (1, 100))
    assert first == pytest.approx(1 / (1 + np.exp(0.5)), abs=0.05)
    assert later == 0

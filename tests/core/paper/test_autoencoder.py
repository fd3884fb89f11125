import numpy as np
import pytest

from setback_core.paper.autoencoder import conjugate_gradients, loss_and_gradient, train_autoencoder


def test_the_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    x, weights = rng.standard_normal((30, 5)), rng.standard_normal(2 * 5 * 2 + 2 + 5)
    numeric = [
        (loss_and_gradient(weights + h, x)[0] - loss_and_gradient(weights - h, x)[0]) / 2e-6
        for h in 1e-6 * np.eye(len(weights))
    ]
    assert loss_and_gradient(weights, x)[1] == pytest.approx(numeric, abs=1e-7)


def test_conjugate_gradients_solve_a_quadratic_in_about_as_many_steps_as_it_has_dimensions():
    curvature = np.array([1.0, 3.0, 10.0, 30.0, 100.0])
    found = conjugate_gradients(
        lambda x: (float(curvature @ (x - 1) ** 2), 2 * curvature * (x - 1)), np.zeros(5), 7
    )
    assert found == pytest.approx(np.ones(5), abs=1e-6)


def test_rows_with_three_causes_are_rebuilt_from_three_codes():
    rng = np.random.default_rng(1)
    rows = 20 + rng.standard_normal((3000, 3)) @ rng.standard_normal((3, 20))
    errors = []
    for iterations in (0, 40):
        coder = train_autoencoder(rows[:2500], 3, rng, iterations)
        errors.append(np.std(coder.decode(coder.encode(rows[2500:])) - rows[2500:]))
    assert errors[1] < 0.8 * errors[0]
    assert errors[1] < 0.05 * rows.std()


@pytest.mark.parametrize("count", [1, 50])
def test_rows_that_never_vary_are_no_trouble(count):
    rows = np.full((count, 20), 20.5)
    coder = train_autoencoder(rows, 6, np.random.default_rng(0))
    assert coder.decode(coder.encode(rows)) == pytest.approx(rows)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from setback_core.paper import trees
from setback_core.paper.trees import grow_forest


def surface(x):
    return np.sin(5 * x[:, 0]) + 2 * (x[:, 1] > 0.5)


def test_learns_a_surface_and_ignores_a_useless_feature():
    rng = np.random.default_rng(0)
    x, held_out = rng.random((1000, 3)), rng.random((300, 3))
    forest = grow_forest(x, surface(x), rng, trees=20)
    assert np.median(np.abs(forest.predict(held_out) - surface(held_out))) < 0.03
    assert np.mean(forest.feature == 2) < np.mean(forest.feature == 0) / 2


@pytest.mark.parametrize("chunk", [1, 500, 10**6])
def test_full_trees_return_their_training_targets_however_they_are_chunked(monkeypatch, chunk):
    monkeypatch.setattr(trees, "CHUNK", chunk)
    rng = np.random.default_rng(1)
    x, y = rng.random((200, 2)), rng.random(200)
    forest = grow_forest(x, y, rng, trees=7, least_split=2)
    assert len(forest.roots) == 7
    assert forest.predict(x) == pytest.approx(y, abs=1e-6)


def test_refreshed_leaves_hold_the_means_of_the_new_targets():
    rng = np.random.default_rng(2)
    x, new = rng.random((80, 2)), rng.random(80)
    forest = grow_forest(x, surface(x), rng, trees=3, least_split=10)
    before, leaves = forest.predict(x), forest.leaves(x)
    expected = np.mean([[new[tree == leaf].mean() for leaf in tree] for tree in leaves], axis=0)
    assert forest.refreshed(leaves, new).predict(x) == pytest.approx(expected, abs=1e-6)
    assert (forest.predict(x) == before).all()


def test_a_forced_first_split_keeps_actions_in_separate_leaves():
    rng = np.random.default_rng(3)
    x = np.column_stack([rng.random(100), np.arange(100) % 2])
    leaves = grow_forest(x, x[:, 0], rng, trees=5, least_split=30, first_feature=-1).leaves(x)
    assert not set(leaves[:, ::2].flat) & set(leaves[:, 1::2].flat)


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 30), st.integers(2, 4)),
        elements=st.sampled_from([0, 1, 1 + 1e-7, -3]) | st.floats(-1e6, 1e6),
    )
)
def test_ties_and_tiny_batches_give_predictions_within_the_targets(table):
    x, y = table[:, 1:], table[:, 0]
    forest = grow_forest(x, y, np.random.default_rng(0), trees=3)
    predicted = forest.predict(np.vstack([x, 2 * x + 1]))
    assert (predicted >= y.min() - 0.1).all()
    assert (predicted <= y.max() + 0.1).all()
    assert set(forest.leaves(x).flat) == set(range(len(forest.values)))


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        (np.empty((0, 2)), np.empty(0), "at least one row"),
        (np.ones((2, 1)), np.ones(3), "one target a row"),
        (np.array([[np.nan]]), np.ones(1), "finite"),
    ],
)
def test_unusable_data_is_refused(x, y, cause):
    with pytest.raises(ValueError, match=cause):
        grow_forest(x, y, np.random.default_rng(0))

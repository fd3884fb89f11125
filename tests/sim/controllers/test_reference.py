"""The reference agent, and the numpy learners against scikit-learn and torch."""

from pathlib import Path

import numpy as np
import pytest

from setback_core.paper.autoencoder import loss_and_gradient, train_autoencoder, unpack
from setback_core.paper.model_free import Features
from setback_core.paper.trees import grow_forest
from sim.errors import InputError
from sim.runner import simulate

from .paper_runs import conditions_of, learned

ensemble = pytest.importorskip("sklearn.ensemble", reason="scikit-learn is not installed")
torch = pytest.importorskip("torch", reason="torch is not installed")

from sim.controllers import reference  # noqa: E402
from sim.controllers.reference_autoencoder import TorchAutoEncoder  # noqa: E402

TWIN_HOUSE = Path(__file__).parents[4] / "shared/data/homes/twinhouse_n2.txt"


@pytest.fixture(scope="module", params=["logged", "measured"])
def transitions(request):
    """Return histories, other inputs, the room's next change, and which rows are held out."""
    if request.param == "logged":
        controller = learned("tight-winter")[2]
        batch = controller.log.batch()
        features = Features.of(batch, controller.settings)
        histories = features.history(batch)[:-1]
        others = [batch.start_c, batch.outdoor_c, batch.irradiance_w_m2, features.effort(batch)]
        others, change = np.column_stack(others)[1:], (batch.end_c - batch.start_c)[1:]
    else:
        if not TWIN_HOUSE.exists():
            pytest.skip("../shared/data is absent")
        table = np.genfromtxt(TWIN_HOUSE, skip_header=2)[:3000]
        room, kw = table[:, 5], table[:, 19:26].sum(axis=1) / 1000
        histories = reference.Experience(room, 1000 * kw[:-1], kw[:-1]).histories()[:-1]
        others, change = (
            np.column_stack([room, table[:, 35:37], kw, np.roll(kw, -1)])[:-1],
            np.diff(room),
        )
    return histories, others, change, np.arange(len(change)) // 96 % 3 == 1


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_trees_are_within_a_tenth_of_scikit_learns_held_out_error(transitions):
    histories, others, y, held = transitions
    x = np.column_stack([others, histories[:, [0, 1, 10, 11]]])
    errors, leaves = [], []
    for seed in range(3):
        ours = grow_forest(x[~held], y[~held], np.random.default_rng(seed))
        theirs = ensemble.ExtraTreesRegressor(
            60, min_samples_split=3, max_features=None, random_state=seed
        ).fit(x[~held], y[~held])
        errors.append([np.abs(model.predict(x[held]) - y[held]).mean() for model in (ours, theirs)])
        leaves.append([len(ours.values), sum(tree.get_n_leaves() for tree in theirs.estimators_)])
    error, oracle = np.mean(errors, axis=0)
    print(f"trees: {error:.5f} against {oracle:.5f}")
    assert oracle < 0.8 * np.abs(y[held]).mean()
    assert error == pytest.approx(oracle, rel=0.1)
    assert leaves[0][0] == pytest.approx(leaves[0][1], rel=0.1)


def test_the_auto_encoder_is_within_a_tenth_of_torchs_held_out_error(transitions):
    rows, _, _, held = transitions
    ours = train_autoencoder(rows[~held], 6, np.random.default_rng(0))
    theirs = TorchAutoEncoder(rows[~held], np.random.default_rng(0))
    theirs.train(rows[~held], hierarchical=False, iterations=3000)
    error, oracle = (rms(c.decode(c.encode(rows[held])) - rows[held]) for c in (ours, theirs))
    print(f"auto-encoder: {error:.4f} against {oracle:.4f}")
    assert oracle < 0.3 * rms(rows[held] - rows[held].mean(axis=0))
    assert error < 1.1 * oracle


def test_gradients_equal_torchs(transitions):
    rows, rng = transitions[0], np.random.default_rng(0)
    weights = 0.2 * rng.standard_normal(2 * 20 * 6 + 6 + 20)
    theirs = TorchAutoEncoder(rows, rng)
    parameters = [*theirs.encoder.parameters(), *theirs.decoder.parameters()]
    for parameter, values in zip(parameters, unpack(weights, 20), strict=True):
        parameter.data = torch.tensor(values.T)
    oracle = theirs.loss(torch.tensor(rows), hierarchical=False)
    oracle.backward()
    loss, gradient = loss_and_gradient(weights, rows)
    assert loss == pytest.approx(oracle.item(), rel=1e-12)
    for parameter, ours in zip(parameters, unpack(gradient, 20), strict=True):
        np.testing.assert_allclose(ours.T, parameter.grad.numpy(), rtol=1e-9, atol=1e-12)


def test_the_cost_is_energy_and_the_penalty_follows_the_schedule():
    conditions = conditions_of("tight-winter", 1)
    experience = reference.Experience(np.full(97, 19.9), np.full(96, 1000.0), np.zeros(96))
    ends_h = np.arange(1, 97) / 4
    expected = 250 + 1e5 * ((ends_h < 7) | (ends_h >= 17))
    assert reference.costs(conditions, experience) == pytest.approx(expected)


def test_the_agent_explores_for_a_day_and_then_uses_the_papers_state(monkeypatch):
    trained, train = [], reference.train_reference

    def watched(*arguments):
        trained.append(train(*arguments))
        return trained[-1]

    monkeypatch.setattr(reference, "train_reference", watched)
    conditions = conditions_of("tight-winter", 2)
    trace = simulate(conditions, reference.Reference(conditions, sweeps=2))
    ((_, q),) = trained
    assert q.model.n_features_in_ == 5 + 6 + 1
    assert (len(q.model.estimators_), len(q.choices)) == (60, 10)
    first, second = trace.power_w.reshape(2, -1).sum(axis=1)
    assert second < first
    assert trace.indoor_c.max() < 22.6


def test_a_home_with_two_sides_is_refused():
    with pytest.raises(InputError, match="heat"):
        reference.Reference(conditions_of("tight-winter", 1, mode="heat_cool"))

"""`setback-sim train` and `bench network`, and that numpy computes what torch does."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from setback_core.network.network import STRIDE_SLOTS
from setback_core.network.weights import LARGEST_BYTES, unpacked
from sim.cli import cli
from sim.errors import InputError
from sim.fleet.lessons import Order, make_lessons

torch = pytest.importorskip("torch")


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("SETBACK_SIM_JOBS", "1")


def run(*arguments):
    return CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)


def train(folder, *more):
    small = ("--batch", 4, "--days", 2, "--checkpoints", folder / "kept")
    assert run("train", *small, "--out", folder / "weights.npz", *more).exit_code == 0
    return (folder / "weights.npz").read_bytes()


def test_numpy_agrees_with_torch(network):
    from sim.fleet.learning import Model

    torch.manual_seed(0)
    model, lessons = Model(), make_lessons(Order(0, 0, 3, days=10), network)
    exported = model.exported()
    slots, moments = lessons.slots.astype(np.float32), lessons.moments.astype(np.float32)
    with torch.no_grad():
        summaries = model.summaries(torch.tensor(slots), torch.tensor(lessons.chunks_read).long())
        tried = torch.tensor(lessons.programmes).long()
        cost, late, _ = model.scores(summaries, torch.tensor(moments), tried)
    for home in range(3):
        for label in (0, 20, 47):
            read = slots[home, : STRIDE_SLOTS * lessons.chunks_read[home, label]]
            scores = exported.score(exported.read(read, 0).values[None], moments[home, label][None])
            picked = lessons.programmes[home, label]
            assert scores.cost_pct[0, picked] == pytest.approx(cost[home, label], abs=1e-4)
            assert scores.late[0, picked] == pytest.approx(late[home, label].sigmoid(), abs=1e-4)


def test_the_network_learns_from_its_lessons(network):
    from sim.fleet.learning import Model

    torch.manual_seed(0)
    model, lessons = Model(), make_lessons(Order(0, 0, 4, days=3), network, untrained=True)
    optimiser, before = torch.optim.Adam(model.parameters(), 0.002), model.losses(lessons)
    for _ in range(60):
        optimiser.zero_grad()
        model.losses(lessons).total.backward()
        optimiser.step()
    after = model.losses(lessons)
    assert after.cost < 0.7 * before.cost
    assert after.late < 0.7 * before.late


@pytest.mark.long
def test_a_training_that_was_stopped_ends_with_the_same_weights(tmp_path, monkeypatch):
    from sim.fleet.training import Training

    (tmp_path / "whole").mkdir()
    whole, fit = train(tmp_path / "whole", "--rounds", 2), Training._fit

    def stop_in_the_second_round(self, numbers):
        fit(self, numbers)
        if self.rounds_done:
            raise MemoryError

    with monkeypatch.context() as patch, pytest.raises(MemoryError):  # noqa: PT012
        patch.setattr(Training, "_fit", stop_in_the_second_round)
        train(tmp_path, "--rounds", 2)
    assert unpacked((tmp_path / "weights.npz").read_bytes())[1]["rounds_done"] == 1
    resumed, made = unpacked(train(tmp_path, "--rounds", 2))

    assert len(whole) < LARGEST_BYTES
    assert (made["seed"], made["homes"], made["weather_dir"]) == (0, 32, False)
    for name, array in unpacked(whole)[0].arrays.items():
        assert np.array_equal(array, resumed.arrays[name]), name
    with pytest.raises(InputError, match="holds a training with seed 0, not 1"):
        train(tmp_path, "--rounds", 2, "--seed", 1)


@pytest.mark.long
def test_the_bench_scores_weights_and_keeps_its_rivals(tmp_path, network, monkeypatch):
    from setback_core.network.weights import packed
    from sim.bench import network as bench

    (tmp_path / "w.npz").write_bytes(packed(network, {}))
    asked = ("bench", "network", "--weights", tmp_path / "w.npz", "--random", 2, "--days", 2)
    asked += ("--cache", tmp_path / "rivals", "--json")
    first = run(*asked, "--check", 1)
    rows = json.loads(first.stdout)
    rivals = ["constant", "naive", "best_schedule"]
    assert [row["controller"] for row in rows] == [
        *(*rivals, "network", "network_in_controller"),
        *(*rivals, "network"),
    ]
    mean_pct = np.mean([row["saving_pct"] for row in rows if row["controller"] == "network"])
    assert f"network, 2 homes: saves {mean_pct:.2f}%" in first.stderr

    monkeypatch.delattr(bench, "contest")
    assert json.loads(run(*asked).stdout) == rows[:4] + rows[5:]

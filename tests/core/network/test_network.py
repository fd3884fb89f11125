"""The network's inputs, its choice and its weights file."""

import io

import numpy as np
import pytest

from setback_core.log import SLOT_S, Batch, Sample
from setback_core.network import shipped
from setback_core.network.choice import LATENESS_KEPT, NONE_YET, Prices, count_lateness, totals
from setback_core.network.inputs import LOG_DAYS, SLOT_INPUTS, log_inputs
from setback_core.network.network import Network, Scores
from setback_core.network.programmes import PROGRAMMES, Way, nearest
from setback_core.network.setpoints import RAMP, STEP
from setback_core.network.weights import LARGEST_BYTES, packed, unpacked

from .random_network import random_network

NETWORK = random_network()
SHALLOW, DEEP = (nearest(depth_k, 0.2, Way(RAMP)) for depth_k in (1, 4))


def logged(slots):
    sample = Sample(0, 20, 20, 5, 0, 20.5, 1, 800, np.nan, 20.5, 0, np.nan)
    return Batch(np.array([sample._replace(time=SLOT_S * slot) for slot in slots]).reshape(-1, 12))


def present(slots, now_slot):
    return log_inputs(logged(slots), now_slot * SLOT_S + 60, 1, 20.5, 0)[:, 0].tolist()


def test_a_gap_in_the_log_is_rows_of_zeros():
    assert present([0, 1, 4], now_slot=6) == [1, 1, 0, 0, 1, 0]
    assert present([], now_slot=6) == []


def test_a_summer_without_heating_counts_as_a_day():
    assert present([0, 1], now_slot=20_000) == [1, 1] + [0] * 96


def test_only_the_last_days_of_a_long_log_are_read():
    assert present(range(9000), now_slot=9000) == [1] * LOG_DAYS * 96


def best(deep_pct, deep_late, lateness=0.0, before=NONE_YET):
    cost, late = np.full((1, len(PROGRAMMES)), 50.0), np.zeros((1, len(PROGRAMMES)))
    cost[0, [SHALLOW, DEEP]], late[0, DEEP] = (0, deep_pct), deep_late
    prices = Prices(late_pct=20, caution=1, change_pct=0.2)
    known = (np.array([lateness]), np.array([before]), np.array([False]), np.array([True]))
    return totals(Scores(cost, late), prices, *known).argmin()


def test_a_saving_is_weighed_against_the_chance_of_being_late():
    assert [best(-3, 0.1), best(-3, 0.2)] == [DEEP, SHALLOW]


def test_late_arrivals_make_it_more_careful():
    assert best(-3, 0.1, lateness=1) == SHALLOW
    counts = count_lateness(np.ones(2), np.array([True, False]))
    assert counts == pytest.approx([LATENESS_KEPT + 1, LATENESS_KEPT])


def test_it_does_not_change_its_mind_for_a_trifle():
    assert [best(-0.1, 0), best(-0.1, 0, before=SHALLOW)] == [DEEP, SHALLOW]


@pytest.mark.parametrize(
    ("has_aux", "gentle_late", "stepped"), [(True, 0.1, False), (True, 0.6, True), (False, 0, True)]
)
def test_a_step_that_may_call_aux_is_the_last_resort(has_aux, gentle_late, stepped):
    steps = (PROGRAMMES["kind"] == STEP)[None]
    scores = Scores(np.where(steps, -5.0, 0.0), np.where(steps, 0.0, gentle_late))
    known = (np.zeros(1), np.array([NONE_YET]), np.array([False]), np.array([has_aux]))
    assert steps[0, totals(scores, Prices(), *known).argmin()] == stepped


def test_reading_on_from_yesterday_is_the_same_as_reading_the_whole_log():
    slots = np.random.default_rng(0).random((500, SLOT_INPUTS), np.float32)
    yesterday = NETWORK.read(slots[:403], 403 * SLOT_S)
    today = NETWORK.read(slots[212:], 500 * SLOT_S, yesterday)
    assert today.values == pytest.approx(NETWORK.read(slots, 500 * SLOT_S).values, abs=1e-4)


def test_the_shipped_weights_record_a_whole_training():
    made = unpacked(shipped.PATH.read_bytes())[1]
    assert (made["rounds_done"], made["without"]) == (made["rounds"], [])


def test_weights_that_give_nonsense_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "PATH", tmp_path / "weights.npz")
    shipped.PATH.write_bytes(packed(NETWORK, {}))
    shipped.shipped_network.cache_clear()
    with pytest.raises(shipped.WeightsError, match="no sense"):
        shipped.shipped_network()


def test_weights_come_back_with_their_note():
    network, made = unpacked(packed(NETWORK, {"seed": 3}))
    assert made["seed"] == 3
    for name, array in NETWORK.arrays.items():
        assert network.arrays[name] == pytest.approx(array, abs=2e-3)


def changed(**arrays):
    kept = {name: a for name, a in (NETWORK.arrays | arrays).items() if a is not None}
    return packed(Network(kept), {})


def pickled():
    file = io.BytesIO()
    np.savez(file, made=np.array([{"format": 1}], object))
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a numpy archive"),
        (changed()[:5000], "cut short"),
        (changed()[:3000] + bytes(100) + changed()[3100:], "damaged"),
        (bytes(LARGEST_BYTES + 1), "larger than 2 MB"),
        (pickled(), "allow_pickle"),
        (packed(NETWORK, {"format": 99}), "format 99"),
        (changed(**{"cost.bias": None}), "lacks 'cost.bias'"),
        (changed(**{"late.bias": np.full(len(PROGRAMMES), np.nan)}), "not numbers"),
        (changed(**{"late.weight": np.ones((4, 9)), "late.bias": np.ones(9)}), "other programmes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_weights_file_is_refused_with_the_cause(data, cause):
    with pytest.raises(ValueError, match=cause):
        unpacked(data)


@pytest.mark.parametrize(("late", "at_once"), [(0.4, False), (0.6, True)])
def test_a_recovery_that_is_likely_to_be_late_does_not_wait(late, at_once):
    waits = (PROGRAMMES["lead_share"] < 1)[None]
    scores = Scores(np.where(waits, -5.0, 0.0), np.full(waits.shape, late))
    known = (np.zeros(1), np.array([NONE_YET]), np.array([False]), np.array([True]))
    assert waits[0, totals(scores, Prices(), *known).argmin()] != at_once


def test_no_wrong_byte_in_the_archives_records_escapes_as_another_error():
    data, refused = changed(), 0
    central = data.index(b"PK\x01\x02")
    for at in (*range(0, 200, 3), *range(central, central + 46)):
        try:
            unpacked(data[:at] + bytes([data[at] ^ 0x21]) + data[at + 1 :])
        except ValueError:
            refused += 1
    assert refused > 20


def test_a_cheap_gamble_is_no_reason_to_recover_at_once():
    assert best(-30, 0.9) == DEEP

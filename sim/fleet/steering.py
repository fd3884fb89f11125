"""Puts the network in charge of homes that run side by side."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from setback_core.decision import is_late
from setback_core.log import SLOTS_PER_DAY
from setback_core.network.choice import NONE_YET, Prices, count_lateness, may_call_aux, totals
from setback_core.network.inputs import LONGEST_PLAN_S, Inputs, Moment, moment_inputs
from setback_core.network.network import (
    STRIDE_SLOTS,
    SUMMARY,
    Network,
    Scores,
    remember,
)
from setback_core.network.programmes import DEEPEST, Way, nearest
from setback_core.network.setpoints import KEEP, RAMP
from setback_core.planning.strategy import CAUTIOUS_DEPTH_K, CAUTIOUS_LEAD_S

from ..conditions import STEP_S
from .batch import Homes, Numbers
from .installations import STEPS_PER_SLOT


class Choices(NamedTuple):
    """The homes that choose a programme in one slot, and what the network made of them."""

    slot: int
    which: Numbers
    first: np.typing.NDArray[np.bool_]
    """Whether it is the first choice of its set-back."""
    moment: Moment
    inputs: Inputs
    scores: Scores
    totals: Inputs


def least_total(choices: Choices) -> Numbers:
    """Follow the network."""
    return np.asarray(choices.totals.argmin(axis=1))


def as_the_product(choices: Choices) -> Numbers:
    """Follow the network from the second day. On the first, imitate the cautious timer."""
    if choices.slot >= SLOTS_PER_DAY:
        return least_total(choices)
    shares = np.minimum(CAUTIOUS_LEAD_S / choices.moment.left_s, 1)
    depths_k = np.where(shares < 1, CAUTIOUS_DEPTH_K, KEEP)
    return np.array([nearest(*timing, Way(RAMP)) for timing in zip(depths_k, shares, strict=True)])


def steer(
    homes: Homes,
    network: Network,
    prices: Prices,
    choose: Callable[[Choices], Numbers] = least_total,
) -> None:
    """Run the homes from their first step to their last."""
    homes.start()
    count, facts = len(homes.installations), homes.facts
    sums = np.zeros((count, 2, SUMMARY), np.float32)
    followed, lateness = np.full(count, NONE_YET), np.zeros(count)
    # Chunks end on even hours of POSIX time, and a run starts at a local midnight.
    phase = (facts["start"] // (STEP_S * STEPS_PER_SLOT)).astype(int)
    for slot in range(homes.slots):
        homes.advance(slot)
        if (ended := np.flatnonzero((phase + slot) % STRIDE_SLOTS == 0)).size:
            days = homes.inputs(slot - SLOTS_PER_DAY, slot)[ended]
            sums[ended] = remember(sums[ended], network.encode(days))
        now = homes.now()
        left_s = now["left_s"]
        if (arrived := np.flatnonzero((left_s == 0) & (followed != NONE_YET))).size:
            short_k = facts["sign"] * (now["target_c"] - homes.copies["seen"]["room_c"])
            counted = count_lateness(lateness, is_late(short_k, facts["resolution_k"]))
            lateness[arrived], followed[arrived] = counted[arrived], NONE_YET
        if (distant := np.flatnonzero(left_s > LONGEST_PLAN_S)).size:
            homes.adopt(distant, np.full(len(distant), DEEPEST))
        if not (which := np.flatnonzero((left_s > 0) & (left_s <= LONGEST_PLAN_S))).size:
            continue
        moment, last_day = homes.moment(which), homes.inputs(slot - SLOTS_PER_DAY, slot)[which]
        inputs = moment_inputs(moment, last_day, homes.logged_slots[which])
        scores, before = network.score(sums[which], inputs), followed[which]
        recovering = moment.left_s < homes.copies["progress"]["lead_s"][which]
        in_all = totals(scores, prices, lateness[which], before, recovering, may_call_aux(moment))
        choices = Choices(slot, which, before == NONE_YET, moment, inputs, scores, in_all)
        followed[which] = choose(choices)
        homes.adopt(which, followed[which])
    homes.advance(homes.slots)

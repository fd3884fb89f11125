import math

import pytest

from setback_core.acting.offset import FOLLOW_S, Offset


def test_the_offset_follows_slowly_and_in_steps():
    offset = Offset()
    offset.observe(1.0, 0)
    offset.observe(2.0, 300)
    assert offset.kelvin == 1.0
    offset.observe(2.0, FOLLOW_S - 300)
    assert offset.kelvin == pytest.approx(2 - 1 / math.e)


def test_a_flat_out_rise_keeps_up_with_a_sensor_that_warms_with_the_load():
    offset = Offset()
    offset.observe(1.0, 0)
    offset.observe(3.0, 300)
    offset.catch_up()
    assert offset.kelvin == 3.0

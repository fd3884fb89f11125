import pytest

from setback_core.acting.offset import Offset


def taught(slope_k):
    offset, felt = Offset(), 0.0
    for look in range(3 * 288):
        load = 0.6 * (look // 96 % 2)
        offset.expect(load)
        felt += 0.4 * (load - felt)
        offset.observe(1 + slope_k * felt, 300)
    return offset


@pytest.mark.parametrize("slope_k", [0, 3])
def test_the_offset_for_a_load_is_known_before_the_sensor_feels_it(slope_k):
    offset = taught(slope_k)
    offset.expect(1.0)
    assert offset.kelvin == pytest.approx(1 + slope_k, abs=0.4)


def test_a_recovery_keeps_up_with_a_sensor_that_rises_more_than_was_learned():
    offset = taught(0)
    offset.expect(None, at_once=True)
    offset.observe(3.0, 300)
    assert offset.kelvin == 3.0

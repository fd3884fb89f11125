import pytest

from setback_core.acting.deadband import SensorLag, past_c
from setback_core.acting.ramp import snap
from setback_core.settings import Settings


@pytest.mark.parametrize(
    ("moves_k", "trails"), [((0.4, 0.2), False), ((0.1, 0.3), True), ((0.0, 0.6), False)]
)
def test_a_reading_trails_if_it_speeds_up_after_a_start_and_is_not_just_late(moves_k, trails):
    lag, now, reading = SensorLag(), 0, 20.0
    for cycle in range(20):
        running = cycle % 2 == 0
        lag.observe(now, reading, running, 0.0)
        for move_k in moves_k:
            now += 300
            reading += move_k if running else -move_k
            lag.observe(now, reading, running, 0.0)
        now += 60
    assert lag.trails is trails


@pytest.mark.parametrize(("target_c", "fahrenheit"), [(22.0, 73), (22.2222, 73), (21.9, 72)])
def test_headroom_is_a_whole_step_wherever_the_target_lies(target_c, fahrenheit):
    settings = Settings(setpoint_step_k=0.5555556)
    set_c = snap(past_c(target_c, 0.5, settings), settings)
    assert 32 + 1.8 * set_c == pytest.approx(fahrenheit, abs=0.01)

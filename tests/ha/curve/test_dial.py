"""The dial shows where the loop takes the room, which in a set-back is above the plan."""

from .offsets import ROOM, Offset, Room


async def in_the_set_back(home):
    """Set up a home at 09:00, an hour into a set-back that ends at 17:00 with 20.5 C."""
    home.jump("2027-01-11 09:00")
    Room(home, 20.4)
    await home.install(Offset(), room_sensor=ROOM, dial="hold")
    await home.wait(10)


def target(home):
    return home.state().attributes["temperature"]


async def test_the_dial_climbs_with_the_loops_goal_in_a_few_steps(home):
    await in_the_set_back(home)
    shown = []
    for _ in range(10):
        await home.wait(30, step_min=15)
        shown.append(target(home))
    # The goal is 19.7 at 09:00 and climbs by 0.2 K an hour: to 20 at 10:30, and 20.5 at 13:00.
    assert shown == [19.5] * 2 + [20] * 5 + [20.5] * 3


async def test_a_held_temperature_stays_on_the_dial_though_the_loop_aims_above_it(home):
    await in_the_set_back(home)
    await home.call("climate.set_temperature", temperature=17)
    await home.wait(30, step_min=15)
    assert target(home) == 17


async def test_cooler_counts_from_the_dial(home):
    await in_the_set_back(home)
    await home.wait(hours=2, step_min=15)
    before = target(home)
    await home.call("cooler")
    assert (before, target(home)) == (20, 19)

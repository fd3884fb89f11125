"""What the card is told of a heat curve."""

from .offsets import ROOM, Offset, Room, install


async def test_a_change_by_hand_stays_on_the_card(home, ask):
    await install(home)
    await home.turn_dial(3)
    await home.wait(5)
    card = await ask()
    assert card["wish"]["source"] == "thermostat"
    assert card["hold_until"] > card["now"] + 11 * 3600


async def test_a_warm_up_claims_no_aux_and_promises_no_time(home, ask):
    await install(home, room_c=19, dial="hold", warm_up="fastest")
    await home.call("climate.set_temperature", temperature=23)
    await home.wait(20)
    card = await ask()
    assert (card["warm_up"]["arrival"], card["aux"]["cause"]) == (None, None)
    assert card["phase"] == "recovering"


async def test_the_aim_does_not_plunge_as_a_set_back_begins(home, ask):
    home.jump("2027-01-11 06:58")
    Room(home, 20.4)
    await home.install(Offset(), room_sensor=ROOM)
    await home.wait(1)
    assert min(slot["setpoint"] for slot in (await ask())["plan"]) >= 19.5

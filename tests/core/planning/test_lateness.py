"""The cause that a late arrival is given."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from setback_core.decision import Decision, Lateness, Reason, Status
from setback_core.observation import Forecast, Observation
from setback_core.planning.lateness import Witness
from setback_core.planning.recovery import Recovery


@pytest.mark.parametrize(
    ("goal_c", "cause"), [(20.5, Lateness.UNIT_LIMIT), (19.5, Lateness.MISJUDGED)]
)
def test_a_room_that_stands_still_blames_the_unit_only_if_more_was_asked_of_it(goal_c, cause):
    start, witness = datetime(2024, 1, 8, 15, tzinfo=UTC), Witness()
    recovery = Recovery(start.timestamp(), start.timestamp() + 7200)
    wish = SimpleNamespace(temperature_c=15, held=False)
    decision = Decision(goal_c, Status.RECOVERING, Reason.PLANNED, indoor_c=19.5, goal_c=goal_c)
    for minutes in range(0, 120, 5):
        seen = Observation(start + timedelta(minutes=minutes), 19.5)
        witness.watch(seen, decision, wish, recovery, Forecast(), 1)
    assert witness.cause(recovery.end) is cause

"""The controller. It works in Celsius, and may import only numpy and the standard library.

Start reading at `controller.py`, and then `steering.py`, which shows how one setpoint comes about.
The only I/O is that `network/shipped.py` reads the weights.

Words that recur:
    side       Heating or cooling. Each side has its own controller.
    sign       1 in heating and -1 in cooling. Times the sign, a higher temperature is more work.
    look       One call of `Controller.step`, with one observation.
    slot       A quarter of an hour, which is the time step of the log and of the plans.
    wish       The temperature that is wanted for a span of time. In a set-back it is only a floor.
    rise       A step up from one wish to the next. In cooling, "up" means cooler.
    recovery   Taking the room up ahead of a rise, so that it is there when the rise is due.
    warm-up    Taking the room up to a temperature that is wanted now, with no time to plan.
    programme  A depth, a start and a way back for one set-back. The network chooses it.
    aux        Auxiliary heat, such as electric strips. It costs far more than the compressor's.
    lead       In kelvins, how far the setpoint is above the thermostat's reading. As a time, how
               long before its target is due a recovery starts.
    aux gap    The lead in kelvins at which the thermostat calls aux.
    ramp       A setpoint that climbs with the room, and so stays inside the aux gap.
    whole      Said of a target that is sent in one step and not ramped, even if that calls aux.
"""

import sys

from .moved import OldNames

# The released module names belong to the wheel. Inside Home Assistant no import hook is installed.
if __name__ == "setback_core":
    sys.meta_path.append(OldNames())

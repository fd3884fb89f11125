"""The controller. It works in Celsius, and may import only numpy and the standard library.

Start reading at `controller.py`. The only I/O is that `network/shipped.py` reads the weights.

Words that recur:
    side     Heating or cooling. Each side has its own controller.
    look     One call of `Controller.step`, with one observation.
    slot     A quarter of an hour, which is the time step of the log and of the plans.
    wish     The temperature that is wanted for a span of time.
    rise     A step up from one wish to the next. In cooling, "up" means cooler.
    aux      Auxiliary heat, such as electric strips. It costs far more than the compressor's.
    lead     How far the setpoint is above the thermostat's reading.
    aux gap  The lead at which the thermostat calls aux.
"""

import sys

from .moved import OldNames

# The released module names belong to the wheel. Inside Home Assistant no import hook is installed.
if __name__ == "setback_core":
    sys.meta_path.append(OldNames())

"""The controller, in Celsius and with no I/O; may import only numpy and the standard library."""

import sys

from .moved import OldNames

# Only the wheel has old names to keep. Inside Home Assistant the import system is left alone.
if __name__ == "setback_core":
    sys.meta_path.append(OldNames())

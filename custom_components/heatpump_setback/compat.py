"""Home Assistant 2026.9 replaced voluptuous by probatio, and aliases the old name at run time."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import probatio as vol
else:
    import voluptuous as vol

__all__ = ["vol"]

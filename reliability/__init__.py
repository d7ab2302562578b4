"""What inspections mean for a plant: tube sampling, ageing and failure risk."""

from typing import TYPE_CHECKING

from ndtstats.lazy import on_first_use

if TYPE_CHECKING:
    from ndtstats.reliability.ageing import *
    from ndtstats.reliability.risk import *
    from ndtstats.reliability.tubes import *

__getattr__, __dir__ = on_first_use(__name__, "tubes", "ageing", "risk")

"""A study: its keys, and the running of its sections in order."""

from typing import TYPE_CHECKING

from ndtstats.lazy import on_first_use

if TYPE_CHECKING:
    from ndtstats.workflow.outcome import *
    from ndtstats.workflow.preview import *
    from ndtstats.workflow.runner import *
    from ndtstats.workflow.schema import *

# Flags and help need only the schema, and should not wait for NumPy.
__getattr__, __dir__ = on_first_use(__name__, "schema", "outcome", "runner", "preview")

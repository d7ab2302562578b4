"""[report]: what the report says of the inspection, beside its numbers."""

from ndtstats.workflow.schema.base import Settings, option


class ReportSettings(Settings):
    """Each is printed as it is typed, and changes no result."""

    title: str | None = option(None, "The report's title.", main=True)
    author: str | None = option(None, "Who prepared the report.", main=True)
    procedure: str | None = option(None, "The inspection procedure, and its revision.")
    equipment: str | None = option(None, "Instrument, probes and settings.")
    specimens: str | None = option(None, "The specimens and their flaws, and how those were sized.")
    design: str | None = option(None, "How the trial was run: inspectors, order, blinding.")

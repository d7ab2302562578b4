"""The binomial demonstration of a table, in place of a curve."""

import numpy as np

from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.errors import InputError
from ndtstats.pod import demonstrate
from ndtstats.report.chapters.pod import data_counts, detections
from ndtstats.report.findings import Findings
from ndtstats.stored import plain
from ndtstats.units import percent, quantity
from ndtstats.workflow.schema.pod import PodSettings


def demonstration_findings(settings: PodSettings, data: Inspections) -> Findings:
    hits, trials = detections(data, settings.threshold)
    method = "The exact (Clopper-Pearson) lower bound on the share of flaws detected."
    if data.flaw is not None:
        if data.trials is not None:
            raise InputError("A demonstration with flaw ids needs one outcome a row, not counts.")
        flaw = np.unique(data.flaw.astype(str), return_inverse=True)[1]
        hits = (np.bincount(flaw, trials - hits) == 0).astype(float)
        trials = np.ones(len(hits))
        method += " A flaw inspected more than once counts once, as a hit only if never missed."
    found = demonstrate(
        int(hits.sum()),
        int(trials.sum()),
        probability=settings.probability,
        confidence=settings.confidence,
    )
    largest = quantity(data.size.max(), data.size_unit)
    return Findings(
        key="pod",
        title="Probability of detection",
        answer=f"{found.hits} hits in {found.trials} flaws of up to {largest} "
        f"{'show' if found.passed else 'do not show'} a POD of {percent(found.probability)} "
        f"at {percent(found.confidence)} confidence.",
        headline=found.facts(),
        result={
            **dict.fromkeys(("a50", "a90", "a90_95")),
            "bound": "binomial",
            "unit": data.size_unit,
            "data": data_counts(data),
            "demonstration": plain(found) | {"largest_size": data.size.max()},
        },
        warnings=[
            "A demonstration gives no curve, so no a50, a90 or a90/95. It holds for flaws like "
            f"these taken together, and for those over {largest} only if POD does not fall.",
            *data.warnings,
        ],
        data=[data.facts],
        method=[method],
    )

"""What the model's own answer adds to the POD chapter: the direct count, and the confirmation."""

from collections.abc import Iterator
from functools import partial

from ndtstats.pod import PodAnalysis, SampledCurve, size_name
from ndtstats.report.chapters.pod_parts import Part, heading
from ndtstats.report.findings import Facts, Plot, Table
from ndtstats.report.plots import simulated_pod as figures
from ndtstats.uncertainty import Confirmation, SimulatedPod
from ndtstats.units import quantity


def simulated_parts(found: PodAnalysis) -> Iterator[Part]:
    if not isinstance(found, SimulatedPod):
        return
    if found.direct:
        yield _direct(found, found.direct)
    if found.confirmation:
        yield _confirmation(found, found.confirmation)


def _direct(found: SimulatedPod, direct: SampledCurve) -> Part:
    counts, unit = direct.details["counts"], found.unit
    columns = {
        heading("size", unit): counts["size"],
        "runs": counts["runs"],
        "hits": counts["hits"],
    }
    blocks = [Table("pod-direct", "Hits counted on the model itself", columns, in_report=False)]
    if found.fitted is None:
        return {"checks": blocks}
    name = size_name(found.probability, found.confidence)
    caption = "The share of flaws missed: as fitted, and as counted on the model itself."
    method = (
        f"As a check, POD was also counted on {direct.details['runs']:,} further runs. The fit "
        f"gives way to the count if flaws beyond its {name} are missed more often than it allows."
    )
    return {
        "checks": [Plot("pod-direct", caption, partial(figures.draw_misses, found), 3.3), *blocks],
        "method": [method],
    }


def _confirmation(found: SimulatedPod, test: Confirmation) -> Part:
    sizes, hits, runs = zip(*test.steps, strict=True)
    columns = {heading("size", found.unit): sizes, "hits": hits, "runs": runs}
    rows = dict(test.facts()) | {"size": quantity(test.size, found.unit)}
    rule = (
        "Some signals fall as the flaw grows, so a draw counts as a hit only if it is also found "
        "at the largest size."
        if test.falls
        else "A draw that is found is taken to be found on larger flaws too."
    )
    return {
        "headline": [("fresh runs", f"{test.hits:,} hits in {test.runs:,}")],
        "checks": [
            Facts(test.title(), list(rows.items())),
            Table("pod-confirmation", "Hits of the fresh draws at each size tried", columns),
        ],
        "method": [
            "The bound was tested on fresh draws of the parameters, by the exact binomial test. "
            f"Those missed were run again on larger flaws, as far as needed. {rule}"
        ],
    }

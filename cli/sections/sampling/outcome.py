"""What [sampling] found, and its form in result.json."""

from dataclasses import dataclass
from typing import Any

from ndtstats.reliability.tubes import SamplePlan, TubePosterior
from ndtstats.reliability.tubes.priors import TubePrior
from ndtstats.workflow.schema.sampling import SamplingSettings
from ndtstats.workflow.sections.detection import Detection


@dataclass(frozen=True)
class Sampling:
    """`chance` is that of the sample taken, to find one of the plan's defective tubes."""

    settings: SamplingSettings
    prior: TubePrior
    detection: Detection
    posterior: TubePosterior | None
    to_show: SamplePlan | None
    to_find: SamplePlan | None
    chance: float | None

    @property
    def plans(self) -> list[SamplePlan]:
        return [plan for plan in (self.to_show, self.to_find) if plan]


def _summary(posterior: TubePosterior) -> dict[str, Any]:
    left = posterior.left
    return {
        "left": {
            "mean": left.mean,
            "sd": left.sd,
            "median": left.quantile(0.5),
            "q90": left.q90,
            "q95": left.quantile(0.95),
            "q99": left.q99,
            "p_none": left.at_most(0),
        },
        "tubes": posterior.tubes,
        "inspected": posterior.inspected,
        "found": posterior.found,
    }


def stored_result(run: Sampling) -> dict[str, Any]:
    result: dict[str, Any] = {
        "prior": run.prior.law,
        "detection": {"mean": run.detection.draws.mean(), "source": run.detection.source},
    }
    if posterior := run.posterior:
        result["detection"]["after_findings"] = posterior.detection_after
        result = _summary(posterior) | result
        result["generators"] = [_summary(generator) for generator in posterior.generators]
        result["closed_form"] = posterior.closed_form
        result["approximations"] = posterior.approximations
        result["checks"] = posterior.checks
    if goals := run.settings.plan:
        result["plan"] = {"confidence": goals.confidence}
        for key, plan in (("at_most", run.to_show), ("defective", run.to_find)):
            if plan:
                result["plan"][key] = {"inspected": plan.inspected, "achieved": plan.achieved}
        if posterior and goals.at_most is not None:
            result["plan"]["at_most"]["this_sample"] = posterior.left.at_most(goals.at_most)
        if run.chance is not None:
            result["plan"]["defective"]["this_sample"] = run.chance
    return result

"""Runs [sampling]."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import NoEstimateError
from ndtstats.reliability import (
    SamplePlan,
    TubePosterior,
    TubePrior,
    chance_of_finding,
    plan_sample,
    tube_posterior,
    tube_prior,
)
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.sampling import SamplingSettings
from ndtstats.workflow.sections.detection import Detection, averaged_detection, stated_detection

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["Sampling"]


@dataclass(frozen=True)
class Sampling:
    """`plans` are by the key of their goal, and `reached` is how near this sample came to each:
    as fitted, and then with rare misses if the POD curve has trials."""

    settings: SamplingSettings
    prior: TubePrior
    detection: Detection
    posterior: TubePosterior | None
    plans: dict[str, SamplePlan]
    reached: dict[str, list[float]]

    @property
    def results(self) -> list[TubePosterior | SamplePlan]:
        return [*filter(None, [self.posterior]), *self.plans.values()]

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for result in self.results for text in result.warnings))

    def stored(self) -> dict[str, Any]:
        average = self.detection.average
        mean = average.draws.mean() if average else self.detection.probability
        result: dict[str, Any] = {"prior": self.prior.law}
        detection = {"mean": mean, "source": self.detection.source}
        if self.posterior:
            result = self.posterior.to_dict()
            detection |= result["detection"]
        plans = {key: plan.to_dict() for key, plan in self.plans.items()}
        for key, (probability, *cautious) in self.reached.items():
            plans[key]["this_sample"] = probability
            if cautious:
                plans[key]["with_rare_misses"]["this_sample"] = cautious[0]
        if goals := self.settings.plan:
            result["plan"] = {"confidence": goals.confidence, **plans}
        if not self.posterior:
            rare = {key: plan["with_rare_misses"] for key, plan in plans.items()}
            result["with_rare_misses"] = {"plan": rare} if any(rare.values()) else None
        return result | {"detection": detection, "doubts": self.results[0].doubts}


def prepare(study: "Study", context: Context) -> Job:
    settings = study.sampling
    assert settings is not None
    if stated := stated_detection(settings.detection):
        outcome = _run(settings, stated)
        return lambda: outcome
    with suppress(NoEstimateError):  # checks the counts before any curve is fitted
        _run(settings, Detection(1.0, ""))
    detection = averaged_detection(settings.detection, "sampling", study, context)
    return lambda: _run(settings, detection())


def _run(settings: SamplingSettings, detection: Detection) -> Sampling:
    prior = tube_prior(**settings.prior.model_dump(exclude_none=True))
    tubes, goals, chance = settings.tubes, settings.plan, detection.chance
    prior.check_fits(sum(tubes))
    posterior, plans, reached = None, {}, {}
    if settings.inspected is not None and settings.found is not None:
        sample = settings.inspected, settings.found
        posterior = tube_posterior(tubes, *sample, detection=chance, prior=prior)
    if goals and goals.at_most is not None:
        goal = goals.model_dump(exclude={"defective"})
        plans["at_most"] = plan_sample(tubes, **goal, detection=chance, prior=prior)
        if posterior:
            both = filter(None, (posterior, posterior.with_rare_misses))
            reached["at_most"] = [each.left.at_most(goals.at_most) for each in both]
    if goals and goals.defective is not None:
        goal = goals.model_dump(include={"defective", "confidence"})
        plans["defective"] = plan_sample(tubes, **goal, detection=chance)
        if posterior:
            rare = detection.average and detection.average.with_rare_misses
            reached["defective"] = [
                chance_of_finding(tubes, posterior.inspected, goals.defective, detection=each)
                for each in ([chance, rare] if rare else [chance])
            ]
    return Sampling(settings, prior, detection, posterior, plans, reached)

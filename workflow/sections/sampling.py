"""Runs [sampling]."""

from typing import TYPE_CHECKING

from ndtstats.cli.sections.sampling.outcome import Sampling
from ndtstats.reliability.tubes import chance_of_finding, plan_sample, tube_posterior, tube_prior
from ndtstats.reliability.tubes.inputs import check_at_most, check_samples, make_bundle
from ndtstats.reliability.tubes.priors import TubePrior
from ndtstats.report.chapters.sampling import sampling_findings
from ndtstats.report.findings import Findings
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.sampling import SamplingSettings
from ndtstats.workflow.sections.detection import Detection, prepare_detection

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study


def prepare(study: "Study", context: Context) -> Job:
    settings = study.sampling
    assert settings is not None
    prior = tube_prior(**settings.prior.model_dump(exclude_none=True))
    total = make_bundle(settings.tubes, 1.0).tubes
    prior.check_fits(total)
    if settings.inspected is not None:
        check_samples(settings.tubes, settings.inspected, settings.found)
    if settings.plan:
        check_at_most("defective", settings.plan.defective or 0, "tubes", total)
        check_at_most("The plan's found", settings.plan.found, "tubes", total)
    detection = prepare_detection(settings.detection, "sampling", study, context)
    return lambda: _run(settings, prior, detection())


def _run(settings: SamplingSettings, prior: TubePrior, detection: Detection) -> Findings:
    tubes, plan = settings.tubes, settings.plan
    posterior = to_show = to_find = chance = None
    if settings.inspected is not None and settings.found is not None:
        posterior = tube_posterior(
            tubes, settings.inspected, settings.found, detection=detection, prior=prior
        )
    if plan and plan.at_most is not None:
        to_show = plan_sample(
            tubes,
            at_most=plan.at_most,
            found=plan.found,
            confidence=plan.confidence,
            detection=detection,
            prior=prior,
        )
    if plan and plan.defective is not None:
        to_find = plan_sample(
            tubes, defective=plan.defective, confidence=plan.confidence, detection=detection
        )
        if posterior:
            chance = chance_of_finding(
                tubes, posterior.inspected, plan.defective, detection=detection
            )
    return sampling_findings(
        Sampling(settings, prior, detection, posterior, to_show, to_find, chance)
    )

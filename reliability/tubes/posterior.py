"""The defective tubes that a sample inspection leaves, in one or several steam generators."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike
from scipy import special

from ndtstats.reliability.tubes import checks
from ndtstats.reliability.tubes.counts import CountLaw
from ndtstats.reliability.tubes.formulas import (
    BetaApproximation,
    ClosedForm,
    beta_approximations,
    closed_form,
)
from ndtstats.reliability.tubes.inputs import check_samples, make_bundle
from ndtstats.reliability.tubes.likelihood import Bundle
from ndtstats.reliability.tubes.model import TubeModel
from ndtstats.reliability.tubes.priors import TubePrior, as_prior
from ndtstats.results import Check, Result
from ndtstats.units import quantity


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TubePosterior(Result):
    """`left` counts the defective tubes not found: those not inspected, and those missed.

    `before` is the prior law of all defective tubes. `generators` assesses each steam generator
    on its own. The paper's `closed_form` and `approximations` need perfect detection.
    """

    left: CountLaw
    before: CountLaw
    tubes: int
    inspected: int
    found: int
    prior: TubePrior
    detection: float
    detection_after: float
    checks: tuple[Check, ...]
    closed_form: ClosedForm | None
    approximations: tuple[BetaApproximation, ...]
    generators: tuple["TubePosterior", ...] = ()

    def title(self) -> str:
        return "Defective tubes left after sampling"

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("mean", quantity(self.left.mean)),
            ("at 90 %", f"at most {self.left.q90:,}"),
            ("at 99 %", f"at most {self.left.q99:,}"),
            ("sample", f"{self.found:,} found in {self.inspected:,} of {self.tubes:,} tubes"),
            ("detection", quantity(self.detection)),
            ("prior", str(self.prior)),
        ]


def tube_posterior(
    tubes: ArrayLike,
    inspected: ArrayLike,
    found: ArrayLike,
    *,
    detection: Any = 1.0,
    prior: str | TubePrior = "uniform",
) -> TubePosterior:
    """The exact posterior of the defective tubes left after inspecting a random sample.

    Give one count each, or one for each steam generator. `detection` is the chance of finding the
    defect in an inspected tube: a number, equally plausible draws, or an `average_detection`.
    """
    samples = check_samples(tubes, inspected, found)
    model = TubeModel(make_bundle(tubes, detection), as_prior(prior))
    _, all_inspected, all_found = map(sum, zip(*samples, strict=True))
    pooled = _assess(model, all_inspected, all_found)
    pooled = replace(pooled, warnings=(*getattr(detection, "warnings", ()), *pooled.warnings))
    if len(samples) == 1:
        return pooled
    agreement = checks.check_generators(samples)
    part_prior = model.prior.for_part(model.bundle.tubes)
    return replace(
        pooled,
        checks=(agreement, *pooled.checks),
        warnings=(*checks.cautions([agreement]), *pooled.warnings),
        generators=tuple(
            _assess(TubeModel(Bundle(size, model.bundle.detection), part_prior), sample, flagged)
            for size, sample, flagged in samples
            if part_prior
        ),
    )


def _assess(model: TubeModel, inspected: int, found: int) -> TubePosterior:
    bundle, prior = model.bundle, model.prior
    log_likelihood = bundle.log_likelihood(inspected, found)
    left = model.update(found, log_likelihood)
    verdicts = [
        checks.check_conflict(model, found, log_likelihood),
        checks.check_information(model, inspected),
    ]
    detection = after = float(bundle.detection.mean())
    odds, _ = bundle.levels
    if len(odds) > 1:
        weights = checks.detection_weights(bundle, inspected, found, left)
        verdicts.append(checks.check_detection(bundle, weights))
        after = float(weights @ special.expit(odds))
    exact = bundle.perfect
    return TubePosterior(
        left=left,
        before=model.before,
        tubes=bundle.tubes,
        inspected=inspected,
        found=found,
        prior=prior,
        detection=detection,
        detection_after=after,
        checks=tuple(verdicts),
        closed_form=closed_form(bundle.tubes, inspected, prior) if exact and not found else None,
        approximations=beta_approximations(bundle.tubes, inspected, found, prior) if exact else (),
        warnings=checks.cautions(verdicts),
    )

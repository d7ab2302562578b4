"""The defective tubes that a sample inspection leaves, in one or several steam generators."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ndtstats.checked import checked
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

_SMALLEST_TAIL = 1e-8
_MOST_ROWS = 10_000
_NOT_STORED = ("before", "detection_after", "further_trials")


@checked
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TubePosterior(Result):
    """What a sample inspection leaves.

    Attributes:
        left: The law of the defective tubes not found: those not inspected, and those missed.
        before: The prior law of all defective tubes.
        tubes, inspected, found, prior: As given, summed over the steam generators.
        detection, detection_after: The mean chance of detection, before and after the findings.
        checks: Whether the prior, detection and the generators fit the findings.
        closed_form, approximations: Roussel and Cizelj's, which need perfect detection.
        generators: Each steam generator, assessed on its own.
        uniform_mean: The mean left under the uniform prior, if that differs tenfold or more.
        doubts: Those of the POD curve behind `detection`.
        with_rare_misses: The answer when that curve gets only the credit that its trials can show.
        further_trials: The clean trials that would close the gap to it; 0 if there is none.

    Example:
        >>> from ndtstats.reliability import tube_posterior
        >>> round(tube_posterior(999, 899, 0).left.at_most(0), 6)  # (899 + 1) / (999 + 1)
        0.9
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
    uniform_mean: float | None = None
    doubts: tuple[str, ...] = ()
    with_rare_misses: "TubePosterior | None" = None
    further_trials: int = 0

    def _columns(self) -> dict[str, Any]:
        return self.table

    @property
    def table(self) -> dict[str, Any]:
        """The probability of each number left, and of more."""
        first, last = self.left.quantile(_SMALLEST_TAIL), self.left.quantile(1 - _SMALLEST_TAIL)
        counts = np.arange(first, last + 1, 1 + (last - first) // _MOST_ROWS)
        chances, tails = self.left.probabilities[counts], self.left.tails[counts]
        return {"Left": counts, "Probability": chances, "Probability of more": tails}

    def _document(self) -> dict[str, Any]:
        left, shares = self.left, {"median": 0.5, "q90": 0.9, "q95": 0.95, "q99": 0.99}
        quantiles = {name: left.quantile(share) for name, share in shares.items()}
        rare = self.with_rare_misses
        answers = {k: v for k, v in super()._document().items() if k not in _NOT_STORED}
        return answers | {
            "left": {"mean": left.mean, "sd": left.sd, **quantiles, "p_none": left.at_most(0)},
            "prior": self.prior.law,
            "with_rare_misses": rare
            and {key: rare._document()[key] for key in ("left", "detection")}
            | {"further_trials": self.further_trials},
            "detection": {"mean": self.detection, "after_findings": self.detection_after},
        }

    def title(self) -> str:
        return "Defective tubes left after sampling"

    def facts(self) -> list[tuple[str, str]]:
        rare = self.with_rare_misses
        return [
            ("mean", quantity(self.left.mean)),
            *(
                [("with rare misses", quantity(rare.left.mean))]
                if rare and self.further_trials
                else ()
            ),
            ("at 90 %", f"at most {self.left.q90:,}"),
            ("at 99 %", f"at most {self.left.q99:,}"),
            ("sample", f"{self.found:,} found in {self.inspected:,} of {self.tubes:,} tubes"),
            ("detection", quantity(self.detection)),
            ("prior", str(self.prior)),
        ]


@checked
def tube_posterior(
    tubes: ArrayLike,
    inspected: ArrayLike,
    found: ArrayLike,
    *,
    detection: Any = 1.0,
    prior: str | TubePrior = "uniform",
) -> TubePosterior:
    """The exact posterior of the defective tubes left after inspecting a random sample.

    Args:
        tubes, inspected, found: One count each, or one for each steam generator.
        detection: The chance of finding the defect in an inspected tube: a number, equally
            plausible draws, or the result of `ndtstats.pod.average_detection`.
        prior: A name, or the result of `tube_prior`.

    Returns:
        The posterior, with its checks.

    Example:
        >>> from ndtstats.reliability import tube_posterior
        >>> round(tube_posterior(10_000, 50, 0).left.mean)  # Roussel and Cizelj's example
        191
    """
    samples = check_samples(tubes, inspected, found)
    model = TubeModel(make_bundle(tubes, detection), as_prior(prior))
    _, all_inspected, all_found = map(sum, zip(*samples, strict=True))
    pooled = _assess(model, all_inspected, all_found)
    inherited = getattr(detection, "warnings", ())
    if cautious := getattr(detection, "with_rare_misses", None):
        rare = tube_posterior(tubes, inspected, found, detection=cautious, prior=prior)
        trials, gap = detection.gap("the mean number left", pooled.left.mean, rare.left.mean)
        pooled = replace(pooled, with_rare_misses=rare, further_trials=trials)
        inherited = (*inherited, *gap)
    doubts = getattr(detection, "doubts", ())
    pooled = replace(pooled, doubts=doubts, warnings=(*inherited, *pooled.warnings))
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
    flat = left if prior.law == "uniform" else CountLaw.from_logs(log_likelihood)
    moved = checks.moved_by_prior("the mean number left", left.mean, flat.mean)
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
        uniform_mean=flat.mean if moved else None,
        warnings=(*checks.cautions(verdicts), *moved),
    )

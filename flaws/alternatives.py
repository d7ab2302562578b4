"""The same inspection under other assumptions: another expected count, or another size law.

Every alternative is solved by quadrature, with each POD curve at its estimate.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ndtstats.checked import checked
from ndtstats.errors import NdtstatsError
from ndtstats.flaws.existence import missing_moments, require_proper
from ndtstats.flaws.laws import SIZE_LAWS
from ndtstats.flaws.quadrature import Quadrature
from ndtstats.results import Caveat, Result
from ndtstats.units import quantity

if TYPE_CHECKING:
    from ndtstats.flaws.posterior import FlawPosterior

_FACTORS = (0.2, 0.5, 1.0, 2.0, 5.0)
_STRONG_EVIDENCE = 20.0
_PLAUSIBLE = 0.1
_NOTABLE_RATIO = 3.0


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """`problem` says why there is no answer. `probability` is a size law's, from equal odds."""

    size_law: str
    expected_count: float | None
    count: float | None = None
    p_missed_critical: float | None = None
    log_evidence: float | None = None
    probability: float | None = None
    problem: str | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Alternatives(Result):
    """One inspection under several assumptions.

    Attributes:
        subject: What varies.
        rows: Each assumption, with its mean `count` and its `p_missed_critical`.

    Example:
        >>> Alternatives(subject="Size laws", rows=()).title()
        'Size laws'
    """

    subject: str
    rows: tuple[Alternative, ...]

    def title(self) -> str:
        return self.subject

    def facts(self) -> list[tuple[str, str]]:
        return [
            (f"{row.size_law}, expected count {quantity(row.expected_count)}", _summary(row))
            for row in self.rows
        ]

    def _document(self) -> dict[str, Any]:
        rows = [{k: v for k, v in asdict(row).items() if v is not None} for row in self.rows]
        return {"subject": self.subject, "rows": rows, "warnings": self.warnings}

    def _columns(self) -> dict[str, Any]:
        return {key: [getattr(row, key) for row in self.rows] for key in asdict(self.rows[0])}


def _summary(row: Alternative) -> str:
    values = {
        "flaws": row.count,
        "P(missed critical)": row.p_missed_critical,
        "probability of the law": row.probability,
    }
    shown = [f"{name} {value:.3g}" for name, value in values.items() if value is not None]
    return row.problem or ", ".join(shown)


def _solve(posterior: "FlawPosterior", changes: Mapping[str, Any]) -> Alternative:
    prior = posterior.model.prior
    labels = {key: changes.get(key, getattr(prior, key)) for key in ("size_law", "expected_count")}
    try:
        model = replace(posterior.model, prior=replace(prior, **changes), curve_draws=0)
        other: Any = posterior.at_estimate or posterior
        if model.prior != prior or other.chains:
            require_proper(model)
            other = Quadrature(model, missing_moments(model)).at_estimate()
    except NdtstatsError as error:
        return Alternative(**labels, problem=str(error))
    missed = other.mean("missed")
    return Alternative(
        **labels,
        count=None if missed is None else missed + len(model.measured),
        p_missed_critical=model.critical_size and other.mean("p_missed_critical"),
        log_evidence=other.log_evidence,
    )


@checked
def count_sensitivity(posterior: "FlawPosterior") -> Alternatives:
    """The answer for a fifth to five times the expected count. Reference flaws are read anew.

    Where Jeffreys's prior stands in for an expected count, gamma priors are tried around the
    posterior's median.

    Args:
        posterior: From `fit_flaws`.

    Returns:
        One row for each expected count.

    Example:
        >>> from ndtstats.flaws import FlawPrior, Zone, fit_flaws
        >>> from ndtstats.pod import known_curve
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
        >>> flaws = fit_flaws(Zone(known_curve("constant", value=0.5), [1.0, 3.0]), prior)
        >>> round(count_sensitivity(flaws).rows[2].count, 2)  # 2 + 0.5 * (5 + 2) / (1 + 0.5)
        4.33
    """
    prior = posterior.model.prior
    rows = []
    for factor in _FACTORS:
        changes: dict[str, Any] = {
            "expected_count": factor * (prior.expected_count or max(posterior.count.median, 1)),
            "count_sd": prior.count_sd and factor * prior.count_sd,
        }
        if prior.reference_flaws is None:
            changes["count_prior"] = "gamma"
        # Evidence is known up to a constant that changes with the count's prior.
        rows.append(replace(_solve(posterior, changes), log_evidence=None))
    return Alternatives(subject="Sensitivity to the expected count", rows=tuple(rows))


@checked
def compare_size_laws(posterior: "FlawPosterior") -> Alternatives:
    """The three laws by evidence. `log_evidence` is relative to the best law.

    Args:
        posterior: From `fit_flaws`.

    Returns:
        One row for each law. A law that the prior does not describe has a `problem`.

    Example:
        >>> from ndtstats.flaws import FlawPrior, Zone, fit_flaws
        >>> from ndtstats.pod import known_curve
        >>> sizes = {"rate_mean": 1.0, "rate_sd": 0.1}
        >>> prior = FlawPrior(size_law="exponential", expected_count=5, size_prior=sizes)
        >>> flaws = fit_flaws(Zone(known_curve("constant", value=0.5), [1.0, 3.0]), prior)
        >>> [row.probability for row in compare_size_laws(flaws).rows]
        [None, 1.0, None]
    """
    rows = [_solve(posterior, {"size_law": law}) for law in SIZE_LAWS]
    logs = np.array([-1e300 if row.log_evidence is None else row.log_evidence for row in rows])
    rows = [
        row if row.problem else replace(row, log_evidence=float(log), probability=float(share))
        for row, log, share in zip(rows, logs - logs.max(), special.softmax(logs), strict=True)
    ]
    return Alternatives(
        subject="Size laws compared by evidence",
        rows=tuple(rows),
        warnings=tuple(_law_warnings(rows, rows[SIZE_LAWS.index(posterior.size_law)])),
    )


def _law_warnings(rows: Sequence[Alternative], chosen: Alternative) -> list[str]:
    if chosen.probability is None:
        return []
    cautions: list[str] = []
    for row in rows:
        share, risk = row.probability or 0.0, row.p_missed_critical or 0.0
        if share > _STRONG_EVIDENCE * chosen.probability:
            text = (
                f"The data favour the {row.size_law} law over the {chosen.size_law} by more than "
                f'{_STRONG_EVIDENCE:g} to 1. Try size_law = "{row.size_law}".'
            )
        elif share > _PLAUSIBLE and risk > _NOTABLE_RATIO * (chosen.p_missed_critical or 0.0):
            text = (
                f"The {row.size_law} law is plausible too (probability {share:.2f}), and raises "
                f"the probability of a missed critical flaw from {chosen.p_missed_critical:.2g} "
                f'to {risk:.2g}. Justify the choice of law, or use size_law = "{row.size_law}".'
            )
        else:
            continue
        remedy = {"size_law": row.size_law}
        cautions.append(Caveat(text, "unsafe", f"Use the {row.size_law} law", remedy))
    return cautions

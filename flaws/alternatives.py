"""The same inspection under other assumptions: another expected count, size law or dilatation.

Every alternative is solved by quadrature, with each POD curve at its estimate.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ndtstats.checked import checked
from ndtstats.errors import NdtstatsError
from ndtstats.flaws.answers import Answers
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
_TENFOLD = 10.0
_NEGLIGIBLE = 1e-12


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


def _solve(posterior: "FlawPosterior", changes: Mapping[str, Any]) -> Answers:
    prior, solved = replace(posterior.model.prior, **changes), posterior._under_other_priors
    if prior == posterior.model.prior and not (plain := posterior.at_estimate or posterior).chains:
        return plain
    if repr(prior) not in solved:
        model = replace(posterior.model, prior=prior, curve_draws=0)
        require_proper(model)
        solution = Quadrature(model, missing_moments(model)).at_estimate()
        solved[repr(prior)] = Answers.of(model, solution)
    return solved[repr(prior)]


def _row(posterior: "FlawPosterior", changes: Mapping[str, Any]) -> Alternative:
    prior = posterior.model.prior
    labels = {key: changes.get(key, getattr(prior, key)) for key in ("size_law", "expected_count")}
    try:
        other = _solve(posterior, changes)
    except NdtstatsError as error:
        return Alternative(**labels, problem=str(error))
    missed = other.mean("missed")
    return Alternative(
        **labels,
        count=None if missed is None else missed + len(other.model.measured),
        p_missed_critical=other.p_missed_critical,
        log_evidence=other.log_evidence,
    )


def _count_times(posterior: "FlawPosterior", factor: float) -> dict[str, Any]:
    prior = posterior.model.prior
    return {
        "expected_count": factor * (prior.expected_count or max(posterior.count.median, 1)),
        "count_sd": prior.count_sd and factor * prior.count_sd,
        "count_prior": prior.count_prior if prior.reference_flaws else "gamma",
    }


class Swing(NamedTuple):
    """A `change` of the prior that multiplies an answer by `factor`, ten or more either way."""

    change: str
    factor: float

    @property
    def effect(self) -> str:
        times = quantity(max(self.factor, 1 / self.factor), digits=2)
        return f"{times} times {'higher' if self.factor > 1 else 'lower'}"

    def __str__(self) -> str:
        return f"The answer rests on the prior: with {self.change} it is {self.effect}."

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        advice = "Justify the prior from records or experts, or quote the larger answer."
        return (Caveat(f"{self} {advice}", "unsafe"),) if self.factor > 1 else ()


def prior_swing(posterior: "FlawPosterior", answer: Callable[[Answers], Any]) -> Swing | None:
    """The largest tenfold rise of `answer` under another reasonable prior, or else fall."""
    changes = {
        "no dilatation": {"size_dilatation": 1.0, "count_dilatation": 1.0},
        "a dilatation of 0.1": {"size_dilatation": 0.1, "count_dilatation": 0.1},
        "a fifth of the expected count": _count_times(posterior, _FACTORS[0]),
        "five times the expected count": _count_times(posterior, _FACTORS[-1]),
    } | {
        f"the {row.size_law} law": {"size_law": row.size_law}
        for row in posterior.size_laws.rows
        if (row.probability or 0) > _PLAUSIBLE
    }
    if (stated := answer(_solve(posterior, {}))) is None:
        return None
    swings = []
    for change, keys in changes.items():
        with suppress(NdtstatsError):
            if (other := answer(_solve(posterior, keys))) is not None:
                swings.append(Swing(change, max(other, _NEGLIGIBLE) / max(stated, _NEGLIGIBLE)))
    tenfold = [swing for swing in swings if not 1 / _TENFOLD < swing.factor < _TENFOLD]
    return max(tenfold, key=lambda s: (s.factor > 1, max(s.factor, 1 / s.factor)), default=None)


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
    rows = [_row(posterior, _count_times(posterior, factor)) for factor in _FACTORS]
    # Evidence is known up to a constant that changes with the count's prior.
    rows = [replace(row, log_evidence=None) for row in rows]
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
    rows = [_row(posterior, {"size_law": law}) for law in SIZE_LAWS]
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

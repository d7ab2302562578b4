"""Runs [ageing]. Each analysis stands alone: one without an answer does not stop the others."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from ndtstats.cli.sections.ageing.outcome import Assessment
from ndtstats.cli.sections.ageing.records import AgeingTable, read_ageing_table
from ndtstats.errors import ComputationError, NoEstimateError
from ndtstats.reliability.ageing import (
    Hazard,
    LifetimeFit,
    LifetimePosterior,
    assess_ageing,
    compare_lifetime_fits,
    fit_delayed_wear,
    fit_lifetime,
    fit_lifetime_bayes,
    fit_rates,
    plan_ageing,
)
from ndtstats.reliability.ageing.bayes import PRIORS, SHAPE_RANGE
from ndtstats.reliability.ageing.cells import Cells
from ndtstats.reliability.ageing.checks import check_law
from ndtstats.reliability.ageing.data import AgeingData
from ndtstats.reliability.ageing.detection import build_detection
from ndtstats.reliability.ageing.planning import AgeingPlan
from ndtstats.reliability.ageing.records import as_counts
from ndtstats.report.chapters.ageing import ageing_findings
from ndtstats.report.findings import Findings
from ndtstats.results import Result
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.ageing import AgeingSettings
from ndtstats.workflow.sections.detection import Detection, prepare_detection

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

_Answer = TypeVar("_Answer")
_ANY_IMPERFECT_CHANCE = 0.5


def prepare(study: "Study", context: Context) -> Job:
    settings = study.ageing
    assert settings is not None
    detection = prepare_detection(settings.detection, "ageing", study, context)
    # A POD curve is not there yet, and any chance under 1 checks the table as well.
    given = settings.detection.probability if settings.detection else 1.0
    chance = _ANY_IMPERFECT_CHANCE if given is None else given
    build_detection(chance, settings.missed, renewed=True)
    table = None
    if settings.table is not None:
        table = read_ageing_table(context.read_table(settings), settings)
        table.data(chance)
    return lambda: _run(settings, table, detection(), context.seed)


class _Attempts:
    """Collects warnings, and for each reason the analyses that it left without an answer."""

    def __init__(self) -> None:
        self._warnings: list[str] = []
        self._reasons: dict[str, list[str]] = {}

    def run(
        self, name: str, work: Callable[[], _Answer], *, labelled: bool = False
    ) -> _Answer | None:
        """`labelled` puts the name before each of the answer's own warnings."""
        try:
            answer = work()
        except (NoEstimateError, ComputationError) as error:
            self._reasons.setdefault(str(error), []).append(name)
            return None
        if isinstance(answer, Result):
            new = [warning for warning in answer.warnings if warning not in self._warnings]
            self._warnings += [f"In the {name}: {w}" if labelled else w for w in new]
        return answer

    def warnings(self) -> list[str]:
        missing = [
            f"No {', no '.join(dict.fromkeys(names))}. {reason}"
            for reason, names in self._reasons.items()
        ]
        others = [warning for warning in self._warnings if warning not in self._reasons]
        return list(dict.fromkeys(missing + others))


def _run(
    settings: AgeingSettings, table: AgeingTable | None, detection: Detection, seed: int
) -> Findings:
    attempts = _Attempts()
    assessment = _assess(table, table.data(detection), attempts, seed) if table else None
    plan = attempts.run("plan", lambda: _plan(settings, detection))
    warnings = [*attempts.warnings(), *detection.warnings]
    return ageing_findings(settings, detection, assessment, plan, warnings)


def _assess(table: AgeingTable, data: AgeingData, attempts: _Attempts, seed: int) -> Assessment:
    settings, run = table.settings, attempts.run
    law, confidence, onset = settings.law, settings.confidence, settings.onset
    lowest, highest = settings.shape_range or SHAPE_RANGE

    def fit_of(part: AgeingData) -> Callable[[], LifetimeFit]:
        return lambda: fit_lifetime(part, law=law, confidence=confidence)

    def posterior_under(prior: str) -> Callable[[], LifetimePosterior]:
        return lambda: fit_lifetime_bayes(
            data, law=law, prior=prior, shape_range=(lowest, highest), confidence=confidence
        )

    verdict = assess_ageing(
        data,
        confidence=confidence,
        shape_of_concern=settings.shape_of_concern,
        family=settings.family,
    )
    run("verdict", lambda: verdict)
    fit = run("maximum-likelihood fit", fit_of(data))
    cells = run("rate model", lambda: Cells(as_counts(data)))
    rates = comparison = delayed_wear = None
    if cells:
        link, family = settings.link, settings.family
        rates = run(
            "rate model",
            lambda: fit_rates(cells.counts, link=link, family=family, confidence=confidence),
        )
    if settings.compare:
        comparison = run("comparison", lambda: compare_lifetime_fits(data, law=law, seed=seed))
    if onset:
        delayed_wear = run("fit with an onset", lambda: fit_delayed_wear(data, onset=onset))
    makers = data.by_maker() if len(data.makers) > 1 else {}
    return Assessment(
        table=table,
        data=data,
        verdict=verdict,
        fit=fit,
        cells=cells,
        law_check=check_law(fit, cells) if fit and cells else None,
        posteriors={prior: run("Bayesian fit", posterior_under(prior)) for prior in PRIORS},
        rates=rates,
        makers={
            name: run(f"fit for maker {name!r}", fit_of(part), labelled=True)
            for name, part in makers.items()
        },
        comparison=comparison,
        delayed_wear=delayed_wear,
    )


def _plan(settings: AgeingSettings, detection: Detection) -> AgeingPlan | None:
    plan = settings.plan
    if plan is None:
        return None
    return plan_ageing(
        plan.times,
        plan.units,
        Hazard(plan.shape, plan.scale, onset=plan.onset, random_scale=plan.random_scale),
        maintenance=settings.maintenance,
        detection=detection,
        missed=settings.missed,
        power=plan.power,
        confidence=settings.confidence,
    )

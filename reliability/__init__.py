"""What inspections mean for a plant: tube sampling, ageing and failure risk."""

from typing import TYPE_CHECKING

from ndtstats.lazy import on_first_use

if TYPE_CHECKING:
    from ndtstats.reliability.ageing import (
        AgeingVerdict,
        Hazard,
        LifetimeFit,
        LifetimePosterior,
        assess_ageing,
        compare_lifetime_fits,
        fit_delayed_wear,
        fit_lifetime,
        fit_lifetime_bayes,
        fit_rates,
        inspection_counts,
        lifetimes,
        plan_ageing,
    )
    from ndtstats.reliability.risk import (
        CriticalSize,
        FailureRisk,
        Fracture,
        LimitState,
        failure_risk,
    )
    from ndtstats.reliability.tubes import (
        SamplePlan,
        TubePosterior,
        chance_of_finding,
        plan_sample,
        tube_posterior,
        tube_prior,
    )

__all__ = [
    "AgeingVerdict",
    "CriticalSize",
    "FailureRisk",
    "Fracture",
    "Hazard",
    "LifetimeFit",
    "LifetimePosterior",
    "LimitState",
    "SamplePlan",
    "TubePosterior",
    "assess_ageing",
    "chance_of_finding",
    "compare_lifetime_fits",
    "failure_risk",
    "fit_delayed_wear",
    "fit_lifetime",
    "fit_lifetime_bayes",
    "fit_rates",
    "inspection_counts",
    "lifetimes",
    "plan_ageing",
    "plan_sample",
    "tube_posterior",
    "tube_prior",
]

__getattr__, __dir__ = on_first_use(__name__, __all__, ("tubes", "ageing", "risk"))

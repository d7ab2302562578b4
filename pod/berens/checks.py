"""Checks of Berens's hypotheses, each with a plain verdict and the next step."""

from dataclasses import replace

import numpy as np

from ndtstats.pod.berens.fit import Fit
from ndtstats.pod.berens.likelihood import Model
from ndtstats.pod.berens.plateaus import PlateauModel, plateau_tests
from ndtstats.pod.berens.score_tests import ScoreTests
from ndtstats.pod.observations import Observations, SignalData
from ndtstats.results import Caveat, Check
from ndtstats.units import describe_p, percent, quantity

# Five or six tests at this level raise a false alarm on about one sound data set in twenty.
LEVEL = 0.01
SAMPLE_SIZE = "enough flaws"


def check_hypotheses(
    fit: Fit, data: Observations, unit: str | None, *, separated: bool
) -> tuple[Check, ...]:
    if separated:
        untested = Check("model", None, "Separated data cannot test the curve's shape.")
        return untested, _enough_flaws(fit, data)
    if (fit.rows.weight < 0).any():
        untested = Check("model", None, "A list of finds cannot test the law of the weak signals.")
        return untested, _enough_flaws(fit, data)
    with np.errstate(all="ignore"):
        tests = ScoreTests(fit)
        own = _signal_checks(fit, tests) if fit.model.has_signal else _plateau_checks(fit)
        checks = (
            *_shape_checks(fit, tests),
            *own,
            *([] if fit.rows.factors is None else [_factor_check(tests)]),
            _outliers(fit, tests, data, unit),
            _enough_flaws(fit, data),
        )
    return tuple(_with_remedy(check, fit) if check.passed is False else check for check in checks)


def _with_remedy(check: Check, fit: Fit) -> Check:
    """With the first change of keys that may mend it, among those that this fit can still take."""
    signal, parameters = fit.model.has_signal, fit.model.parameters
    plain = fit.rows.factors is None  # only Berens's own fits take factors and groups
    box_cox = signal and "power" not in parameters and check.name in ("linearity", "normality")
    if box_cox:
        action, keys = "Try Box-Cox", {"signal_scale": "boxcox"}
    elif check.name == "constant variance" and "spread" not in parameters:
        action, keys = "Let the scatter change", {"variance": "changing"}
    elif not plain or check.name == SAMPLE_SIZE:
        return check
    elif check.name in ("ceiling", "floor"):
        action, keys = f"Fit a {check.name}", {check.name: "fit"}
    elif check.name == "outliers" and not signal:
        return check
    else:
        name = "quantile" if check.name in ("outliers", "normality", "residual law") else "kernel"
        action, keys = f"Use the {name} estimator", {"estimator": name}
    return replace(check, next_step=Caveat(check.next_step, "unsafe", action, keys))


def verdict(name: str, p_value: float | None, good: str, bad: str, next_step: str) -> Check:
    if p_value is None:
        return Check(name, None, "The data have too few different sizes to test this.")
    if p_value >= LEVEL:
        return Check(name, True, good, p_value=p_value)
    return Check(name, False, f"{bad} ({describe_p(p_value)}).", next_step, p_value)


def _shape_checks(fit: Fit, tests: ScoreTests) -> list[Check]:
    signal = fit.model.has_signal
    subject = "the signal" if signal else "POD, on the link's scale,"
    other = "another size or signal scale (Box-Cox)" if signal else "another link or size scale"
    return [
        verdict(
            "linearity",
            tests.polynomial(2),
            f"No sign that {subject} curves with size.",
            f"Linearity fails: {subject} curves with size",
            f"Try {other}; --compare ranks them.",
        ),
        verdict(
            "lack of fit",
            tests.polynomial(4),
            "A more flexible curve does not fit clearly better.",
            "Lack of fit: a more flexible curve fits clearly better",
            "If no other scale mends it, use the kernel estimator.",
        ),
    ]


def _factor_check(tests: ScoreTests) -> Check:
    return verdict(
        "factors",
        tests.factors(),
        "The factors' effects are in proportion to them, and the same at every size.",
        "A factor's effect changes with size, or is not in proportion to it",
        "Give a numeric factor as its logarithm or as labels, or fit each label's flaws alone.",
    )


def _signal_checks(fit: Fit, tests: ScoreTests) -> list[Check]:
    law = fit.model.scatter
    if "spread" in fit.model.parameters:
        good, bad = "follows the fitted trend", "The scatter does not follow the fitted trend"
        remedy = "Use the kernel or the quantile estimator."
    else:
        good, bad = "shows no trend with size", "Constant variance fails: scatter changes with size"
        remedy = "Set the variance to changing, or try another signal scale."
    return [
        verdict(
            "normality" if law == "normal" else "residual law",
            tests.residual_law(),
            f"The residuals agree with a {law} law.",
            f"The residuals are not {law}",
            "See the Q-Q plot; try Box-Cox, another law of residuals, or the quantile estimator.",
        ),
        verdict("constant variance", tests.variance(), f"The scatter {good}.", bad, remedy),
    ]


def _plateau_checks(fit: Fit) -> list[Check]:
    if isinstance(fit.model, PlateauModel):
        return []
    (floor, floor_p), (ceiling, ceiling_p) = plateau_tests(fit, LEVEL)
    return [
        verdict(
            "ceiling",
            ceiling_p,
            "No sign that POD levels off under 100 %.",
            f"Large flaws are missed: POD seems to have a ceiling near {percent(ceiling)}",
            "This curve overstates POD for large flaws. Fit a ceiling (--ceiling fit).",
        ),
        verdict(
            "floor",
            floor_p,
            "No sign of false calls among the small flaws.",
            f"Small flaws are called too often: POD seems to have a floor near {percent(floor)}",
            "These hits may be false calls. Fit a floor (--floor fit).",
        ),
    ]


def _outliers(fit: Fit, tests: ScoreTests, data: Observations, unit: str | None) -> Check:
    worst, p_value = tests.worst_outlier()
    origin = fit.rows.origin[worst]
    if isinstance(data, SignalData):
        what, remedy = f"signal of {quantity(data.signal[origin])}", "use the quantile estimator"
    else:
        what, remedy = "hit" if fit.rows.side[worst] > 0 else "miss", "fit a ceiling or a floor"
    return verdict(
        "outliers",
        p_value,
        "No result is further from the curve than chance explains.",
        f"The {what} at size {quantity(data.size[origin], unit)} is an outlier",
        f"Check that record. If it is right, keep it and {remedy}.",
    )


def advised_flaws(model: Model) -> int:
    return 40 if model.has_signal else 60


def _enough_flaws(fit: Fit, data: Observations) -> Check:
    needed, kind = advised_flaws(fit.model), "signal" if fit.model.has_signal else "hit/miss"
    flaws = data.flaw_count
    advice = f"the {needed} that MIL-HDBK-1823A advises for {kind} data"
    if flaws >= needed:
        return Check(SAMPLE_SIZE, True, f"{flaws:,} flaws: at least {advice}.")
    return Check(
        SAMPLE_SIZE,
        False,
        f"Too few flaws: {flaws}, under {advice}.",
        "The checks of the model have little power; add flaws.",
    )

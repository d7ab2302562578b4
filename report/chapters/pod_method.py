"""The method of a POD curve, in words."""

from ndtstats.pod import PodCurve
from ndtstats.report.findings import Block, Facts
from ndtstats.units import quantity

_FORMULAS = {
    "normal": "POD = Φ(q ln(size / median))",
    "logistic": "POD = 1 - (1 + exp(-q midpoint)) / (1 + exp(q (size - midpoint)))",
    "log-logistic": "POD = 1 - 1 / (1 + (size / x0)^b)",
    "exponential": "POD = ceiling (1 - exp(-rate (size - start))) above start",
    "step": "POD = ceiling from start on, and 0 below",
    "constant": "POD = value at every size",
    "tabulated": "POD runs in straight lines between the points given",
}
_BOUNDS = {
    "calibrated": "The calibrated bound holds its stated confidence in small samples: it "
    "is exact (noncentral t) for uncensored normal signals, and otherwise inverts "
    "Barndorff-Nielsen's r*.",
    "wald": "The bound is one-sided Wald, on the size scale of the fit.",
    "likelihood-ratio": "The bound inverts the one-sided likelihood-ratio test, as PODv4.5 does "
    "(cut-off 2.706 at 95 %).",
    "bootstrap": "The bound is the bias-corrected and accelerated bootstrap, resampling flaws.",
    "handbook signal": "The bound is MIL-HDBK-1823A's: one-sided Wald, on the fit's size scale.",
    "handbook hit-miss": "The bound is MIL-HDBK-1823A's: the likelihood ratio with a two-sided "
    "cut-off (3.841 at 95 %), which is one-sided 97.5 %.",
}
_ROBUST = (
    "The robust bound is the larger of the calibrated one and that of a flexible fit, which lets "
    "the curve depart from the model's shape."
)
_COEFFICIENTS = {
    "intercept": "intercept",
    "slope": "slope",
    "scatter": "scatter",
    "scatter_growth": "growth of ln scatter with size",
    "power": "Box-Cox power",
    "power_error": "its standard error",
    "floor": "floor",
    "ceiling": "ceiling",
    "bandwidth": "bandwidth",
    "log_likelihood": "log-likelihood",
}


def method_blocks(curve: PodCurve) -> list[Block]:
    fit = curve.details
    if not curve.uncertain:
        text = f"A known curve, taken as exact: {_FORMULAS[curve.estimator]}."
    else:
        text = fit.get("method") or " ".join(_berens(curve))
        text += f" {_ROBUST}" * (curve.bound == "robust" and curve.estimator == "berens")
    numbers = fit.get("parameters") or {
        label: fit[key] for key, label in _COEFFICIENTS.items() if key in fit
    }
    rows = [(label, quantity(value, digits=4)) for label, value in numbers.items()]
    return [text, curve.outside_rule, *([Facts("Coefficients", rows)] if rows else [])]


def _berens(curve: PodCurve) -> list[str]:
    fit = curve.details
    line = f"intercept + slope × {'ln size' if fit['size_scale'] == 'log' else 'size'}"
    line += "".join(f" + the effect of {each['name']}" for each in fit.get("factors", ()))
    by = "Firth's penalised likelihood" if fit.get("firth") else "maximum likelihood"
    if fit["data"] == "hit-miss":
        sentences = [f"Berens's hit/miss model, {fit['link']}(POD) = {line}, fitted by {by}."]
    else:
        response = {"log": "ln signal", "linear": "signal", "boxcox": "Box-Cox(signal / threshold)"}
        sentences = [
            f"Berens's signal model, {response[fit['signal_scale']]} = {line} + {fit['residuals']} "
            f"scatter of {fit['variance']} variance, fitted by {by} with {fit['left_censored']} "
            f"signals censored on the left and {fit['right_censored']} on the right. POD is the "
            f"chance that the signal reaches the threshold of {fit['threshold']:g}."
        ]
    bound = "calibrated" if curve.bound == "robust" else curve.bound
    if "group_count" in fit:
        sentences.append(
            f"Each of the {fit['group_count']} groups has its own level and slope, drawn from a "
            "normal law. The curve is the mean of all such groups' curves, and its bound allows "
            "for how few were seen."
        )
    if fit.get("finds_only"):
        sentences.append("Only finds are listed, so the regression is truncated at the threshold.")
    if fit.get("posterior"):
        sentences.append("The calibrated bound is a quantile of the posterior.")
    elif fit["large_sample"] and bound in ("calibrated", "likelihood-ratio"):
        sentences.append("The sample is so large that the bound takes the estimates as normal.")
    else:
        sentences.append(_BOUNDS.get(bound) or _BOUNDS[f"handbook {fit['data']}"])
    if fit["inspections"] > fit["flaws"]:
        reason = (
            "the handbook's convention" if curve.bound == "handbook" else "by how they correlate"
        )
        sentences.append(
            f"The {fit['inspections']:,} inspections of {fit['flaws']:,} flaws count as "
            f"{fit['inspections'] / fit['design_effect']:,.0f} independent ones ({reason})."
        )
    return sentences

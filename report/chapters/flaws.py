"""The findings of [flaws]."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from ndtstats.flaws import Alternatives, Chains, FlawPosterior
from ndtstats.report.chapters.flaws_inputs import data_blocks, method_blocks, parameter_label
from ndtstats.report.findings import Block, Facts, Findings, Plot, Table
from ndtstats.report.plots import flaws as figures
from ndtstats.results import Check
from ndtstats.units import percent, quantity

if TYPE_CHECKING:
    from ndtstats.workflow.sections.flaws import FlawsOutcome

_RISK = "P(missed critical flaw)"
RARE_MISSES = "with the rare misses that the POD trials cannot rule out"
_MOST_CARDS = 6
_MEANS_AGREE = 0.25


def findings(outcome: "FlawsOutcome") -> Findings:
    posterior = outcome.posterior
    return Findings(
        key="flaws",
        title="Flaws in the vessel",
        answer=_answer(posterior),
        headline=_headline(posterior),
        data=data_blocks(posterior),
        curves=_results(outcome),
        checks=_checks(posterior),
        method=method_blocks(posterior),
    )


def _answer(posterior: FlawPosterior) -> str:
    count, found, rare = posterior.count, len(posterior.model.measured), posterior.with_rare_misses
    centre = count.median if count.mean is None else count.mean
    counted = (
        f"With {found or 'no'} flaw{'' if found == 1 else 's'} reported, there are about "
        f"{_number(centre)} in all (90 %: {_number(count.q05)} to {_number(count.q95)})."
    )
    cautions = headline_cautions(posterior, posterior.outside_data.critical)
    if posterior.p_missed_critical is None:
        sentences = [counted, "Give `critical_size` for the chance that a larger one was missed."]
    else:
        size = quantity(posterior.model.critical_size, posterior.unit)
        both = posterior.p_missed_critical_text
        if rare and posterior.further_trials:
            both += f", or {rare.p_missed_critical_text} {RARE_MISSES}"
        sentences = [f"The probability that a flaw larger than {size} was missed is {both}."]
        sentences += [] if cautions else [counted]
    return " ".join([*sentences, *cautions])


def headline_cautions(result: Any, outside_data: float) -> list[str]:
    """What must be said in the same breath as the answer of a posterior or a risk."""
    said = {
        "The POD curve is in doubt, so this may be optimistic.": result.doubts,
        "It rests mostly on POD extrapolated beyond its data.": outside_data > 0.5,
        str(result.prior_swing): result.prior_swing,
    }
    return [text for text, applies in said.items() if applies]


def _number(value: float) -> str:
    return quantity(value, digits=3)


def _headline(posterior: FlawPosterior) -> list[tuple[str, str]]:
    facts = [row for row in posterior.facts() if row[0] not in ("missed", *posterior.parameters)]
    solved = [row for row in posterior.count_sensitivity.rows if row.count]
    if solved:
        guesses = _span([row.expected_count for row in solved])
        facts.append((f"flaws, if {guesses} expected", _span([row.count for row in solved])))
    return facts[:_MOST_CARDS]


def _span(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    return f"{_number(min(known))} to {_number(max(known))}" if known else ""


def _results(outcome: "FlawsOutcome") -> list[Block]:
    posterior = outcome.posterior
    blocks: list[Block] = [
        Plot(
            "flaws-missed",
            "The probability that one or more flaws above each size were missed.",
            partial(figures.draw_missed, posterior),
        ),
        _estimates(outcome),
        *([posterior.best_fit] if isinstance(posterior.best_fit, str) else []),
        Plot(
            "flaws-sizes",
            "The size law of all flaws, and the missed flaws by size.",
            partial(figures.draw_sizes, posterior),
            3.2,
        ),
        Plot(
            "flaws-count",
            "The posterior of the count.",
            partial(figures.draw_count, posterior.typical_draws),
            2.8,
        ),
        *_alternatives("flaws-count-sensitivity", posterior.count_sensitivity, posterior),
    ]
    if outcome.settings.zones:
        headings, zones = {"name": "zone", "p_missed_critical": _RISK}, posterior.zones
        columns = {headings.get(key, key): [zone[key] for zone in zones] for key in zones[0]}
        blocks.append(Table("flaws-zones", "Posterior means by zone", columns))
    if posterior.at_estimate:
        blocks.append(_curve_uncertainty(posterior, posterior.at_estimate))
    vessels = posterior.draws(outcome.settings.posterior_draws, seed=posterior.model.seed)
    return [
        *blocks,
        Table("flaws-by-size", "Flaws by size", posterior.by_size, in_report=False),
        Table("flaws-draws", "Posterior draws, one vessel a row", vessels.columns, in_report=False),
    ]


def _estimates(outcome: "FlawsOutcome") -> Table:
    posterior, settings = outcome.posterior, outcome.settings
    estimates = {"count": posterior.count, "missed": posterior.missed, **posterior.parameters}
    if any(place.volume for place in (settings, *settings.zones)):
        estimates[f"flaws per {settings.volume_unit or 'unit of volume'}"] = posterior.density
    if posterior.model.small_indications:
        estimates["flaws among the small indications"] = posterior.small_flaws
    headings = {"mean": "mean", "sd": "sd", "q05": "5 %", "median": "median", "q95": "95 %"}
    columns = {"quantity": [parameter_label(name, posterior.unit) for name in estimates]} | {
        heading: [getattr(estimate, key) for estimate in estimates.values()]
        for key, heading in headings.items()
    }
    best = {} if isinstance(fit := posterior.best_fit, str) else fit.to_dict()
    beside = {"maximum likelihood": [best.get(name) for name in estimates]} if best else {}
    return Table("flaws-estimates", f"Posterior, {posterior.size_law} sizes", columns | beside)


def _alternatives(name: str, alternatives: Alternatives, posterior: FlawPosterior) -> list[Block]:
    rows = alternatives.rows
    headings = {
        "size_law": "size law",
        "expected_count": "expected count",
        "count": "mean count",
        "p_missed_critical": _RISK,
        "log_evidence": "ln evidence",
        "probability": "probability of the law",
    }
    columns = {heading: [getattr(row, key) for row in rows] for key, heading in headings.items()}
    filled = {key: values for key, values in columns.items() if set(values) != {None}}
    note = " (POD curve at its estimate)" if posterior.model.curve_draws else ""
    problems = dict.fromkeys(f"No answer in a row: {row.problem}" for row in rows if row.problem)
    return [Table(name, alternatives.subject + note, filled), *problems]


def _curve_uncertainty(posterior: FlawPosterior, plain: FlawPosterior) -> Facts:
    pairs = {"with": posterior, "without": plain}.items()
    rows = [(f"Count, {word} it", each.count_text) for word, each in pairs]
    if spread := posterior.critical_by_curve:
        noise = f"Monte Carlo error {spread['standard_error']:.1g}"
        rows += [
            (f"{_RISK}, with it", f"{posterior.p_missed_critical_text} ({noise})"),
            (f"{_RISK}, without it", plain.p_missed_critical_text),
            ("The same, for 90 % of the curves", _span([spread["q05"], spread["q95"]])),
        ]
    return Facts("What the POD curve's uncertainty adds", rows)


def _checks(posterior: FlawPosterior) -> list[Block]:
    groups = {"Prior": posterior.prior_checks, "Fit": posterior.predictive_checks}
    blocks: list[Block] = [
        replace(check, name=f"{group}: {check.name[0].lower()}{check.name[1:]}")
        for group, checks in groups.items()
        for check in checks
    ]
    if len(posterior.model.measured):
        caption = "The measured sizes, beside what the fitted model expects of reported flaws."
        draw = partial(figures.draw_predictive, posterior)
        blocks.append(Plot("flaws-predictive", caption, draw, 3.2))
    blocks += _alternatives("flaws-size-laws", posterior.size_laws, posterior)
    if any(zone.curve.size_range for zone in posterior.model.zones):
        labels = ("Of the missed flaws", f"Of {_RISK}", "Of the reports")
        shares = [percent(round(share, 3)) for share in posterior.outside_data]
        rows = list(zip(labels, shares, strict=True))
        blocks.append(Facts("Shares that rest on POD outside its data", rows))
    return blocks + (_chain_blocks(posterior.chains) if posterior.chains else [])


def _chain_blocks(chains: Chains) -> list[Block]:
    close = None if chains.emv is None else abs(chains.emv / chains.tmv - 1) < _MEANS_AGREE
    verdict = (
        f"The simulated flaws' mean size (EMV) is {_number(chains.emv or 0)}, and that of the law "
        f"at its mean parameters (TMV) is {_number(chains.tmv)}."
    )
    advice = "They also differ when the posterior is wide. Judge convergence by R-hat."
    return [
        Facts(chains.title(), chains.facts()[:-2]),
        Check("EMV against TMV", close, verdict, "" if close else advice),
        Plot("flaws-traces", "Traces of the first chains.", partial(figures.draw_traces, chains)),
    ]

"""The findings of [sensitivity]."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ndtstats.report.findings import Attachment, Block, Facts, Findings, Plot, Table
from ndtstats.report.plots import sensitivity as figures
from ndtstats.uncertainty import Ranking, Reduction, Sensitivity
from ndtstats.units import percent, quantity, signed_percent

if TYPE_CHECKING:
    from ndtstats.workflow.sections.sensitivity import SensitivityOutcome

_MOST_IN_HEADLINE = 5
_METHODS = {
    "sobol": (
        "The parameters are independent, so each gets Sobol indices: the share of the variance "
        "that it causes alone (first), and with all its interactions (total)."
    ),
    "shapley": (
        "Some parameters are dependent, so each gets a Shapley effect: its fair share of the "
        "variance. A parameter that the model ignores still has a share if it follows one that "
        "matters."
    ),
}
_CALIBRATED = (
    "The threshold was mapped to the simulated signal by the calibration's offset and gain. The "
    "extra scatter is not ranked, and is not in the a90 of this section."
)


def findings(outcome: "SensitivityOutcome") -> Findings:
    chapter = partial(Findings, key="sensitivity", title="Influence of the parameters")
    if (found := outcome.found) is None:
        return chapter(answer="The existing runs cannot support a ranking.")
    ranking, unit = found.ranking, outcome.unit
    return chapter(
        answer=" ".join(
            [
                _ranking_sentence(ranking),
                *_noise_sentences(ranking),
                *_reduction_sentences(found.reduction),
            ]
        ),
        headline=_headline(ranking),
        curves=[*_index_blocks(ranking, unit), *_loop_blocks(found, outcome)],
        checks=[Facts("Surrogate of the existing runs", found.surrogate.facts())]
        if found.surrogate
        else [],
        method=_method(found, outcome),
    )


def _headline(ranking: Ranking) -> list[tuple[str, str]]:
    facts, count = ranking.facts(), len(ranking.ranking)
    first = enumerate(facts[: min(count, _MOST_IN_HEADLINE)], 1)
    return [*((f"{place}. {name}", text) for place, (name, text) in first), *facts[count:]]


def _ranking_sentence(ranking: Ranking) -> str:
    if not ranking.ranking:
        return "No parameter changes the signal, so there is nothing to rank."
    first, *others = ranking.ranking
    if not others:
        return f"{first} is the only uncertain parameter."
    output = "detection" if ranking.ranked_on == "detection" else "the signal"
    share = percent(ranking.overall.estimate[ranking.names.index(first)], 2)
    ties = [low for high, low in ranking.unresolved if high == first]
    doubt = f", though its lead over {' and '.join(ties)} is not resolved" if ties else ""
    return f"{first} has most influence on {output} ({ranking.measure} {share}){doubt}."


def _noise_sentences(ranking: Ranking) -> list[str]:
    if ranking.noise is None or not ranking.noise.estimate > ranking.overall.estimate.max():
        return []
    return [f"More still, {percent(ranking.noise.estimate, 2)}, is {ranking.noise_label}."]


def _reduction_sentences(reduction: Reduction | None) -> list[str]:
    if reduction is None:
        return []
    if not reduction.proposed:
        return [
            "No parameter can be fixed, and no dependence dropped, with a change of a90 and POD "
            f"sure to stay within {percent(reduction.tolerance)}."
        ]
    steps = [f"fixing {', '.join(reduction.fixed)}"] if reduction.fixed else []
    steps += [f"dropping the dependence of {' and '.join(d.between)}" for d in reduction.dropped]
    effect = (
        f"POD by up to {abs(reduction.pod_change):.3f}"
        if reduction.a90 is None
        else f"a90 by {signed_percent(float(reduction.change.estimate))}"
    )
    caution = ", which may be optimistic" if reduction.optimistic else ""
    return [f"A reduced study, {' and '.join(steps)}, changes {effect}{caution}."]


def _index_blocks(ranking: Ranking, unit: str | None) -> list[Block]:
    if not ranking.ranking:
        return []
    order = [ranking.names.index(name) for name in ranking.ranking]
    level = percent(ranking.confidence)
    overall = {
        "Rank": range(1, len(order) + 1),
        "Parameter": ranking.ranking,
        ranking.measure[0].upper() + ranking.measure[1:]: ranking.overall.estimate[order],
        "From": ranking.overall.lower[order],
        "To": ranking.overall.upper[order],
        "Not resolved from": [
            ", ".join(b if a == name else a for a, b in ranking.unresolved if name in (a, b))
            for name in ranking.ranking
        ],
    }
    return [
        Plot(
            "sensitivity-ranking",
            f"Influence on {ranking.ranked_on}, pooled over the sizes, with {level} intervals.",
            partial(figures.draw_ranking, ranking),
            height=figures.bars_height(len(ranking.facts())),
        ),
        Table("sensitivity-ranking", f"Ranking, with {level} intervals", overall),
        Plot(
            "sensitivity-by-size",
            f"Influence by size, with {level} intervals. Sizes at which an output does not vary "
            "have no point.",
            partial(figures.draw_by_size, ranking, unit=unit),
        ),
        Table("sensitivity-indices", "All indices", _long_table(ranking), in_report=False),
    ]


def _long_table(ranking: Ranking) -> dict[str, Any]:
    rows = [
        (
            output,
            kind,
            ranking.sizes[row],
            ranking.pod[row],
            ranking.names[column],
            *(values[row, column] for values in interval),
        )
        for output, kinds in (("signal", ranking.signal), ("detection", ranking.detection))
        for kind, interval in kinds.items()
        for row, column in np.argwhere(np.isfinite(interval.estimate))
    ]
    headings = ("output", "index", "size", "pod", "parameter", "estimate", "lower", "upper")
    return dict(zip(headings, zip(*rows, strict=True), strict=True))


def _loop_blocks(found: Sensitivity, outcome: "SensitivityOutcome") -> list[Block]:
    shifts, reduction, unit = found.shifts, found.reduction, outcome.unit
    blocks: list[Block] = []
    if shifts and shifts.categories:
        blocks.append(Facts("The model's own a90 by category", shifts.category_facts))
    if shifts and shifts.names and shifts.a90 is not None:
        columns: dict[str, Any] = {"Parameter": shifts.names}
        for side, word in enumerate(("down", "up")):
            columns[f"Mean moves ({word})"] = shifts.mean_change[:, side]
            columns[f"a90 changes ({word})"] = [
                shifts.change.text((row, side), signed_percent) for row in range(len(shifts.names))
            ]
        caption = f"{shifts.title()}. The model's own a90 is {quantity(shifts.a90, unit)}."
        height = figures.bars_height(len(shifts.names))
        blocks += [
            Plot("sensitivity-shifts", caption, partial(figures.draw_shifts, shifts), height),
            Table("sensitivity-shifts", shifts.title(), columns),
        ]
    if reduction and reduction.proposed:
        sizes = [("a90 in full", reduction.a90), ("a90 reduced", reduction.reduced_a90)]
        rows = [*reduction.facts(), *((label, quantity(size, unit)) for label, size in sizes)]
        blocks.append(Facts(reduction.title(), rows))
    if outcome.reduced_study:
        blocks.append(Attachment("reduced-study.toml", *outcome.reduced_study))
    return blocks


def _method(found: Sensitivity, outcome: "SensitivityOutcome") -> list[Block]:
    ranking, surrogate = found.ranking, found.surrogate
    sentences = [
        _METHODS[ranking.method],
        f"The ranking pools {len(ranking.sizes)} sizes. Its intervals come from a bootstrap.",
        f"It took {found.model_runs:,} new runs of the model."
        if found.model_runs
        else "It took no new run.",
    ]
    if surrogate:
        job = "in the searches for a90" if ranking.model_runs else "throughout"
        sentences.append(
            f"A {surrogate.method} surrogate of the {len(surrogate.runs):,} existing runs stood "
            f"in for the model {job}, and its error is in the intervals."
        )
    if outcome.fixed:
        sentences.append(f"Fixed parameters are not ranked: {', '.join(outcome.fixed)}.")
    if found.shifts:
        sentences.append(
            "Here a90 is found by counting hits, with no fitted curve, so it can differ from the "
            "a90 of the POD section."
        )
    return [" ".join([*sentences, *([_CALIBRATED] if outcome.calibrated else [])])]

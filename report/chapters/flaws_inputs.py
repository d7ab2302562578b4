"""The account of what went into [flaws]: the inspection, the prior and the method."""

from typing import Any

import numpy as np

from ndtstats.flaws import FlawPosterior, FlawPrior, Zone
from ndtstats.report.findings import Block, Facts, Table
from ndtstats.units import percent, quantity

_MOST_LISTED = 12


def data_blocks(posterior: FlawPosterior) -> list[Block]:
    model = posterior.model
    blocks: list[Block] = [Facts("Flaw table", z.reading.facts) for z in model.zones if z.reading]
    for zone in model.zones:
        title = "Inspection of the vessel" if zone.name == "vessel" else f"Zone {zone.name}"
        blocks.append(Facts(title, _zone_facts(zone)))
    if small := model.small_indications:
        artefacts = f"mean {small.artefacts_mean:g}, sd {small.artefacts_sd:g}"
        rows = [("Counted", f"{small.count:,}"), ("Prior on the artefacts' mean", artefacts)]
        blocks.append(Facts("Indications under the threshold", rows))
    names = np.repeat([z.name for z in model.zones], [len(z.measured) for z in model.zones])
    measured = {"zone": names.tolist(), "size": model.measured}
    return [
        *blocks,
        Facts("Prior on the flaws", _prior_facts(model.prior, posterior.unit)),
        Table("flaws-measured", "Measured flaws", measured, in_report=False),
    ]


def _zone_facts(zone: Zone) -> list[tuple[str, str]]:
    sizes, error, unit = zone.measured, zone.sizing_error, zone.unit
    listed = ", ".join(f"{size:g}" for size in sizes[:_MOST_LISTED])
    if len(sizes) > _MOST_LISTED:
        listed = f"{sizes.min():g} to {sizes.max():g}"
    curve = ", ".join(f"{label} {value}" for label, value in zone.curve.facts()[:2])
    return [
        ("Flaws reported", f"{len(sizes):,}: {listed} {unit or ''}".strip() if listed else "none"),
        ("Reporting threshold", quantity(zone.threshold, unit)),
        ("Sizing error", error.describe(unit)),
        ("Share of the volume inspected", percent(zone.coverage)),
        ("POD curve", f"{zone.curve.estimator}; {curve}"),
    ]


def _prior_facts(prior: FlawPrior, unit: str | None) -> list[tuple[str, str]]:
    shape, rate = prior.count
    count = _gamma(shape, rate) if rate else "Jeffreys's prior"
    rows = [("Mean number of flaws", count), ("Size law", prior.size_law)]
    for number, group in enumerate(prior.reference_flaws or (), 1):
        statements = (f"P(a flaw > {quantity(size, unit)}) = {chance:g}" for size, chance in group)
        rows.append((f"Reference flaws {number}", "; ".join(statements)))
    size: Any = prior.size
    if prior.size_law != "lognormal":
        beta = f"beta({size.shape_r:g}, {size.shape_t:g})"
        span = f"{beta} from {size.shape_min:.4g} to {size.shape_max:.4g}"
        rows.append(("Shape", f"{size.shape_min:.4g}" if size.one_dimensional else span))
        rows.append((parameter_label("Rate", unit), _gamma(size.rate_shape, size.rate_rate)))
    else:
        rows += [(key, quantity(value)) for key, value in vars(size).items()]
    dilatation = f"sizes {prior.size_dilatation:g}, count {prior.count_dilatation:g}"
    return [*rows, ("Dilatation, included above", dilatation)]


def _gamma(shape: float, rate: float) -> str:
    return f"gamma, mean {quantity(shape / rate)}, sd {quantity(shape**0.5 / rate)}"


def parameter_label(name: str, unit: str | None) -> str:
    units = {"rate": f"1/{unit}", "mu": f"ln {unit}"}
    return f"{name} ({units[name.lower()]})" if unit and name.lower() in units else name


def method_blocks(posterior: FlawPosterior) -> list[Block]:
    model = posterior.model
    process = (
        "Flaws are a Poisson process with a gamma prior on its mean, and their sizes are "
        "independent. A flaw is detected with the POD of its true size, measured with the sizing "
        "error, and reported if that measurement reaches the threshold. Every other flaw counts "
        "as missed. Reported flaws are not part of the probability of a missed critical flaw: "
        "assess them one by one, or give [risk] a `repair_threshold`."
    )
    if model.likelihood == "paper":
        process += (
            " The likelihood is equation (3) of Celeux and others (1998), an approximation that "
            "applies the threshold to true sizes and POD to measured ones."
        )
    if len(model.zones) > 1:
        process += " All zones share one flaw density and one size law."
    kind = "Monte Carlo standard error" if posterior.chains else "estimated error"
    rows = [
        ("Engine", posterior.engine),
        (f"Largest relative {kind} of a mean", percent(posterior.error, 1)),
        ("Intervals", f"from {len(posterior.typical_draws.missed):,} posterior draws"),
    ]
    if model.curve_draws:
        rows.append(("POD curve's uncertainty", f"average of {model.curve_draws:,} posteriors"))
    return [process, Facts("Numerical solution", rows)]

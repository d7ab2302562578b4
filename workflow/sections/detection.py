"""The chance of detection for tube sampling and ageing: a number, or an averaged POD curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.units import percent, quantity
from ndtstats.workflow.schema.detection import DetectionSettings

if TYPE_CHECKING:
    from ndtstats.arguments import Floats
    from ndtstats.workflow.context import Context
    from ndtstats.workflow.schema.study import Study

_DRAWS = 1000


@dataclass(frozen=True, kw_only=True)
class Detection:
    """The chance that a defect in an inspected part is found.

    `draws` are equally plausible values of it: one value if it is known. `source` is in words.
    """

    probability: float
    draws: "Floats"
    source: str
    warnings: tuple[str, ...] = ()


def prepare_detection(
    settings: DetectionSettings | None, section: str, study: "Study", context: "Context"
) -> Callable[[], Detection]:
    """Check the key now. Call what is returned inside the Job, once the curve exists.

    None means perfect detection.
    """
    import numpy as np

    if settings is None or settings.probability is not None:
        given = 1.0 if settings is None or settings.probability is None else settings.probability
        source = "taken as perfect" if settings is None else "given as a number"
        return lambda: Detection(probability=given, draws=np.array([given]), source=source)
    above = settings.above or 0.0
    if settings.size_law is None:
        if study.flaws is None:
            raise InputError(
                f"{section}.detection.flaw_posterior needs a [flaws] section. "
                "Add one, or give `size_law`."
            )
        return lambda: _over_posterior(above, context)
    if study.pod is None:
        raise InputError(
            f"{section}.detection averages a POD curve, but the study has no [pod] section. "
            "Add one, or give detection as a number."
        )
    from ndtstats.cli.sections.simulation.laws import build_law

    context.adopt_unit(f"{section}.detection.size_law", settings.size_law.unit)
    law = build_law(f"{section}.detection.size_law", settings.size_law, context)
    return lambda: _over_law(law, above, context)


def _over_law(law: Any, above: float, context: "Context") -> Detection:
    from ndtstats.pod import average_detection

    assert context.curve is not None
    average = average_detection(context.curve, law, above=above, seed=context.seed)
    return Detection(
        probability=average.probability,
        draws=average.draws,
        source=_averaged("the law of defect sizes", above, context),
        warnings=average.warnings,
    )


def _over_posterior(above: float, context: "Context") -> Detection:
    """Each draw is one size law with the POD curve that goes with it."""
    import numpy as np

    from ndtstats.flaws.draws import predictive_grid
    from ndtstats.pod.averaged import OUTSIDE_SHARE

    assert context.flaws is not None
    model, vessels = context.flaws.model, context.flaws.draws(_DRAWS, seed=context.seed)
    grid = predictive_grid(model, [above])
    counted = grid.sizes > above
    masses = grid.masses(model.prior.size.standard, vessels.location, vessels.scale)[:, counted]
    # A law with next to no flaw so large has them all at the smallest size that counts.
    masses[:, 0] += 1e-250
    masses /= masses.sum(axis=1, keepdims=True)
    sizes = grid.sizes[counted]
    draws = np.minimum((masses * vessels.pod(sizes)).sum(axis=1), 1.0)
    outside = [(masses.mean(axis=0) @ zone.outside_data(sizes), zone.curve) for zone in model.zones]
    return Detection(
        probability=float(draws.mean()),
        draws=draws,
        source=_averaged("the flaw posterior", above, context),
        warnings=tuple(
            f"Detection is averaged over flaws of which {percent(share, 3)} lie outside the sizes "
            f"that the POD data cover. {curve.outside_rule}"
            for share, curve in outside
            if share > OUTSIDE_SHARE
        ),
    )


def _averaged(over: str, above: float, context: "Context") -> str:
    sizes = f", for sizes of {quantity(above, context.unit)} or more" if above else ""
    return f"the POD curve averaged over {over}{sizes}"

"""Runs [flaws]."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ndtstats.errors import InputError
from ndtstats.flaws import FlawPosterior, FlawPrior, SizingError, SmallIndications, Zone, fit_flaws
from ndtstats.pod import PodCurve, known_curve
from ndtstats.results import level_of
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.flaws import FlawsSettings, SizingErrorSettings, ZoneSettings
from ndtstats.workflow.sections.curves import build_curve

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study

__all__ = ["FlawsOutcome"]

_OF_PRIOR = {"size_law", "expected_count", "count_sd", "count_prior", "size_prior"}
_INHERITED = {"threshold", "coverage", "thickness"}
_OF_FIT = {"critical_size", "likelihood", "engine", "curve_draws"}


@dataclass(frozen=True)
class FlawsOutcome:
    posterior: FlawPosterior
    settings: FlawsSettings
    notes: Sequence[str]

    @property
    def warnings(self) -> Sequence[str]:
        return (*self.posterior.warnings, *self.notes)

    def stored(self) -> Mapping[str, Any]:
        return self.posterior.to_dict()


def prepare(study: "Study", context: Context) -> Job:
    settings = study.flaws
    assert settings is not None
    places = _places(settings)
    if study.pod is None and any(place.pod is None for place in places):
        raise InputError("[flaws] needs a POD curve. Add a [pod] section, or a `pod` to each zone.")
    prior, given = _prior(settings), settings.small_indications
    small = SmallIndications(**given.model_dump()) if given else None
    found = [context.read_table(place) if place.table else place.measured for place in places]
    # Zones that name the same curve get one object, and so share its uncertainty.
    named = {repr(place.pod): place.pod for place in places if place.pod}
    curves = {key: build_curve(curve, context) for key, curve in named.items()}

    def zones(default: PodCurve | None) -> list[Zone]:
        return [
            _zone(place, sizes, curves.get(repr(place.pod), default), bool(small), context)
            for place, sizes in zip(places, found, strict=True)
        ]

    # The study's curve does not exist yet, and any other serves to check the sizes.
    trial = zones(known_curve("constant", value=1.0))
    if small:
        small.among(trial)

    def job() -> FlawsOutcome:
        context.flaws = fit_flaws(
            zones(context.curve),
            prior,
            small_indications=small,
            seed=context.seed,
            **settings.model_dump(include=_OF_FIT),
            **(settings.gibbs.model_dump() if settings.gibbs else {}),
        )
        return FlawsOutcome(context.flaws, settings, curve_notes(curves.values()))

    return job


def curve_notes(curves: Iterable[PodCurve]) -> list[str]:
    """The warnings of curves that have no chapter of their own. Results pass on the unsafe ones."""
    return [text for curve in curves for text in curve.warnings if level_of(text) != "unsafe"]


def _places(settings: FlawsSettings) -> list[ZoneSettings]:
    """The zones with what they inherit; a study without zones has one."""
    if not settings.zones:
        keys = ZoneSettings.model_fields.keys() & settings.model_fields_set
        return [ZoneSettings(name="vessel", **{key: getattr(settings, key) for key in keys})]
    shared = {key: getattr(settings, key) for key in ("sizing_error", *_INHERITED)}
    return [
        zone.model_copy(update={k: v for k, v in shared.items() if getattr(zone, k) is None})
        for zone in settings.zones
    ]


def _prior(settings: FlawsSettings) -> FlawPrior:
    groups = settings.reference_flaws
    return FlawPrior(
        reference_flaws=groups and [[(f.size, f.probability) for f in group] for group in groups],
        size_dilatation=settings.dilatation.size,
        count_dilatation=settings.dilatation.count,
        **settings.model_dump(include=_OF_PRIOR, exclude_none=True),
    )


def sizing_error(error: SizingErrorSettings | None, context: Context) -> Any:
    """The stated error, or else the one that [sizing] found."""
    if error is None:
        return context.outcomes["sizing"].accuracy if "sizing" in context.outcomes else None
    line = error.model_dump(include={"bias", "slope", "sd_growth"})
    return SizingError(error.law.replace("none", "normal"), error.width or error.sd or 0, **line)


def _zone(
    place: ZoneSettings, sizes: Any, curve: PodCurve | None, keep_small: bool, context: Context
) -> Zone:
    if curve is None:
        raise InputError("[flaws] needs a POD curve, but [pod] gave none. See its warnings.")
    zone = Zone(
        curve,
        sizes,
        keep_small=keep_small,
        sizing_error=sizing_error(place.sizing_error, context),
        unit=context.unit,
        **place.model_dump(include={"column", "volume", "name", *_INHERITED}, exclude_none=True),
    )
    context.unit = zone.unit
    return zone

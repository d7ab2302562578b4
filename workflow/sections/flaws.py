"""Runs [flaws]."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ndtstats.cli.sections.flaws.assessment import assess
from ndtstats.cli.sections.flaws.indications import Indications, read_indications
from ndtstats.cli.sections.pod.known import build_curve
from ndtstats.errors import InputError
from ndtstats.flaws import FlawPrior, SizingError, SmallIndications, Zone, fit_flaws
from ndtstats.pod import PodCurve
from ndtstats.report.chapters.flaws import flaws_findings
from ndtstats.report.findings import Findings
from ndtstats.workflow.context import Context, Job
from ndtstats.workflow.schema.flaws import FlawsSettings, ZoneSettings

if TYPE_CHECKING:
    from ndtstats.workflow.schema.study import Study


def prepare(study: "Study", context: Context) -> Job:
    settings = study.flaws
    assert settings is not None
    places = _places(settings)
    if study.pod is None and any(place.pod is None for place in places):
        raise InputError("[flaws] needs a POD curve. Add a [pod] section, or a `pod` to each zone.")
    prior = _prior(settings)
    keep_small = settings.small_indications is not None
    found = [
        read_indications(place, place.threshold or 0.0, context, keep_small=keep_small)
        for place in places
    ]
    small = _small_indications(settings, places, found)
    # Zones that name the same curve get one object, and so share its uncertainty.
    named = {place.pod.model_dump_json(): place.pod for place in places if place.pod}
    curves = {key: build_curve(curve, context) for key, curve in named.items()}

    def run() -> Findings:
        zones = [
            _zone(place, one, curves[place.pod.model_dump_json()] if place.pod else None, context)
            for place, one in zip(places, found, strict=True)
        ]
        context.flaws = fit_flaws(
            zones,
            prior,
            critical_size=settings.critical_size,
            small_indications=small,
            likelihood=settings.likelihood,
            engine=settings.engine,
            curve_draws=settings.curve_draws,
            seed=context.seed,
            **(settings.gibbs.model_dump() if settings.gibbs else {}),
        )
        readings = [one.reading for one in found if one.reading]
        cautions = [text for reading in readings for text in reading.warnings]
        cautions += [text for curve in curves.values() for text in curve.warnings]
        return flaws_findings(assess(context.flaws, settings, readings, cautions))

    return run


def _places(settings: FlawsSettings) -> list[ZoneSettings]:
    """The zones with what they inherit; a study without zones has one."""
    if not settings.zones:
        keys = ZoneSettings.model_fields.keys() & settings.model_fields_set
        return [ZoneSettings(name="vessel", **{key: getattr(settings, key) for key in keys})]
    shared = {"threshold": settings.threshold, "sizing_error": settings.sizing_error}
    return [
        zone.model_copy(update={k: v for k, v in shared.items() if getattr(zone, k) is None})
        for zone in settings.zones
    ]


def _prior(settings: FlawsSettings) -> FlawPrior:
    groups, direct = settings.reference_flaws, settings.size_prior
    return FlawPrior(
        size_law=settings.size_law,
        expected_count=settings.expected_count,
        count_sd=settings.count_sd,
        count_prior=settings.count_prior,
        reference_flaws=groups and [[(f.size, f.probability) for f in group] for group in groups],
        size_prior=None if direct is None else direct.model_dump(exclude_none=True),
        size_dilatation=settings.dilatation.size,
        count_dilatation=settings.dilatation.count,
    )


def _small_indications(
    settings: FlawsSettings, places: Sequence[ZoneSettings], found: Sequence[Indications]
) -> SmallIndications | None:
    given = settings.small_indications
    if given is None:
        return None
    if not any(place.threshold for place in places):
        raise InputError("flaws.small_indications lie under a threshold. Give the `threshold`.")
    listed = sum(one.under for one in found)
    if given.count is None and not listed:
        raise InputError(
            "flaws.small_indications needs a `count`, as no measured size is under the threshold."
        )
    if given.count is not None and listed not in (0, given.count):
        raise InputError(
            f"flaws.small_indications.count is {given.count}, but {listed} of the measured sizes "
            "are under the threshold. Remove the count, or those sizes."
        )
    return SmallIndications(
        count=given.count or listed,
        artefacts_mean=given.artefacts_mean,
        artefacts_sd=given.artefacts_sd,
    )


def _zone(place: ZoneSettings, found: Indications, own: PodCurve | None, context: Context) -> Zone:
    curve, error = own or context.curve, place.sizing_error
    if curve is None:
        raise InputError("[flaws] needs a POD curve, but [pod] gave none. See its warnings.")
    spread = error and (error.width or error.sd)
    return Zone(
        curve,
        found.measured,
        threshold=place.threshold or 0.0,
        sizing_error=SizingError(error.law, spread) if error and spread else None,
        volume=place.volume or 1.0,
        name=place.name,
        unit=context.unit,
    )

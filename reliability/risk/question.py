"""What is asked of `failure_risk`, checked and brought to one system of units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.flaws import FlawPosterior, SizingError
from ndtstats.pod import PodCurve, known_curve
from ndtstats.reliability.risk.criteria import Criterion, as_variable
from ndtstats.reliability.risk.forecast import Programme
from ndtstats.reliability.risk.known_flaws import OneFlaw
from ndtstats.reliability.risk.population import FlawPopulation
from ndtstats.reliability.risk.schedule import Look
from ndtstats.reliability.risk.survey import Repairs
from ndtstats.units import agreed_unit, check_depth, conversion, whole_wall


@dataclass(frozen=True, kw_only=True)
class Question:
    """`flaws` is a posterior, or the described law of one flaw, which `factor` brings to `unit`."""

    flaws: Any
    criterion: Criterion
    times: Floats
    repeats: Sequence[Look]
    pod: PodCurve | None
    compared: Mapping[str, Look]
    correlation: str
    repair_threshold: float | None
    sizing_error: Any
    target: float | None
    unit: str | None
    time_unit: str | None
    seed: int
    factor: float = 1.0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, flaws: Any, criterion: Criterion, **given: Any) -> "Question":
        if not isinstance(flaws, FlawPosterior):
            flaws = as_variable("flaws, if not a flaw posterior,", flaws)
        asked = cls(flaws=flaws, criterion=criterion, **given)
        units = {name[0].lower() + name[1:]: curve.unit for name, curve in asked.curves.items()}
        if posterior := asked.posterior:
            units = {"the flaw posterior": posterior.unit, **units}
        stated = agreed_unit(
            {"the study": asked.unit, **units, "`pod`": getattr(asked.pod, "unit", None)}
        )
        unit = stated or flaws.unit or criterion.size_unit
        time_unit = asked.time_unit or criterion.time_unit
        guessed = {
            "unit": not (stated or flaws.unit) and unit,
            "time_unit": not asked.time_unit and time_unit,
        }
        notes = tuple(
            f"No `{key}` is stated, so it is taken to be {name}, as in the failure criterion."
            for key, name in guessed.items()
            if name
        )
        walls = [min(zone.thickness, whole_wall(unit)) for zone in asked.zones] or [
            whole_wall(unit)
        ]
        criterion = criterion.in_unit(unit, time_unit, walls)
        factor = 1.0
        if posterior:
            depths = {"A measured flaw": posterior.model.measured.max(initial=0)}
        else:
            factor = conversion(flaws.unit, unit or "", "The flaw's size") if flaws.unit else 1.0
            depths = {"The flaw's median size": factor * flaws.summary["median"]}
            asked._check_one_flaw()
        for name, depth in (depths | {"repair_threshold": asked.repair_threshold or 0}).items():
            check_depth(name, depth, criterion.thickest, unit)
        return replace(
            asked, criterion=criterion, unit=unit, time_unit=time_unit, factor=factor, notes=notes
        )

    def _check_one_flaw(self) -> None:
        if not self.flaws.summary["median"] > 0:
            raise InputError("The flaw's median size must be above 0. Correct its law.")
        if self.pod is None and (self.target or any(not look.pod for look in self.repeats)):
            raise InputError("An inspection needs a POD curve. Give `pod`, or a [pod] section.")
        if self.compared and all(look.pod or look.clean for look in self.repeats):
            raise InputError(
                "`compare` replaces the curve of inspections to come that name none, and there is "
                "no such inspection. Add one, or remove `compare`."
            )

    @property
    def posterior(self) -> FlawPosterior | None:
        return self.flaws if isinstance(self.flaws, FlawPosterior) else None

    @property
    def zones(self) -> Sequence[Any]:
        return self.posterior.model.zones if self.posterior else ()

    @property
    def subject(self) -> str:
        if self.posterior is None:
            return "the flaw"
        return "a flaw in service" if self.repair_threshold else "a missed flaw"

    @property
    def in_time(self) -> list[Look]:
        """The repeats that come before the last time, and so can matter."""
        return [look for look in self.repeats if look.time < self.times[-1] or not look.time]

    @property
    def curves(self) -> dict[str, PodCurve]:
        """Each curve that is used, once, by a name for messages."""
        usual = self.pod if self.target or any(not look.pod for look in self.repeats) else None
        named = [
            *(self.posterior.model.curves.items() if self.posterior else ()),
            ("The POD curve" + " of the repeats" * bool(self.posterior), usual),
            *((f"The POD curve of inspection {n}", e.pod) for n, e in enumerate(self.repeats, 1)),
            *((f"The compared curve {name!r}", look.pod) for name, look in self.compared.items()),
        ]
        first = {curve: name for name, curve in reversed(named) if curve is not None}
        return {name: curve for curve, name in reversed(first.items())}

    def with_rare_misses(self) -> "Question | None":
        """The same, if the curves get only the credit that their trials can show."""
        if all(curve.with_rare_misses in (None, curve) for curve in self.curves.values()):
            return None
        return replace(
            self,
            flaws=(self.posterior and self.posterior.with_rare_misses) or self.flaws,
            repeats=[look.with_rare_misses() for look in self.repeats],
            pod=Look(pod=self.pod).with_rare_misses().pod,
            compared={name: look.with_rare_misses() for name, look in self.compared.items()},
        )

    def filled(self, look: Look) -> Look:
        """For one flaw, `pod` is the curve of its place, which a compared curve then replaces."""
        return replace(look, pod=look.pod or self.pod) if self.posterior else look

    def source(self) -> FlawPopulation | OneFlaw:
        looks = [*map(self.filled, [*self.in_time, Look()]), *self.compared.values()]
        error = None if self.sizing_error is None else SizingError.of(self.sizing_error, self.unit)
        repairs = Repairs(self.repair_threshold or 0.0, error)
        if self.posterior:
            return FlawPopulation(self.posterior, looks, repairs)
        usual = self.pod if self.pod in self.curves.values() else None
        curve = usual or known_curve("constant", value=1e-300)
        return OneFlaw(self.flaws.law, self.factor, curve, looks, repairs, self.seed)

    def programmes(self, source: FlawPopulation | OneFlaw) -> list[Programme]:
        """The actual programme, one for each compared curve, and last the one with no repeats."""
        looks, stocks = tuple(map(self.filled, self.in_time)), source.stocks(Look(first=True))
        compared = [
            Programme(
                source.stocks(first),
                tuple(look if look.clean else replace(look, after=first) for look in looks),
            )
            for first in self.compared.values()
        ]
        return [Programme(stocks, looks), *compared, *[Programme(stocks, ())] * bool(looks)]

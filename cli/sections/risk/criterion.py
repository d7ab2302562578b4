"""Builds the failure criterion from the keys of [risk]."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from ndtstats.cli.sections.simulation.laws import describe_law
from ndtstats.errors import InputError
from ndtstats.reliability.risk import CriticalSize, Fracture, LimitState
from ndtstats.reliability.risk.criteria import Criterion
from ndtstats.uncertainty import Dependence
from ndtstats.uncertainty.models.sources import Script, file_and_function
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.laws import LawSettings
from ndtstats.workflow.schema.risk import RiskSettings

FRACTURE_UNITS = {
    "toughness": "MPa√m",
    "stress": "MPa",
    "stress_range": "MPa",
    "paris_coefficient": "m/cycle",
}
_ROOT_METRE = ("sqrt(m)", "sqrtm", "m^0.5", "m^1/2", "m^(1/2)", "m½")


class CriterionBuilder:
    """`origins` says in words where each variable's law came from, and `warnings` doubts it."""

    def __init__(self, settings: RiskSettings, context: Context) -> None:
        self._settings, self._context = settings, context
        self._scripts: dict[str, Script] = {}
        self.origins: dict[str, str] = {}
        self.warnings: list[str] = []

    def build(self) -> Criterion:
        settings = self._settings
        dependence = [Dependence(**statement.model_dump()) for statement in settings.dependence]
        if settings.fracture:
            given = {key: law for key, law in settings.fracture if isinstance(law, LawSettings)}
            _check_fracture_units(given)
            thickness = settings.fracture.thickness
            return Fracture(**self._laws(given), thickness=thickness, dependence=dependence)
        if settings.critical_size:
            self._context.adopt_unit("risk.critical_size", settings.critical_size.unit)
            laws = self._laws(
                {"critical_size": settings.critical_size, "growth_rate": settings.growth_rate}
            )
            return CriticalSize(laws.pop("critical_size"), **laws, dependence=dependence)
        return LimitState(
            self._function("limit_state", settings.limit_state),
            self._laws(settings.variables),
            growth=self._function("growth", settings.growth),
            dependence=dependence,
        )

    def scripts_active(self) -> AbstractContextManager[object]:
        """Inside, the user's functions can import their neighbours."""
        stack = ExitStack()
        for script in self._scripts.values():
            stack.enter_context(script.active())
        return stack

    def _laws(self, given: Mapping[str, LawSettings | None]) -> dict[str, Any]:
        laws = {}
        for name, settings in given.items():
            if settings is None:
                continue
            if settings.value is not None:
                laws[name], self.origins[name] = settings.value, "fixed"
                continue
            described = describe_law(name, settings, self._context)
            laws[name], self.origins[name] = described.law, described.origin
            if described.fit:
                self.warnings += [
                    *described.fit.warnings,
                    f"The law of {name} is fitted to data, and a small risk rests on its tail, "
                    "far beyond them. Try the other candidate laws.",
                ]
        return laws

    def _function(self, key: str, reference: str | None) -> Any:
        if reference is None:
            return None
        file, name = file_and_function(f"risk.{key}", reference)
        if file not in self._scripts:
            self._scripts[file] = Script(self._context.input_file(file))
        return self._scripts[file].member(name)


def _check_fracture_units(laws: Mapping[str, LawSettings]) -> None:
    for name, wanted in FRACTURE_UNITS.items():
        stated = laws[name].unit if name in laws else None
        if stated and _spelling(stated) != _spelling(wanted):
            raise InputError(
                f"risk.fracture.{name} is in {stated!r}, but must be in {wanted}. Convert it."
            )


def _spelling(unit: str) -> str:
    text = "".join(letter for letter in unit.lower() if letter not in " *·")
    for form in _ROOT_METRE:
        text = text.replace(form, "√m")
    return text

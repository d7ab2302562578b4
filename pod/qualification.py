"""What a qualification must state: the size or test that is required, and what was excluded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndtstats.errors import InputError
from ndtstats.pod.binomial import Demonstration, demonstrate
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.dispatch import Method
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.messages import size_name
from ndtstats.results import Caveat, level_of
from ndtstats.tables.table import row_listing
from ndtstats.units import percent, quantity


@dataclass(frozen=True)
class Requirement:
    """Whether the bound is at or under `size`. `met` is None where the data cannot show it."""

    size: float
    met: bool | None
    reason: str

    def _document(self) -> dict[str, Any]:
        verdict = {True: "met", False: "not met", None: "cannot be shown"}[self.met]
        return {"size": self.size, "met": self.met, "verdict": verdict, "reason": self.reason}


def _apart(one: float, other: float, unit: str | None) -> tuple[str, str]:
    """Two sizes with enough digits to tell them apart."""
    digits = next(
        (n for n in range(3, 12) if quantity(one, None, n) != quantity(other, None, n)), 3
    )
    return quantity(one, unit, digits), quantity(other, unit, max(digits, 6))


def required_of_curve(
    size: float, curve: PodCurve, probability: float, confidence: float
) -> Requirement:
    name, bound = size_name(probability, confidence), curve.size_at(probability, confidence)
    if bound is None:
        source = "The data give" if curve.uncertain else "A given curve has"
        text = f"{source} no {name} to set against the required {quantity(size, curve.unit, 6)}."
        return Requirement(size, None, text)
    found, required = _apart(bound, size, curve.unit)
    if bound > size:
        estimate = curve.size_at(probability)
        hope = f" {size_name(probability)} is under it, so more flaws may yet show it."
        text = f"{name} is {found}, above the required {required}."
        return Requirement(size, False, text + hope * (estimate is not None and estimate < size))
    text = f"{name} is {found}, within the required {required}"
    if curve.size_range and bound > curve.size_range[1]:
        return Requirement(size, None, f"{text}, but beyond the largest flaw that was inspected.")
    doubted = any(level_of(each) == "unsafe" for each in curve.warnings)
    return Requirement(size, True, text + ", but see the caveats" * doubted + ".")


def _required_of_test(size: float, test: Demonstration, data: Inspections) -> Requirement:
    largest, required = _apart(float(data.size.max()), size, data.size_unit)
    if not test.passed:
        shown, asked = percent(test.lower, 3), percent(test.probability)
        text = f"The flaws show a POD of only {shown}, not {asked}."
        return Requirement(size, False, text)
    text = f"The test passed on flaws of up to {largest}"
    if data.size.max() > size:
        return Requirement(size, None, f"{text}, which is above the required {required}.")
    return Requirement(size, True, f"{text}, within the required {required}.")


@dataclass(frozen=True)
class Exclusion:
    """The rows that the user left out, and the answer with them.

    `curve` or `demonstration` is that of all rows; `problem` says why, if there is neither.
    """

    reasons: Mapping[int, str]
    curve: PodCurve | None = None
    demonstration: Demonstration | None = None
    requirement: Requirement | None = None
    problem: str = ""

    def warning(self, kept: PodCurve | Demonstration, probability: float, confidence: float) -> str:
        """Unsafe unless the answer is shown to be no better for the exclusion."""
        text = f"The answer excludes {row_listing(list(self.reasons))}"
        if isinstance(kept, PodCurve) and self.curve:
            after, before = (each.size_at(probability, confidence) for each in (kept, self.curve))
            name = size_name(probability, confidence)
            text += (
                f": {name} is {quantity(after, kept.unit)}, but with all rows it is "
                f"{quantity(before, kept.unit)}."
            )
            better = after is not None and (before is None or after < before)
        elif isinstance(kept, Demonstration) and (whole := self.demonstration):
            verdict = "passes" if whole.passed else "does not pass"
            text += f": with all rows the test {verdict} ({whole.hits} of {whole.trials})."
            better = kept.lower > whole.lower
        else:
            text, better = f"{text}, and there is none with all rows. {self.problem}", True
        advice = " That is fair only if the reason for each has nothing to do with its result."
        return Caveat(text + advice, "unsafe") if better else Caveat(text, "note")

    def _document(self) -> dict[str, Any]:
        sizes = {name: getattr(self.curve, name, None) for name in ("a50", "a90", "a90_95")}
        optional = {"demonstration": self.demonstration, "requirement": self.requirement}
        return {
            "rows": [{"row": row, "reason": reason} for row, reason in self.reasons.items()],
            "with_all_rows": sizes
            | {key: each for key, each in (optional | {"problem": self.problem}).items() if each},
        }


def demonstration_part(
    method: Method, data: Inspections, require: float | None, levels: dict[str, float]
) -> dict[str, Any]:
    if data.group is not None or data.covariates or method.options.get("finds_only"):
        raise InputError(
            "A demonstration counts independent flaws, found or missed. It takes no `group`, "
            "`covariate` or `finds_only`: remove it, or fit a curve."
        )
    hits, trials = data.detections(method.options.get("threshold"))
    if data.flaw is not None:
        if data.trials is not None:
            raise InputError("A demonstration with flaw ids needs one outcome a row, not counts.")
        flaw = np.unique(data.flaw.astype(str), return_inverse=True)[1]
        hits = (np.bincount(flaw, trials - hits) == 0).astype(float)
        trials = np.ones(len(hits))
    scope = (
        "A demonstration gives no curve, so no a50, a90 or a90/95. It holds for flaws like these "
        f"taken together, and for those over {quantity(data.size.max(), data.size_unit)} only if "
        "POD does not fall."
    )
    found = demonstrate(int(hits.sum()), int(trials.sum()), **levels)
    return {
        "demonstration": found,
        "requirement": _required_of_test(require, found, data) if require else None,
        "warnings": [scope, *data.warnings],
    }


def exclusion_part(
    method: Method,
    data: Inspections,
    kept: PodCurve | Demonstration,
    require: float | None,
    levels: dict[str, float],
) -> dict[str, Any]:
    whole, found = data.before_excluding, Exclusion(data.excluded, problem="They cannot be read.")
    try:
        if whole and isinstance(kept, PodCurve):
            curve = method.fit(whole)
            verdict = required_of_curve(require, curve, **levels) if require else None
            found = Exclusion(data.excluded, curve=curve, requirement=verdict)
        elif whole:
            test = demonstration_part(method, whole, require, levels)
            found = Exclusion(data.excluded, None, test["demonstration"], test["requirement"])
    except InputError as error:
        found = Exclusion(data.excluded, problem=str(error))
    return {"exclusion": found, "warnings": [found.warning(kept, **levels)]}

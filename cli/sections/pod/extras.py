"""How an optional analysis adds to the POD findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ndtstats.report.findings import Block, Findings


@dataclass(frozen=True, kw_only=True)
class Extra:
    """What one optional part adds to the findings."""

    result: Mapping[str, Any] = field(default_factory=dict)
    headline: Sequence[tuple[str, str]] = ()
    listing: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    curves: Sequence[Block] = ()
    checks: Sequence[Block] = ()
    method: Sequence[Block] = ()


def joined(findings: Findings, *extras: Extra) -> Findings:
    parts: dict[str, Any] = {
        name: [item for each in (findings, *extras) for item in getattr(each, name)]
        for name in ("headline", "listing", "warnings", "curves", "checks", "method")
    }
    results = [findings.result, *(each.result for each in extras)]
    result = {key: value for each in results for key, value in each.items()}
    # The saved curve is long, so it goes last.
    ordered = dict(sorted(result.items(), key=lambda item: item[0] == "curve"))
    return replace(findings, result=ordered, **parts)

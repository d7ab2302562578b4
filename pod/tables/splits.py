"""Unused columns of labels that tie rows together, which a fit takes as independent."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndtstats.arguments import Bools, Floats, Ints, generator
from ndtstats.pod.curve import PodCurve
from ndtstats.pod.inspections import Inspections
from ndtstats.pod.tables.guesses import is_identifier, is_result, is_size, is_specimen
from ndtstats.results import Caveat
from ndtstats.tables import Column, Table

# The share of tables with only harmless labels that get a warning.
_LEVEL = 0.01
_FLIPS = 2000
_MOST_ROWS, _BLOCKS = 2000, 20
_OTHERWISE = {
    "group": "--covariate if these are all the kinds that there are",
    "covariate": "--group if these stand for others like them",
}


class Labels(NamedTuple):
    """An unused column. `key` names it in a study."""

    column: Column
    key: str | int


def label_candidates(table: Table, unused: Sequence[Column]) -> list[Labels]:
    wanted = {each.position for each in unused if not (is_size(each) or is_result(each))}
    table = table.subset(some_rows(len(table))) if wanted else table
    return [
        Labels(column, table.key_of(column))
        for column in table.columns
        if column.position in wanted and 1 < len(column.distinct()) <= 0.9 * len(table)
    ]


def some_rows(count: int) -> Bools:
    """All of a short table. Of a long one, blocks of rows, as a group's tend to be adjacent."""
    return np.arange(count) % -(-count // _BLOCKS) < _MOST_ROWS // _BLOCKS


def split_warnings(data: Inspections, curve: PodCurve, threshold: float | None) -> list[str]:
    warnings: list[str] = []
    named = [each.remedy.get("flaw_id") for each in data.warnings if isinstance(each, Caveat)]
    for column, key in (each for each in data._labels if each.key not in named):
        rows = data.subset(np.isin(data.rows, column.rows[column.labels() != ""]))
        labels = column.labels()[np.searchsorted(column.rows, rows.rows)]
        if not _may_be_groups(rows, labels, threshold):
            continue
        measured = (
            column.is_numeric and not is_identifier(column) and (column.unit or _fractions(column))
        )
        # Two or three labels are too few to stand for others, so are taken as all that there are.
        few = len(set(labels)) <= 3 and not is_specimen(column)
        role = "covariate" if measured or few else "group"
        remedy = f"Name it with --{role} or the key `{role}`"
        if split_p_value(rows, curve, labels) < _LEVEL / len(data._labels):
            other = f", or with {_OTHERWISE[role]}" * (not measured)
            text = (
                f"The results clearly differ with {column}, so the curve is only an average, and "
                f"its bound may be optimistic. {remedy}{other}."
            )
            key_value = [*data.columns.get(role, ()), key] if role == "covariate" else key
            warnings.append(Caveat(text, "unsafe", f"Allow for {column.name}", {role: key_value}))
        elif is_specimen(column) and data.group is None:
            text = (
                f"{column} repeats, with {len(set(labels)):,} labels in {len(set(rows.rows)):,} "
                "rows. If rows that share a label tend to be found or missed together, the bound "
                f"is optimistic. {remedy}."
            )
            warnings.append(Caveat(text, "caution", f"Allow for {column.name}", {role: key}))
    return warnings


def _fractions(column: Column) -> bool:
    return not all(cell.isdecimal() for cell in column.distinct() if cell)


def _numbered(labels: NDArray[Any]) -> Ints:
    return np.unique(labels.astype(str), return_inverse=True)[1]


def _may_be_groups(data: Inspections, labels: NDArray[Any], threshold: float | None) -> bool:
    """Not if a label holds one flaw or one size, or only restates the outcome."""
    if len(set(labels)) < 2:
        return False
    hits, trials = data.detections(threshold)
    distinct = len(set(labels))
    restates = distinct <= 4 and len(set(zip(labels, hits / trials, strict=True))) == distinct
    return not restates and len(set(zip(labels, data.size, strict=True))) > distinct


def split_p_value(data: Inspections, curve: PodCurve, labels: NDArray[Any]) -> float:
    """Whether rows that share a label stray from the trend together.

    This is the score test for a random effect. Its null law comes from flipping the sign of each
    flaw's residuals, which holds whatever their scatter, and however a flaw's repeats correlate.
    """
    some = some_rows(len(data.size))
    data, labels = data.subset(some), labels[some]
    residual, weight = _residuals(data, curve)
    trend = _trend(data)
    solver = np.linalg.pinv(trend * np.sqrt(weight)[:, None]) / np.sqrt(weight)
    group = _numbered(labels)
    member = 1.0 * (group[:, None] == np.flatnonzero(np.bincount(group) > 1))
    # What the trend can explain is taken out of each group's sum.
    sums = member - solver.T @ ((trend * weight[:, None]).T @ member)
    residual = residual - weight * (trend @ (solver @ residual))
    flaw = np.arange(len(group)) if data.flaw is None else _numbered(data.flaw)
    shares = np.zeros((flaw.max() + 1, sums.shape[1]))
    np.add.at(shares, flaw, residual[:, None] * sums)
    signs = generator(0).choice([-1.0, 1.0], (_FLIPS, len(shares)))
    statistics = ((signs @ shares) ** 2).sum(axis=1)
    observed = (shares.sum(axis=0) ** 2).sum()
    return float((1 + np.count_nonzero(statistics >= observed * (1 - 1e-9))) / (1 + _FLIPS))


def _residuals(data: Inspections, curve: PodCurve) -> tuple[Floats, Floats]:
    """With their weights. Signals are left whole, as the trend takes out their mean."""
    if data.kind == "signal":
        logged = curve.details.get("signal_scale", "linear") != "linear" and data.response.min() > 0
        return np.log(data.response) if logged else data.response, np.ones(len(data.size))
    hits, trials = data.detections(None)
    pod = curve.pod(data.size).clip(0.01, 0.99)
    return hits - trials * pod, trials * pod * (1 - pod)


def _trend(data: Inspections) -> Floats:
    """A cubic in size, and the factors and groups that the fit has allowed for already."""
    x = np.log(data.size) if data.size.all() else data.size
    terms = [np.vander((x - x.mean()) / (x.std() or 1), 4)]
    for values in (*data.covariates.values(), *([] if data.group is None else [data.group])):
        numeric = values.dtype.kind == "f"
        kinds = _numbered(values)
        terms.append(
            (values - values.mean())[:, None] / (values.std() or 1)
            if numeric
            else np.eye(kinds.max() + 1)[kinds]
        )
    return np.hstack(terms)

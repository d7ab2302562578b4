"""ndtstats pod"""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ndtstats.cli.commands.shared import (
    AsJson,
    Decimal,
    Encoding,
    Out,
    Seed,
    Sheet,
    execute_flags,
    option,
)

_FLAGS = {
    "table": "FILE",
    "noise": "--noise-file, --noise or --noise-below",
    "noise.law": "--noise-law",
    "noise.below_size": "--noise-below",
    "false_calls.calls": "--false-calls",
    "false_calls.opportunities": "--opportunities",
    "plan.ratio": "--plan",
}


_data, _model, _more = (
    partial(option, panel=panel) for panel in ("Data", "Model and bound", "Further analyses")
)
_Text = str | None
_Number = float | None
_Columns = list[str] | None


def pod(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, text or Excel table.")],
    size: Annotated[_Columns, _data("COL", "Flaw sizes: a header, or a position from 1.")] = None,
    hit: Annotated[_Columns, _data("COL", "Hits and misses. Repeat for each inspection.")] = None,
    signal: Annotated[_Columns, _data("COL", "Signals. Repeat for each inspection.")] = None,
    threshold: Annotated[_Number, _data("X", "Signal at which a flaw is called.")] = None,
    left_censor: Annotated[_Number, _data("X", "Signals at or under X are censored.")] = None,
    right_censor: Annotated[_Number, _data("X", "Signals at or over X are censored.")] = None,
    trials: Annotated[_Text, _data("COL", "Flaws per row, where --hit is a count.")] = None,
    flaw_id: Annotated[_Text, _data("COL", "Label shared by the rows of one flaw.")] = None,
    inspector: Annotated[_Text, _data("COL", "Who inspected, in a long table.")] = None,
    unit: Annotated[_Text, _data("NAME", "Unit of size, if no header gives it.", "--unit")] = None,
    estimator: Annotated[_Text, _model("NAME", "berens (default), kernel or quantile.")] = None,
    bound: Annotated[
        _Text, _model("NAME", "calibrated (default), handbook, wald, likelihood-ratio, bootstrap.")
    ] = None,
    probability: Annotated[_Number, _model("P", "POD to reach; 0.9 by default.")] = None,
    confidence: Annotated[_Number, _model("P", "One-sided confidence; 0.95 by default.")] = None,
    link: Annotated[_Text, _model("NAME", "logit (default), probit, cloglog or loglog.")] = None,
    size_scale: Annotated[_Text, _model("NAME", "log (default) or linear.")] = None,
    signal_scale: Annotated[_Text, _model("NAME", "log (default), linear or boxcox.")] = None,
    residuals: Annotated[
        _Text, _model("NAME", "normal (default), logistic, student, left-skewed, right-skewed.")
    ] = None,
    variance: Annotated[_Text, _model("NAME", "constant (default) or changing.")] = None,
    ceiling: Annotated[_Text, _model("P|fit", "POD of the largest flaws.")] = None,
    floor: Annotated[_Text, _model("P|fit", "POD of the smallest flaws.")] = None,
    firth: Annotated[bool, _model(None, "Use Firth's penalised fit.", "--firth")] = False,
    monotone: Annotated[bool, _model(None, "Make a kernel curve rise.", "--monotone")] = False,
    bandwidth: Annotated[_Number, _model("X", "Kernel width; from the data by default.")] = None,
    resamples: Annotated[int | None, _model("N", "Resamples, where a bound uses them.")] = None,
    compare: Annotated[bool, _more(None, "Compare models and recommend one.", "--compare")] = False,
    demonstrate: Annotated[
        bool, _more(None, "Binomial test (29 of 29) in place of a curve.", "--demonstrate")
    ] = False,
    plan: Annotated[_Number, _more("RATIO", "Plan a study for a90/95 <= RATIO x a90.")] = None,
    noise: Annotated[_Text, _more("COL", "Signals from sites with no flaw.")] = None,
    noise_file: Annotated[Path | None, _more("FILE", "The noise table, if not FILE.")] = None,
    noise_below: Annotated[_Number, _more("SIZE", "Take smaller flaws' signals as noise.")] = None,
    noise_law: Annotated[_Text, _more("NAME", "normal (default), lognormal or weibull.")] = None,
    false_calls: Annotated[int | None, _more("N", "Calls made where there is no flaw.")] = None,
    opportunities: Annotated[int | None, _more("N", "Sites inspected that hold no flaw.")] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    out: Out = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """A POD curve, a90 and a90/95 from a table of inspections."""
    flags = dict(locals())
    section = {
        "table": flags.pop("file"),
        "noise": _group(
            flags, table="noise_file", column="noise", below_size="noise_below", law="noise_law"
        ),
        "false_calls": _group(flags, calls="false_calls", opportunities="opportunities"),
        "plan": _group(flags, ratio="plan"),
    }
    for name in ("unit", "out", "seed", "as_json"):
        del flags[name]
    section |= {name: value for name, value in flags.items() if value is not False and value != []}
    section |= {"ceiling": _number_or_word(ceiling), "floor": _number_or_word(floor)}
    if size and len(size) == 1:
        section["size"] = size[0]
    execute_flags({"unit": unit, "pod": section}, out=out, seed=seed, as_json=as_json, flags=_FLAGS)


def _group(flags: dict[str, Any], **keys: str) -> dict[str, Any] | None:
    """Move flags into the keys of a sub-table, which exists only if one of them is given."""
    group = {key: flags.pop(flag) for key, flag in keys.items()}
    return group if any(value is not None for value in group.values()) else None


def _number_or_word(text: str | None) -> float | str | None:
    with suppress(TypeError, ValueError):
        return float(text)  # type: ignore[arg-type]
    return text

"""False calls, counted or from noise, and what the threshold trades them against."""

from collections.abc import Callable

import numpy as np

from ndtstats.arguments import Floats, Ints
from ndtstats.cli.sections.pod.extras import Extra
from ndtstats.cli.sections.pod.fitting import fit_inspections
from ndtstats.cli.sections.pod.inspections import Inspections
from ndtstats.errors import InputError, NoEstimateError
from ndtstats.pod import false_call_rate, fit_noise
from ndtstats.pod.noise import Noise
from ndtstats.report.chapters.pod import heading, sizes_of
from ndtstats.report.findings import Facts, Plot, Table
from ndtstats.report.plots.pod import draw_trade_off
from ndtstats.stored import plain
from ndtstats.units import percent, quantity
from ndtstats.workflow.context import Context
from ndtstats.workflow.schema.pod import NoiseSettings, PodSettings

_THRESHOLDS = 13


def prepare_false_calls(
    settings: PodSettings, context: Context, table: Inspections | None
) -> Callable[[Inspections | None], Extra]:
    if settings.false_calls is not None and settings.noise is not None:
        raise InputError("Give counted false calls or noise signals, not both.")
    if settings.false_calls is not None:
        counted = settings.false_calls
        rate = false_call_rate(counted.calls, counted.opportunities, confidence=settings.confidence)
        extra = Extra(
            result={"false_calls": plain(rate)},
            headline=rate.facts(),
            method=[
                f"False calls: {counted.calls} in {counted.opportunities} opportunities, with the "
                "exact binomial bound."
            ],
        )
        return lambda data: extra
    source, threshold = settings.noise, settings.threshold
    if source is None:
        return lambda data: Extra()
    if threshold is None:
        raise InputError("Noise needs a threshold: the signal at which a flaw is called.")
    values, censored, warnings = _noise_signals(source, settings, context, table)

    def noise_at(level: float) -> Noise:
        return fit_noise(
            values,
            threshold=level,
            law=source.law,
            left_censor=source.left_censor,
            censored=censored,
            confidence=settings.confidence,
        )

    noise = noise_at(threshold)

    def extra_for(data: Inspections | None) -> Extra:
        trade_off = Extra()
        if data is not None and data.kind == "signal":
            trade_off = _trade_off(settings, context, data, values, noise_at)
        return Extra(
            result={"false_calls": plain(noise), **trade_off.result},
            headline=noise.facts()[:2],
            warnings=[*warnings, *noise.warnings],
            curves=[Facts("Noise", noise.facts()), *trade_off.curves],
            method=[
                f"False calls: a {noise.law} law is fitted to {noise.count} noise signals by "
                "maximum likelihood, with a calibrated bound on its tail above the threshold."
            ],
        )

    return extra_for


def _noise_signals(
    source: NoiseSettings, settings: PodSettings, context: Context, data: Inspections | None
) -> tuple[Floats, Ints, tuple[str, ...]]:
    if source.below_size is None:
        table = context.read_table(source if source.table else settings)
        column = (
            table.find("noise", ["noise"]) if source.column is None else table.column(source.column)
        )
        values, censored = column.signals()
        kept = ~np.isnan(values)
        return values[kept], censored[kept], table.reading({"noise": column}, kept=kept).warnings
    if data is None or data.kind != "signal":
        raise InputError("Noise by `below_size` needs a table of signals. Give a noise column.")
    small = data.size < source.below_size
    if not small.any():
        raise InputError(
            f"No flaw is under the noise size {source.below_size:g}; the smallest is "
            f"{quantity(data.size.min(), data.size_unit)}. Raise it."
        )
    repeated = data.flaw is not None and len(set(data.flaw[small])) < small.sum()
    caution = (
        "The noise comes from repeated inspections of the same sites, but its bound takes them as "
        "independent and may be too low. Measure noise at more sites."
    )
    return data.response[small], data.censored[small], (caution,) * bool(repeated)


def _trade_off(
    settings: PodSettings,
    context: Context,
    data: Inspections,
    noise: Floats,
    noise_at: Callable[[float], Noise],
) -> Extra:
    assert settings.threshold is not None
    low = min(float(np.median(noise)), settings.threshold)
    high = max(low + 5 * noise.std(), settings.threshold + noise.std())
    # Thresholds are rounded to their spacing, as a user would set them.
    digits = 1 - int(np.floor(np.log10((high - low) / _THRESHOLDS)))
    levels = np.union1d(np.linspace(low, high, _THRESHOLDS).round(digits), [settings.threshold])
    rows = []
    for level in levels[(levels > 0) | (settings.threshold <= 0)].tolist():
        try:
            curve = fit_inspections(settings.model_copy(update={"threshold": level}), context, data)
        except NoEstimateError:
            curve = None
        rate = noise_at(level)
        rows.append(
            {"threshold": level, "false_call": rate.probability, "false_call_upper": rate.upper}
            | sizes_of(curve)
        )
    names = {
        "threshold": heading("threshold", data.signal_unit),
        "false_call": "false-call probability",
        "false_call_upper": f"its {percent(settings.confidence)} upper bound",
        "a90": heading("a90", context.unit),
        "a90_95": heading("a90/95", context.unit),
    }
    columns = {key: np.array([row[key] for row in rows], float) for key in names}
    chosen = settings.threshold
    return Extra(
        result={"trade_off": rows},
        curves=[
            Plot(
                "pod-trade-off",
                "A higher threshold gives fewer false calls, and misses larger flaws.",
                lambda figure: draw_trade_off(figure, columns, chosen, data),
                height=3.3,
            ),
            Table(
                "pod-trade-off",
                "The threshold's trade-off (a size is blank where it is not within the data)",
                {names[key]: values for key, values in columns.items()},
            ),
        ],
    )

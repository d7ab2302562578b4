"""The keys of [surrogate]."""

from typing import Literal

from ndtstats.workflow.schema.base import AtLeastOne, Settings, option


class SurrogateSettings(Settings):
    """A fast stand-in for a costly solver, learnt from tens of its runs."""

    method: Literal["gaussian-process", "chaos", "trees", "auto"] | None = option(
        None,
        "The kind of stand-in; auto takes the one that predicts best. By default a Gaussian "
        "process, or auto for runs made elsewhere.",
    )
    runs: AtLeastOne | None = option(None, "The most solver runs to spend.", main=True)
    sequential: bool = option(True, "Add runs in batches aimed at a90, rather than all at once.")
    tolerance: float = option(
        0.01, "Stop once the fit leaves a90 this uncertain; 0 spends all runs.", ge=0, lt=1
    )
    signal_scale: Literal["auto", "log", "linear"] = option(
        "auto", "The scale on which the signal is learnt."
    )

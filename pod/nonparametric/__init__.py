"""Kernel and quantile regression: POD curves that assume no law for the scatter."""

from ndtstats.pod.nonparametric.estimators import fit_kernel, fit_quantile

__all__ = ["fit_kernel", "fit_quantile"]

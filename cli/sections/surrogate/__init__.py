"""The [surrogate] section: a POD curve from few runs of a costly solver."""

"""Rows that come in groups, such as specimens or inspectors: the POD curve for a new group."""

from ndtstats.pod.groups.fit import fit_groups

__all__ = ["fit_groups"]

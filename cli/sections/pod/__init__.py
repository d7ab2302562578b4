"""The [pod] section: a curve from a table, from simulated runs, from a formula or a file."""

"""The [flaws] section: how many flaws a vessel holds, and how large the missed ones may be."""

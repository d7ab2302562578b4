"""The [sensitivity] section: rank the parameters, and loop back to a reduced study."""

"""The sections [parameters], [[dependence]], [model], [sizes] and [execution]."""

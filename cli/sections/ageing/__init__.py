"""The [ageing] section: lifetime laws, failure rates and the verdict on ageing."""

"""The [sampling] section: defective tubes left after a sample inspection."""

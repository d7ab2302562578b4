"""The local web app. It builds a study from forms, and shows what `workflow` and `report` give."""

from ndtstats.app.server import serve

__all__ = ["serve"]

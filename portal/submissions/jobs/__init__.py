"""The jobs of this app. Only workers import them, and with them the bulk of the engine."""

from portal.submissions.jobs import check, on_request

__all__ = ["check", "on_request"]

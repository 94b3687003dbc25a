"""The jobs of this app. Only workers import them, and with them the bulk of the engine."""

from portal.submissions.jobs import audit, check, describe, pack, repair

__all__ = ["audit", "check", "describe", "pack", "repair"]

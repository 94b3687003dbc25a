from django.apps import AppConfig


class SubmissionsConfig(AppConfig):
    name = "portal.submissions"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from portal.accounts.services.agreements import ROUTINE_CHECKS
        from portal.submissions.queries.lifecycle import accepted_codes
        from portal.submissions.services.routine import require_usable
        from portal.units.reference_codes import CODE_SOURCES

        CODE_SOURCES.append(accepted_codes)
        ROUTINE_CHECKS.append(require_usable)

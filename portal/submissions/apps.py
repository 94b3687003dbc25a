from django.apps import AppConfig


class SubmissionsConfig(AppConfig):
    name = "portal.submissions"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from portal.submissions.queries.lifecycle import accepted_codes
        from portal.units.reference_codes import CODE_SOURCES

        CODE_SOURCES.append(accepted_codes)

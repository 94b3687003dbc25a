from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "portal.accounts"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        for module in ("language", "signals"):  # Each connects its signal receivers.
            import_module(f"portal.accounts.{module}")

from importlib import import_module

from django.apps import AppConfig


class AccountingConfig(AppConfig):
    name = "accounting"

    def ready(self) -> None:
        for name in ("sheets", "corrections"):  # they register their controls
            import_module(f"accounting.{name}")

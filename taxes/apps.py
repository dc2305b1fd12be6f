from importlib import import_module

from django.apps import AppConfig


class TaxesConfig(AppConfig):
    name = "taxes"

    def ready(self) -> None:
        import_module("taxes.stamp_duty")  # registers its control, and its work after a close

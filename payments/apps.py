from importlib import import_module

from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "payments"

    def ready(self) -> None:
        for name in ("batches", "proof"):  # they register a control, and a check of the register
            import_module(f"payments.{name}")

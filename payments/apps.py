from importlib import import_module

from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "payments"

    def ready(self) -> None:
        for name in ("batches", "ceilings", "debts", "payouts"):  # they register their controls
            import_module(f"payments.{name}")

from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class OrdersConfig(AppConfig):
    name = "orders"
    verbose_name = _("Dealing")

    def ready(self) -> None:
        for module_with_controls in ("orders.controls", "orders.reversals"):
            import_module(module_with_controls)

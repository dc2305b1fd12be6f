from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class FundsConfig(AppConfig):
    name = "funds"
    verbose_name = _("Funds")

    def ready(self) -> None:
        for module_with_controls in ("funds.coupons", "funds.navs", "funds.rulebooks"):
            import_module(module_with_controls)

from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class InvestorsConfig(AppConfig):
    name = "investors"
    verbose_name = _("Investors")

    def ready(self) -> None:
        for module_with_controls in ("investors.accounts", "investors.nominees"):
            import_module(module_with_controls)

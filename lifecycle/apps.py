from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class LifecycleConfig(AppConfig):
    name = "lifecycle"
    verbose_name = _("Rare events")

    def ready(self) -> None:
        for module_with_events in (
            *("certificates", "deferrals", "ending", "forced", "nominees", "rebooking"),
            *("distributors", "successions", "suspensions", "transfers"),
        ):
            import_module(f"lifecycle.{module_with_events}")

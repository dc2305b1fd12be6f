from importlib import import_module

from django.apps import AppConfig


class ProjectConfig(AppConfig):
    name = "sgr_backoffice"

    def ready(self) -> None:
        # Whatever queues a task must do so through our Celery app and its broker.
        import_module("sgr_backoffice.celery")

"""The project itself: settings, URLs, the Celery app, the launcher, the demo and `simulate`."""

from celery import shared_task
from django.utils import timezone

from alerts.raising import raise_alerts
from alerts.sending import send_alerts
from core.models import Installation


@shared_task(name="alerts.watch_funds")
def watch_funds() -> None:
    if Installation.is_demo():
        return  # its funds are late by design, and nothing invented leaves the machine
    raise_alerts(timezone.now())
    send_alerts(timezone.now())

from celery import shared_task
from django.utils import timezone

from accounting import unclaimed


@shared_task(name="accounting.lapse_unclaimed")
def lapse_unclaimed() -> None:
    unclaimed.lapse_unclaimed(timezone.localdate())

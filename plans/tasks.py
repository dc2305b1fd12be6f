from celery import shared_task
from django.utils import timezone

from plans import due, summaries


@shared_task(name="plans.run_due_plans")
def run_due_plans() -> None:
    due.run_due_plans(timezone.now())


@shared_task(name="plans.queue_summaries")
def queue_summaries() -> None:
    summaries.queue_summaries(timezone.localdate())

from celery import shared_task
from django.utils import timezone

from exchange import jobs
from exchange.models import ImportJob


@shared_task(name="exchange.run_job")
def run_job(job_id: int) -> None:
    jobs.run_job(job_id, timezone.now())


@shared_task(name="exchange.run_waiting_jobs")
def run_waiting_jobs() -> None:
    running = [ImportJob.Status.CHECKING, ImportJob.Status.IMPORTING]
    for job_id in (
        ImportJob.objects.filter(status__in=running).order_by("pk").values_list("pk", flat=True)
    ):
        jobs.run_job(job_id, timezone.now())

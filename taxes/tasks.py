from celery import shared_task
from django.utils import timezone

from funds.models import Company
from taxes import stamp_duty


@shared_task(name="taxes.collect_stamp_duty")
def collect_stamp_duty() -> None:
    """Each close does this too. It is for what a crash left, and for certificates that return."""
    for company_id in Company.objects.values_list("pk", flat=True):
        stamp_duty.carry_on(company_id, timezone.now())

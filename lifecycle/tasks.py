from celery import shared_task
from django.utils import timezone

from lifecycle.amendments import announce_amendments
from lifecycle.ending import end_plans_in_liquidation, lapse_deposits


@shared_task(name="lifecycle.carry_on")
def carry_on() -> None:
    """What is too long for a request, and what happens only with time."""
    announce_amendments()
    end_plans_in_liquidation(timezone.now())
    lapse_deposits(timezone.localdate())

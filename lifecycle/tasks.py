from celery import shared_task
from django.utils import timezone

from lifecycle.amendments import announce_amendments
from lifecycle.ending import end_plans_in_liquidation


@shared_task(name="lifecycle.carry_on")
def carry_on() -> None:
    """The part of an approved event that is too long for a request."""
    announce_amendments()
    end_plans_in_liquidation(timezone.now())

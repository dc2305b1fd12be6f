from celery import shared_task
from django.utils import timezone

from payments import allocating, collecting, payouts


@shared_task(name="payments.raise_payouts")
def raise_payouts() -> None:
    payouts.raise_payouts(timezone.now())


@shared_task(name="payments.collect")
def collect() -> None:
    collecting.collect_all(timezone.now())


@shared_task(name="payments.free_money")
def free_money() -> None:
    allocating.free_money_of_failed_orders(timezone.now())

from celery import shared_task
from django.utils import timezone

from core.outbox import wake
from funds.models import Fund
from valuation import closing


@shared_task(name="valuation.close_fund")
def close_fund(fund_id: int) -> None:
    if closing.close_fund(fund_id, timezone.now()):
        # Its sales may be what another fund's switch-ins were waiting for.
        for sibling in Fund.objects.filter(company__funds=fund_id).exclude(pk=fund_id):
            if closing.has_work(sibling):
                wake("valuation.close_fund", sibling.pk)


@shared_task(name="valuation.close_ready_funds")
def close_ready_funds() -> None:
    """Beat's sweep. It also takes up a close that failed, or whose message or worker was lost."""
    for fund in Fund.objects.all():
        if fund.close_activity != Fund.Activity.IDLE or closing.has_work(fund):
            wake("valuation.close_fund", fund.pk)


def request_close(fund: Fund) -> None:
    idle = Fund.objects.filter(pk=fund.pk).exclude(close_activity=Fund.Activity.RUNNING)
    idle.update(close_activity=Fund.Activity.QUEUED)
    wake("valuation.close_fund", fund.pk)

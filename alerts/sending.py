"""E-mailing alerts. One that cannot be sent waits for the next sweep."""

import logging
from datetime import datetime, timedelta
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction

from alerts.models import Alert
from core.models import Role, User

STALE_AFTER = timedelta(days=7)
logger = logging.getLogger(__name__)


def send_alerts(now: datetime) -> None:
    unsent = Alert.objects.filter(sent_at=None, raised_at__gt=now - STALE_AFTER)
    for alert_id in unsent.order_by("pk").values_list("pk", flat=True):
        try:
            _send(alert_id, now)
        except (OSError, ValueError) as error:
            logger.warning("Alert %s was not sent, and is tried again: %s", alert_id, error)
            if isinstance(error, TimeoutError):
                return  # each of the others would hold the worker up as long


@transaction.atomic
def _send(alert_id: int, now: datetime) -> None:
    """A crash between sending and committing sends it again, under the same Message-ID."""
    unsent = Alert.objects.filter(pk=alert_id, sent_at=None)
    alert = unsent.select_for_update(skip_locked=True).first()
    if alert is None:
        return
    company = alert.fund.company
    if not (addresses := recipients(company.key)):
        logger.warning("Alert %s waits: no operator or supervisor has an e-mail address", alert_id)
        return
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    EmailMessage(
        subject=" ".join(f"[{company}] {alert}".split()),
        body=f"{alert}.\n\n{alert.text}\n\nThe desk's home page shows where the fund stands now.\n",
        to=addresses,
        headers={"Message-ID": f"<alert.{alert.fund.key}.{alert.date}.{alert.kind}@{domain}>"},
    ).send()
    unsent.update(sent_at=now)


def recipients(company_key: str) -> list[str]:
    """Those who can enter a NAV or close a day for the company."""
    staff = User.objects.filter(is_active=True, role__in=[Role.OPERATOR, Role.SUPERVISOR])
    return sorted({user.email for user in staff if user.email and user.works_for(company_key)})

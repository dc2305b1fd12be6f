"""Where a nominee is paid for its clients' redemptions. Changing it needs a second person."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals
from core.models import Approval, User
from investors.identifiers import check_iban, compact
from investors.models import Distributor
from rulebook.refusals import Code, Refusal


@transaction.atomic
def request_settlement_iban(nominee: Distributor, iban: str, by: User, now: datetime) -> Approval:
    check_iban(iban := compact(iban))
    nominee = _locked(nominee.pk)
    if not nominee.is_nominee:
        raise Refusal(Code.NOT_ELIGIBLE, "{name} is not a nominee", name=nominee.name)
    return approvals.request(
        SETTLEMENT_IBAN,
        nominee,
        by,
        now,
        changes=[(gettext_noop("settlement IBAN"), nominee.settlement_iban, iban)],
        payload={"iban": iban},
    )


def _locked(distributor_id: int) -> Distributor:
    return Distributor.objects.select_for_update(no_key=True).get(pk=distributor_id)


def _change(approval: Approval, now: datetime) -> None:
    nominee = _locked(approval.subject_id)
    nominee.settlement_iban = approval.payload["iban"]
    nominee.save(update_fields=["settlement_iban"])


SETTLEMENT_IBAN = approvals.register(
    approvals.Control("settlement_iban", _("Change of a nominee's IBAN"), Distributor, _change)
)

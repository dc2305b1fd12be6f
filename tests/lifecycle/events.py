"""Short ways to carry out a rare event, and to read what came of it."""

import json

from core import approvals, wording
from core.models import Approval
from letters import issuing
from lifecycle import cases
from payments.models import Payout
from payments.payouts import raise_payouts
from rulebook.vocabulary import Regime
from tests.office import fresh

BACK = Regime.BACK


def happen(office, event):
    case = cases.ask(event, office.maker, office.now)
    approval = Approval.objects.get(kind=case.kind, subject_id=case.pk)
    approvals.approve(approval, office.checker, office.now)
    return fresh(case)


def shown(case):
    return {label: str(after) for label, _before, after in wording.unpack_changes(case.changes)}


def lots(office, account, key):
    """Each as its tunnel date, tax date and units left."""
    held = office.holding(account, key).lots.filter(units_left__gt=0)
    return [f"{each.lot_date} {each.tax_date} {each.units_left}" for each in held]


def cost(office, account, key):
    return {str(pool.cost) for pool in office.holding(account, key).pools.values()}


def letters_to(office, account):
    """The words of each, latest first."""
    issuing.write_letters(office.now)
    return [json.dumps(each.content, ensure_ascii=False) for each in account.letters_issued.all()]


def payout_of(order):
    raise_payouts()
    return Payout.objects.get(order=order)

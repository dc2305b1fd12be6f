from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from orders import postings
from orders.intake import Intake, company_of_class
from orders.models import Charge, Holding
from rulebook.calendar import rome_date
from rulebook.numbers import CENT, is_positive_figure, share_money
from rulebook.refusals import Code, Refusal

LARGEST_COST = Decimal(1000)  # a guard against slips: a charge cannot be taken back


def add_charge(
    holding: Holding, kind: Charge.Kind, amount: Decimal, article: str, day: date
) -> None:
    """Leave a fee on a holding for its next order to bear. The caller holds the holding's lock."""
    if amount:
        charge = holding.charges.create(kind=kind, amount=amount, raised_date=day, article=article)
        postings.charges.post([charge])
        holding.charges_due += amount
        holding.save(update_fields=["charges_due"])


def carry_charges(source: Holding, weights: Mapping[Holding, Decimal], day: date) -> None:
    """What is due on a holding that is being emptied follows its units."""
    due = source.charges_due
    for target, share in share_money(due, weights).items() if due else ():
        add_charge(target, Charge.Kind.CARRIED, share, "", day)
    add_charge(source, Charge.Kind.CARRIED, -due, "", day)


@transaction.atomic
def charge_cost(holding: Holding, kind: Charge.Kind, amount: Decimal, now: datetime) -> None:
    """An actual cost that the regulation passes to the investor."""
    intake, today = (
        Intake(company_of_class(holding.share_class_id), [holding.account_id], now),
        rome_date(now),
    )
    rule = intake.catalogue.version(intake.company_id, today).book.payments.costs
    if rule is None or kind not in rule.passed_on:
        raise Refusal(
            Code.SERVICE_NOT_OFFERED,
            "The regulation does not pass this cost to the investor",
            field="kind",
        )
    if not is_positive_figure(amount, CENT) or amount > LARGEST_COST:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "A cost is above zero, and at most {most} euro",
            field="amount",
            most=LARGEST_COST,
        )
    add_charge(intake.holdings_by_id[holding.pk], kind, amount, rule.article, today)

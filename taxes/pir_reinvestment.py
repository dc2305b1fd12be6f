"""Money that is redeemed from a PIR and paid into it again in time.

The law counts it as never having left (L. 232/2016, art. 1, c. 106), so it uses no PIR room. If
all the proceeds go back in one subscription, its units also keep the time that the old ones had
spent in the plan. A lot's dates never change, so that needs recording before the units are issued.
"""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet, Sum

from core.models import User
from core.references import refusing_duplicates
from investors.clients import records_of
from orders import pir
from orders.checks import check_figures, check_parties
from orders.corrections import PirReinvestment as Terms
from orders.instructions import Instruction
from orders.intake import Intake
from orders.models import Movement, Order
from orders.models.orders import FAILED_STATUSES
from orders.services import accept_new_order, already_entered
from rulebook.law import withholding_law
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from taxes.models import PirReinvestment


def last_day_for(sale: Movement) -> date:
    return withholding_law(sale.reference_date).pir_reinvestment_period.end(sale.settlement_date)


def standing(records: QuerySet[PirReinvestment]) -> QuerySet[PirReinvestment]:
    """Those whose subscription has neither failed nor been reversed."""
    reversals = Order.objects.filter(reverses=OuterRef("purchase"))
    return records.exclude(purchase__status__in=FAILED_STATUSES).exclude(Exists(reversals))


def left_of(sale: Movement) -> Decimal:
    """Of its net proceeds, what is not recorded as reinvested yet."""
    used = standing(sale.pir_reinvestments.all()).aggregate(sum=Sum("amount", default=ZERO))
    left: Decimal = sale.net - used["sum"]
    return left


def _redemptions() -> QuerySet[Movement]:
    sales = Movement.objects.filter(order__kind=Order.Kind.REDEMPTION, share_class__is_pir=True)
    return sales.filter(order__reversals=None)


def sale_of(redemption: Order) -> Movement | None:
    """If the order is an executed redemption out of a PIR."""
    return _redemptions().filter(order=redemption).first()


def sales_for(purchase: Order) -> list[Movement]:
    """The redemptions that this subscription could be the reinvestment of."""
    holding = purchase.holding
    is_eligible = purchase.kind == Order.Kind.SUBSCRIPTION and holding.share_class.is_pir
    if not is_eligible or purchase.status in FAILED_STATUSES or purchase.has_been_reversed():
        return []
    if not purchase.own_amount or PirReinvestment.objects.filter(purchase=purchase).exists():
        return []
    theirs = _redemptions().filter(
        holding__account__holder__in=records_of([holding.account.holder.person]),
        share_class__fund__company=purchase.fund.company_id,
        reference_date__lt=purchase.reference_date,
    )
    return [
        sale
        for sale in theirs.select_related("order")
        if purchase.reference_date <= last_day_for(sale) and left_of(sale)
    ]


@transaction.atomic
def reinvest(redemption: Order, instruction: Instruction, now: datetime, by: User) -> Order:
    """Take in a new subscription, paid for with the redemption's proceeds."""
    if repeated := already_entered(instruction.request_key):
        return repeated
    instruction = replace(instruction, account_id=redemption.holding.account_id)
    intake = Intake(redemption.fund.company_id, [instruction.account_id], now, by)
    sale = sale_of(redemption)
    if sale is None or not left_of(sale):
        raise Refusal(Code.WRONG_STATUS, "No proceeds of a PIR redemption are left to reinvest")
    share_class = intake.catalogue.classes[instruction.share_class_id]
    if not share_class.is_pir or share_class.fund.company_id != intake.company_id:
        raise Refusal(Code.NOT_ELIGIBLE, "Choose a PIR class of this company", field="share_class")
    order = intake.draft(instruction)
    check_parties(intake, order)
    if not sale.reference_date < order.reference_date <= last_day_for(sale):
        raise Refusal(
            Code.TOO_LATE,
            "It would be invested on {day}, and must be after {first} and no later than {last}",
            day=order.reference_date,
            first=sale.reference_date,
            last=last_day_for(sale),
        )
    terms = _terms(intake, sale, order.amount or ZERO)
    order.set_details(pir_reinvestment=terms)
    accept_new_order(intake, order, check_figures(intake, order))
    with refusing_duplicates():
        intake.save()
    _record(sale, order, terms, now, by)
    return order


@transaction.atomic
def record(purchase: Order, sale: Movement, now: datetime, by: User) -> PirReinvestment:
    """For a subscription that was taken in as new money. It gives back the room that it took."""
    intake, purchase = Intake.for_order(purchase, now, by)
    if sale not in sales_for(purchase):
        raise Refusal(
            Code.NOT_ELIGIBLE,
            "The subscription is not a reinvestment of this redemption in time",
            field="sale",
        )
    terms = _terms(intake, sale, purchase.own_amount)
    if purchase.is_live:
        purchase.set_details(pir_reinvestment=terms)
        purchase.save(update_fields=["particulars"])
    else:
        terms = terms.model_copy(update={"is_whole": False})
    if not terms.takes_room:
        holder_id = intake.profiles[purchase.holding.account_id].holder_id
        entry = pir.entry(purchase, holder_id, intake.company_id, -terms.amount)
        entry.note = sale.order.reference
        entry.save()
    return _record(sale, purchase, terms, now, by)


def _terms(intake: Intake, sale: Movement, paid: Decimal) -> Terms:
    amount = min(paid, left_of(sale))
    limits = intake.catalogue.book_of_version(sale.rulebook_version_id).pir_limits
    return Terms(
        sale_id=sale.pk,
        amount=amount,
        last_day=last_day_for(sale),
        is_whole=amount == sale.net,
        takes_room=bool(limits and limits.redemption_restores_room),
    )


def _record(
    sale: Movement, purchase: Order, terms: Terms, now: datetime, by: User
) -> PirReinvestment:
    return PirReinvestment.objects.create(
        sale=sale,
        purchase=purchase,
        amount=terms.amount,
        keeps_seniority=terms.is_whole,
        entered_by=by,
        entered_at=now,
    )

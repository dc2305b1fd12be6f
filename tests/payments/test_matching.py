from decimal import Decimal as D

import pytest
from django.db.models import Sum

from orders.models import Order
from orders.reversals import reverse_unpaid
from orders.services import cancel_order
from orders.verification import verify_register
from payments import allocating
from payments.models import Allocation, BankEntry, ExchangeRate
from plans.payments import PlanPayment, pay_into
from tests.exchange.files import imported
from tests.office import MEGA, day, fresh, refused
from tests.payments.bank import OURS, PAYER, camt, line, read

pytestmark = pytest.mark.usefixtures("ours")


def awaiting(office, amount=1000, **investor):
    return office.subscribe(office.account(**investor), MEGA, amount, value_date=None)


def test_a_credit_is_matched_by_reference_and_sets_the_value_date(office):
    order = awaiting(office)
    awaiting(office)
    entry = line(office.at("2025-03-05"), "1000.00", text=f"rif.{order.reference.lower()}/fondo")
    order = fresh(order)
    assert (entry.status, order.status) == ("matched", "pending")
    assert order.value_date == order.reference_date == day("2025-03-05")


@pytest.mark.parametrize(("other", "status"), [("Rossi", "matched"), ("Bellandi", "to_match")])
def test_amount_and_payer_match_only_if_one_order_fits(office, other, status):
    awaiting(office)
    awaiting(office, name=other)
    assert line(office, "1000.00", name="ANNA BELLANDI").status == status


def test_a_credit_that_names_a_plan_pays_into_it(office):
    plan = office.pac()
    office.close("2025-03-03", {MEGA: 10})
    order = line(office.at("2025-03-05"), "300.00", text=plan.reference).allocations.get().order
    assert (order.plan_entry.plan, order.amount, order.value_date) == (plan, 300, office.today)


def test_staff_split_a_credit_and_refund_the_rest(office):
    first, second = awaiting(office), awaiting(office, 2000)
    entry = line(office, "3500.00", name="Zia Inventata", text=first.reference)
    assert (entry.status, fresh(first).status) == ("to_match", "awaiting_payment")
    for order in (first, second):
        allocating.match_order(entry, order, office.now, office.maker)
    with refused("wrong_status", "still to come"):
        allocating.match_order(entry, first, office.now, office.maker)
    payout = allocating.refund(entry, "", office.now, office.maker)
    assert (payout.amount, payout.refund_iban, fresh(second).status) == (500, PAYER, "pending")
    with refused("wrong_status", "already matched"):
        allocating.refund(entry, "", office.now, office.maker)
    assert verify_register() == []


def test_an_order_paid_in_two_parts_takes_the_later_value_date(office):
    order = awaiting(office)
    for on, status in (("2025-03-04", "awaiting_payment"), ("2025-03-06", "pending")):
        allocating.match_order(line(office.at(on), "500.00"), order, office.now, office.maker)
        assert fresh(order).status == status
    assert fresh(order).value_date == day("2025-03-06")


def test_the_money_of_a_cancelled_order_goes_back_to_the_queue(office):
    order = awaiting(office)
    entry = line(office, "1000.00", text=order.reference)
    cancel_order(order, office.now)
    allocating.free_money_of_failed_orders(office.now)
    assert (fresh(entry).status, fresh(entry).left) == ("to_match", 1000)


def test_another_currency_is_converted_at_the_reference_days_rate(office):
    order = awaiting(office)
    entry = line(office, "1100.00", text=order.reference, currency="USD")
    with refused("not_priceable", "rate of USD"):
        allocating.match_order(entry, order, office.now, office.maker)
    ExchangeRate.objects.create(currency="USD", date=office.today, per_euro=D("1.0465"))
    allocating.match_order(entry, order, office.now, office.maker)
    assert (fresh(order).amount, fresh(order).status) == (D("1051.12"), "pending")


def test_an_entry_counts_once_but_twins_in_one_file_are_two(office):
    table = "account,date,amount\n" + f"{OURS},2025-03-03,50.00\n" * 2
    for content in (table, camt("2025-03-03", "70.00")) * 2:
        assert imported(office, "bank-statement", content).problems == []
    assert sorted(BankEntry.objects.values_list("amount", flat=True)) == [50, 50, 70]


def test_a_notification_and_its_statement_are_one_payment(office):
    plan = office.pac()
    for reference in ("E2E-1", "NOTPROVIDED"):
        line(office, "300.00", reference, text=plan.reference, theirs="BK1")
    assert (BankEntry.objects.count(), Order.objects.filter(amount=300).count()) == (1, 1)


@pytest.mark.parametrize(("files", "entries"), [([[100, 200], [300]], 2), ([[300], [100, 200]], 3)])
def test_an_entry_whole_and_in_parts_is_invested_once(office, files, entries):
    plan = office.pac()
    for amounts in files:
        rows = "".join(f"2025-03-03,{amount},{plan.reference},BK1\n" for amount in amounts)
        read(office, "date,amount,description,bank_reference\n" + rows)
    invested = Allocation.objects.aggregate(sum=Sum("amount"))["sum"]
    assert (BankEntry.objects.count(), invested) == (entries, 300)


def test_a_plan_payment_that_staff_keyed_in_is_not_invested_again(office):
    plan = office.pac()
    payment = PlanPayment(amount=D(300), received_at=office.now, value_date=office.today)
    order = pay_into(plan, payment, office.now, None)
    entry = line(office.at("2025-03-06"), "300.00", text=plan.reference)
    assert entry.allocations.get().order == order


def test_the_money_of_a_reversed_order_goes_back_to_the_queue(office):
    order = awaiting(office)
    entry = line(office, "1000.00", text=order.reference)
    office.close("2025-03-03", {MEGA: 10})
    reverse_unpaid(order, office.at("2025-03-04").now, office.now)
    office.close("2025-03-04", {MEGA: 10})
    allocating.free_money_of_failed_orders(office.now)
    assert fresh(entry).left == 1000
    with refused("wrong_status", "still to come"):
        allocating.match_order(entry, order, office.now, office.maker)

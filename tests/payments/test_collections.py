from decimal import Decimal as D

import pytest

from orders.models import Charge, Order
from orders.services import cancel_order
from orders.verification import verify_register
from payments import allocating, collecting
from payments.batches import prepare_batch
from payments.mandates import amend_mandate, revoke_mandate
from payments.matching import match_file
from payments.models import Batch, Debt, Item, Payout
from payments.proof import company_result
from payments.sepa import reason_in_words, target_day_from
from tests.office import MEGA, at_once, day, fresh, refused
from tests.payments.bank import PAYER, bank_account, collect, line, mandate_for, read, rejection


def units(plan):
    return fresh(plan.holding).units


def test_a_pac_from_its_mandate_to_its_suspension(office, pac):
    at_first = units(pac)
    assert collect(office, "2025-04-07") == []
    for sent, due, returned in (
        ("04-08", "04-10", "04-14"),
        ("05-08", "05-12", "05-14"),
        ("06-06", "06-10", "06-12"),
    ):
        assert fresh(pac).status == "active"
        (batch,) = collect(office, f"2025-{sent}")
        assert (batch.date, batch.total, collect(office, f"2025-{sent}")) == (
            day(f"2025-{due}"),
            100,
            [],
        )
        item = batch.items.get()
        office.close(f"2025-{due}", {MEGA: 10})
        assert units(pac) == at_first + item.order.movements.get().units
        assert line(office, "100.00", batch.reference).status == "matched"
        office.at(f"2025-{returned}")
        assert line(office, "-100.00", item.reference, reason="AM04").status == "matched"
        office.close(f"2025-{returned}", {MEGA: 10})
        assert units(pac) == at_first
        assert company_result(fresh(item.order)) == item.order.movements.get().net - 100
    assert (
        reason_in_words(fresh(item).reason_code)
        == "There is not enough money in the account (AM04)"
    )
    assert (fresh(pac).status, collect(office, "2025-07-09")) == ("suspended", [])
    assert verify_register() == []


def test_a_debit_that_is_rejected_before_its_day_buys_nothing(office, pac):
    at_first, item = units(pac), collect(office, "2025-04-08")[0].items.get()
    read(office.at("2025-04-09"), rejection("2025-04-09", item))
    office.close("2025-04-10", {MEGA: 10})
    # The bank then credits the whole file, and takes the rejection back.
    entries = line(office, "100.00", item.batch.reference), line(office, "-100.00", item.reference)
    assert [each.status for each in entries] == ["matched", "matched"]
    assert (units(pac), fresh(item.order).refusal_code) == (at_first, "unpaid")
    allocating.free_money_of_failed_orders(office.now)
    assert (Payout.objects.count(), verify_register()) == (0, [])


def test_a_debit_for_an_order_that_is_then_cancelled_is_refunded(office, pac):
    item = collect(office, "2025-04-08")[0].items.get()
    cancel_order(item.order, office.now)
    line(office.at("2025-04-10"), "100.00", item.batch.reference)
    for _twice in range(2):
        allocating.free_money_of_failed_orders(office.now)
    assert Payout.objects.values_list("kind", "amount", "refund_iban").get() == (
        "refund",
        100,
        item.iban,
    )


def test_without_a_mandate_an_instalment_is_neither_collected_nor_invested(office, pac):
    mandate = pac.holding.account.mandates.get()
    revoke_mandate(mandate, office.today)
    with refused("wrong_status", "revoked"):
        amend_mandate(mandate, PAYER)
    assert collect(office, "2025-04-08") == []
    assert Order.objects.get(due_date="2025-04-10").status == "rejected"


def test_only_the_first_debit_after_an_amendment_names_the_earlier_iban(office, pac):
    mandate = pac.holding.account.mandates.get()
    collect(office, "2025-04-08")
    amend_mandate(mandate, PAYER)
    collect(office, "2025-05-08")
    collect(office, "2025-06-06")
    assert list(Item.objects.values_list("iban", "earlier_iban")) == [
        (mandate.iban, ""),
        (PAYER, mandate.iban),
        (PAYER, ""),
    ]


def test_a_debits_cost_becomes_a_charge_where_the_regulation_passes_it_on(office):
    bank_account(office, cost_per_debit=D("0.35"))
    mandate_for(office, office.pac().holding.account)
    collect(office, "2025-04-08")
    assert Charge.objects.values_list("kind", "amount").get() == ("sdd", D("0.35"))


@pytest.mark.django_db(transaction=True)
def test_two_workers_collect_an_instalment_once(office, ours, pac):
    now = office.at("2025-04-08").now
    at_once(*[lambda: collecting.collect(ours, now)] * 2)
    assert (Batch.objects.count(), Item.objects.count()) == (1, 1)


def test_target_closes_at_easter_but_not_on_italian_holidays():
    assert target_day_from(day("2025-04-17"), 1) == day("2025-04-22")
    assert target_day_from(day("2025-04-25")) == day("2025-04-25")


@pytest.mark.parametrize(
    ("before", "status", "debts"),
    [(None, "cancelled", []), ("prepared", "cancelled", []), ("released", "sent", [100])],
)
def test_a_debit_that_comes_back_is_not_refunded_as_well(office, pac, before, status, debts):
    item = collect(office, "2025-04-08")[0].items.get()
    cancel_order(item.order, office.now)
    line(office.at("2025-04-10"), "100.00", item.batch.reference)
    allocating.free_money_of_failed_orders(office.now)
    with refused("invalid_input", "No payout is ready"):  # the debit can still come back
        prepare_batch(pac.fund.company, office.at("2025-04-16").now, office.maker)
    office.at("2025-04-17")
    if before:
        prepare_batch(pac.fund.company, office.now, office.maker)
    if before == "released":
        office.approve()
    entry = line(office, "-100.00", item.reference, reason="AM04")
    if before == "prepared":
        with refused("wrong_status"):
            office.approve()
    assert (Payout.objects.get().status, entry.left, verify_register()) == (status, 0, [])
    assert [each.amount for each in Debt.objects.all()] == debts


@pytest.mark.parametrize(
    ("amount", "status", "left"), [("-0.50", "settled", "-0.50"), ("-103.00", "returned", "-3")]
)
def test_a_banks_fee_is_no_return(office, pac, amount, status, left):
    item = collect(office, "2025-04-08")[0].items.get()
    line(office.at("2025-04-10"), "100.00", item.reference)
    assert (line(office, amount, item.reference).left, fresh(item).status) == (D(left), status)


def test_a_person_decides_on_a_rejected_file_that_lists_only_some_debits(office, pac):
    mandate_for(office, office.at("2025-03-04").pac().holding.account)
    (batch,) = collect(office, "2025-04-08")
    listed, other = batch.items.all()
    whole = f"<OrgnlMsgId>{batch.reference}</OrgnlMsgId><GrpSts>RJCT</GrpSts></OrgnlGrpInfAndSts>"
    entry = read(office, rejection("2025-04-08", listed).replace("</OrgnlGrpInfAndSts>", whole))
    assert (entry.status, fresh(listed).status, fresh(other).status) == (
        "to_match",
        "returned",
        "sent",
    )
    with refused("invalid_input", "fits the entry"):
        match_file(entry, "SGRB99999999", office.now, office.maker)
    match_file(entry, batch.reference, office.now, office.maker)
    assert (fresh(entry).status, fresh(other.order).status) == ("matched", "rejected")

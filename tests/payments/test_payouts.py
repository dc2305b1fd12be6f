from decimal import Decimal as D

import pytest

from core import approvals
from core.models import Approval
from investors.accounts import request_iban_change
from investors.models import Investor
from orders.verification import verify_register
from payments import payouts, proof
from payments.batches import prepare_batch
from payments.models import Item, Payout
from rulebook.vocabulary import PaymentMeans, Regime
from tests.office import GEMS, MEGA, SHORT, day, fresh, refused
from tests.payments.bank import (
    PAYER,
    bank_account,
    line,
    paid_for,
    payout_of,
    read,
    rejection,
    released,
)


def redeemed(office, key=MEGA, **options):
    account = office.holder_of(key, **options)
    order = office.at("2025-03-05").redeem(account, key, units=100)
    office.close(str(order.reference_date), {key: "10.4"})
    return payout_of(order)


@pytest.fixture
def payout(office, ours):
    payout = redeemed(office, regime=Regime.BACK)
    paid_for(office, payout.order.holding.orders.get(kind="subscription"))
    return payout


def why_held(office, payout):
    return "".join(map(str, payouts.holds([fresh(payout)], office.today).values()))


def test_a_redemption_through_to_its_statement_line(office, payout):
    net = payout.order.movements.get().net
    assert (payout.amount, payout.deadline) == (net, day("2025-03-20"))
    assert [
        payouts.late(Payout.objects.all(), day(f"2025-03-{on}")).count() for on in (20, 21)
    ] == [0, 1]
    batch = prepare_batch(payout.company, office.at("2025-03-06").now, office.maker)
    with refused("not_eligible", "own request"):
        approvals.approve(Approval.objects.get(kind="payouts"), office.maker, office.now)
    with refused("invalid_input", "No payout is ready"):
        prepare_batch(payout.company, office.now, office.maker)
    office.approve()
    item = batch.items.get()
    assert (fresh(payout).status, item.iban) == ("sent", payout.order.holding.account.iban)
    entry = line(office, f"-{net}", item.reference)
    assert (entry.status, entry.allocations.get().payout.status) == ("matched", "paid")
    assert verify_register() == []


def test_acomea_counts_the_deadline_from_the_valuation(office):
    bank_account(office, GEMS)
    account = office.holder_of(GEMS)
    order = office.at("2025-04-07").redeem(account, GEMS)
    office.close(str(order.reference_date), {GEMS: 10})
    assert order.reference_date > day("2025-04-07")
    assert (payout_of(order).deadline - order.reference_date).days == 15


def test_a_rejected_payout_is_reissued_once(office, payout):
    item = released(office.at("2025-03-06")).items.get()
    read(office, rejection("2025-03-06", item, "pain.001.001.09", "AC04"))
    assert fresh(payout).status == "rejected"
    payouts.reissue(payout)
    with refused("wrong_status"):
        payouts.reissue(payout)
    released(office)
    # The statement tells of the same rejection, which must not touch the second transfer.
    line(office, f"{item.amount}", item.reference, reason="AC04")
    assert list(Item.objects.values_list("status", flat=True)) == ["returned", "sent"]
    assert fresh(payout).status == "sent"


def test_a_batch_is_not_released_while_an_iban_is_changing(office, payout):
    prepare_batch(payout.company, office.now, office.maker)
    release = Approval.objects.get(kind="payouts")
    request_iban_change(payout.order.holding.account, PAYER, office.maker, office.now)
    assert "change of IBAN" in why_held(office, payout)
    with refused("wrong_status", "new IBAN"):
        approvals.approve(release, office.checker, office.now)
    approvals.reject(release, office.checker, office.now, "IBAN")
    office.approve()
    assert released(office).items.get().iban == PAYER


def test_zenit_waits_for_a_valid_document(office, payout):
    Investor.objects.update(document_expiry_date=day("2025-03-05"))
    assert why_held(office, payout) == ""
    assert "expired" in why_held(office.at("2025-03-06"), payout)


def test_with_no_statements_zenit_waits_for_a_cheque_for_thirty_days_at_most(office):
    payout = redeemed(office, payment_means=PaymentMeans.CHEQUE)
    assert "not cleared" in why_held(office.at("2025-04-01"), payout)
    assert why_held(office.at("2025-04-02"), payout) == ""


def test_a_cheque_is_confirmed_five_target_days_after_its_statement(office, ours):
    payout = redeemed(office, payment_means=PaymentMeans.CHEQUE)
    assert "No statement shows" in why_held(office.at("2025-04-02"), payout)
    paid_for(office.at("2025-04-14"), payout.order.holding.orders.get(kind="subscription"))
    assert "can still come back" in why_held(office.at("2025-04-22"), payout)  # Easter is between
    assert why_held(office.at("2025-04-23"), payout) == ""


def test_a_cheque_is_recorded_and_found_on_the_statement(office, payout):
    payouts.record_cheque(payout, "0012345678", office.today)
    assert line(office, f"-{payout.amount}", text="Assegno n. 0012345678").status == "matched"
    assert fresh(payout).status == "paid"


def test_the_cash_proof_balances_and_sees_a_payout_that_is_missing(office, ours):
    account = office.holder_of(MEGA, regime=Regime.BACK)
    office.at("2025-03-04").switch(account, MEGA, SHORT, units=200)  # dealt a day later
    sale = office.at("2025-03-05").redeem(account, MEGA, units=100)
    office.subscribe(account, MEGA, 1005, regime=Regime.BACK)
    office.close("2025-03-05", {MEGA: "10.4", SHORT: 10})
    fund, on = office.fund(MEGA), day("2025-03-05")
    found = proof.proofs(type(fund).objects.all(), on)[fund.pk, on]
    assert [found[name] for name in ("investors", "fund_receives", "fund_pays", "tax")] == [
        1005,
        1000,
        3120,
        D("31.20"),
    ]
    assert (proof.difference(found), verify_register()) == (0, [])
    payouts.not_yet_raised().delete()
    missing = proof.proofs(type(fund).objects.all(), on)[fund.pk, on]
    assert proof.difference(missing) == found["payouts"] == D("988.40")
    assert verify_register() == [
        f"Order {sale.reference}: nothing explains its balance of -988.40 in the ledger"
    ]


def test_a_line_that_is_still_pending_is_no_rejection(office, payout):
    item = released(office).items.get()
    for booked, status in (("no", "sent"), ("yes", "paid")):
        read(
            office,
            f"date,amount,reference,booked\n2025-03-05,-{item.amount},{item.reference},{booked}",
        )
        assert fresh(payout).status == status

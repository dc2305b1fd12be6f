"""What happens to one payout, mandate or plan leaves its neighbours as they are."""

from decimal import Decimal as D

from core import approvals
from core.models import Approval
from letters.models import Letter
from payments import collecting, mandates
from payments.batches import prepare_batch
from payments.models import Mandate
from payments.proof import waiting_to_be_invested
from tests.office import BONDS, MEGA, SHORT, day, fresh
from tests.payments.bank import line, mandate_for, paid_for, payout_of, released


def test_each_payout_has_its_own_status(office, ours):
    purchases = [office.subscribe(office.account(), MEGA, 1000) for _each in range(3)]
    paid_for(office, *purchases)
    office.close("2025-03-03", {MEGA: 10})

    def sold(purchase, on):
        sale = office.at(on).redeem(purchase.holding.account, MEGA, units=70)
        office.close(on, {MEGA: 10})
        return payout_of(sale)

    first = sold(purchases[0], "2025-03-04")
    released(office)
    second = sold(purchases[1], "2025-03-05")
    batch = released(office)
    third = sold(purchases[2], "2025-03-06")
    line(office, f"-{batch.total}", batch.reference)
    assert [fresh(each).status for each in (first, second, third)] == ["sent", "paid", "due"]
    prepare_batch(ours.company, office.now, office.maker)
    approvals.reject(Approval.objects.get(status="waiting"), office.checker, office.now, "Tardi")
    assert fresh(third).status == "due"


def test_each_mandate_has_its_own_number_and_lapses_by_itself(office, ours):
    old, new = (mandate_for(office, office.account()) for _each in range(2))
    assert new.reference == f"{new.account.reference}-1"
    assert new.first_creditor_id == ours.creditor_id
    Mandate.objects.filter(pk=old.pk).update(signed_date=day("2021-01-04"))
    assert [mandates.has_lapsed(each, office.today) for each in (old, new)] == [True, False]


def test_a_pre_notification_goes_only_to_its_plans_holder(office, pac):
    office.at("2025-03-04").subscribe(office.account(), MEGA, 1000)
    collecting.collect_all(office.now)
    office.post_letters()
    assert Letter.objects.get(kind="notice").account == pac.holding.account


def test_a_switch_between_its_halves_waits_only_in_its_target_fund(office):
    account = office.holder_of(MEGA)
    office.at("2025-03-10").switch(account, MEGA, BONDS)
    office.close("2025-03-11", {MEGA: 10})
    waiting = [waiting_to_be_invested(office.fund(key), office.today) for key in (BONDS, SHORT)]
    assert waiting == [D("9794.90"), 0]  # 979.990 units at 10, less the fee of 5

from decimal import Decimal as D

import pytest

from core import approvals
from core.models import Approval
from investors.models import Distributor, Investor
from letters.models import Letter
from lifecycle import cases
from lifecycle.distributors import ChangeOfDistributor
from lifecycle.forced import ForcedRedemption
from lifecycle.successions import Death, Division, MistakenDeath, Share
from lifecycle.transfers import Acceptance, Gift, PrivateSale
from orders.charges import charge_cost
from orders.models import Charge, Movement
from payments.payouts import holds
from plans.beneficiaries import name_beneficiary
from plans.instalments import resume, suspend
from rulebook.vocabulary import PaymentMeans
from tests.lifecycle.events import BACK, cost, happen, letters_to, lots, payout_of, shown
from tests.office import (
    BONDS,
    GEMS,
    MEGA,
    PIR,
    SELLA,
    TREND,
    day,
    figures,
    fresh,
    refused,
)
from tests.payments.bank import mandate_for


def give(office, source, target, key=MEGA, kind=Gift, **terms):
    event = kind(holding_id=office.holding(source, key).pk, to=target.pk, **terms)
    return happen(office, event).orders.get()


def test_a_gift_is_taxed_and_its_tax_comes_out_of_the_units(office):
    donor, child = office.holder_of(MEGA, regime=BACK), office.account()
    order = give(office.at("2025-04-01"), donor, child, units=400)
    office.close("2025-04-01", {MEGA: 12})
    # 400 x 2 x 26% = 208, which takes 17.334 units.
    assert figures(order) == [
        "17.334 208.00 0.00 0.00 0.00 208.00 0.00",
        *["382.666 4591.99 0.00 0.00 0.00 0.00 4591.99"] * 2,
    ]
    assert lots(office, child, MEGA) == ["2025-03-04 2025-04-02 382.666"]
    assert (cost(office, donor, MEGA), cost(office, child, MEGA)) == ({"10.000000"}, {"12.000000"})
    assert "208,00" in letters_to(office, donor)[0]
    assert "208,00" not in letters_to(office, child)[0]
    sale = office.at("2025-04-02").redeem(child, MEGA, units=100)
    office.close("2025-04-02", {MEGA: 12})
    assert figures(sale) == ["100.000 1200.00 0.00 36.00 10.00 0.00 1154.00"]


def test_a_private_sale_at_its_own_price_moves_every_unit(office):
    seller, buyer = office.holder_of(MEGA, regime=BACK), office.account()
    with refused("invalid_input", "in cash"):
        give(office, seller, buyer, kind=PrivateSale, price=11)
    order = give(
        office.at("2025-04-01"), seller, buyer, kind=PrivateSale, price=11, tax_in_cash=True
    )
    office.close("2025-04-01", {MEGA: 12})
    assert figures(order) == [
        "1000.000 11000.00 0.00 0.00 0.00 260.00 10740.00",
        "1000.000 11000.00 0.00 0.00 0.00 0.00 11000.00",
    ]
    assert cost(office, buyer, MEGA) == {"11.000000"}
    assert office.cls(MEGA).units_outstanding == 1000


def test_pir_units_reach_a_new_holder_in_the_ordinary_class(office):
    donor, child = office.holder_of(PIR, regime=BACK), office.account()
    order = give(office.at("2025-04-01"), donor, child, PIR)
    office.close("2025-04-01", {PIR: 11, BONDS: 5})
    assert figures(order) == [
        "1000.000 11000.00 0.00 0.00 0.00 260.00 10740.00",
        "2148.000 10740.00 0.00 0.00 0.00 0.00 10740.00",
    ]
    assert office.holding(child, BONDS).units == 2148


def test_a_transfer_is_refused_for_its_cause(office):
    donor, front = office.holder_of(MEGA, regime=BACK), office.at("2025-03-04").holder_of(MEGA)
    office.at("2025-03-05")
    for code, target, terms in [
        ("regime_mismatch", front, {}),
        ("not_eligible", office.account(barred=True), {}),
        ("not_eligible", office.account(donor.holder), {}),
        ("insufficient_units", office.account(), {"units": "1000.001"}),
    ]:
        with refused(code):
            give(office, donor, target, **terms)
    child = office.account()
    give(office, donor, child, units=600)
    with refused("wrong_status", "must first be executed"):
        give(office, donor, office.account(), units=600)
    with refused("regime_mismatch"):
        office.subscribe(child, MEGA, 1_000)


def test_a_request_changes_nothing_until_a_second_person_approves(office):
    donor, child = office.holder_of(MEGA), office.account()
    gift = Gift(holding_id=office.holding(donor, MEGA).pk, to=child.pk)
    case = cases.ask(gift, office.checker, office.now)
    with refused("wrong_status", "already waiting"):
        cases.ask(gift, office.maker, office.now)
    with refused("not_eligible", "own request"):
        office.approve()
    approvals.withdraw(Approval.objects.get(kind="gift"), office.checker, office.now)
    assert (fresh(case).status, child.holdings.count()) == ("rejected", 0)


def die(office, account):
    return happen(office, Death(investor_id=account.holder_id, death_date=office.today))


def divide(office, account, company, *shares, **terms):
    shares = [
        each if isinstance(each, Share) else Share(account_id=each.pk, parts=1) for each in shares
    ]
    return happen(
        office, Division(account_id=account.pk, company_key=company, shares=shares, **terms)
    )


def test_a_death_freezes_the_account_its_plans_and_its_money(office):
    account = office.holder_of(MEGA)
    plan = office.at("2025-03-04").pac(account)
    sale, iban = office.redeem(account, MEGA, 1_000), account.iban
    die(office, account)
    with refused("account_frozen"):
        office.redeem(account, MEGA, 100)
    with refused("account_frozen"):
        resume(plan, office.now)
    office.close("2025-03-04", {MEGA: 10})
    office.close("2025-04-10", {MEGA: 10})
    assert (fresh(plan).status, plan.entries.count()) == ("suspended", 1)
    assert holds([payout_of(sale)], office.today)
    office.post_letters()
    letter = Letter.objects.get(subject__contains="successione")
    assert letter.content["recipient"][0] == f"Eredi di {account.holder}"
    happen(office, MistakenDeath(investor_id=account.holder_id))
    assert (fresh(account).iban, fresh(plan).next_run_date) == (iban, day("2025-05-12"))


def test_heirs_share_every_lot_without_losing_a_thousandth(office):
    dead = office.holder_of(MEGA, regime=BACK)
    office.at("2025-03-04").subscribe(dead, MEGA, "1005.01", regime=BACK)
    office.close("2025-03-04", {MEGA: 10})
    heirs = [office.account() for _ in range(3)]
    with refused("wrong_status", "first be opened"):
        divide(office, dead, "zenit", *heirs)
    die(office, dead)
    office.close("2025-03-31", {MEGA: 15})
    divide(office.at("2025-04-01"), dead, "zenit", *heirs, tax_in_cash=True, at_death=True)
    office.close("2025-04-01", {MEGA: 15})
    assert [lots(office, each, MEGA) for each in (*heirs, dead)] == [
        ["2025-03-04 2025-04-02 333.333", "2025-03-05 2025-04-02 33.334"],
        ["2025-03-04 2025-04-02 333.334", "2025-03-05 2025-04-02 33.333"],
        ["2025-03-04 2025-04-02 333.333", "2025-03-05 2025-04-02 33.334"],
        [],
    ]
    assert cost(office, heirs[0], MEGA) == {"10.000000"}


@pytest.mark.parametrize(
    ("key", "bought", "certification", "fees"),
    [
        (TREND, "2025-03-03", False, ["50.00", "25.00"]),
        (GEMS, "2025-03-03", True, ["60.00", "30.00"]),
        (SELLA, "2021-04-06", False, ["0.00", "0.00"]),
        (SELLA, "2021-04-06", True, ["13.33", "6.67"]),
        (MEGA, "2025-03-03", True, ["0.00", "0.00"]),
    ],
)
def test_the_companys_fee_is_charged_once_for_a_death(office, key, bought, certification, fees):
    first, heirs = office.at(bought).account(), [office.account(), office.account()]
    second = office.account(first.holder)
    for account in (first, second):
        order = office.subscribe(account, key, 30_000)
    office.close(order.reference_date.isoformat(), {key: 10})
    die(office.at("2025-04-01"), first)
    shares = Share(account_id=heirs[0].pk, parts=2), heirs[1]
    for account in (first, second):
        divide(office, account, key.split("-")[0], *shares, certification=certification)
    office.close("2025-04-30" if key == GEMS else "2025-04-01", {key: 10})
    assert [str(office.holding(each, key).charges_due) for each in heirs] == fees
    assert office.holding(second, key).units == 0


def test_a_survivors_own_half_is_not_taxed(office):
    widow = office.account()
    joint = office.account(joint=[widow.holder])
    office.subscribe(joint, MEGA, 10_005, regime=BACK)
    office.close("2025-03-03", {MEGA: 10})
    die(office.at("2025-04-01"), joint)
    with refused("not_eligible", "surviving"):
        divide(
            office,
            joint,
            "zenit",
            Share(account_id=office.account().pk, parts=1, is_a_survivors=True),
        )
    own = Share(account_id=widow.pk, parts=1, is_a_survivors=True)
    divide(office, joint, "zenit", own, widow)
    office.close("2025-04-01", {MEGA: 13})
    # 500 x 3 x 26% = 390 takes 30 units of the inherited half.
    assert lots(office, widow, MEGA) == [
        "2025-03-04 2025-03-04 500.000",
        "2025-03-04 2025-04-02 470.000",
    ]
    assert cost(office, widow, MEGA) == {"11.453608"}


def test_death_does_not_break_a_pir(office):
    dead, heir = office.holder_of(PIR, regime=BACK), office.account()
    die(office.at("2025-04-01"), dead)
    case = divide(office, dead, "zenit", heir)
    office.close("2025-04-01", {PIR: 11, BONDS: 5})
    assert figures(case.orders.get())[1] == "2200.000 11000.00 0.00 0.00 0.00 0.00 11000.00"


def test_a_beneficiary_accepts_the_plans_units_and_no_others(office):
    key, child = "zenit-pensaci-oggi/R", office.account()
    account = office.holder_of(key)
    plan = office.at("2025-03-04").pac(
        account, key, first=1_000, instalment_means=PaymentMeans.TRANSFER
    )
    name_beneficiary(plan, child.holder, day("2028-04-03"), office.now)
    office.close("2025-03-04", {key: 10})
    suspend(plan, office.now)
    with refused("invalid_date", "2028-04-03"):
        happen(office, Acceptance(plan_id=plan.pk, to=child.pk))
    with refused("not_eligible", "first holder"):
        happen(office.at("2028-04-03"), Acceptance(plan_id=plan.pk, to=office.account().pk))
    happen(office, Acceptance(plan_id=plan.pk, to=child.pk))
    office.close("2028-04-03", {key: 10})
    assert office.holding(child, key).units == D("96.800")
    assert fresh(plan).status == "revoked"
    assert plan.beneficiaries.get().accepted_at


def test_a_change_of_distributor_keeps_lots_cost_plans_and_mandate(office):
    bank = Distributor.objects.create(code="banca", name="Banca")
    old = office.account(distributor=bank)
    new = office.account(old.holder)
    office.subscribe(old, PIR, 10_005, regime=BACK)
    plan, mandate = office.pac(old), mandate_for(office, old)
    office.close("2025-03-03", {MEGA: 10, PIR: 10})
    charge_cost(office.holding(old, PIR), Charge.Kind.POSTAGE, D("7.00"), office.now)
    whose = {"account_id": old.pk, "company_key": "zenit"}
    with refused("not_eligible", "same holders"):
        happen(office.at("2025-04-01"), ChangeOfDistributor(to=office.account().pk, **whose))
    happen(office, ChangeOfDistributor(to=new.pk, **whose))
    office.close("2025-04-01", {MEGA: 12, PIR: 12})
    office.close("2025-04-10", {MEGA: 10})
    assert lots(office, new, PIR) == ["2025-03-04 2025-03-04 1000.000"]
    assert (cost(office, new, PIR), office.holding(new, PIR).charges_due) == ({"10.000000"}, 7)
    assert not Movement.objects.filter(tax__gt=0).exists()
    assert (office.holding(old, MEGA).units, office.holding(new, MEGA).units) == (0, 19)
    assert (fresh(mandate).account, fresh(plan).distributor) == (new, None)


def test_a_barred_holder_is_redeemed_with_no_exit_fee_on_units_from_before_2016(office):
    account = office.at("2015-12-30").holder_of(MEGA, regime=BACK)
    office.at("2016-01-04").subscribe(account, MEGA, 5_005, regime=BACK)
    office.close("2016-01-04", {MEGA: 10})
    event = ForcedRedemption(account_id=account.pk, company_key="zenit")
    with refused("not_eligible", "C.1.1.14"):
        happen(office.at("2016-06-01"), event)
    Investor.objects.update(barred=True)
    case = happen(office, event)
    assert shown(case)["To be paid, at the last NAV"] == "14840.00"
    office.close("2016-06-01", {MEGA: 11})
    assert figures(case.orders.get()) == ["1500.000 16500.00 0.00 165.00 10.00 390.00 15935.00"]
    assert payout_of(case.orders.get()).amount == D("15935.00")

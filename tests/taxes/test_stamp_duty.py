"""Stamp duty: who owes it, for which days, and how it is raised."""

from decimal import Decimal as D

import pytest

from core import approvals
from core.models import Approval
from funds.coupons import Declaration, declare_coupon
from investors.models import Distributor
from lifecycle.certificates import Certification, outstanding
from lifecycle.ending import Distribution, Liquidation
from orders.models import Movement, Order
from orders.reversals import record_unpaid
from payments.models import Debt, Deduction, Payout
from payments.payouts import holds, raise_payouts, record_cheque
from rulebook import tax
from rulebook.schema.company import StampDutySettings
from taxes import reports, stamp_duty
from taxes.models import StampDuty
from tests.lifecycle.events import BACK, happen, letters_to
from tests.lifecycle.test_interplay import change_distributor
from tests.lifecycle.test_transfers import die, divide, give
from tests.office import BONDS, MEGA, SHORT, SMALL, TREND, day, figures, refused, shipped
from tests.taxes.test_pir_lots import carry
from valuation.closing import close_funds

RD = "symphonia-financial-bond/RD"


def charge_on_closing(office, company="zenit", since="2025-01-01", more=""):
    office.load(shipped(company) + f"stamp_duty: {{on_closing_from: {since}{more}}}\n")


def holder_since_2024(office, units, *keys, account=None, **options):
    """With that many units of each class, which cost 10.000."""
    account = account or office.at("2025-01-02").account(**options)
    for key in keys or [MEGA]:
        carry(office, account, key, ("2024-03-01", "2024-03-01", units, 10))
    return account


def assess(office, key=MEGA, year=2025):
    run = stamp_duty.propose(office.fund(key).company, year, office.now, office.maker)
    office.approve()
    return run


def duties():
    standing = StampDuty.objects.exclude(status="rejected")
    return [f"{each.value} {each.days} {each.amount} {each.status}" for each in standing]


def payouts(office):
    raise_payouts(office.now)
    return [str(each.amount) for each in Payout.objects.order_by("pk")]


def sell_all(office, on, account, key=MEGA):
    order = office.at(on).redeem(account, key)
    office.close(on, {key: 10})
    return order


def test_an_emptied_account_pays_the_duty_so_far_from_its_proceeds(office):
    charge_on_closing(office)
    account = holder_since_2024(office, 5000)
    sale = sell_all(office, "2025-06-30", account)
    duty = Order.objects.get(kind="stamp_duty")
    assert figures(sale) == ["5000.000 50000.00 0.00 0.00 10.00 0.00 49990.00"]
    assert figures(duty) == ["0.000 49.59 0.00 0.00 0.00 0.00 49.59"]
    assert (duties(), payouts(office)) == (["50000.00 181 49.59 settled"], ["49940.41"])
    assert any("49,59" in each and "bollo" in each for each in letters_to(office, account))
    (due,) = reports.deadlines(Movement.objects.all(), day("2025-07-01"))
    assert (due.amount, due.due_date) == (D("49.59"), day("2026-04-30"))


@pytest.mark.parametrize("since", [None, "2025-07-01"])
def test_it_pays_nothing_until_the_company_switches_that_on(office, since):
    if since:
        charge_on_closing(office, since=since)
    sell_all(office, "2025-06-30", holder_since_2024(office, 5000))
    assert (duties(), payouts(office)) == ([], ["49990.00"])


@pytest.mark.parametrize("first_closed", [MEGA, BONDS])
def test_the_last_sale_closes_the_account_whichever_fund_is_closed_first(office, first_closed):
    charge_on_closing(office)
    account = holder_since_2024(office, 5000, MEGA, BONDS)
    for key in (MEGA, BONDS):
        office.at("2025-06-30").redeem(account, key)
    office.close("2025-06-30", {first_closed: 10})
    raise_payouts(office.now)
    (waiting,) = holds(list(Payout.objects.all()), office.today).values()
    assert (duties(), "stamp duty" in str(waiting)) == ([], True)
    office.close("2025-06-30", dict.fromkeys((MEGA, BONDS), 10))
    raise_payouts(office.now)
    assert duties() == ["50000.00 181 49.59 settled"] * 2
    assert holds(list(Payout.objects.all()), office.today) == {}
    assert sum(each.amount for each in Deduction.objects.all()) == D("99.18")
    assert not Debt.objects.exists()


def test_an_account_with_other_units_or_a_switch_in_flight_is_not_closed(office):
    charge_on_closing(office, "symphonia")
    account = holder_since_2024(office, 5000, TREND, RD)
    office.at("2025-06-30").switch(account, TREND, SMALL)
    office.redeem(account, RD)
    office.close("2025-06-30", {TREND: 10, RD: 10})
    assert (duties(), payouts(office)) == ([], ["49995.00"])


@pytest.mark.parametrize(
    ("is_on", "expected"),
    [
        (True, ["50000.00 181 49.59 settled", "10000.00 91 4.99 due"]),
        (False, ["10000.00 272 14.90 due"]),
    ],
)
def test_an_account_that_is_opened_again_pays_once_for_each_day_open(office, is_on, expected):
    if is_on:
        charge_on_closing(office)
    account = holder_since_2024(office, 5000)
    sell_all(office, "2025-06-30", account)
    office.at("2025-10-01").subscribe(account, MEGA, 10_005, regime=BACK)
    office.close("2025-10-01", {MEGA: 10})
    office.close("2025-12-30", {MEGA: 10})
    assess(office.at("2026-01-02"))
    assert duties() == expected


def test_units_that_were_never_paid_for_owe_nothing(office):
    charge_on_closing(office)
    office.at("2025-03-03").holder_of(MEGA)
    record_unpaid(Order.objects.get(), office.at("2025-04-01").now)
    office.close("2025-04-01", {MEGA: 10})
    assert (office.cls(MEGA).units_outstanding, duties()) == (0, [])


def test_a_switch_in_flight_at_the_years_end_counts_at_its_net(office):
    account = holder_since_2024(office, 5000, TREND)
    office.at("2025-12-30").switch(account, TREND, SMALL)
    office.close("2025-12-30", {TREND: 11, SMALL: 5})
    run = assess(office.at("2026-01-02"), TREND)
    assert duties() == ["53695.00 365 107.39 due"]  # 55,000 less 1,300 of tax and 5 of fee
    assert Order.objects.get(kind="stamp_duty").reference_date == day("2026-01-05")
    office.close("2026-01-02", {SMALL: 5})
    office.close("2026-01-05", {SMALL: 5})
    assert stamp_duty.collected(run) == D("107.39")
    assert office.holding(account, SMALL).units == D("10717.522")


@pytest.mark.parametrize("assessed_on", ["2026-01-07 15:00", "2026-01-08"])
def test_it_is_taken_from_the_fund_that_the_units_were_switched_into(office, assessed_on):
    account = holder_since_2024(office, 50_000)
    office.close("2025-12-30", {MEGA: 10, BONDS: 5})
    office.at("2026-01-05").switch(account, MEGA, BONDS)
    if assessed_on == "2026-01-08":
        office.close("2026-01-07", {MEGA: 10, BONDS: 5})
    run = assess(office.at(assessed_on))
    for on in ("2026-01-07", "2026-01-08"):
        office.close(on, {MEGA: 10, BONDS: 5})
    assert (stamp_duty.collected(run), duties()) == (1000, ["500000.00 365 1000.00 settled"])
    assert office.holding(account, BONDS).units == 99_799


def test_heirs_pay_it_in_proportion(office):
    account = holder_since_2024(office, 9000)
    heirs = [office.account(), office.account(), office.account()]
    office.close("2025-12-30", {MEGA: 10})
    die(office.at("2026-01-02"), account)
    divide(office, account, "zenit", *heirs)
    office.close("2026-01-02", {MEGA: 10})
    assess(office.at("2026-01-05"))
    office.close("2026-01-05", {MEGA: 10})
    assert [office.holding(each, MEGA).units for each in heirs] == [2994] * 3


def test_units_that_paid_a_gifts_tax_leave_the_giver_no_share_of_the_duty(office):
    charge_on_closing(office)
    giver = holder_since_2024(office, 5000)
    give(office.at("2025-06-30"), giver, child := office.account())
    for on in ("2025-06-30", "2025-07-01"):
        office.close(on, {MEGA: 12})
    order = Order.objects.get(kind="stamp_duty")
    assert (order.holding.account, duties()) == (child, ["60000.00 181 59.51 settled"])
    assert (
        "60.000" not in letters_to(office, child)[0]
    )  # the giver's worth is not the child's affair


def test_its_letter_says_what_it_was_worked_out_on(office):
    charge_on_closing(office)
    account = holder_since_2024(office, 5000)
    office.at("2025-06-30").redeem(account, MEGA)
    office.close("2025-06-30", {MEGA: 10})
    assert "181 giorni del 2025, su un controvalore di" in "".join(letters_to(office, account))


def test_the_duty_of_an_account_that_is_given_away_follows_the_units(office):
    charge_on_closing(office)
    giver = holder_since_2024(office, 5000)
    give(office.at("2025-06-30"), giver, child := office.account())
    for on in ("2025-06-30", "2025-07-01"):
        office.close(on, {MEGA: 10})
    assert duties() == ["50000.00 181 49.59 settled"]
    assert office.holding(child, MEGA).units == D("4995.041")


def test_a_change_of_distributor_takes_its_days_along_and_closes_nothing(office):
    charge_on_closing(office)
    change_distributor(office.at("2025-06-30"), holder_since_2024(office, 5000))
    office.close("2025-06-30", {MEGA: 10})
    office.close("2025-12-30", {MEGA: 10})
    assess(office.at("2026-01-02"))
    assert duties() == ["50000.00 365 100.00 due"]


@pytest.mark.parametrize("is_paid", [False, True])
def test_with_no_units_left_it_comes_off_the_proceeds_or_is_a_debt(office, is_paid):
    account = holder_since_2024(office, 5000)
    office.close("2025-12-30", {MEGA: 10})
    sell_all(office, "2026-01-02", account)
    assert payouts(office) == ["49990.00"]
    if is_paid:
        record_cheque(Payout.objects.get(), "123", office.today)
    assess(office.at("2026-01-05"))
    raise_payouts(office.now)
    assert list(Debt.objects.values_list("amount", "reason")) == [(100, "tax")] * is_paid
    assert list(Deduction.objects.values_list("amount", flat=True)) == [100] * (not is_paid)


@pytest.mark.parametrize("run_is_waiting", [False, True])
def test_an_account_emptied_in_january_pays_last_years_duty_too(office, run_is_waiting):
    charge_on_closing(office)
    account = holder_since_2024(office, 5000)
    office.close("2025-12-30", {MEGA: 10})
    company = office.at("2026-01-02").fund(MEGA).company
    if run_is_waiting:
        stamp_duty.propose(company, 2025, office.now, office.maker)
    sell_all(office, "2026-01-09", account)
    if run_is_waiting:
        approvals.reject(Approval.objects.get(status="waiting"), office.checker, office.now, "No")
    assert assess(office).total == 0
    assert sorted(duties()) == ["50000.00 365 100.00 settled", "50000.00 9 2.47 settled"]
    assert payouts(office) == ["49887.53"]


@pytest.fixture
def certificated(office):
    """All of 5,000 units are in a certificate when 100.00 of duty falls due."""
    account = holder_since_2024(office, 5000, RD)
    happen(office, Certification(holding_id=office.holding(account, RD).pk, issued=[5000]))
    office.close("2025-12-30", {RD: 10})
    assess(office.at("2026-01-02"), RD)
    office.close("2026-01-02", {RD: 10})
    assert (office.holding(account, RD).units, duties()) == (5000, ["50000.00 365 100.00 due"])
    return office.holding(account, RD)


def test_certificated_units_bear_it_once_they_are_free(office, certificated):
    returned = [each.pk for each in outstanding(certificated)]
    happen(office.at("2026-01-05"), Certification(holding_id=certificated.pk, returned=returned))
    for on in ("2026-01-05", "2026-01-07"):
        office.close(on, {RD: 10})
    assert duties() == ["50000.00 365 100.00 settled"]
    assert office.holding(certificated.account, RD).units == 4990


@pytest.mark.parametrize(
    ("per_unit", "status", "paid"), [("0.1", "settled", ["268.00"]), ("0.01", "due", [])]
)
def test_until_then_a_coupon_bears_what_it_can(office, certificated, per_unit, status, paid):
    days = {"ex_date": day("2026-02-02"), "pay_date": day("2026-02-02")}
    declaration = Declaration(per_unit=D(per_unit), **days)
    declare_coupon(office.cls(RD), declaration, office.at("2026-01-26").now, office.maker)
    office.approve()
    office.close("2026-02-02", {RD: 10})
    assert (duties(), payouts(office)) == ([f"50000.00 365 100.00 {status}"], paid)
    assert office.holding(certificated.account, RD).units == 5000


def test_a_fund_in_liquidation_pays_it_from_a_distribution(office):
    holder_since_2024(office, 5000)
    office.close("2025-12-30", {MEGA: 10})
    fund_id = office.at("2026-01-02").fund(MEGA).pk
    happen(office, Liquidation(fund_id=fund_id, day="2026-01-02"))
    assess(office)
    happen(office, Distribution(fund_id=fund_id, day="2026-01-09", share=1))
    office.close("2026-01-09", {MEGA: 10})
    assert (duties(), payouts(office)) == (["50000.00 365 100.00 settled"], ["49900.00"])


def test_banks_insurers_funds_and_a_distributors_own_clients_owe_none(office):
    charge_on_closing(office)
    entity = {"kind": "entity", "given_name": "", "birth_date": None, "codice_fiscale": ""}
    bank = holder_since_2024(office, 5000, institution="bank", resident=False, **entity)
    holder_since_2024(office, 5000, institution="fund", resident=False, **entity)
    theirs = Distributor.objects.create(code="banca", name="Banca", collects_stamp_duty=True)
    holder_since_2024(office, 5000, distributor=theirs)
    holder_since_2024(office, 100, resident=False, **entity)
    sell_all(office, "2025-06-30", bank)
    office.close("2025-12-30", {MEGA: 10})
    assess(office.at("2026-01-02"))
    assert (duties(), payouts(office)) == (["1000.00 365 2.00 due"], ["49990.00"])


def test_the_minimum_is_for_the_account_and_not_for_each_holding(office):
    charge_on_closing(office, more=", round_to: 0.10, minimum: 1")
    holder_since_2024(office, 5, MEGA, SHORT)
    office.close("2025-12-30", {MEGA: 10, SHORT: 30})
    assess(office.at("2026-01-02"))
    assert duties() == ["50.00 365 0.25 due", "150.00 365 0.75 due"]


@pytest.mark.parametrize(
    ("value", "settings", "duty"),
    [
        (50_000, {}, "49.59"),
        (50_000, {"round_to": "0.10"}, "49.60"),
        (500, {"minimum": "1"}, "1.00"),
        (0, {"minimum": "1"}, "0.00"),
    ],
)
def test_rounding_and_the_minimum_are_settings(value, settings, duty):
    held = [(D(value), 181)]
    chosen = StampDutySettings(**settings)
    assert tax.stamp_duty(held, day("2025-06-30"), is_entity=False, settings=chosen) == [D(duty)]


def test_an_entitys_cap_counts_what_it_has_paid_in_the_year():
    held = [(D(9_000_000), 365)]
    found = tax.stamp_duty(held, day("2025-12-31"), is_entity=True, charged_before=D(5000))
    assert found == [9000]


def test_a_duty_that_an_earlier_release_left_is_collected_only_when_staff_say(office):
    account = holder_since_2024(office, 5000)
    office.close("2025-12-30", {MEGA: 10})
    run = stamp_duty.propose(
        office.fund(MEGA).company, 2025, office.at("2026-01-02").now, office.maker
    )
    run.duties.update(status="suspended")
    office.approve()
    office.close("2026-01-02", {MEGA: 10})
    assert stamp_duty.collected(run) == 0
    stamp_duty.resume(run, office.at("2026-01-05").now)
    office.close("2026-01-05", {MEGA: 10})
    close_funds(office.now)
    assert office.holding(account, MEGA).units == 4990
    with refused("wrong_status", "left uncollected"):
        stamp_duty.resume(run, office.now)

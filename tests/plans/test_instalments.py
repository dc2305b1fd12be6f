from decimal import Decimal as D

import pytest
from django.db import connection

from core.wording import unpack_changes
from investors.models import Distributor
from orders.models import Order
from orders.reversals import reverse_unpaid
from orders.services import cancel_order
from plans import instalments
from plans.beneficiaries import name_beneficiary, revoke_beneficiary
from plans.due import run_due_plans
from plans.models import Plan
from plans.payments import PlanPayment, pay_into, record_transfer
from plans.revocation import revoke
from rulebook.vocabulary import PaymentMeans, Regime
from tests.office import BONDS, GEMS, HARD_PIR, MEGA, TREND, day, figures, fresh, refused


def run(office, when):
    run_due_plans(office.at(when).now)


def scheduled(plan):
    entries = plan.entries.filter(kind="scheduled")
    return [(e.number, e.order.reference_date.isoformat(), e.order.amount) for e in entries]


def pay(office, plan, amount):
    payment = PlanPayment(amount=D(amount), received_at=office.now, value_date=office.today)
    return pay_into(plan, payment, office.now)


def restated(plan):
    return {label: (old, new) for label, old, new in unpack_changes(plan.events.last().changes)}


def completed(office, **terms):
    plan = office.pac(**terms)
    pay(office, plan, 3_600)
    assert fresh(plan).status == "completed"
    return plan


def test_a_due_date_makes_one_order_after_its_cut_off_however_often_the_task_runs(office):
    plan = office.pac()
    run(office, "2025-04-10 13:00")
    assert scheduled(plan) == []
    for when in ("2025-04-10 13:01", "2025-04-10 13:02", "2025-04-11 09:00"):
        run(office, when)
    assert scheduled(plan) == [(2, "2025-04-10", 100)]


def test_three_days_of_downtime_are_caught_up_at_each_days_own_nav(office):
    plans = [office.pac(start=f"2025-04-{n:02d}") for n in (8, 9, 10)]
    office.close("2025-03-03", {MEGA: 10})
    office.at("2025-04-11 09:00")
    for on, nav in (("2025-04-08", "9.500"), ("2025-04-09", "9.600"), ("2025-04-10", "10.000")):
        office.publish(on, {MEGA: nav})
    run_due_plans(office.now)
    office.close()
    assert [figures(plan.entries.last().order) for plan in plans] == [
        [f"{units} 100.00 3.00 0.00 2.00 0.00 95.00"] for units in ("10.000", "9.895", "9.500")
    ]


def test_an_instruction_after_downtime_does_not_undo_a_date_that_had_passed(office):
    plan = office.pac()
    revoke(plan, office.at("2025-04-11").now, office.now)
    run(office, "2025-06-30")
    assert scheduled(plan) == [(2, "2025-04-10", 100)]


def test_finding_what_is_due_uses_the_index(office):
    plan = office.pac()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
    due = Plan.objects.filter(fund__in=[plan.fund_id], next_run_date__lte=office.today).order_by()
    assert "plan_due" in due.explain()


def test_a_change_of_amount_restates_the_nominal_value_and_the_fees_due(office):
    plan = office.pac()
    instalments.change_instalments(plan, office.at("2025-05-20").now, amount=D(250))
    assert restated(plan)["Nominal value"] == (3_700, 300 + 34 * 250)
    assert restated(plan)["Entry fees still due"] == (102, 255)
    run(office, "2025-06-11")
    assert [amount for _, _, amount in scheduled(plan)] == [100, 100, 250]


def test_a_change_of_frequency_keeps_the_next_date_the_time_left_and_the_31st(office):
    plan = office.pac(amount=150, start="2025-03-31")
    instalments.change_instalments(plan, office.at("2025-04-02").now, every_months=3)
    assert restated(plan)["Instalments left"] == (35, 12)
    run(office, "2025-08-01")
    assert [on for _, on, _ in scheduled(plan)] == ["2025-03-31", "2025-04-30", "2025-07-31"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"amount": D(120)}, "multiple of 50.00 euro (art. C.1.3)"),
        ({"every_months": 3}, "multiple of 150.00 euro"),
        ({"every_months": 2}, "one of: 1, 3, 6"),
        ({"instalments_left": 23}, "at least 36 months, and this makes 24"),
        ({"instalments_left": 40}, "whole years"),
        ({"instalments_left": 371}, "at most 360 months"),
    ],
)
def test_an_invalid_change_names_its_rule_and_changes_nothing(office, change, words):
    plan = office.pac()
    run(office, "2025-04-11")
    before = Plan.objects.values().get()
    with refused("invalid_plan", words):
        instalments.change_instalments(plan, office.now, **change)
    assert Plan.objects.values().get() == before


def test_the_frequency_cannot_change_through_a_nominee_where_the_rulebook_says_so(office):
    nominee = Distributor.objects.create(code="n", name="N", arrangement="nominee")
    plan = office.pac(office.account(distributor=nominee), TREND, instalments=60)
    with refused("invalid_plan", "through a nominee"):
        instalments.change_instalments(plan, office.now, every_months=2)


@pytest.mark.parametrize(
    ("key", "terms", "code"),
    [
        (MEGA, {"how": {"regime": Regime.BACK}}, "regime_not_offered"),
        (MEGA, {"first": 50}, "invalid_plan"),
        (MEGA, {"start": "2025-03-03"}, "invalid_plan"),
        (
            MEGA,
            {"start": "2025-03-10", "how": {"signed_off_premises_date": day("2025-03-03")}},
            "invalid_plan",
        ),
        (TREND, {"instalments": 60, "first": 200}, "invalid_plan"),
        (TREND, {"instalments": 60, "instalment_means": PaymentMeans.CARD}, "invalid_plan"),
        (GEMS, {}, "service_not_offered"),
    ],
)
def test_an_invalid_plan_is_refused_whole(office, key, terms, code):
    with refused(code):
        office.pac(key=key, **terms)
    assert not Plan.objects.exists()
    assert not Order.objects.exists()


def test_dates_that_pass_during_a_suspension_are_not_collected_and_use_no_number(office):
    plan = office.pac()
    instalments.suspend(plan, office.at("2025-04-10 12:00").now)
    run(office, "2025-05-31")
    instalments.resume(plan, office.at("2025-06-05").now)
    run(office, "2025-06-11")
    assert scheduled(plan) == [(2, "2025-06-10", 100)]
    assert fresh(plan).instalments_left == 35


def test_a_completed_plan_collects_again_only_if_asked_to_go_on(office):
    plan = completed(office)
    run(office, "2025-05-20")
    assert scheduled(plan) == []
    instalments.go_on(plan, office.now)
    run(office, "2025-07-11")
    assert scheduled(plan) == [(2, "2025-06-10", 100), (3, "2025-07-10", 100)]
    assert fresh(plan).status == "active"


def test_a_prepayment_cannot_exceed_the_instalments_left(office):
    with refused("invalid_amount", "the 36 instalments"):
        pay(office, office.pac(), 3_700)


def test_an_unpaid_prepayment_is_owed_again_and_reopens_a_completed_plan(office):
    plan = completed(office)
    office.close("2025-03-03", {MEGA: 10})
    reverse_unpaid(plan.entries.last().order, office.at("2025-04-15").now, office.now)
    run_due_plans(office.now)
    plan = fresh(plan)
    assert (plan.status, plan.instalments_left, plan.next_run_date) == (
        "active",
        36,
        day("2025-05-12"),
    )
    assert plan.holding.charges_due == 0  # the prepayment was a transfer, and no direct debit


@pytest.mark.parametrize(("numbers", "status"), [((2, 4, 5), "active"), ((5, 3, 4), "suspended")])
def test_only_three_unpaid_debits_in_a_row_suspend_in_whatever_order_they_are_reported(
    office, numbers, status
):
    plan = office.pac()
    for on in ("2025-03-03", "2025-04-10", "2025-05-12", "2025-06-10", "2025-07-10"):
        office.close(on, {MEGA: 10})
    for number in numbers:
        reverse_unpaid(
            plan.entries.get(number=number).order, office.at("2025-07-15").now, office.now
        )
    run_due_plans(office.now)
    plan = fresh(plan)
    assert (plan.status, plan.instalments_left, plan.holding.charges_due) == (status, 35, 9)


def test_an_instalment_by_transfer_is_invested_only_once_its_money_is_recorded(office):
    plan = office.pac(instalment_means=PaymentMeans.TRANSFER)
    office.close("2025-03-03", {MEGA: 10})
    office.close("2025-04-10", {MEGA: 10})
    order = plan.entries.last().order
    assert order.status == "awaiting_payment"
    record_transfer(
        plan, day("2025-04-10"), day("2025-04-14"), day("2025-04-14"), office.at("2025-04-14").now
    )
    office.close("2025-04-14", {MEGA: "9.500"})
    assert figures(order) == ["10.000 100.00 3.00 0.00 2.00 0.00 95.00"]


def test_a_transfer_that_comes_early_waits_for_its_date_and_counts_once(office):
    plan = office.pac(instalment_means=PaymentMeans.TRANSFER)
    arguments = (
        plan,
        day("2025-04-10"),
        day("2025-04-08"),
        day("2025-04-08"),
        office.at("2025-04-08").now,
    )
    record_transfer(*arguments)
    with refused("wrong_status"):
        record_transfer(*arguments)
    run(office, "2025-04-11")
    assert scheduled(plan) == [(2, "2025-04-10", 100)]


def test_an_instalment_over_a_hard_pir_limit_is_rejected_and_still_owed(office):
    plan = office.pac(key=HARD_PIR, amount=25_000, instalments=60)
    run(office, "2025-04-11")
    assert plan.entries.last().order.refusal_code == "pir_limit"
    assert fresh(plan).instalments_left == 59


def test_cancelling_the_first_payment_ends_the_plan_and_its_switch_lock(office):
    account = office.holder_of(MEGA)
    plan = office.pac(account)
    with refused("switch_not_allowed", "art. C.1.3.9"):
        office.switch(account, MEGA, BONDS)
    cancel_order(plan.entries.get().order, office.now)
    run_due_plans(office.now)
    assert fresh(plan).status == "revoked"
    assert office.switch(account, MEGA, BONDS).status == "pending"


def test_a_pads_instalment_can_be_changed(office):
    plan = office.open("pad", office.account(), GEMS, 500, amount=50)
    with refused("below_minimum"):
        instalments.change_chosen_instalment(plan, D(49), office.now)
    instalments.change_chosen_instalment(plan, D(200), office.now)
    with refused("below_minimum", "at least 200.00"):
        pay(office, plan, 199)


@pytest.mark.parametrize(
    ("born", "accepts", "words"),
    [
        ("2012-01-15", "2030-01-14", "only from 2030-01-15"),
        ("1990-01-15", "2028-03-10", "last instalment, on 2028-03-10"),
    ],
)
def test_a_beneficiary_accepts_after_the_plans_end_and_not_before_18(office, born, accepts, words):
    heir = office.investor(born=born, signer=office.investor())
    with refused("invalid_plan", words):
        name_beneficiary(office.pac(), heir, day(accepts), office.now)


def test_a_completed_plan_with_a_beneficiary_takes_no_more_until_that_is_revoked(office):
    plan = office.pac()
    name_beneficiary(plan, office.investor(), day("2028-03-11"), office.now)
    with refused("invalid_plan", "art. B.4.1.3"):
        instalments.change_instalments(plan, office.now, instalments_left=48)
    pay(office, plan, 3_600)
    with refused("invalid_plan", "takes no more payments"):
        instalments.go_on(plan, office.now)
    with refused("invalid_plan"):
        pay(office, plan, 100)
    revoke_beneficiary(plan, office.now)
    assert instalments.go_on(plan, office.now).status == "active"


def test_only_a_plan_whose_regulation_has_the_service_takes_a_beneficiary(office):
    with refused("service_not_offered"):
        name_beneficiary(
            office.pac(key=TREND, instalments=60), office.investor(), day("2040-01-01"), office.now
        )

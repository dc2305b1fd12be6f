from decimal import Decimal as D

import pytest

from core import approvals
from core.models import Approval
from funds.catalogue import Catalogue
from plans.amending import change_plan
from plans.due import run_due_plans
from plans.forecast import forecast
from plans.models import Plan
from plans.payees import Payee
from plans.programmed import change_programme, skip_date
from plans.revocation import revoke
from rulebook.vocabulary import PaymentMeans
from sgr_backoffice import invented
from sgr_backoffice.invented import italian_iban
from tests.office import BONDS, GEMS, MEGA, SHORT, day, figures, fresh, refused
from valuation.closing import close_fund

MONTHLY = {"every_months": 1, "start": "2025-04-01"}
QUARTERLY = {"every_months": 3, "start": "2025-06-15"}


def test_notice_is_waived_only_for_an_instruction_given_with_its_subscription(office):
    account = office.account()
    office.subscribe(account, MEGA, 5000)
    soon = {"amount": 100, "every_months": 1, "start": "2025-03-10"}
    with refused("notice_too_short", "10 days' notice"):
        office.open("programmed_redemption", account, MEGA, **soon)
    assert office.open(
        "programmed_redemption", account, MEGA, with_subscription=True, **soon
    ).is_live
    with refused("invalid_plan", "on the same day"):
        office.at("2025-03-04").open(
            "programmed_redemption", account, MEGA, with_subscription=True, **soon
        )


def test_a_programmed_sale_comes_after_the_days_other_sales(office):
    account = office.holder_of(MEGA, 1000)
    plan = office.open("programmed_redemption", account, MEGA, amount=500, **MONTHLY)
    run_due_plans(office.at("2025-04-01 13:30").now)
    own = office.at("2025-04-01 13:00").redeem(account, MEGA, 600)
    office.close("2025-04-01", {MEGA: 10})
    assert fresh(own).status == "executed"
    assert plan.entries.get().order.refusal_code == "insufficient_units"
    assert fresh(plan).status == "revoked"


def test_a_shortfall_cancels_the_orders_that_downtime_made_after_it(office):
    account = office.holder_of(MEGA, 1000)
    plan = office.open("programmed_redemption", account, MEGA, amount=5000, **MONTHLY)
    run_due_plans(office.at("2025-05-05").now)
    office.publish("2025-04-01", {MEGA: 10})
    office.close("2025-05-02", {MEGA: 100})
    assert [entry.order.status for entry in plan.entries.all()] == ["rejected", "cancelled"]


def test_a_change_from_an_amount_to_units_applies_to_the_next_date(office):
    plan = office.open("programmed_redemption", office.holder_of(MEGA), MEGA, amount=500, **MONTHLY)
    change_programme(plan, office.now, units=D(20), every_months=6)
    office.close("2025-04-01", {MEGA: 10})
    assert figures(plan.entries.get().order) == ["20.000 200.00 0.00 0.00 10.00 0.00 190.00"]
    assert fresh(plan).next_run_date == day("2025-10-01")


def test_a_date_inside_the_notice_executes_even_after_the_notice_has_run_out(office):
    plan = office.open(
        "programmed_redemption", office.holder_of(GEMS), GEMS, amount=100, **QUARTERLY
    )
    revoke(plan, office.at("2025-05-20").now, office.now)
    run_due_plans(office.at("2025-06-18").now)
    assert fresh(plan).status == "active"
    run_due_plans(office.at("2025-06-19").now)
    assert fresh(plan).status == "revoked"
    office.close("2025-06-30", {GEMS: 10})
    assert (plan.entries.get().order.status, fresh(plan).next_run_date) == ("executed", None)


def test_a_linked_contract_lifts_the_minimum_and_its_payee_needs_a_second_person(office):
    account = office.holder_of(GEMS)
    payee = Payee("Polizza 12", "Assicurazioni Inventate", italian_iban(5000))
    plan = office.open(
        "programmed_redemption", account, GEMS, amount=40, payee=payee, by=office.maker, **QUARTERLY
    )
    assert (plan.linked_contract, plan.payee_iban) == ("Polizza 12", "")
    office.approve()
    assert fresh(plan).payee_iban == payee.iban


def test_a_switch_that_feeds_a_plan_takes_that_plans_minimum(office):
    account, target = office.holder_of(GEMS), "acomea-italian-gems/R1"
    fed = office.open("pad", account, target, 60, amount=60)
    with refused("below_minimum", "at least 100.00"):
        office.open("programmed_switch", account, GEMS, to=target, amount=60, **QUARTERLY)
    with refused("below_minimum", "at least 60.00"):
        office.open(
            "programmed_switch", account, GEMS, to=target, amount=59, feeds_id=fed.pk, **QUARTERLY
        )
    assert (
        office.open(
            "programmed_switch", account, GEMS, to=target, amount=60, feeds_id=fed.pk, **QUARTERLY
        ).feeds
        == fed
    )


def test_a_programmed_switch_never_runs_between_two_pacs(office):
    account = office.holder_of(MEGA)
    office.pac(account, MEGA, instalment_means=PaymentMeans.TRANSFER)
    plan = office.open("programmed_switch", account, MEGA, to=BONDS, amount=100, **MONTHLY)
    office.pac(account, BONDS)
    with refused("switch_not_allowed", "between two instalment plans"):
        office.open("programmed_switch", account, MEGA, to=BONDS, amount=100, **MONTHLY)
    run_due_plans(office.at("2025-04-02").now)
    assert plan.entries.get().order.refusal_code == "switch_not_allowed"


def test_the_destination_never_closes_ahead_of_a_programmed_switch(office):
    plan = office.open(
        "programmed_switch", office.holder_of(SHORT), SHORT, to=MEGA, amount=505, **MONTHLY
    )
    office.close("2025-04-01", {MEGA: 10})
    assert office.fund(MEGA).final_through is None
    office.close("2025-04-01", {SHORT: 10})
    assert figures(plan.entries.get().order)[1] == "49.000 500.00 10.00 0.00 0.00 0.00 490.00"


def test_the_forecast_adds_up_by_day_and_fund_and_leaves_out_a_skipped_date(office):
    plan = office.open("programmed_redemption", office.holder_of(MEGA), MEGA, units=30, **MONTHLY)
    skip_date(plan, day("2025-05-01"), office.now, office.now)
    with refused("invalid_plan", "not one of the plan's dates"):
        skip_date(plan, day("2025-05-02"), office.now, office.now)
    office.pac(), office.pac(amount=250)
    expected = forecast(Plan.objects.all(), day("2025-05-12"), Catalogue())
    assert [
        (str(on), kind, each.orders, each.amount) for (on, _, kind), each in expected.items()
    ] == [
        ("2025-04-01", "programmed_redemption", 1, 300),
        ("2025-04-10", "instalments", 2, 350),
        ("2025-05-12", "instalments", 2, 350),
    ]


def watched(office):
    account = office.holder_of(MEGA)
    return account, office.open("invest_performance", account, MEGA, to=SHORT, threshold=5)


def test_the_performance_service_needs_its_lump_sums_and_one_of_its_thresholds(office):
    account = office.holder_of(MEGA, 4_000)
    with refused("below_minimum", "art. C.1.6.2"):
        office.open("invest_performance", account, MEGA, to=SHORT, threshold=5)
    office.subscribe(account, MEGA, 1_000)
    with refused("invalid_plan", "one of: 5%, 10%"):
        office.open("invest_performance", account, MEGA, to=SHORT, threshold=7)
    assert (
        office.open("invest_performance", account, MEGA, to=SHORT, threshold=10).reference_value
        == 10
    )


def test_the_performance_service_starts_on_the_30th_day_and_stops_on_the_30th(office):
    _, plan = watched(office)
    office.close("2025-04-01", {MEGA: 11})
    assert not plan.entries.exists()
    office.close("2025-04-02", {MEGA: "10.500"})
    assert (plan.entries.get().order.amount, plan.entries.get().order.reference_date) == (
        490,
        day("2025-04-03"),
    )
    assert revoke(plan, office.now, office.now).ends_date == day("2025-05-02")


def test_the_destination_waits_until_the_watched_fund_has_looked_at_the_day_before(office):
    account, plan = watched(office)
    office.at("2025-04-04").subscribe(account, SHORT, 1005)
    for on in ("2025-04-02", "2025-04-03", "2025-04-04"):
        office.publish(on, {MEGA: "10.500", SHORT: 10})
    close_fund(office.fund(SHORT).pk, office.now)
    assert office.fund(SHORT).final_through == day("2025-04-02")
    office.close()
    kinds = office.holding(account, SHORT).movements.order_by("pk").values_list("kind", flat=True)
    assert list(kinds) == ["switch_in", "subscription"]
    assert fresh(plan).reference_value == D("10.5")


def test_a_large_programme_entered_by_hand_sells_nothing_until_it_is_approved(office):
    terms = {"amount": 200_000, "every_months": 1, "start": "2025-03-20", "by": office.maker}
    plan = office.open("programmed_redemption", office.holder_of(MEGA, 1_000_005), MEGA, **terms)
    office.close("2025-03-20", {MEGA: 10})
    office.approve()
    office.close("2025-04-22", {MEGA: 10})
    assert [entry.order.refusal_code or entry.order.status for entry in plan.entries.all()] == [
        "not_approved",
        "executed",
    ]


@pytest.mark.parametrize("change", [{"amount": D(101)}, {"every_months": 1}])
def test_a_payee_gets_more_only_with_a_second_person(office, change):
    payee = Payee("Polizza 1", "Assicurazioni Prova", invented.italian_iban(99))
    terms = {"amount": 100, "every_months": 3, "start": "2025-03-20", "by": office.maker}
    plan = office.open("programmed_redemption", office.holder_of(MEGA), MEGA, payee=payee, **terms)
    office.approve()
    with refused("not_eligible", "second person"):
        change_plan(fresh(plan), change, office.now)
    assert change_plan(fresh(plan), change, office.now, office.maker).awaits_approval
    approvals.reject(Approval.objects.first(), office.checker, office.now, "Not asked for")
    assert fresh(plan).status == "revoked"


def test_a_purchase_does_not_bear_a_charge_raised_after_its_day(office):
    account = office.account()
    order = office.subscribe(account, MEGA, 10_000)
    office.at("2025-03-04").open("invest_performance", account, MEGA, to=SHORT, threshold=5)
    office.close("2025-03-03", {MEGA: 10})
    assert (order.movements.get().fixed_fee, office.holding(account, MEGA).charges_due) == (5, 50)

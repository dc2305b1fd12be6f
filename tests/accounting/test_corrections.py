from decimal import Decimal as D

import pytest
from django.db.models import Sum

from accounting import corrections, restating
from accounting.books import set_source
from accounting.models import Accrual, Correction
from accounting.notice import draft_notice
from funds.models import Company, Nav
from funds.navs import NavEntry
from letters.models import Letter
from orders.models import Order
from orders.reversals import reverse_unpaid
from orders.services import cancel_order
from orders.verification import verify_register
from rulebook.vocabulary import Service
from tests.accounting.books import compute, nav, open_fund
from tests.office import MEGA, day, figures, refused

FREE = "zenit-megatrend/I"  # no fee on the way in


def buyer(office, amount):
    account = office.account()
    office.subscribe(account, FREE, amount, service=Service.EXECUTION_ONLY)
    return account


def correct(office, key=FREE, **navs):
    entries = [
        NavEntry(office.cls(key), day(f"2025-03-0{on[-1]}"), D(value)) for on, value in navs.items()
    ]
    return corrections.correct_navs(
        office.fund(key), entries, "Prezzo errato", office.now, office.maker
    )


@pytest.fixture
def dealers(office):
    """10.200 on the 4th should have been 10.000, and 10.000 on the 5th should have been 10.200."""
    people = {name: buyer(office, 10_000) for name in ("overpaid", "underpaid", "small")}
    office.close("2025-03-03", {FREE: 10})
    people["short"] = buyer(office.at("2025-03-04"), 10_200)
    office.redeem(people["overpaid"], FREE, units=500)
    office.close("2025-03-04", {FREE: "10.2"})
    people["lucky"] = buyer(office.at("2025-03-05"), 10_200)
    office.redeem(people["underpaid"], FREE)
    office.redeem(people["small"], FREE, units=20)
    office.close("2025-03-05", {FREE: 10})
    Company.objects.update(compensation_threshold=5)
    office.at("2025-03-06")
    return people


def test_a_worked_error_restores_everyone(office, dealers):
    correction = correct(office, day4="10.000", day5="10.200")
    names = {account.pk: name for name, account in dealers.items()}
    assert {
        names[each.movement.holding.account_id]: [
            getattr(each, name) for name in corrections.REMEDIES
        ]
        for each in correction.effects.all()
    } == {
        "overpaid": [0, 0, 100, 0],
        "short": [20, 0, 0, 0],
        "underpaid": [0, 200, 0, 0],
        "small": [0, 0, 0, 4],
        "lucky": [0, 0, 204, 0],
    }
    assert nav(office, FREE, "2025-03-04") == "10.200"
    office.approve()
    with refused("wrong_status", "cannot be cancelled"):
        cancel_order(Order.objects.first(), office.now)
    office.close("2025-03-06", {FREE: "10.2"})
    assert Nav.objects.values_list("first_value", "value").get(date="2025-03-04") == (D("10.2"), 10)
    short = office.holding(dealers["short"], FREE)
    assert (short.units, short.pools["all"].cost) == (1020, 10)
    assert figures(Order.objects.get(amount=200)) == ["0.000 200.00 0.00 0.00 0.00 52.00 148.00"]
    assert Accrual.objects.values_list("kind", "amount").get() == ("compensation", -304)
    # The fund held 3,000 units at 10.00. Its 2,000 at the right prices are worth what it now has.
    cash = 30_000 + 10_200 - 5100 + 100
    cash = cash * D("1.02") + 10_200 - 10_000 - 200 - 200 + 204
    assert cash == office.cls(FREE).units_outstanding * D("10.2") + 4
    assert verify_register() == []
    office.post_letters()
    assert Letter.objects.filter(subject__startswith="Reintegro").count() == 2


def test_the_notice_is_optional_only_for_a_small_brief_error(office, dealers):
    notice = draft_notice(correct(office, day4="10.160"))
    assert notice.is_optional
    assert "04/03/2025, classe I: 10,160 euro anziché 10,200" in notice.text
    office.approve()
    assert not draft_notice(correct(office, day5="10.200")).is_optional


def test_within_a_thousandth_part_only_the_value_changes(office, dealers):
    correction = correct(office, day5="10.010")
    office.approve()
    assert (
        nav(office, FREE, "2025-03-05"),
        correction.effects.count(),
        draft_notice(correction),
    ) == ("10.010", 0, None)
    assert correct(office, day5="10.011").effects.count() == 3  # measured from what was dealt at


def test_a_second_error_on_one_day_is_net_of_the_first(office, dealers):
    def remedies(correction):
        return [
            [getattr(each, name) for name in corrections.REMEDIES]
            for each in correction.effects.all()
        ]

    correct(office, day4="10.000")
    with refused("wrong_status", "already waiting"):
        correct(office, day4="10.000")
    office.approve()
    assert remedies(correct(office, day4="9.900")) == [[0, 0, 50, 0], [D("10.303"), 0, 0, 0]]
    office.approve()
    # Right after all: the company takes back its 150, and pays for 30.303 units given away.
    assert remedies(correct(office, day4="10.200")) == [[0, 0, -150, 0], [0, 0, D("309.09"), 0]]


@pytest.mark.parametrize("steps", ["reverse correct", "correct reverse", "correct close reverse"])
def test_a_payment_that_bounced_leaves_no_units_behind(office, dealers, steps):
    for step in steps.split():
        if step == "reverse":
            paid = Order.objects.get(holding__account=dealers["short"], kind="subscription")
            reverse_unpaid(paid, office.now, office.now)
        elif step == "correct":
            correct(office, day4="10.000")
            office.approve()
        else:
            office.close("2025-03-06", {FREE: "10.2"})
            office.at("2025-03-07")
    office.close(str(office.today), {FREE: "10.2"})
    assert office.holding(dealers["short"], FREE).units == 0
    assert verify_register() == []


def test_a_later_days_reversal_does_not_stop_units_being_added_first(office, dealers):
    correct(office, day4="10.000")
    office.approve()
    paid = Order.objects.get(holding__account=dealers["short"], kind="subscription")
    reverse_unpaid(paid, office.at("2025-03-07").now, office.now)
    for on in ("2025-03-06", "2025-03-07"):
        office.close(on, {FREE: "10.2"})
    kinds = [each.kind for each in paid.holding.movements.order_by("pk")]
    assert kinds == ["subscription", "added_units", "reversal"]
    assert office.holding(dealers["short"], FREE).units == 0


@pytest.mark.parametrize("error", [0, 50_000, -50_000])
def test_later_days_and_their_investors_are_restored_too(office, error):
    """The portfolio is flat, so the NAVs must be those of the case with no error."""
    owner = open_fund(office, "2025-03-03", {FREE: (100_000, 10)}, mark=D(20))
    buyer(office.at("2025-03-04"), 525_000)
    sale = office.redeem(owner, FREE, units=10_000)
    office.approve()
    compute(office, FREE, "2025-03-04", 1_000_000 + error)
    cash = 1_525_000 - sale.movements.get().gross
    later = buyer(office.at("2025-03-05"), 100_000)
    office.approve()
    compute(office, FREE, "2025-03-05", cash)
    fund = office.at("2025-03-06").fund(FREE)
    corrections.recalculate(fund, {day("2025-03-04"): D(error)}, "Errore", office.now, office.maker)
    office.approve()
    for on in "67":
        compute(office, FREE, f"2025-03-0{on}", cash + 100_000, settled_through=day("2025-03-05"))
    assert [nav(office, FREE, f"2025-03-0{on}") for on in "4567"] == [
        "9.999",
        "9.999",
        "9.998",
        "9.998",
    ]
    assert office.holding(later, FREE).units >= D("10001.000")
    assert verify_register() == []


def test_a_day_is_corrected_by_the_source_that_it_had(office):
    open_fund(office, "2025-03-03", {FREE: (100_000, 10)}, source="checked", mark=D(20))
    office.close("2025-03-04", {FREE: 10})
    compute(office, FREE, "2025-03-04", 980_000)
    set_source(office.fund(FREE), "computed")
    compute(office, FREE, "2025-03-05", 1_000_000)
    with refused("wrong_status", "recalculate it instead"):
        correct(office, day5="9.900")
    fund = office.fund(FREE)
    corrections.recalculate(fund, {day("2025-03-04"): D(0)}, "Nulla", office.now, office.maker)
    office.approve()
    assert nav(office, FREE, "2025-03-04") == "10.000"
    assert correct(office, day4="9.900").navs.get().correct == D("9.9")


def test_recalculating_a_computed_fund_gives_back_the_fee_and_the_mark(office):
    open_fund(office, "2025-03-03", {MEGA: (100_000, 10)})
    compute(office, MEGA, "2025-03-04", 1_050_000)  # 50,000 too high
    compute(office, MEGA, "2025-03-05", 1_000_000)
    assert [nav(office, MEGA, f"2025-03-0{on}") for on in "45"] == ["10.399", "9.898"]
    fund = office.fund(MEGA)
    errors = restating.errors_from(fund, day("2025-03-04"), day("2025-03-04"), D(50_000))
    corrections.recalculate(fund, errors, "Doppia cedola", office.now, office.maker)
    office.approve()
    assert Correction.objects.get().status == "approved"
    assert [nav(office, MEGA, f"2025-03-0{on}") for on in "45"] == ["9.999", "9.998"]
    assert Accrual.objects.filter(kind="performance").aggregate(fee=Sum("amount"))["fee"] == 0
    row = compute(office, MEGA, "2025-03-06", 1_000_000).classes.get(units__gt=0)
    assert (row.mark, row.nav) == (10, D("9.997"))

"""Provisions of one line each."""

from decimal import Decimal as D

from accounting import books
from funds.models import Company
from plans.payments import PlanPayment, pay_into
from rulebook.vocabulary import PaymentMeans
from tests.lifecycle.events import letters_to
from tests.office import GEMS, MEGA, SELLA, TREND, day, refused, shipped


def test_symphonia_tells_its_holders_of_a_suspended_nav_and_zenit_does_not(office):
    accounts = {TREND: office.holder_of(TREND), MEGA: office.at("2025-03-04").holder_of(MEGA)}
    for key in accounts:
        books.set_suspension(office.fund(key), "publication", "Sito non disponibile")
    assert ["forza maggiore" in letters_to(office, each)[0] for each in accounts.values()] == [
        True,
        False,
    ]


def test_an_offer_can_end_before_its_placement_period_does(office):
    office.load(
        shipped("sella").replace(
            "2021-05-12, article: B.4.1", "2021-05-12, offer_ends: 2021-04-06, article: B.4.1"
        )
    )
    office.at("2021-04-06").subscribe(office.account(), SELLA, 1_000)
    with refused("placement_closed", "2021-04-06"):
        office.at("2021-04-07").subscribe(office.account(), SELLA, 1_000)


def test_a_subscriber_is_told_the_compensation_threshold(office):
    office.cls(MEGA)
    Company.objects.update(compensation_threshold=D("7.50"))
    assert "7,50 non sono reintegrate" in letters_to(office, office.holder_of(MEGA))[0]


def test_a_term_is_extended_two_years_ahead_or_not_at_all(office):
    office.load(shipped("zenit").replace("last_day: 2100", "last_day: 2026"))
    office.holder_of(MEGA)
    extended = shipped("zenit").replace("2021-08-23", "2025-06-01")
    with refused("too_late", "2024-12-31"):
        office.load(extended)
    office.load(extended, published_date=day("2024-12-31"))


def test_a_pads_later_payments_can_be_debited_and_its_first_cannot(office):
    account, sdd = office.account(), PaymentMeans.SDD
    with refused("payment_not_allowed"):
        office.open("pad", account, GEMS, 100, amount=50, how={"payment_means": sdd})
    plan = office.open("pad", account, GEMS, 100, amount=50)
    payment = PlanPayment(amount=D(50), received_at=office.now, payment_means=sdd)
    assert pay_into(plan, payment, office.now).status == "awaiting_payment"

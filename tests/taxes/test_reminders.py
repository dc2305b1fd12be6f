"""What the home page asks for before tax comes out wrong."""

from decimal import Decimal as D

import pytest

from funds.models import GovernmentBondShare
from investors.models import Distributor
from investors.people import save_investor
from orders.models import Holding
from taxes import reminders
from tests.lifecycle.test_ending import merge
from tests.office import BONDS, MEGA, PIR, day, fresh, refused


def missing(office, key, today):
    return [str(start) for start, _fund in reminders.missing_shares([office.fund(key)], day(today))]


@pytest.mark.parametrize(
    ("today", "asked"),
    [("2025-05-31", []), ("2025-06-01", ["2025-07-01"]), ("2025-07-01", ["2025-07-01"])],
)
def test_a_share_is_asked_for_thirty_days_ahead_and_zero_is_an_answer(office, today, asked):
    assert missing(office, MEGA, "2025-05-31") == ["2025-01-01"]
    terms = {"half_year_start": day("2025-01-01"), "percent": D(0)}
    GovernmentBondShare.objects.create(fund=office.fund(MEGA), **terms)
    assert missing(office, MEGA, today) == asked


def test_it_is_asked_for_while_a_day_of_the_half_year_is_still_to_close(office):
    office.close("2025-06-27", {MEGA: 10})
    assert missing(office, MEGA, "2025-07-01") == ["2025-01-01", "2025-07-01"]


def test_a_fund_that_has_merged_needs_none(office):
    merge(office, "2025-04-30", (MEGA, BONDS))
    office.close("2025-04-30", {MEGA: 10, BONDS: 5})
    assert missing(office, MEGA, "2025-06-15") == []


def set_residence(office, investor, resident):
    investor = fresh(investor)
    investor.resident = resident
    save_investor(investor, office.today)


def test_a_loss_of_residence_is_flagged_until_it_is_reviewed_and_again_after_the_next(office):
    holder = office.holder_of(PIR).holder
    set_residence(office, office.at("2025-03-04").holder_of(MEGA).holder, False)
    everyones = Holding.objects.all()
    assert not reminders.unreviewed(everyones)
    set_residence(office, holder, False)
    assert [each.account.holder for each in reminders.unreviewed(everyones)] == [holder]
    reminders.record_review(
        everyones, "Tiene le quote fino al quinto anno", office.maker, office.now
    )
    assert (len(reminders.plans_abroad(everyones)), len(reminders.unreviewed(everyones))) == (1, 0)
    with refused("wrong_status", "waiting to be reviewed"):
        reminders.record_review(everyones, "Di nuovo", office.maker, office.now)
    set_residence(office, holder, True)
    set_residence(office, holder, False)
    assert len(reminders.unreviewed(everyones)) == 1


def test_a_distributors_record_of_the_same_person_counts(office):
    holder = office.holder_of(PIR).holder
    bank = Distributor.objects.create(code="banca", name="Banca")
    office.investor(codice_fiscale=holder.codice_fiscale, kept_by=bank, resident=False)
    assert len(reminders.unreviewed(Holding.objects.all())) == 1

"""From a portfolio, or its total, to the value that the classes share."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_noop

from accounting import dealing, fees
from accounting.models import NavSheet
from accounting.remedies import still_to_deal
from core import wording
from rulebook.navs import Dealt
from rulebook.numbers import total
from rulebook.portfolio import SECURITIES, Kind, Portfolio
from rulebook.sales import declining_exit_fee
from rulebook.schema.book import ClassRules
from rulebook.schema.pricing import Pricing

Line = tuple[str, Decimal]  # an untranslated label, and what it adds


def priced_content(sheet: NavSheet, pricing: Pricing) -> Portfolio | None:
    content = sheet.portfolio.content if sheet.portfolio else None
    if content and (gaps := list(content.gaps(sheet.date, pricing))):
        raise ValidationError([wording.sentence(gap) for gap in gaps])
    return content


def assets(content: Portfolio) -> Iterator[Line]:
    for label, kinds in (
        (gettext_noop("Securities, with accrued interest"), SECURITIES),
        (gettext_noop("Derivatives"), [Kind.DERIVATIVE]),
        (gettext_noop("Cash and deposits"), [Kind.CASH, Kind.DEPOSIT]),
        (gettext_noop("Other assets"), [Kind.OTHER_ASSET]),
        (gettext_noop("Other liabilities"), [Kind.LIABILITY]),
    ):
        yield label, total(content.value(each) for each in content.positions if each.kind in kinds)


def adjustments(
    sheet: NavSheet,
    previous: date,
    classes: Mapping[str, ClassRules],
    dealt: Mapping[str, Dealt],
    owed: Mapping[str, fees.Owed],
) -> Iterator[Line]:
    """What this system knows of, and a portfolio leaves out."""
    fund, day, settled = sheet.fund, sheet.date, sheet.settled_through or previous
    just_owed = total(each.crystallised_by_sales + each.placement for each in owed.values())
    yield gettext_noop("Dealing not yet settled"), dealing.unsettled(fund, settled, day)
    yield gettext_noop("Coupons payable"), -dealing.coupons_payable(fund, settled, day)
    remedies = still_to_deal(fund, day).values()
    yield gettext_noop("Compensation payable"), -total(each.cash_to_investor for each in remedies)
    yield gettext_noop("Fees and expenses not yet paid"), -fees.unpaid_on(fund, day) - just_owed
    carried = (
        declining_exit_fee(rules, dealt[key].units, previous)
        for key, rules in classes.items()
        if rules.fund.placement and day > rules.fund.placement.last_day
    )
    yield gettext_noop("Placement fee still to amortise"), total(carried)

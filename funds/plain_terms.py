"""A class's terms in plain words, each with its article."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.dates import MONTHS, WEEKDAYS
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from core import labels
from core.wording import percent, show
from rulebook.days import WEEKDAY_NAMES
from rulebook.schema.base import Period
from rulebook.schema.book import ClassRules
from rulebook.schema.dealing import Valuation, Window
from rulebook.schema.terms import Buyer, EntryFee, FeeCase, FixedFee, Terms

Row = tuple[str, object, str]
_WORDS: dict[Any, Any] = dict(
    labels.INVESTOR_KINDS
    + labels.CATEGORIES
    + labels.SERVICES
    + labels.CHANNELS
    + labels.PAYMENT_MEANS
)


def in_plain_words(rules: ClassRules) -> Iterator[Row]:
    yield from _who(rules)
    yield from _when(rules)
    yield from _fees(rules.terms)
    yield from _fund_fees(rules)
    yield _("Switches go to"), _route(rules.book.switches.to), rules.book.switches.article
    if residual := rules.book.redemptions.residual:
        figures = {"units": show(residual.under_units), "value": show(residual.up_to_value)}
        text = _(
            "A redemption that would leave under %(units)s units, or %(value)s euro or less,"
            " sells everything"
        )
        yield _("Small remainders"), text % figures, residual.article
    for channel, terms in rules.book.channels.items():
        yield _("Payment, by channel: %s") % _WORDS[channel], _words(terms.pay_by), terms.article
    yield from _events(rules)
    for plan in rules.book.plans.values():
        if not plan.classes or rules.name in plan.classes:
            yield _("Plan or service"), plan.name, plan.article


def _events(rules: ClassRules) -> Iterator[Row]:
    events = rules.book.events
    for label, rule in (
        (_("Fee for a certificate"), events.certificates),
        (_("Fee for a succession"), events.succession),
    ):
        if rule and rule.fee:
            yield label, _euro(rule.fee), rule.article
    if term := rules.book.term_of(rules.fund_key):
        yield _("The fund's term"), show(term.last_day), term.article


def _words(values: Iterable[object]) -> str:
    return ", ".join(str(_WORDS[value]) for value in values if value)


def _euro(amount: object) -> str:
    return _("%s euro") % show(amount)


def _who(rules: ClassRules) -> Iterator[Row]:
    access, minimum, limits = rules.terms.access, rules.terms.minimum, rules.book.pir_limits
    if access and access.open_to:
        yield _("Open to"), [_buyer(buyer) for buyer in access.open_to], access.article
    elif not rules.is_pir:
        yield _("Open to"), _("Anyone who is not barred"), ""
    if access and access.only_through_plan:
        yield _("Bought"), _("Only through its plan"), access.article
    if rules.terms.pir and limits:
        figures = {"year": show(limits.per_year), "total": show(limits.in_total)}
        ordinary = rules.terms.pir.overflow_to
        lines = [
            _("One person resident in Italy, up to %(year)s euro a year and %(total)s in all")
            % figures,
            _("The excess goes to class %s") % ordinary if ordinary else _("An excess is refused"),
        ]
        yield "PIR", lines, limits.article
    if minimum:
        figures = {"first": show(minimum.first), "later": show(minimum.later)}
        text = (
            _("%(first)s euro at first, then %(later)s")
            if minimum.later
            else _("%(first)s euro at first, then none")
        )
        yield _("Minimum"), text % figures, minimum.article


def _buyer(buyer: Buyer) -> str:
    words = _words([buyer.kind, *buyer.categories, buyer.service, buyer.channel])
    return ", ".join(
        filter(None, [words, _("Staff of the company's group") if buyer.staff else ""])
    )


def _when(rules: ClassRules) -> Iterator[Row]:
    dealing = rules.dealing
    yield _("Valued"), _valuation(dealing.valuation), dealing.valuation.article
    if placement := rules.fund.placement:
        days = {"first": show(placement.first_day), "last": show(placement.last_day_on_offer)}
        yield (
            _("Placement"),
            _("Units are sold only from %(first)s to %(last)s") % days,
            placement.article,
        )
    for label, window in (
        (_("Subscriptions"), dealing.purchases),
        (_("Redemptions"), dealing.redemptions),
        (_("Switches"), dealing.switches),
    ):
        yield label, "; ".join(_window(window)), window.article


def _valuation(valuation: Valuation) -> str:
    if valuation.every == "business_day":
        return _("Every business day")
    if valuation.every == "week":
        days = ", ".join(str(WEEKDAYS[WEEKDAY_NAMES.index(name)]) for name in valuation.weekdays)
    else:
        days = ", ".join(
            _("the month's last day") if n == 31 else _("day %d of the month") % n
            for n in valuation.days_of_month
        )
    if valuation.if_closed == "next":
        return _("On %s, or the next business day") % days
    return _("On %s, or the business day before") % days


def _window(window: Window) -> Iterator[str]:
    hours, seconds = divmod(int(window.cut_off.total_seconds()), 3600)
    yield _("Received by %s") % f"{hours:02d}:{seconds // 60:02d}"
    if window.by_day_of_month:
        yield _("by day %d of the month") % window.by_day_of_month
    if window.notice_days:
        yield _("days of notice: %d") % window.notice_days
    if window.business_days_after_receipt:
        yield _("business days from receipt to price: %d") % window.business_days_after_receipt
    if len(window.months) < len(MONTHS):
        yield _("dealt in %s") % ", ".join(str(MONTHS[month]) for month in window.months)


def _fees(terms: Terms) -> Iterator[Row]:
    for label, entry in (
        (_("Entry fee"), terms.entry_fee),
        (_("Entry fee of a PAC"), terms.pac_entry_fee),
    ):
        if entry:
            yield label, _entry_fee(entry), entry.article
    if discount := terms.discount:
        yield (
            _("Discount"),
            _("Up to %s of the entry fee") % percent(discount.up_to),
            discount.article,
        )
    if tunnel := terms.tunnel:
        steps = [
            _("%(rate)s up to %(time)s") % {"rate": percent(step.rate), "time": _period(step.up_to)}
            for step in tunnel.steps
        ]
        yield _("Exit fee under back load"), steps, tunnel.article
    if declining := terms.declining_exit_fee:
        figures = {
            "rate": percent(declining.rate),
            "price": show(declining.of_unit_price),
            "time": _period(declining.over),
        }
        text = _(
            "%(rate)s of %(price)s euro a unit, falling daily to nothing over %(time)s"
            " from the end of placement"
        )
        yield _("Exit fee"), text % figures, declining.article
    for label, fixed in (
        (_("Fixed fee of a subscription"), terms.subscription_fee),
        (_("Fixed fee of a PAC payment"), terms.pac_fee),
        (_("Fixed fee of a redemption"), terms.redemption_fee),
        (_("Fixed fee of a switch"), terms.switch_fee),
    ):
        if fixed:
            yield label, _fixed_fee(fixed), fixed.article


def _fund_fees(rules: ClassRules) -> Iterator[Row]:
    terms, a_year = rules.terms, _("%s a year")
    if management := terms.management_fee:
        yield _("Management fee"), a_year % percent(management.rate), management.article
    if fee := terms.performance_fee:
        text = {
            "absolute_mark": _("%(rate)s of the gain over the highest NAV"),
            "hurdle": _(
                "%(rate)s of the gain over the mark, once that is beaten by %(margin)s a year"
            ),
            "target": _("%(rate)s of the year's gain over the index plus %(margin)s"),
            "rolling_mark": _(
                "%(rate)s of the gain over the highest year-end NAV of %(years)d years"
            ),
        }[fee.model] % {
            "rate": percent(fee.rate),
            "margin": percent(fee.yearly_margin),
            "years": fee.years,
        }
        yield (
            _("Performance fee"),
            [text, _("With the management fee, capped at %s") % percent(fee.cap)],
            fee.article,
        )
    if coupon := terms.distribution:
        months = ", ".join(str(MONTHS[month]) for month in coupon.period_ends_in)
        yield _("Coupon"), _("For the periods that end in %s") % months, coupon.article


def _entry_fee(fee: EntryFee) -> object:
    if fee.rate is not None:
        return percent(fee.rate)
    text = _("%(rate)s from %(amount)s euro")
    return [text % {"rate": percent(band.rate), "amount": show(band.start)} for band in fee.bands]


def _fixed_fee(fee: FixedFee) -> list[str]:
    return [
        _euro(fee.amount),
        *(f"{_euro(case.amount)}: {', '.join(_case(case))}" for case in fee.cases),
    ]


def _case(case: FeeCase) -> Iterator[str]:
    if case.nominee is not None:
        yield _("through a nominee") if case.nominee else _("not through a nominee")
    if case.first_payment is not None:
        yield _("first payment") if case.first_payment else _("later payments")
    if case.letters:
        yield _("electronic letters") if case.letters == "electronic" else _("letters on paper")
    if case.channel:
        yield str(_WORDS[case.channel]).lower()


def _period(period: Period) -> str:
    years, months = divmod(period.months, 12)
    if period.days:
        return ngettext("%d day", "%d days", period.days) % period.days
    if months:
        return ngettext("%d month", "%d months", period.months) % period.months
    return ngettext("%d year", "%d years", years) % years


def _route(to: str) -> str:
    return {
        "other_fund_same_class": _("The same class of another fund"),
        "other_fund": _("Another fund, in any class that the account may buy"),
        "same_fund": _("Another class of this fund"),
        "any": _("Any class of the company that the account may buy"),
    }[to]

"""What a new version of a rulebook means for those who hold units, and so when it may start."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from itertools import product

from rulebook import fees
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook
from rulebook.vocabulary import Channel, Client, Letters, Tariff

_ANY_DAY = date(2001, 1, 1)
Burdens = dict[tuple[object, ...], Decimal | int]  # each starts with its rule's key


class Effect(StrEnum):
    """The gravest first."""

    MANAGER = "manager"
    CHARACTER = "character"
    WORSE = "worse"
    BETTER = "better"
    OTHER = "other"

    @property
    def needs_notice(self) -> bool:
        return self not in (Effect.BETTER, Effect.OTHER)


def effects(old: Rulebook, new: Rulebook) -> dict[Effect, list[str]]:
    """The keys of the rules that have each effect. A new class has none: nobody holds it."""
    found = {pair for key in old.classes for pair in _compare(old.classes[key], new.classes[key])}
    if (old.company.name, old.company.registration) != (new.company.name, new.company.registration):
        found.add((Effect.MANAGER, "company"))
    keys = {effect: sorted(key for each, key in found if each == effect) for effect in Effect}
    return {effect: names for effect, names in keys.items() if names}


def earliest_date(old: Rulebook, effect: Effect, published: date) -> date:
    return published + timedelta(days=old.events.amendments.notice_days * effect.needs_notice)


def check_extensions(old: Rulebook, new: Rulebook, published: date) -> None:
    for key, fund in old.funds.items():
        was, now = old.term_of(key), new.term_of(key)
        is_extended = was and (now is None or now.last_day > was.last_day)
        if (
            was
            and was.extend_ahead
            and is_extended
            and published > was.extend_ahead.start(was.last_day)
        ):
            raise Refusal(
                Code.TOO_LATE,
                "The term of {name} could be extended only until {day}",
                article=was.article,
                name=fund.name,
                day=was.extend_ahead.start(was.last_day),
            )


def touches(old: ClassRules, new: ClassRules) -> bool:
    """Whether anything that applies to the class has changed."""

    def facts(rules: ClassRules) -> tuple[object, ...]:
        # How a tax is collected is no term of the regulation.
        own = {"funds", "terms", "class_terms", "effective_date", "title", "stamp_duty"}
        shared = [getattr(rules.book, name) for name in Rulebook.model_fields if name not in own]
        return *shared, rules.terms, rules.fund.model_copy(update={"classes": {}, "terms": None})

    return facts(old) != facts(new)


def _compare(old: ClassRules, new: ClassRules) -> Iterator[tuple[Effect, str]]:
    traits = _character(new)
    for key, was in _character(old).items():
        if was != traits[key]:
            yield Effect.CHARACTER, key
    before, after = _burdens(old, new), _burdens(new, old)
    for case in before.keys() | after.keys():
        if difference := after.get(case, 0) - before.get(case, 0):
            yield Effect.WORSE if difference > 0 else Effect.BETTER, str(case[0])
    for key in old.book.plans.keys() - new.book.plans.keys():
        yield Effect.WORSE, f"plans.{key}"


def _character(rules: ClassRules) -> dict[str, object]:
    """What cannot be called better or worse, but is a part of what the holder chose."""
    term, coupon, events = (
        rules.book.term_of(rules.fund_key),
        rules.terms.distribution,
        rules.book.events,
    )
    sections = {
        "dealing.valuation": rules.dealing.valuation,
        "events.large_redemptions": events.large_redemptions,
        "events.suspension": events.suspension,
        "distribution": coupon and coupon.model_copy(update={"cash_fee": ZERO}),
        "switches": rules.book.switches,
    }
    wording = {"article", "name"}
    return {
        **{key: each and vars(each) | dict.fromkeys(wording) for key, each in sections.items()},
        "limits": [vars(each) | dict.fromkeys(wording) for each in rules.fund.limits.values()],
        "term": term and term.last_day,
    }


def _burdens(rules: ClassRules, other: ClassRules) -> Burdens:
    """Every figure for which more is worse, at each point where either version might change."""
    terms, both = rules.terms, (rules.terms, other.terms)
    burdens = _fund_burdens(rules) | _company_burdens(rules)
    entry_fees = [fee for each in both for fee in (each.entry_fee, each.pac_entry_fee) if fee]
    for gross in {ZERO, *(band.start for fee in entry_fees for band in fee.bands)}:
        burdens["entry_fee", gross] = fees.entry_rate(terms, gross)
        burdens["pac_entry_fee", gross] = fees.entry_rate(terms, gross, Tariff.PAC)
    for step in (step for each in both if each.tunnel for step in each.tunnel.steps):
        day = step.up_to.end(_ANY_DAY)
        burdens["tunnel", day] = terms.tunnel.rate_on(day, _ANY_DAY) if terms.tunnel else ZERO
    if exit_fee := terms.declining_exit_fee:
        burdens["declining_exit_fee", "rate"] = exit_fee.rate * exit_fee.of_unit_price
        burdens["declining_exit_fee", "days"] = exit_fee.over.end(_ANY_DAY).toordinal()
    for letters, nominee, channel, tariff in product(Letters, (False, True), Channel, Tariff):
        payer = fees.Payer(Client(letters=letters, nominee=nominee), channel, tariff)
        for key in ("subscription_fee", "pac_fee", "redemption_fee", "switch_fee"):
            burdens[key, payer] = fees.fixed_fee(getattr(terms, key), payer)
    burdens["distribution",] = terms.distribution.cash_fee if terms.distribution else ZERO
    return burdens


def _fund_burdens(rules: ClassRules) -> Burdens:
    burdens: Burdens = {}
    if management := rules.terms.management_fee:
        burdens["management_fee",] = management.rate
    if fee := rules.terms.performance_fee:
        # Another way of measuring counts as a new fee.
        way = "performance_fee", fee.model, fee.months, fee.years
        burdens |= {(*way, 1): fee.rate, (*way, 2): fee.cap, (*way, 3): 1 - fee.yearly_margin}
    for name, running in rules.book.running_fees.items():
        burdens[f"pricing.{name}", "rate"] = running.rate
        burdens[f"pricing.{name}", "fixed"] = running.fixed_per_year
    return burdens


def _company_burdens(rules: ClassRules) -> Burdens:
    book, window = rules.book, rules.dealing.redemptions
    waits = {
        "cut_off": -int(window.cut_off.total_seconds()),
        "day": -(window.by_day_of_month or 31),
        "notice": window.notice_days,
        "lag": window.business_days_after_receipt,
        "months": -len(window.months),
    }
    burdens: Burdens = {("dealing.redemptions", name): wait for name, wait in waits.items()}
    burdens["payments", "days"] = book.payments.within_days
    burdens["events.amendments",] = -book.events.amendments.notice_days
    for cost in book.payments.costs.passed_on if book.payments.costs else ():
        burdens["payments.costs", cost] = 1
    for name in ("succession", "certificates"):
        burdens[f"events.{name}",] = getattr(getattr(book.events, name), "fee", ZERO)
    if succession := book.events.succession:
        burdens["events.succession", "plain"] = succession.fee_for(with_certification=False)
    for key, plan in book.plans.items():
        unpaid = getattr(plan, "unpaid_debits", None)
        burdens[f"plans.{key}", "unpaid"] = unpaid.charge if unpaid else ZERO
        burdens[f"plans.{key}", "activation"] = getattr(plan, "activation_charge", ZERO)
    return burdens

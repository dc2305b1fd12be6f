"""Working out the stamp duty (bollo) of accounts. Nothing here is saved.

The duty is a yearly rate on what an account is worth, for the days that it was open. An account is
valued at the year's end, or on the day that it is emptied, and no day is ever charged twice.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Sum

from core import bulk
from funds.catalogue import Catalogue
from funds.navs import last_navs
from investors.models import Account, JointHolder, person_key
from orders.models import Movement, Order
from orders.models.register import ARRIVING_KINDS, units_change
from orders.tracing import accounts_feeding
from rulebook import tax
from rulebook.calendar import ONE_DAY
from rulebook.numbers import ZERO, money, share_money, total
from rulebook.refusals import Code, Refusal
from rulebook.schema.company import StampDutySettings
from rulebook.vocabulary import InvestorKind
from taxes.models import StampDuty
from taxes.open_days import IS_A_DISPOSAL, IS_A_MOVE, Spell, charged_elsewhere, days_open, spells_in

Values = dict[int, dict[int, Decimal]]  # by account, and then by holding


def liable_movements(company_id: int) -> QuerySet[Movement]:
    """Those of the accounts whose duty the company collects. Institutions owe none."""
    movements = Movement.objects.filter(share_class__fund__company=company_id).order_by()
    others = JointHolder.objects.filter(investor__institution="").values("account")
    is_exempt = ~Q(holding__account__holder__institution="") & ~Q(holding__account__in=others)
    return movements.exclude(charged_elsewhere("holding__account")).exclude(is_exempt)


class Assessor:
    """For one company and year, and for all its accounts or only some."""

    def __init__(
        self, company_id: int, year: int, account_ids: Collection[int] | None = None
    ) -> None:
        self.company_id = company_id
        self.year_end = date(year, 12, 31)
        self.catalogue = Catalogue()
        self.movements = liable_movements(company_id).filter(reference_date__lte=self.year_end)
        self.earlier = StampDuty.objects.filter(
            holding__share_class__fund__company=company_id, last_day__year=year
        ).exclude(status=StampDuty.Status.REJECTED)
        if account_ids is None:
            self.spells = spells_in(self.movements, year)
        else:
            # An account's days may have begun in another, from which its holder moved the units.
            sources = bulk.among(accounts_feeding(account_ids))
            self.spells = spells_in(self.movements.filter(holding__account__in=sources), year)
            self.movements = self.movements.filter(holding__account__in=bulk.among(account_ids))
            self.spells = {id_: self.spells.get(id_, []) for id_ in account_ids}

    def at_the_years_end(self) -> list[StampDuty]:
        values: Values = defaultdict(lambda: defaultdict(Decimal))
        for account_id, holding_id, value in (*self._units_held(), *self._switches_in_flight()):
            values[account_id][holding_id] += value
        return list(self._duties(values, self.year_end))

    def closing_days(self) -> list[date]:
        """The days on which one of the accounts was emptied, and pays for it."""
        days = {spell.last for own in self.spells.values() for spell in own if spell.counts}
        return sorted(day for day in days if day and self._settings(day).is_due_on_closing(day))

    def emptied_accounts(self) -> list[int]:
        return [id_ for id_, own in self.spells.items() if own and own[-1].last]

    def on_closing(self, day: date) -> list[StampDuty]:
        """Of the accounts emptied that day. Save them before asking about a later day."""
        emptied = [id_ for id_, own in self.spells.items() if _ends_on(own, day)]
        leaving = self.movements.filter(holding__account__in=emptied, reference_date=day)
        sums = (
            leaving.filter(IS_A_DISPOSAL)
            .exclude(pk__in=leaving.filter(IS_A_MOVE))
            .values_list("holding__account", "holding")
            .annotate(Sum("gross"))
        )
        values: Values = defaultdict(dict)
        for account_id, holding_id, value in sums.order_by("holding_id"):
            values[account_id][holding_id] = value
        return list(self._duties(values, day))

    def _units_held(self) -> Iterator[tuple[int, int, Decimal]]:
        navs = last_navs(self.catalogue.classes, before=self.year_end + ONE_DAY)
        by_holding = self.movements.values_list("holding__account", "holding", "share_class")
        held = by_holding.annotate(held=Sum(units_change())).filter(held__gt=0)
        for account_id, holding_id, class_id, units in held.order_by("holding_id"):
            if class_id not in navs:
                raise Refusal(
                    Code.NOT_PRICEABLE,
                    "Enter the NAV of {name} for {day} first",
                    name=self.catalogue.classes[class_id].key,
                    day=self.catalogue.calendar.on_or_before(self.year_end),
                )
            yield account_id, holding_id, money(units * navs[class_id].value)

    def _switches_in_flight(self) -> Iterator[tuple[int, int, Decimal]]:
        """Sold in the year and bought in the next: the net counts, in the holding it goes to."""
        arrivals = Movement.objects.filter(
            order=OuterRef("order"), kind__in=ARRIVING_KINDS, reference_date__lte=self.year_end
        )
        sales = self.movements.filter(kind=Movement.Kind.SWITCH_OUT, order__kind=Order.Kind.SWITCH)
        in_flight = sales.exclude(Exists(arrivals)).order_by("pk")
        yield from in_flight.values_list("holding__account", "order__target_holding", "net")

    def _duties(self, values: Values, last_day: date) -> Iterator[StampDuty]:
        days = self._days_to_charge(values, last_day)
        charged_before = self._charged_to_entities()
        for (person, kind), account_ids in _by_first_holder(days).items():
            amounts = tax.stamp_duty(
                [(total(values[id_].values()), days[id_]) for id_ in account_ids],
                last_day,
                is_entity=kind == InvestorKind.ENTITY,
                settings=self._settings(last_day),
                charged_before=charged_before[person],
            )
            for account_id, amount in zip(account_ids, amounts, strict=True):
                worth = values[account_id]
                for holding_id, part in share_money(amount, worth).items() if amount else ():
                    if part > 0:
                        yield StampDuty(
                            holding_id=holding_id,
                            last_day=last_day,
                            value=worth[holding_id],
                            days=days[account_id],
                            amount=part,
                        )

    def _days_to_charge(self, account_ids: Collection[int], last_day: date) -> dict[int, int]:
        by_account = self.earlier.order_by().values_list("holding__account")
        charged_through = dict(by_account.annotate(Max("last_day")))
        year_before = date(self.year_end.year - 1, 12, 31)
        days = {
            id_: days_open(self.spells[id_], charged_through.get(id_, year_before), last_day)
            for id_ in account_ids
        }
        return {id_: count for id_, count in days.items() if count}

    def _charged_to_entities(self) -> Mapping[str, Decimal]:
        holder = "holding__account__holder"
        theirs = self.earlier.filter(**{f"{holder}__kind": InvestorKind.ENTITY}).order_by()
        charged: dict[str, Decimal] = defaultdict(lambda: ZERO)
        sums = theirs.values_list(holder, f"{holder}__codice_fiscale").annotate(Sum("amount"))
        for holder_id, codice_fiscale, amount in sums:
            charged[person_key(holder_id, codice_fiscale)] += amount
        return charged

    def _settings(self, day: date) -> StampDutySettings:
        return self.catalogue.version(self.company_id, day).book.stamp_duty


def _ends_on(spells: Collection[Spell], day: date) -> bool:
    return any(spell.last == day and spell.counts for spell in spells)


def _by_first_holder(account_ids: Collection[int]) -> dict[tuple[str, str], list[int]]:
    accounts = Account.objects.filter(pk__in=bulk.among(account_ids)).order_by("pk")
    holders = accounts.values_list("pk", "holder", "holder__codice_fiscale", "holder__kind")
    grouped = defaultdict(list)
    for account_id, holder_id, codice_fiscale, kind in holders:
        grouped[person_key(holder_id, codice_fiscale), kind].append(account_id)
    return grouped

"""The rules in force, loaded once for a piece of work and then looked up in memory."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from core import bulk
from core.compiled import compiled
from funds.models import Closure, Company, Fund, RulebookVersion, ShareClass
from rulebook.calendar import ONE_DAY, Calendar
from rulebook.days import FundCalendar
from rulebook.lineage import Lineage
from rulebook.positions import Lot
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook

# A version never changes, so its parsed form is kept for the life of the process.
_BOOKS_BY_HASH: dict[str, Rulebook] = {}


_companies = compiled()(Company.objects.all)
_funds = compiled()(Fund.objects.all)
_classes = compiled()(ShareClass.objects.all)
_closures = compiled()(lambda: Closure.objects.values_list("date"))


@compiled()
def _approved_versions() -> QuerySet[RulebookVersion, Any]:
    approved = RulebookVersion.objects.filter(approved_at__isnull=False)
    in_turn = approved.order_by("effective_date", "approved_at", "id")
    return in_turn.values_list("pk", "company", "effective_date", "sha256", "index_change")


@dataclass(frozen=True, slots=True)
class Version:
    id: int
    effective_date: date
    book: Rulebook
    index_change: Decimal | None = None


class Catalogue:
    """A snapshot. A service that changes data makes its own, after taking the company's gate."""

    def __init__(self) -> None:
        self._in_force: dict[tuple[int, date], Version] = {}
        self._rules: dict[tuple[int, date], ClassRules] = {}
        self._calendars: dict[tuple[object, ...], FundCalendar] = {}

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(frozenset(day for (day,) in _closures.values()))

    @cached_property
    def funds(self) -> dict[int, Fund]:
        funds, companies = _funds.rows(), {each.pk: each for each in _companies.rows()}
        for fund in funds:
            bulk.relate(fund, company=companies[fund.company_id])
        return {fund.pk: fund for fund in funds}

    @cached_property
    def classes(self) -> dict[int, ShareClass]:
        classes = {share_class.pk: share_class for share_class in _classes.rows()}
        for share_class in classes.values():
            bulk.relate(share_class, fund=self.funds[share_class.fund_id])
        return classes

    @cached_property
    def classes_by_key(self) -> dict[str, ShareClass]:
        return {share_class.key: share_class for share_class in self.classes.values()}

    @cached_property
    def absorbed_by(self) -> dict[int, list[ShareClass]]:
        """The classes that have merged, or are to merge, into each."""
        absorbed: dict[int, list[ShareClass]] = {}
        for each in self.classes.values():
            if each.merges_into_id:
                absorbed.setdefault(each.merges_into_id, []).append(each)
        return absorbed

    @cached_property
    def _versions(self) -> dict[int, list[Version]]:
        """By company, earliest first. Of two with one date, the later approved comes last."""
        versions = defaultdict(list)
        for id_, company_id, day, sha256, index_change in _approved_versions.values():
            if sha256 not in _BOOKS_BY_HASH:
                _BOOKS_BY_HASH[sha256] = RulebookVersion.objects.get(pk=id_).book
            versions[company_id].append(Version(id_, day, _BOOKS_BY_HASH[sha256], index_change))
        return versions

    def version(self, company_id: int, day: date) -> Version:
        """The earliest version also governs the dates before it."""
        if (found := self._in_force.get((company_id, day))) is None:
            versions = self._versions[company_id]
            start = max(day, versions[0].effective_date)
            found = next(each for each in reversed(versions) if each.effective_date <= start)
            self._in_force[company_id, day] = found
        return found

    @cached_property
    def versions_by_id(self) -> dict[int, Version]:
        return {version.id: version for each in self._versions.values() for version in each}

    def book_of_version(self, version_id: int) -> Rulebook:
        return self.versions_by_id[version_id].book

    def book_of(self, fund: Fund, day: date) -> Rulebook:
        return self.version(fund.company_id, day).book

    def is_amended(self, company_id: int) -> bool:
        versions = self._versions[company_id]
        return versions[0].effective_date != versions[-1].effective_date

    def subscribed_on(self, lot: Lot) -> date:
        """The day whose terms the lot keeps: a lot is dated the business day after its own."""
        return lot.terms_date or self.calendar.on_or_before(lot.lot_date - ONE_DAY)

    def lineage(self, share_class_id: int, since: date, day: date) -> Lineage | None:
        """The class's rules from one day to another. None if one version covers both."""
        share_class = self.classes[share_class_id]
        company_id, key = share_class.fund.company_id, share_class.key
        if not self.is_amended(company_id):
            return None
        first, last = (self.version(company_id, each).effective_date for each in (since, day))
        uncorrected = {each.effective_date: each for each in self._versions[company_id]}
        versions = [
            (each.book.classes[key], each.index_change)
            for start, each in uncorrected.items()
            if first <= start <= last and key in each.book.classes
        ]
        return Lineage(versions) if len(versions) > 1 else None

    def rules(self, share_class_id: int, day: date) -> ClassRules:
        if known := self._rules.get((share_class_id, day)):
            return known
        share_class = self.classes[share_class_id]
        rules = self.version(share_class.fund.company_id, day).book.classes.get(share_class.key)
        if rules is None:
            raise Refusal(
                Code.SERVICE_NOT_OFFERED,
                "The rulebook in force on {day} has no class {key}",
                field="share_class",
                day=day,
                key=share_class.key,
            )
        self._rules[share_class_id, day] = rules
        return rules

    def fund_calendar(self, fund: Fund, day: date) -> FundCalendar:
        if (key := (fund.id, day, *fund.extraordinary_days)) not in self._calendars:
            dealing = self.book_of(fund, day).dealing_of(fund.key)
            self._calendars[key] = FundCalendar(
                dealing, self.calendar, frozenset(fund.extraordinary_days)
            )
        return self._calendars[key]

    def is_valuation_day(self, fund: Fund, day: date) -> bool:
        return self.fund_calendar(fund, day).is_valuation_day(day)

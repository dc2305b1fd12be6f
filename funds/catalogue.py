"""The rules in force, loaded once for a piece of work and then looked up in memory."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from funds.models import Closure, Fund, RulebookVersion, ShareClass
from rulebook.calendar import Calendar
from rulebook.days import FundCalendar
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules, Rulebook

# A version never changes, so its parsed form is kept for the life of the process.
_BOOKS_BY_HASH: dict[str, Rulebook] = {}


@dataclass(frozen=True, slots=True)
class Version:
    id: int
    effective_date: date
    book: Rulebook


class Catalogue:
    """A snapshot. A service that changes data makes its own, after taking the company's gate."""

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(frozenset(Closure.objects.values_list("date", flat=True)))

    @cached_property
    def funds(self) -> dict[int, Fund]:
        return {fund.pk: fund for fund in Fund.objects.select_related("company")}

    @cached_property
    def classes(self) -> dict[int, ShareClass]:
        classes = {share_class.pk: share_class for share_class in ShareClass.objects.all()}
        for share_class in classes.values():
            share_class.fund = self.funds[share_class.fund_id]
        return classes

    @cached_property
    def classes_by_key(self) -> dict[str, ShareClass]:
        return {share_class.key: share_class for share_class in self.classes.values()}

    @cached_property
    def _versions(self) -> dict[int, list[Version]]:
        """By company, earliest first. Of two with one date, the later approved comes last."""
        versions = defaultdict(list)
        approved = RulebookVersion.objects.filter(approved_at__isnull=False).defer("source")
        for row in approved.order_by("effective_date", "approved_at", "id"):
            if row.sha256 not in _BOOKS_BY_HASH:
                _BOOKS_BY_HASH[row.sha256] = row.book
            book = _BOOKS_BY_HASH[row.sha256]
            versions[row.company_id].append(Version(row.pk, row.effective_date, book))
        return versions

    def version(self, company_id: int, day: date) -> Version:
        """The earliest version also governs the dates before it."""
        versions = self._versions[company_id]
        day = max(day, versions[0].effective_date)
        return next(version for version in reversed(versions) if version.effective_date <= day)

    def book_of_version(self, version_id: int) -> Rulebook:
        all_versions = (version for each in self._versions.values() for version in each)
        return next(version.book for version in all_versions if version.id == version_id)

    def rules(self, share_class_id: int, day: date) -> ClassRules:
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
        return rules

    def fund_calendar(self, fund: Fund, day: date) -> FundCalendar:
        book = self.version(fund.company_id, day).book
        return FundCalendar(book.dealing_of(fund.key), self.calendar)

    def is_valuation_day(self, fund: Fund, day: date) -> bool:
        return self.fund_calendar(fund, day).is_valuation_day(day)

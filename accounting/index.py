"""The index in a fund's target return."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from accounting.models import IndexLevel, NavSheet
from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Fund
from rulebook.navs import Dealt, as_bought_again
from rulebook.numbers import MILLIONTH, is_positive_figure
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import ClassRules
from rulebook.standing import Standing


def has_target(rules: ClassRules) -> bool:
    return bool(rules.terms.performance_fee and rules.terms.performance_fee.model == "target")


@transaction.atomic
def record_level(fund: Fund, day: date, level: Decimal, made_public: date) -> None:
    """A level that a NAV has used is corrected only if its provider said so in time."""
    lock(Scope.COMPANY_GATE, [fund.company_id])
    if not is_positive_figure(level, MILLIONTH):
        raise Refusal(Code.INVALID_AMOUNT, "An index level must be above zero", field="level")
    days = Catalogue().version(fund.company_id, day).book.required_pricing.index_corrections_days
    is_changed = IndexLevel.objects.filter(fund=fund, date=day).exclude(level=level).exists()
    is_used = NavSheet.objects.filter(
        fund=fund, date__gte=day, status=NavSheet.Status.APPROVED
    ).exists()
    if is_changed and is_used and made_public > day + timedelta(days=days):
        raise Refusal(
            Code.TOO_LATE,
            "A correction of the index counts only if it is made public within {days} days",
            field="made_public",
            days=days,
        )
    IndexLevel.objects.update_or_create(fund=fund, date=day, defaults={"level": level})


def levels_after_dealing(
    fund: Fund,
    day: date,
    classes: Mapping[str, ClassRules],
    standings: Mapping[str, Standing],
    dealt: Mapping[str, Dealt],
) -> dict[date, Decimal]:
    """For the classes that now have units, with their marks as the dealing leaves them."""
    held = {key: as_bought_again(standings[key], each) for key, each in dealt.items() if each.units}
    return levels_for(fund, day, classes, held, held)


def levels_for(
    fund: Fund,
    day: date,
    classes: Mapping[str, ClassRules],
    standings: Mapping[str, Standing],
    held: Iterable[str],
) -> dict[date, Decimal]:
    """The day's own level, and the last one known on each mark's day."""
    marks = {standings[key].mark.day for key in held if has_target(classes[key])}
    known, levels = IndexLevel.objects.filter(fund=fund).order_by("-date"), {}
    for wanted in sorted(marks and {*marks, day}):
        found = known.filter(date__lte=wanted).first()
        if found is None or (wanted == day and found.date != day):
            raise Refusal(
                Code.NOT_PRICEABLE, "The index level of {day} is missing", field="level", day=wanted
            )
        levels[wanted] = found.level
    return levels

"""Computing a fund's past days again, after an error in its value or its index."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from accounting import books, fees, index
from accounting.models import Accrual, ClassSheet, NavSheet
from accounting.portfolios import portfolio_of
from accounting.remedies import by_class, effects_of
from accounting.sheets import owed_before_valuing
from core import bulk
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import NavEntry, published_navs
from rulebook.nav_errors import Remedy
from rulebook.navs import Dealt, value_fund
from rulebook.numbers import ZERO, total
from rulebook.refusals import Code, Refusal
from rulebook.standing import Standing


@dataclass
class Restatement:
    navs: list[NavEntry] = field(default_factory=list)
    sheets: list[NavSheet] = field(default_factory=list)
    rows: list[ClassSheet] = field(default_factory=list)
    accruals: list[Accrual] = field(default_factory=list)  # the differences in the fees
    # By class: the remedies for all the days restated so far, and for the last of them.
    remedies: dict[str, Remedy] = field(default_factory=lambda: defaultdict(Remedy))
    last_remedies: dict[str, Remedy] = field(default_factory=lambda: defaultdict(Remedy))

    def with_remedies(self, key: str, dealt: Dealt) -> Dealt:
        units = dealt.units + self.remedies[key].units_to_investor
        cash = dealt.cash + self.last_remedies[key].cash_for_fund
        return dealt.model_copy(update={"units": units, "cash": cash})

    def correct(
        self, fund: Fund, entry: NavEntry, catalogue: Catalogue, alongside: Sequence[NavEntry] = ()
    ) -> None:
        """`alongside` are the day's NAVs that change, if there are others."""
        self.navs.append(entry)
        if not _changes(entry):
            return
        for effect in effects_of(fund, entry, catalogue, alongside):
            for class_id, owed in by_class(effect):
                if (share_class := catalogue.classes[class_id]).fund_id == fund.pk:
                    self.last_remedies[share_class.key] += owed
                    self.remedies[share_class.key] += owed

    def save(self) -> None:
        bulk.update(self.sheets, "inputs")
        bulk.update(self.rows, "carried", "cash_to_date")
        bulk.insert(self.accruals)


def _changes(entry: NavEntry) -> bool:
    same = published_navs().filter(
        share_class=entry.share_class, date=entry.date, value=entry.value
    )
    return not same.exists()


def errors_from(
    fund: Fund, first: date, last: date, overstated: Decimal | None
) -> dict[date, Decimal]:
    """By how much each day's value was too high: as stated, or as its newer portfolio shows."""
    errors, catalogue = {first: ZERO}, Catalogue()
    for sheet in NavSheet.objects.filter(
        fund=fund, status=NavSheet.Status.APPROVED, date__range=(first, last)
    ):
        newest = portfolio_of(fund, sheet.date)
        if overstated is not None:
            errors[sheet.date] = overstated
        elif sheet.portfolio and newest and newest != sheet.portfolio:
            pricing = catalogue.version(fund.company_id, sheet.date).book.required_pricing
            for gap in newest.content.gaps(sheet.date, pricing):
                raise gap
            found = sheet.portfolio.content.net_value - newest.content.net_value
            errors[sheet.date] = found - sheet.valued_from.corrected_by
    return errors


def restate(fund: Fund, errors: Mapping[date, Decimal]) -> Restatement:
    """Through the latest sheet, with each day's dealing as its remedies will leave it."""
    catalogue, result, first = Catalogue(), Restatement(), min(errors)
    sheets = NavSheet.objects.filter(fund=fund).exclude(status=NavSheet.Status.WAITING)
    last = sheets.filter(date__lt=first).first()
    later = list(sheets.filter(date__gte=first).order_by("date"))
    if last is None or not later or any(sheet.inputs is None for sheet in later):
        raise Refusal(
            Code.INVALID_DATE,
            "Only days that were computed here can be recalculated",
            field="first",
        )
    restated: dict[str, Standing] = {}
    for sheet in later:
        rows = books.rows_of(last, sheet.date, catalogue)
        standings = {
            catalogue.classes[id_].key: row.standing for id_, row in rows.items()
        } | restated
        restated = _restate_day(sheet, standings, errors.get(sheet.date, ZERO), result, catalogue)
        last = sheet
    return result


def _restate_day(
    sheet: NavSheet,
    standings: dict[str, Standing],
    error: Decimal,
    result: Restatement,
    catalogue: Catalogue,
) -> dict[str, Standing]:
    inputs, day = sheet.valued_from, sheet.date
    dealing = {key: result.with_remedies(key, dealt) for key, dealt in inputs.dealt.items()}
    made_good = total(each.cash_for_fund for each in result.remedies.values())
    standings = {key: standings[key] for key in dealing}
    previous = max(each.day for each in standings.values())
    classes = {key: catalogue.rules(catalogue.classes_by_key[key].pk, day) for key in standings}
    owed = {
        key: owed_before_valuing(classes[key], standings[key], dealing[key], day) for key in classes
    }
    booked = list(sheet.accruals.all())
    # Fees that differ would have come off this day's value too.
    more_fees = total(each.amount for each in result.accruals)
    more_fees += total(each.crystallised_by_sales + each.placement for each in owed.values())
    more_fees -= total(each.amount for each in booked if each.accrued_date < day)
    inputs = inputs.model_copy(
        update={
            "dealt": dealing,
            "fund_value": inputs.fund_value - error - more_fees + made_good,
            "corrected_by": inputs.corrected_by + error,
            "index": index.levels_after_dealing(sheet.fund, day, classes, standings, dealing),
        }
    )
    valued = value_fund(classes, standings, inputs)
    due: list[Accrual] = []
    sheet.inputs = inputs.model_dump(mode="json")
    result.sheets.append(sheet)
    result.last_remedies.clear()
    navs = []
    for row in sheet.classes.all():
        share_class = catalogue.classes[row.share_class_id]
        own = valued[share_class.key]
        row.carried = own.after.model_dump(mode="json")
        row.cash_to_date += result.remedies[share_class.key].cash_for_fund
        result.rows.append(row)
        navs.append(NavEntry(share_class, day, own.after.nav))
        due += fees.accruals_of(sheet, share_class, own, owed[share_class.key], previous, catalogue)
    changed = list(filter(_changes, navs))
    for entry in navs if sheet.is_published else ():
        result.correct(sheet.fund, entry, catalogue, changed)
    result.accruals += _differences(sheet, booked, due)
    return {key: each.after for key, each in valued.items()}


def _differences(sheet: NavSheet, booked: list[Accrual], due: list[Accrual]) -> list[Accrual]:
    names = ("share_class_id", "kind", "accrued_date", "payable_date")
    amounts: dict[tuple[object, ...], Decimal] = defaultdict(Decimal)
    for sign, accruals in ((1, due), (-1, booked)):
        for accrual in accruals:
            amounts[tuple(getattr(accrual, name) for name in names)] += sign * accrual.amount
    return [
        Accrual(
            fund_id=sheet.fund_id, sheet=sheet, amount=amount, **dict(zip(names, key, strict=True))
        )
        for key, amount in amounts.items()
        if amount
    ]

"""Correcting published NAVs, and making good whoever was harmed."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from accounting import books
from accounting.making_good import make_good
from accounting.models import CorrectedNav, Correction, Effect
from accounting.remedies import effects_of, remedy_of, rule_for
from accounting.restating import restate
from core import approvals, bulk
from core.models import Approval, User
from funds.catalogue import Catalogue
from funds.models import Fund
from funds.navs import NavEntry, check_value, correct_nav, published_navs
from rulebook import nav_errors
from rulebook.numbers import total
from rulebook.refusals import Code, Refusal

REMEDIES = {
    "units_to_investor": gettext_noop("units to the investor"),
    "cash_to_investor": gettext_noop("cash to the investor"),
    "cash_to_fund": gettext_noop("cash from the company to the fund"),
    "left_out": gettext_noop("under the threshold"),
}
# For a tax-neutral move and a taxed transfer. They are shown only when there are any.
FURTHER_REMEDIES = {
    "passed_on": gettext_noop("cash passed on with the units"),
    "tax_change": gettext_noop("change in the tax"),
}


@transaction.atomic
def correct_navs(
    fund: Fund, entries: Sequence[NavEntry], reason: str, now: datetime, by: User
) -> Correction:
    """For NAVs that came from an outside accountant."""
    fund = books.locked(fund)
    if any(books.was_computed(fund, entry.date) for entry in entries):
        raise Refusal(Code.WRONG_STATUS, "This NAV was computed here, so recalculate it instead")
    return _propose(Correction(fund=fund, reason=reason, entered_by=by, entered_at=now), entries)


@transaction.atomic
def recalculate(
    fund: Fund, errors: Mapping[date, Decimal], reason: str, now: datetime, by: User
) -> Correction:
    """`errors` says by how much each day's fund value was too high."""
    fund = books.locked(fund)
    correction = Correction(fund=fund, reason=reason, entered_by=by, entered_at=now)
    correction.overstated = {day.isoformat(): str(amount) for day, amount in errors.items()}
    return _propose(correction, restate(fund, errors).navs)


def _propose(correction: Correction, entries: Sequence[NavEntry]) -> Correction:
    fund, by = correction.fund, correction.entered_by
    assert by is not None
    if Correction.objects.filter(fund=fund, status=Correction.Status.WAITING).exists():
        raise Refusal(Code.WRONG_STATUS, "A request about this is already waiting for approval")
    navs, effects = _assess(correction, entries)
    if not navs and correction.overstated is None:
        raise Refusal(Code.INVALID_AMOUNT, "No NAV would change", field="value")
    correction.save()
    bulk.insert(navs)
    bulk.insert(effects)
    changes = [
        (gettext_noop("reason"), None, correction.reason),
        *((str(each.nav), each.published, each.correct) for each in navs),
        *(
            (label, None, total(getattr(each, name) for each in effects))
            for name, label in REMEDIES.items()
        ),
    ]
    changes += [
        (label, None, amount)
        for name, label in FURTHER_REMEDIES.items()
        if (amount := total(getattr(each, name) for each in effects))
    ]
    approvals.request(
        CORRECTION,
        correction,
        by,
        correction.entered_at,
        changes=changes,
        company_key=fund.company.key,
    )
    return correction


def _assess(
    correction: Correction, entries: Sequence[NavEntry]
) -> tuple[list[CorrectedNav], list[Effect]]:
    fund, catalogue = correction.fund, Catalogue()
    navs: list[CorrectedNav] = []
    changed: list[NavEntry] = []
    for entry in sorted(entries, key=lambda entry: (entry.date, entry.share_class.pk)):
        check_value(entry.value)
        nav = published_navs().filter(share_class=entry.share_class, date=entry.date).first()
        if nav and nav.value == entry.value:
            continue
        if nav is None or entry.date > (fund.final_through or date.min):
            raise Refusal(
                Code.INVALID_DATE,
                "Only a published NAV of a closed day is corrected, and {day} has none",
                field="date",
                day=entry.date,
            )
        rule = rule_for(fund, entry.date, catalogue)
        matters = nav_errors.matters(rule, nav.first_value or nav.value, entry.value)
        navs.append(
            CorrectedNav(
                correction=correction,
                nav=nav,
                published=nav.value,
                correct=entry.value,
                matters=matters,
            )
        )
        changed.append(entry)
    effects = [each for entry in changed for each in effects_of(fund, entry, catalogue, changed)]
    for effect in effects:
        effect.correction = correction
    return navs, effects


def _figures(navs: Sequence[CorrectedNav], effects: Sequence[Effect]) -> list[object]:
    return [
        *((each.nav_id, each.published, each.correct) for each in navs),
        *((each.movement_id, remedy_of(each)) for each in effects),
    ]


def _apply(approval: Approval, now: datetime) -> None:
    correction = Correction.objects.get(pk=approval.subject_id)
    fund = correction.fund = books.locked(correction.fund)
    navs = list(correction.navs.select_related("nav__share_class"))
    effects = list(correction.effects.select_related("movement__holding"))
    entries: Sequence[NavEntry] = [
        NavEntry(each.nav.share_class, each.nav.date, each.correct) for each in navs
    ]
    if correction.overstated is not None:
        restated = restate(
            fund,
            {date.fromisoformat(day): Decimal(by) for day, by in correction.overstated.items()},
        )
        entries = restated.navs
        restated.save()
    if _figures(*_assess(correction, entries)) != _figures(navs, effects):
        raise Refusal(
            Code.WRONG_STATUS, "What it was computed from has since changed: compute it again"
        )
    for each in navs:
        correct_nav(each.nav, each.correct)
    make_good(fund, effects, now)
    _decide(correction, Correction.Status.APPROVED)


def _decide(correction: Correction, status: str) -> None:
    if not Correction.objects.filter(pk=correction.pk, status=Correction.Status.WAITING).update(
        status=status
    ):
        raise Refusal(Code.WRONG_STATUS, "This request is no longer waiting")


def _reject(approval: Approval, now: datetime) -> None:
    _decide(Correction.objects.get(pk=approval.subject_id), Correction.Status.REJECTED)


CORRECTION = approvals.register(
    approvals.Control("correction", _("NAV correction"), Correction, _apply, _reject)
)

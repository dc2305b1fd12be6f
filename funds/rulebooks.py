"""Loading a rulebook file, and bringing it into force once a second person approves."""

import hashlib
from collections.abc import Iterator
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from core import approvals
from core.locks import Scope, lock
from core.models import Approval, User
from core.wording import Change
from funds.models import Company, Fund, RulebookVersion, ShareClass
from rulebook.comparison import differences
from rulebook.loading import parse_rulebook
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import Rulebook


@transaction.atomic
def load_rulebook(
    text: str, name: str, now: datetime, *, by: User | None = None, correction: bool = False
) -> tuple[RulebookVersion, bool]:
    """Store the file, and say whether it is new. With `by`, also ask for its approval.

    A `correction` takes the place of a version with the same effective date, for future work.
    """
    book = parse_rulebook(text, name)
    if by and not by.works_for(book.company.key):
        raise Refusal(Code.NOT_ELIGIBLE, "This rulebook belongs to another company")
    lock(Scope.RULEBOOKS)
    sha256 = hashlib.sha256(text.encode()).hexdigest()
    version = RulebookVersion.objects.filter(sha256=sha256).first()
    is_new = version is None
    if version is None:
        _check_fits_the_register(book)
        company, _created = Company.objects.get_or_create(
            key=book.company.key, defaults={"name": book.company.name}
        )
        same_day = company.versions.filter(effective_date=book.effective_date)
        if same_day.exists() and not correction:
            raise Refusal(
                Code.INVALID_INPUT,
                "A different version effective on {day} is already loaded. Give this one its own"
                " effective_date, or load it as a correction",
                day=book.effective_date,
            )
        version = company.versions.create(
            effective_date=book.effective_date, source=text, sha256=sha256, loaded_at=now
        )
    if by and not version.approved_at and not approvals.waiting(RULEBOOK, version.pk).exists():
        request_approval(version, by, now)
    return version, is_new


@transaction.atomic
def request_approval(version: RulebookVersion, by: User, now: datetime) -> Approval:
    lock(Scope.RULEBOOKS)
    version.refresh_from_db()
    if version.approved_at:
        raise Refusal(Code.WRONG_STATUS, "This version is already approved")
    return approvals.request(
        RULEBOOK, version, by, now, changes=_changes(version), company_key=version.company.key
    )


def _changes(version: RulebookVersion) -> Iterator[Change]:
    earlier = version.company.versions.filter(approved_at__isnull=False)
    previous = earlier.order_by("effective_date", "approved_at").last()
    yield from differences(previous.source if previous else "", version.source)


def _check_fits_the_register(book: Rulebook) -> None:
    others = Fund.objects.exclude(company__key=book.company.key)
    if taken := others.filter(key__in=book.funds).first():
        raise Refusal(
            Code.INVALID_INPUT, "funds.{key}: another company has this fund", key=taken.key
        )
    isins = {rules.isin: key for key, rules in book.classes.items() if rules.isin}
    for known in ShareClass.objects.filter(isin__in=isins):
        if known.key != isins[known.isin]:
            raise Refusal(Code.INVALID_INPUT, "Another class has the ISIN {isin}", isin=known.isin)
    for known in ShareClass.objects.filter(fund__company__key=book.company.key):
        rules = book.classes.get(known.key)
        if rules is None:
            raise Refusal(
                Code.INVALID_INPUT,
                "The class {key} is in the register, so every later version must keep it",
                key=known.key,
            )
        if rules.is_pir != known.is_pir:
            raise Refusal(
                Code.INVALID_INPUT,
                "The class {key} cannot become or cease to be a PIR class",
                key=known.key,
            )


def _bring_into_force(approval: Approval, now: datetime) -> None:
    lock(Scope.RULEBOOKS)
    version = RulebookVersion.objects.select_related("company").get(pk=approval.subject_id)
    book, company = version.book, version.company
    lock(Scope.COMPANY_GATE, [company.pk])
    _check_fits_the_register(book)
    version.approved_at = now
    version.save(update_fields=["approved_at"])
    company.name = book.company.name
    company.save(update_fields=["name"])
    funds = {
        key: Fund.objects.update_or_create(key=key, company=company, defaults={"name": fund.name})[
            0
        ]
        for key, fund in book.funds.items()
    }
    ShareClass.objects.bulk_create(
        [
            ShareClass(
                fund=funds[rules.fund_key],
                key=key,
                name=rules.name,
                isin=rules.isin,
                is_pir=rules.is_pir,
            )
            for key, rules in book.classes.items()
        ],
        update_conflicts=True,
        unique_fields=["key"],
        update_fields=["isin"],
    )


RULEBOOK = approvals.register(
    approvals.Control("rulebook", _("Rulebook version"), RulebookVersion, _bring_into_force)
)

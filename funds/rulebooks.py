"""Loading a rulebook file, and bringing it into force once a second person approves."""

import hashlib
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, outbox
from core.locks import Scope, lock
from core.models import Approval, User
from core.wording import Change
from funds.amendments import amendment_of, predecessor
from funds.models import Company, Fund, RulebookVersion, ShareClass
from rulebook.calendar import rome_date
from rulebook.comparison import differences
from rulebook.indexation import updated_text
from rulebook.loading import parse_rulebook
from rulebook.refusals import Code, Refusal
from rulebook.schema.book import Rulebook

LARGEST_INDEX_CHANGE = Decimal("0.25")  # a guard against slips


@transaction.atomic
def load_rulebook(
    text: str,
    name: str,
    now: datetime,
    *,
    by: User | None = None,
    correction: bool = False,
    published_date: date | None = None,
    changes_character: bool = False,
    index_change: Decimal | None = None,
) -> tuple[RulebookVersion, bool]:
    """Store the file, and say whether it is new. With `by`, also ask for its approval.

    A `correction` takes the place of a version with the same effective date, for future work.
    An amendment's notice runs from `published_date`, by default today.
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
            effective_date=book.effective_date,
            source=text,
            sha256=sha256,
            loaded_at=now,
            published_date=published_date or rome_date(now),
            changes_character=changes_character,
            index_change=index_change,
        )
        if amendment := amendment_of(version):
            amendment.check_notice(rome_date(now))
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
        RULEBOOK,
        version,
        by,
        now,
        changes=changes_of(version),
        company_key=version.company.key,
        payload={"follows": _id_before(version)},
    )


def _id_before(version: RulebookVersion) -> int | None:
    previous = predecessor(version)
    return previous.pk if previous else None


def changes_of(version: RulebookVersion) -> Iterator[Change]:
    previous = predecessor(version)
    if amendment := amendment_of(version):
        yield from amendment.changes
    elif previous and previous.effective_date == version.effective_date:
        yield gettext_noop("a correction, which needs no notice"), None, True
    yield from differences(previous.source if previous else "", version.source)


@transaction.atomic
def propose_indexation(
    company: Company, change: Decimal, effective_date: date, now: datetime, by: User
) -> RulebookVersion:
    """The latest version with its fixed fees moved by the price index. `change` is a fraction."""
    approved = company.versions.filter(approved_at__isnull=False)
    latest = approved.order_by("effective_date", "approved_at", "id").last()
    if latest is None or (rule := latest.book.events.indexation) is None:
        raise Refusal(Code.SERVICE_NOT_OFFERED, "The rulebook does not index its fees")
    if not (0 if rule.rises_only else -LARGEST_INDEX_CHANGE) < change < LARGEST_INDEX_CHANGE:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "The regulation does not allow this change, or it is not believable",
            article=rule.article,
            field="change",
        )
    if effective_date <= latest.effective_date or approved.filter(
        index_change__isnull=False, effective_date__year=effective_date.year
    ):
        raise Refusal(
            Code.INVALID_DATE,
            "Fees are updated once a year, and after the latest version of {day}",
            article=rule.article,
            field="effective_date",
            day=latest.effective_date,
        )
    text = updated_text(latest.source, rule, change, effective_date)
    if len(differences(latest.source, text)) == 1:
        raise Refusal(Code.INVALID_AMOUNT, "After rounding, no fee would change", field="change")
    # One that was turned down may have had this date.
    version, _is_new = load_rulebook(
        text, "ISTAT", now, by=by, correction=True, index_change=change
    )
    return version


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
    if approval.payload.get("follows", _id_before(version)) != _id_before(version):
        raise Refusal(
            Code.WRONG_STATUS, "Another version has since been approved: ask for approval again"
        )
    if amendment := amendment_of(version):
        amendment.check_notice(rome_date(now))
        outbox.publish(outbox.Topic.AMENDMENT_APPROVED, [version.pk])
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

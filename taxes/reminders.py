"""What staff must be told before tax comes out wrong."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from core.models import AuditEntry, User
from funds.models import Fund, GovernmentBondShare
from investors.clients import records_of
from investors.models import Investor
from orders.models import Holding
from rulebook.calendar import ONE_DAY, half_year_start
from rulebook.refusals import Code, Refusal
from taxes.models import ResidenceReview

SHARES_ASKED_AHEAD = timedelta(days=30)


def missing_shares(funds: Iterable[Fund], today: date) -> list[tuple[date, Fund]]:
    """The half-years whose sales are still to be taxed, and that have no government-bond share.

    Without one the whole gain is taxed at the full rate. A fund that has no government bonds
    records a share of zero.
    """
    funds = list(funds)
    shares = GovernmentBondShare.objects.filter(fund__in=funds)
    recorded = set(shares.values_list("half_year_start", "fund"))
    missing = []
    for fund in funds:
        first_open = min(fund.final_through + ONE_DAY, today) if fund.final_through else today
        last = min(today + SHARES_ASKED_AHEAD, _last_day_of(fund))
        days = (first_open, today, last) if first_open <= last else ()
        starts = {half_year_start(day) for day in days if day <= last}
        missing += [(start, fund) for start in starts if (start, fund.pk) not in recorded]
    return sorted(missing, key=lambda pair: (pair[0], pair[1].key))


def _last_day_of(fund: Fund) -> date:
    final = fund.wind_ups.filter(share=1).first() if fund.fate else None
    return final.date if final else date.max


def plans_abroad(holdings: QuerySet[Holding]) -> QuerySet[Holding]:
    """The PIR holdings of people who are no longer resident, by any record of them.

    The relief is for residents only. What the holder now owes depends on where they went and on
    how long they keep the units, so the product changes nothing and asks a person.
    """
    abroad = Investor.objects.filter(resident=False).order_by()
    codes = abroad.exclude(codice_fiscale="").values("codice_fiscale")
    is_abroad = Q(account__holder__in=abroad) | Q(account__holder__codice_fiscale__in=codes)
    return holdings.filter(is_abroad, share_class__is_pir=True, units__gt=0)


def unreviewed(holdings: QuerySet[Holding]) -> QuerySet[Holding]:
    """Those of `plans_abroad` that nobody has looked into since the residence last changed."""
    changes = AuditEntry.objects.filter(
        table_name=Investor._meta.db_table,
        row_id=OuterRef("holding__account__holder"),
        pk__gt=OuterRef("audit_position"),
        changes__has_key="resident",
    )
    reviews = ResidenceReview.objects.filter(holding=OuterRef("pk")).exclude(Exists(changes))
    return plans_abroad(holdings).exclude(Exists(reviews))


def holdings_of(investor: Investor, holdings: QuerySet[Holding]) -> QuerySet[Holding]:
    return holdings.filter(account__holder__in=records_of([investor.person]))


@transaction.atomic
def record_review(holdings: QuerySet[Holding], decision: str, by: User, now: datetime) -> None:
    waiting = list(unreviewed(holdings))
    if not waiting:
        raise Refusal(Code.WRONG_STATUS, "No PIR of this investor is waiting to be reviewed")
    position = AuditEntry.objects.aggregate(last=Max("pk", default=0))["last"]
    for holding in waiting:
        ResidenceReview.objects.create(
            holding=holding,
            decision=decision,
            audit_position=position,
            entered_by=by,
            entered_at=now,
        )

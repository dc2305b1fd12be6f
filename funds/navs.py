"""Taking in NAVs, and looking them up."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise

from django.db import connection, transaction
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from core import approvals, bulk
from core.locks import Scope, lock
from core.models import Approval, User
from funds.catalogue import Catalogue
from funds.models import CORRECTING, Company, Fund, GovernmentBondShare, LegalRate, Nav, ShareClass
from rulebook.calendar import half_year_start, rome_date
from rulebook.numbers import THOUSANDTH, ZERO, is_positive_figure, money
from rulebook.refusals import Code, Refusal

LARGEST_NAV = Decimal(10) ** 6
EARLIEST_NAV_DATE = date(1984, 1, 1)  # Italian funds began that year


@dataclass(frozen=True)
class NavEntry:
    share_class: ShareClass
    date: date
    value: Decimal


@dataclass
class NavOutcome:
    published: list[Nav] = field(default_factory=list)
    to_confirm: list[Nav] = field(default_factory=list)
    unchanged: int = 0


class NavsRefused(Exception):
    def __init__(self, refusals: dict[int, Refusal]) -> None:
        super().__init__("; ".join(map(str, refusals.values())))
        self.refusals = refusals  # by position in the list of entries

    @property
    def first(self) -> Refusal:
        return next(iter(self.refusals.values()))


@transaction.atomic
def record_navs(
    entries: Sequence[NavEntry], by: User | None, now: datetime, *, is_computed: bool = False
) -> NavOutcome:
    """Record them all or none. One that moves beyond the fund's tolerance waits for approval.

    Computed ones come from a sheet that a second person has already approved.
    """
    lock(Scope.COMPANY_GATE, (entry.share_class.fund.company_id for entry in entries))
    batch = _Batch(entries, by, now, is_computed)
    refusals = {}
    for position, entry in sorted(enumerate(entries), key=lambda pair: pair[1].date):
        try:
            batch.add(entry)
        except Refusal as refusal:
            refusals[position] = refusal
    if refusals:
        raise NavsRefused(refusals)
    return batch.save()


class _Batch:
    def __init__(
        self, entries: Sequence[NavEntry], by: User | None, now: datetime, is_computed: bool
    ) -> None:
        self.by, self.now, self.is_computed = by, now, is_computed
        self.catalogue = Catalogue()
        self.outcome = NavOutcome()
        self.seen: set[tuple[int, date]] = set()
        self.moves: list[tuple[Nav, Decimal]] = []
        class_ids = {entry.share_class.pk for entry in entries}
        first = min((entry.date for entry in entries), default=date.max)
        last = max((entry.date for entry in entries), default=date.max)
        known = Nav.objects.filter(share_class__in=class_ids, date__range=(first, last)).order_by(
            "date"
        )
        self.known = {(nav.share_class_id, nav.date): nav for nav in known}
        self.series: dict[int, list[tuple[date, Decimal]]] = defaultdict(list)
        for nav in (*last_navs(class_ids, before=first).values(), *known):
            if nav.status == Nav.Status.PUBLISHED:
                self.series[nav.share_class_id].append((nav.date, nav.value))

    def add(self, entry: NavEntry) -> None:
        share_class = self.catalogue.classes[entry.share_class.pk]
        key = (share_class.pk, entry.date)
        self._check(share_class.fund, entry, key in self.seen)
        self.seen.add(key)
        nav = self.known.get(key)
        if nav and nav.value == entry.value:
            self.outcome.unchanged += 1
            return
        if share_class.fund.nav_source == Fund.NavSource.COMPUTED and not self.is_computed:
            raise Refusal(
                Code.WRONG_STATUS, "This fund's NAVs are already computed here", field="value"
            )
        if share_class.fund.suspension == Fund.Suspension.CALCULATION:
            raise Refusal(
                Code.WRONG_STATUS, "The calculation of this fund's NAV is suspended", field="value"
            )
        sealed = share_class.fund.sealed_through
        if nav and nav.status == Nav.Status.PUBLISHED and sealed and entry.date <= sealed:
            raise Refusal(
                Code.TOO_LATE,
                "This day is closed at a NAV of {value}, which can no longer be replaced",
                field="value",
                value=nav.value,
            )
        if nav and nav.status == Nav.Status.PUBLISHED:
            self._check_later_navs_stay_vouched_for(share_class, entry)
        nav = nav or Nav(date=entry.date)
        nav.share_class, nav.value = share_class, entry.value.quantize(THOUSANDTH)
        nav.entered_by, nav.entered_at = self.by, self.now
        self._classify(nav)

    def _check(self, fund: Fund, entry: NavEntry, is_repeated: bool) -> None:
        if is_repeated:
            raise Refusal(Code.INVALID_INPUT, "This class and day appear twice", field="date")
        check_value(entry.value)
        check_day_is_over(fund, entry.date, self.now, self.catalogue)

    def _check_later_navs_stay_vouched_for(self, share_class: ShareClass, entry: NavEntry) -> None:
        """Or a large move could be entered in small steps, and the steps then taken away."""
        later = published_navs().filter(share_class=share_class, date__gt=entry.date)
        if (following := later.order_by("date").first()) is None:
            return
        earlier = [value for day, value in self.series[share_class.pk] if day < entry.date]
        steps = pairwise([*earlier[-1:], entry.value, following.value])
        if not all(_is_within_tolerance(share_class.fund, new, old) for old, new in steps):
            raise Refusal(
                Code.INVALID_AMOUNT,
                "The NAV of {day} rests on this one: for a change this large, replace that first",
                field="value",
                day=following.date,
            )

    def _classify(self, nav: Nav) -> None:
        """Only a published NAV vouches for the next, so a slip made twice is caught twice."""
        series = self.series[nav.share_class_id]
        place = bisect_left(series, (nav.date, ZERO))
        # The one before; failing that, the one it replaces or the one after.
        previous = series[max(place - 1, 0)][1] if series else nav.value
        if place < len(series) and series[place][0] == nav.date:
            del series[place]
        if self.is_computed or _is_within_tolerance(nav.share_class.fund, nav.value, previous):
            series.insert(place, (nav.date, nav.value))
            nav.status = Nav.Status.PUBLISHED
            self.outcome.published.append(nav)
            return
        if self.by is None:
            raise Refusal(
                Code.NOT_ELIGIBLE,
                "The NAV moves from {previous} beyond the fund's tolerance, so a named member of"
                " staff must ask for its approval",
                field="value",
                previous=previous,
            )
        nav.status = Nav.Status.TO_CONFIRM
        self.outcome.to_confirm.append(nav)
        self.moves.append((nav, previous))

    def save(self) -> NavOutcome:
        navs = [*self.outcome.published, *self.outcome.to_confirm]
        replaced = [nav for nav in navs if nav.pk]
        bulk.insert([nav for nav in navs if not nav.pk])
        bulk.update(replaced, "value", "status", "entered_by", "entered_at")
        for nav in replaced:
            approvals.lapse(NAV_MOVE, nav.pk, self.now)
        for nav, previous in self.moves:
            self._ask_for_approval(nav, previous)
        latest = {nav.share_class.fund: nav.date for nav in sorted(navs, key=lambda nav: nav.date)}
        for fund, day in latest.items():
            if fund.priced_through is None or day > fund.priced_through:
                Fund.objects.filter(pk=fund.pk).update(priced_through=day)
        return self.outcome

    def _ask_for_approval(self, nav: Nav, previous: Decimal) -> None:
        assert self.by is not None
        approvals.request(
            NAV_MOVE,
            nav,
            self.by,
            self.now,
            changes=[
                (gettext_noop("NAV"), previous, nav.value),
                (gettext_noop("Move, per cent"), None, money((nav.value / previous - 1) * 100)),
                (gettext_noop("Tolerance, per cent"), None, nav.share_class.fund.nav_tolerance),
            ],
            company_key=nav.share_class.fund.company.key,
            payload={"value": str(nav.value)},
        )


def correct_nav(nav: Nav, value: Decimal) -> None:
    """For an approved correction. PostgreSQL refuses any other change to a closed day's NAV."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT set_config(%s, 'on', true)", [CORRECTING])
        first = Coalesce("first_value", "value")
        Nav.objects.filter(pk=nav.pk).update(value=value, first_value=first)
        cursor.execute("SELECT set_config(%s, '', true)", [CORRECTING])


def check_value(value: Decimal) -> None:
    if not is_positive_figure(value, THOUSANDTH) or value >= LARGEST_NAV:
        raise Refusal(
            Code.INVALID_AMOUNT,
            "A NAV must be above zero and under a million, with at most three decimals",
            field="value",
        )


def check_day_is_over(fund: Fund, day: date, now: datetime, catalogue: Catalogue) -> None:
    today = rome_date(now)
    calendar = catalogue.fund_calendar(fund, day)
    if day < EARLIEST_NAV_DATE or not calendar.is_valuation_day(day):
        raise Refusal(
            Code.INVALID_DATE,
            "{day} is not a valuation day of this fund",
            article=calendar.dealing.valuation.article,
            field="date",
            day=day,
        )
    if day >= today and (day > today or calendar.still_takes_orders(today, now)):
        raise Refusal(
            Code.INVALID_DATE,
            "A NAV for {day} can be entered only after that day's cut-off",
            field="date",
            day=day,
        )


def _is_within_tolerance(fund: Fund, value: Decimal, previous: Decimal) -> bool:
    return abs(value - previous) * 100 <= previous * fund.nav_tolerance


def _awaiting_confirmation(approval: Approval) -> QuerySet[Nav]:
    return Nav.objects.filter(
        pk=approval.subject_id, status=Nav.Status.TO_CONFIRM, value=approval.payload["value"]
    )


def _publish(approval: Approval, now: datetime) -> None:
    companies = Company.objects.filter(key=approval.company_key)
    lock(Scope.COMPANY_GATE, companies.values_list("pk", flat=True))
    if not _awaiting_confirmation(approval).update(status=Nav.Status.PUBLISHED):
        raise Refusal(Code.WRONG_STATUS, "This NAV has since been replaced")
    # The NAVs after it were waiting only because nothing published vouched for them.
    previous = Nav.objects.select_related("share_class__fund").get(pk=approval.subject_id)
    fund = previous.share_class.fund
    for nav in previous.share_class.navs.filter(date__gt=previous.date).order_by("date"):
        if nav.status == Nav.Status.PUBLISHED or not _is_within_tolerance(
            fund, nav.value, previous.value
        ):
            break
        Nav.objects.filter(pk=nav.pk).update(status=Nav.Status.PUBLISHED)
        approvals.lapse(NAV_MOVE, nav.pk, now)
        previous = nav


def _discard(approval: Approval, now: datetime) -> None:
    _awaiting_confirmation(approval).delete()


NAV_MOVE = approvals.register(
    approvals.Control("nav", _("NAV outside tolerance"), Nav, _publish, _discard)
)


def published_navs() -> QuerySet[Nav]:
    return Nav.objects.filter(status=Nav.Status.PUBLISHED)


def disclosed_navs() -> QuerySet[Nav]:
    """Those that may be shown outside. Dealing goes on while publication is suspended."""
    return published_navs().exclude(
        date__gt=F("share_class__fund__withheld_after"),
        share_class__fund__withheld_after__isnull=False,
    )


def legal_rates() -> dict[date, Decimal]:
    return {each.start: each.percent / 100 for each in LegalRate.objects.all()}


def navs_on(fund: Fund, day: date) -> dict[int, Decimal]:
    navs = published_navs().filter(share_class__fund=fund, date=day)
    return dict(navs.order_by().values_list("share_class", "value"))


def last_navs(class_ids: Iterable[int], before: date = date.max) -> dict[int, Nav]:
    """Each class's last known NAV."""
    latest = published_navs().filter(share_class=OuterRef("pk"), date__lt=before).order_by("-date")
    classes = ShareClass.objects.filter(pk__in=class_ids)
    ids = classes.annotate(nav=Subquery(latest.values("pk")[:1])).values("nav")
    return {nav.share_class_id: nav for nav in Nav.objects.filter(pk__in=ids)}


def government_share(fund: Fund, day: date) -> Decimal:
    """As a fraction, and zero if none is recorded."""
    share = GovernmentBondShare.objects.filter(fund=fund, half_year_start=half_year_start(day))
    return (share.values_list("percent", flat=True).first() or ZERO) / 100

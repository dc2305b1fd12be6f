import datetime
from decimal import Decimal
from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field, nav_field, optional_decimal_field, rate_field, units_field
from core.models import User
from core.wording import show
from rulebook.loading import parse_rulebook
from rulebook.numbers import ZERO
from rulebook.schema.book import Rulebook

CORRECTING = "sgr.correcting"  # a setting of the transaction in which a NAV is corrected


class Company(models.Model):
    key = models.CharField(_("key"), max_length=60, unique=True)
    name = models.CharField(_("name"), max_length=200)
    approval_threshold = models.DecimalField(
        _("approval threshold"),
        max_digits=14,
        decimal_places=2,
        default=Decimal(100_000),
        validators=[MinValueValidator(0)],
        help_text=_("An order entered by hand for more than this, in euro, needs a second person."),
    )
    compensation_threshold = models.DecimalField(
        _("compensation threshold"),
        max_digits=8,
        decimal_places=2,
        default=ZERO,
        validators=[MinValueValidator(0)],
        help_text=_(
            "A redemption underpaid by less is not made good, unless the rulebook sets the figure."
        ),
    )

    class Meta:
        verbose_name = _("company")
        verbose_name_plural = _("companies")
        ordering = ("name",)
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return self.name


class RulebookVersion(models.Model):
    """A rulebook file exactly as it was loaded. It governs nothing until it is approved."""

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="versions", verbose_name=_("company")
    )
    effective_date = models.DateField(_("effective date"))
    source = models.TextField(_("text"))
    sha256 = models.CharField("SHA-256", max_length=64)
    loaded_at = models.DateTimeField(_("loaded at"))
    approved_at = models.DateTimeField(_("approved at"), null=True)
    published_date = models.DateField(_("published on"), null=True)  # only for an amendment
    changes_character = models.BooleanField(_("changes a fund's character"), default=False)
    index_change = optional_decimal_field(_("change in the index"), 6)  # for an ISTAT update

    class Meta:
        verbose_name = _("rulebook version")
        verbose_name_plural = _("rulebook versions")
        ordering = ("company", "-effective_date", "-id")
        constraints = (models.UniqueConstraint(fields=["sha256"], name="rulebook_loaded_once"),)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "OLD.approved_at IS NOT NULL OR (OLD.company_id, OLD.effective_date, OLD.source,"
                " OLD.sha256) <> (NEW.company_id, NEW.effective_date, NEW.source, NEW.sha256)"
            ),
            triggers.audited(ignoring=["source"]),
        )

    def __str__(self) -> str:
        return f"{self.company}, {self.effective_date.isoformat()}"

    @property
    def book(self) -> Rulebook:
        return parse_rulebook(self.source)


class Fund(models.Model):
    """The three dates never go back, and `final_through ≤ sealed_through ≤ priced_through`."""

    class Activity(models.TextChoices):
        IDLE = "idle"
        QUEUED = "queued"
        RUNNING = "running"
        FAILED = "failed"

    class NavSource(models.TextChoices):
        IMPORTED = "imported", _("Imported")
        CHECKED = "checked", _("Imported, and computed as a check")
        COMPUTED = "computed", _("Computed here")

    class Suspension(models.TextChoices):
        CALCULATION = "calculation", _("Calculation is suspended")
        PUBLICATION = "publication", _("Publication is suspended")

    class Fate(models.TextChoices):
        MERGER = "merger", _("Merger")
        LIQUIDATION = "liquidation", _("Liquidation")

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="funds", verbose_name=_("company")
    )
    key = models.CharField(_("key"), max_length=60, unique=True)
    name = models.CharField(_("name"), max_length=200)
    nav_tolerance = models.DecimalField(
        _("NAV tolerance"),
        max_digits=5,
        decimal_places=2,
        default=Decimal(5),
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text=_("A NAV that moves by more than this, in per cent, needs a second person."),
    )
    nav_source = models.CharField(
        _("source of NAVs"), max_length=10, choices=NavSource, default=NavSource.IMPORTED
    )
    fixed_price_through = models.DateField(_("fixed price through"), null=True)
    suspension = models.CharField(_("suspension"), max_length=12, choices=Suspension, blank=True)
    suspension_reason = models.CharField(_("reason"), max_length=200, blank=True)
    withheld_after = models.DateField(_("NAVs withheld after"), null=True)
    # The latest suspension of redemptions.
    suspended_from = models.DateField(_("redemptions suspended from"), null=True)
    suspended_through = models.DateField(_("redemptions suspended through"), null=True)
    extraordinary_days = ArrayField(
        models.DateField(), default=list, verbose_name=_("extraordinary valuations")
    )
    fate = models.CharField(_("ends by"), max_length=12, choices=Fate, blank=True)
    closed_from = models.DateField(_("no dealing from"), null=True)
    priced_through = models.DateField(_("latest NAV"), null=True)
    sealed_through = models.DateField(_("sealed through"), null=True)
    final_through = models.DateField(_("closed through"), null=True)
    close_activity = models.CharField(max_length=10, choices=Activity, default=Activity.IDLE)
    close_error = models.TextField(blank=True)

    class Meta:
        verbose_name = _("fund")
        verbose_name_plural = _("funds")
        ordering = ("key",)
        triggers = (
            triggers.audited(
                ignoring=[
                    "priced_through",
                    "sealed_through",
                    "final_through",
                    "close_activity",
                    "close_error",
                ]
            ),
        )

    def __str__(self) -> str:
        return self.name

    def is_closed_on(self, day: datetime.date) -> bool:
        return self.closed_from is not None and day >= self.closed_from

    def is_suspended_on(self, day: datetime.date) -> bool:
        first, last = self.suspended_from, self.suspended_through
        return first is not None and last is not None and first <= day <= last


class WindUp(models.Model):
    """A day on which every holder gives up units: a merger, or a liquidation's distribution."""

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="wind_ups")
    date = models.DateField(_("date"))
    share = rate_field(_("share of the units"))
    absorbing_fund = models.ForeignKey(Fund, models.PROTECT, null=True, related_name="+")
    has_orders = models.BooleanField(default=False)

    class Meta:
        ordering = ("date",)
        constraints = (models.UniqueConstraint(fields=["fund", "date"], name="one_wind_up_a_day"),)
        triggers = (triggers.frozen_when("OLD.has_orders"),)

    def __str__(self) -> str:
        return f"{self.fund}, {show(self.date)}"

    def save(self, *arguments: Any, **options: Any) -> None:
        """A merger's day is this row's. The fund's `closed_from` only ever follows it."""
        super().save(*arguments, **options)
        if self.absorbing_fund_id:
            Fund.objects.filter(pk=self.fund_id).update(closed_from=self.date)


class ShareClass(models.Model):
    fund = models.ForeignKey(Fund, models.PROTECT, related_name="classes", verbose_name=_("fund"))
    key = models.CharField(_("key"), max_length=81, unique=True)
    name = models.CharField(_("name"), max_length=20)
    isin = models.CharField("ISIN", max_length=12, blank=True)
    is_pir = models.BooleanField("PIR", default=False)
    units_outstanding = units_field(_("units outstanding"))
    merges_into = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", verbose_name=_("merges into")
    )

    class Meta:
        verbose_name = _("class")
        verbose_name_plural = _("classes")
        ordering = ("key",)
        constraints = (
            models.CheckConstraint(
                condition=Q(units_outstanding__gte=0), name="units_outstanding_not_negative"
            ),
            models.UniqueConstraint(fields=["isin"], condition=~Q(isin=""), name="isin_is_unique"),
        )

    def __str__(self) -> str:
        return f"{self.fund} {self.name}"


# A correction is the one way to change a NAV that has been dealt at, and it keeps the first value.
_CLOSED_NAVS_STAY = pgtrigger.Trigger(
    name="closed_navs_stay",
    when=pgtrigger.Before,
    operation=pgtrigger.Update | pgtrigger.Delete,
    func=f"""
        IF OLD.status = 'published' AND OLD.date <= (
            SELECT sealed_through FROM funds_fund
            WHERE id = (SELECT fund_id FROM funds_shareclass WHERE id = OLD.share_class_id)
        ) AND NOT (
            TG_OP = 'UPDATE' AND COALESCE(current_setting('{CORRECTING}', true), '') = 'on'
            AND NEW.first_value IS NOT DISTINCT FROM COALESCE(OLD.first_value, OLD.value)
            AND (NEW.share_class_id, NEW.date) = (OLD.share_class_id, OLD.date)
            AND NEW.status = OLD.status
        ) THEN
            RAISE EXCEPTION 'Cannot % %: its day is closed', TG_OP, TG_TABLE_NAME;
        END IF;
        RETURN COALESCE(NEW, OLD);
    """,
)


class Nav(models.Model):
    class Status(models.TextChoices):
        PUBLISHED = "published", _("Published")
        TO_CONFIRM = "to_confirm", _("To confirm")

    share_class = models.ForeignKey(
        ShareClass, models.PROTECT, related_name="navs", db_index=False, verbose_name=_("class")
    )
    date = models.DateField(_("date"), db_index=True)
    value = nav_field(_("NAV"))
    first_value = optional_decimal_field(_("first published as"), 3)  # if it has been corrected
    status = models.CharField(_("status"), max_length=12, choices=Status)
    entered_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("entered by")
    )
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        verbose_name = _("NAV")
        verbose_name_plural = _("NAVs")
        ordering = ("-date", "share_class_id")
        constraints = (
            models.UniqueConstraint(fields=["share_class", "date"], name="one_nav_a_day"),
            models.CheckConstraint(condition=Q(value__gt=0), name="nav_is_positive"),
        )
        triggers = (triggers.audited(staff_only=True), _CLOSED_NAVS_STAY)

    def __str__(self) -> str:
        return f"{self.share_class}, {self.date.isoformat()}"


class FundDay(models.Model):
    """A valuation day that takes no more orders, and how far its close has come."""

    class State(models.TextChoices):
        SEALED = "sealed", _("Sealed")
        DEALT = "dealt", _("Own orders done")
        FINAL = "final", _("Closed")

    fund = models.ForeignKey(
        Fund, models.PROTECT, related_name="days", db_index=False, verbose_name=_("fund")
    )
    date = models.DateField(_("date"))
    state = models.CharField(_("state"), max_length=10, choices=State)
    closed_at = models.DateTimeField(_("closed at"), null=True)

    class Meta:
        verbose_name = _("valuation day")
        verbose_name_plural = _("valuation days")
        ordering = ("-date", "fund_id")
        constraints = (models.UniqueConstraint(fields=["fund", "date"], name="one_close_a_day"),)
        triggers = (triggers.never_deleted(), triggers.frozen_when("OLD.state = 'final'"))

    def __str__(self) -> str:
        return f"{self.fund}, {show(self.date)}"


class Closure(models.Model):
    """A weekday that is closed although the calendar's rules do not say so."""

    date = models.DateField(_("date"), unique=True)
    reason = models.CharField(_("reason"), max_length=200)

    class Meta:
        verbose_name = _("extra closure")
        verbose_name_plural = _("extra closures")
        ordering = ("-date",)
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{show(self.date)}: {self.reason}"


class GovernmentBondShare(models.Model):
    fund = models.ForeignKey(Fund, models.PROTECT, related_name="+", verbose_name=_("fund"))
    half_year_start = models.DateField(
        _("half-year from"),
        help_text=_("1 January or 1 July of the half-year in which it applies."),
    )
    percent = models.DecimalField(
        _("share, per cent"),
        max_digits=7,
        decimal_places=4,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )

    class Meta:
        verbose_name = _("government-bond share")
        verbose_name_plural = _("government-bond shares")
        ordering = ("-half_year_start", "fund_id")
        constraints = (
            models.UniqueConstraint(
                fields=["fund", "half_year_start"], name="one_share_a_half_year"
            ),
            models.CheckConstraint(
                condition=Q(half_year_start__day=1, half_year_start__month__in=(1, 7)),
                name="share_starts_a_half_year",
                violation_error_message=_("A half-year starts on 1 January or 1 July."),
            ),
        )
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{self.fund}, {show(self.half_year_start)}"


class LegalRate(models.Model):
    """The legal interest rate, for a year that the product does not ship with."""

    start = models.DateField(_("from"), unique=True)
    percent = models.DecimalField(
        _("rate, per cent"),
        max_digits=5,
        decimal_places=2,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )

    class Meta:
        verbose_name = _("legal interest rate")
        verbose_name_plural = _("legal interest rates")
        ordering = ("-start",)
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{show(self.start)}: {show(self.percent)}%"


class Coupon(models.Model):
    """One with no amount and no dates records that the board waived its period's."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DECLARED = "declared", _("Declared")
        ENTITLED = "entitled", _("Holders fixed")
        WAIVED = "waived", _("Waived")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    share_class = models.ForeignKey(
        ShareClass, models.PROTECT, related_name="coupons", verbose_name=_("class")
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    period_end = models.DateField(_("period ended on"), null=True)
    report_date = models.DateField(_("report approved on"), null=True)
    income = optional_decimal_field(_("the period's income"), 2)
    per_unit = models.DecimalField(
        _("coupon per unit"), max_digits=12, decimal_places=6, default=ZERO
    )
    capital_per_unit = models.DecimalField(
        _("of which capital"), max_digits=12, decimal_places=6, default=ZERO
    )
    ex_date = models.DateField(_("ex-date"), null=True)
    pay_date = models.DateField(_("pay date"), null=True)
    units = units_field(_("units entitled"))
    payable = money_field(_("gross"))

    class Meta:
        verbose_name = _("coupon")
        verbose_name_plural = _("coupons")
        ordering = ("-id",)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status NOT IN ('waiting', 'declared')"),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return f"{self.share_class}, {show(self.ex_date or self.period_end)}"

from collections.abc import Iterator
from datetime import date

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import labels, triggers
from core.fields import money_field, optional_decimal_field, unique_sender_reference
from core.models import User
from funds.models import Fund, RulebookVersion
from investors.models import Distributor, Investor
from orders.models import Holding, Order
from rulebook.numbers import ZERO
from rulebook.plans import due_dates


class Plan(models.Model):
    """Its terms come from the rulebook version under which it was opened."""

    class Kind(models.TextChoices):
        INSTALMENTS = "instalments", _("Instalment plan")
        FREE = "free", _("Free plan")
        PROGRAMMED_REDEMPTION = "programmed_redemption", _("Programmed redemption")
        PROGRAMMED_SWITCH = "programmed_switch", _("Programmed switch")
        PERFORMANCE = "performance", _("Performance service")

    class Status(models.TextChoices):
        ACTIVE = "active", _("Active")
        SUSPENDED = "suspended", _("Suspended")
        COMPLETED = "completed", _("Completed")
        REVOKED = "revoked", _("Revoked")

    kind = models.CharField(_("kind"), max_length=25, choices=Kind)
    type_key = models.CharField(max_length=60)
    name = models.CharField(_("plan"), max_length=200)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.ACTIVE)
    rulebook_version = models.ForeignKey(
        RulebookVersion, models.PROTECT, related_name="+", db_index=False
    )
    holding = models.ForeignKey(
        Holding, models.PROTECT, related_name="plans", verbose_name=_("holding")
    )
    fund = models.ForeignKey(
        Fund, models.PROTECT, related_name="+", db_index=False, verbose_name=_("fund")
    )
    target_holding = models.ForeignKey(
        Holding, models.PROTECT, null=True, related_name="+", db_index=False
    )
    target_fund = models.ForeignKey(
        Fund, models.PROTECT, null=True, related_name="+", db_index=False
    )
    received_at = models.DateTimeField(_("received at"))
    distributor = models.ForeignKey(
        Distributor, models.PROTECT, null=True, related_name="+", db_index=False
    )
    external_reference = models.CharField(_("sender's reference"), max_length=70, blank=True)
    request_key = models.CharField(max_length=100, blank=True)

    # What its orders say
    amount = optional_decimal_field(_("amount"), 2)
    units = optional_decimal_field(_("units"), 3)
    regime = models.CharField(_("regime"), max_length=5, choices=labels.REGIMES)
    discount = models.DecimalField(
        _("discount, per cent"), max_digits=5, decimal_places=2, default=ZERO
    )
    service = models.CharField(_("service"), max_length=20, choices=labels.SERVICES)
    channel = models.CharField(_("channel"), max_length=10, choices=labels.CHANNELS)
    payment_means = models.CharField(
        _("means of payment"), max_length=10, choices=labels.PAYMENT_MEANS
    )

    # Its schedule. The next due date is `start_date` plus `months_elapsed`.
    start_date = models.DateField(_("start"), null=True)
    every_months = models.PositiveSmallIntegerField(_("months between dates"), null=True)
    months_elapsed = models.PositiveSmallIntegerField(default=0)
    next_run_date = models.DateField(_("next dealing day"), null=True)  # None: nothing is coming
    next_number = models.PositiveIntegerField(default=1)
    ends_date = models.DateField(_("ends on"), null=True)  # when a revocation's notice runs out

    # Instalment plans
    instalments_left = models.PositiveSmallIntegerField(_("instalments left"), null=True)
    goes_on = models.BooleanField(_("goes on after completion"), default=False)
    unpaid_counted_from = models.PositiveIntegerField(default=1)

    # Programmed operations
    feeds = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("feeds")
    )
    linked_contract = models.CharField(_("linked contract"), max_length=140, blank=True)
    payee_name = models.CharField(_("payee"), max_length=70, blank=True)
    payee_iban = models.CharField(_("payee's IBAN"), max_length=34, blank=True)

    awaits_approval = models.BooleanField(default=False)

    # The performance service
    threshold = optional_decimal_field(_("threshold"), 8)
    reference_value = optional_decimal_field(_("reference value"), 6)

    # For a plan carried over from an earlier register
    carried_instalments = models.PositiveSmallIntegerField(default=0)
    carried_months = models.PositiveSmallIntegerField(default=0)
    carried_amount = money_field(_("paid before it was carried over"))
    carried_reference_value = optional_decimal_field(_("reference value"), 6)

    class Meta:
        verbose_name = _("plan")
        verbose_name_plural = _("plans")
        ordering = ("-id",)
        indexes = (
            models.Index(
                fields=["fund", "next_run_date"],
                condition=Q(next_run_date__isnull=False),
                name="plan_due",
            ),
            models.Index(
                fields=["target_fund", "next_run_date"],
                condition=Q(next_run_date__isnull=False, target_fund__isnull=False),
                name="plan_switch_due",
            ),
            models.Index(
                fields=["ends_date"],
                condition=Q(ends_date__isnull=False, status="active"),
                name="plan_under_notice",
            ),
            models.Index(fields=["fund"], condition=Q(kind="performance"), name="plan_watching"),
        )
        constraints = (
            unique_sender_reference("plan"),
            models.UniqueConstraint(
                fields=["request_key"], condition=~Q(request_key=""), name="plan_entered_once"
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.audited(staff_only=True, ignoring=["request_key"]),
            *triggers.reported("plan"),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.name}"

    @property
    def reference(self) -> str:
        return f"P{self.pk or 0:07d}"

    @property
    def is_live(self) -> bool:
        return self.status in (self.Status.ACTIVE, self.Status.SUSPENDED)

    @property
    def is_programmed(self) -> bool:
        return self.kind in (self.Kind.PROGRAMMED_REDEMPTION, self.Kind.PROGRAMMED_SWITCH)

    @property
    def takes_payments(self) -> bool:
        return self.kind in (self.Kind.INSTALMENTS, self.Kind.FREE)

    @property
    def next_due_date(self) -> date:
        return next(self.due_dates())

    def due_dates(self) -> Iterator[date]:
        """From the next one on, with no end."""
        assert self.start_date is not None
        assert self.every_months is not None
        return due_dates(self.start_date, self.months_elapsed, self.every_months)

    def take_number(self) -> int:
        self.next_number += 1
        return self.next_number - 1


class PlanEntry(models.Model):
    """One date or payment of a plan, and the order that it became."""

    class Kind(models.TextChoices):
        OPENING = "opening", _("First payment")
        SCHEDULED = "scheduled", _("Due date")
        PAYMENT = "payment", _("Further payment")
        SKIPPED = "skipped", _("Skipped")

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="entries", db_index=False)
    kind = models.CharField(max_length=10, choices=Kind)
    number = models.PositiveIntegerField(null=True)  # a skip gets its own when the date comes
    due_date = models.DateField(null=True)
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="plan_entry")
    instalments = models.PositiveSmallIntegerField(default=0)
    months = models.PositiveSmallIntegerField(default=0)  # the time that they stand for
    failed = models.BooleanField(default=False)  # rejected, cancelled or unpaid

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(fields=["plan", "due_date"], name="one_order_a_due_date"),
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.due_date or ''}"


class PlanEvent(models.Model):
    """A plan's history of changes."""

    class Action(models.TextChoices):
        OPENED = "opened", _("Opened")
        CHANGED = "changed", _("Changed")
        PREPAID = "prepaid", _("Instalments prepaid")
        SKIPPED = "skipped", _("Date skipped")
        SUSPENDED = "suspended", _("Suspended")
        SUSPENDED_UNPAID = "suspended_unpaid", _("Suspended after unpaid debits")
        RESUMED = "resumed", _("Resumed")
        WENT_ON = "went_on", _("Goes on after completion")
        REVOKED = "revoked", _("Revoked")
        REVOKED_SHORTFALL = "revoked_shortfall", _("Revoked for lack of units")
        REVOKED_SKIPS = "revoked_skips", _("Revoked after repeated skips")
        REVOKED_UNOPENED = "revoked_unopened", _("Revoked with its first payment")
        BENEFICIARY = "beneficiary", _("Beneficiary changed")
        MOVED = "moved", _("Moved with its units")
        MERGED = "merged", _("Moved by a merger")
        FROZEN = "frozen", _("Frozen for a succession")
        REVOKED_BY_EVENT = "revoked_by_event", _("Ended by a rare event")

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="events")
    at = models.DateTimeField()
    action = models.CharField(max_length=20, choices=Action)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    changes = models.JSONField(default=list)  # rows of label, before and after

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return self.get_action_display()


class Beneficiary(models.Model):
    """The person who may take over a plan's units once it has ended."""

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="beneficiaries")
    investor = models.ForeignKey(Investor, models.PROTECT, related_name="+")
    acceptance_date = models.DateField(_("may accept from"))
    revoked_at = models.DateTimeField(null=True)
    accepted_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("beneficiary")
        constraints = (
            models.UniqueConstraint(
                fields=["plan"], condition=Q(revoked_at__isnull=True), name="one_beneficiary"
            ),
        )
        triggers = (triggers.never_deleted(), triggers.audited())

    def __str__(self) -> str:
        return str(self.investor)


class SummaryRun(models.Model):
    """Marks that a fund's plan summaries for a half-year have been queued."""

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="+")
    last_day = models.DateField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["fund", "last_day"], name="summarised_once"),
        )

    def __str__(self) -> str:
        return f"{self.fund} to {self.last_day}"

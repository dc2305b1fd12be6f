from datetime import date
from decimal import Decimal
from typing import TypeAlias

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import labels, triggers, wording
from core.fields import money_field, optional_decimal_field, unique_sender_reference
from core.models import User
from funds.models import Company, Coupon, Fund
from investors.models import Distributor, Investor
from orders.kinds import ORDERS, OrderKind, order_kinds
from orders.models.holdings import Holding
from orders.particulars import NONE, Particulars
from rulebook.days import DayReason
from rulebook.numbers import ZERO
from rulebook.vocabulary import Channel, PaymentMeans, Regime, Service, Tariff

LIVE_STATUSES = ("awaiting_payment", "held", "pending")
FAILED_STATUSES = ("rejected", "cancelled")
REDEEMING_KINDS = order_kinds(lambda each: each.payout == "redemption")
DAY_REASONS = labels.choices(
    {
        DayReason.IN_TIME: _("It arrived by that day's cut-off"),
        DayReason.AFTER_CUT_OFF: _("It arrived after the previous business day's cut-off"),
        DayReason.CLOSED_DAY: _("It arrived on a closed day, and this is the next business day"),
        DayReason.DEALING_CALENDAR: _("It is the first dealing day that the order was in time for"),
        DayReason.VALUE_DATE: _("It is the first dealing day that the value date allows"),
        DayReason.OFF_PREMISES: _("It is the first dealing day after the off-premises suspension"),
        DayReason.PLAN_DATE: _("It is the first dealing day from the plan's date"),
        DayReason.PAY_DATE: _("It is the coupon's pay date"),
        DayReason.MOVED: _("The order was moved to the first day still open"),
        DayReason.DEFERRED: _("The company deferred it, as a large or quick redemption"),
        DayReason.SUSPENDED: _("It counts as received when the suspension of redemptions ends"),
        DayReason.EVENT: _("It is the day of the merger or the distribution"),
        DayReason.IN_CASH: _("It is settled in cash, and waits for no NAV"),
    }
)


class Order(models.Model):
    """An instruction to move units or money on one holding, from its arrival to its end.

    It records what was asked, and on which day it will be dealt. What it came to is in its
    `Movement`s. `orders.kinds` says what each kind does. Once it has ended, it cannot change.
    """

    Kind: TypeAlias = OrderKind

    class Status(models.TextChoices):
        AWAITING_PAYMENT = "awaiting_payment", _("Awaiting payment")
        HELD = "held", _("On hold")
        PENDING = "pending", _("Pending")
        EXECUTED = "executed", _("Executed")
        REJECTED = "rejected", _("Rejected")
        CANCELLED = "cancelled", _("Cancelled")

    class Origin(models.TextChoices):
        REQUEST = "request", _("Single request")
        PLAN_PAYMENT = "plan_payment", _("Plan payment")
        PROGRAMMED = "programmed", _("Programmed operation")
        PERFORMANCE = "performance", _("Performance service")

    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.PENDING)
    reason = models.JSONField(null=True, blank=True)  # why it is held or was rejected
    origin = models.CharField(_("origin"), max_length=20, choices=Origin, default=Origin.REQUEST)
    holding = models.ForeignKey(
        Holding, models.PROTECT, related_name="orders", verbose_name=_("holding")
    )
    # Where the units go; or the part of a subscription, and of its reversal, over the PIR limits.
    target_holding = models.ForeignKey(
        Holding, models.PROTECT, null=True, related_name="inbound_orders", db_index=False
    )
    reverses = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="reversals", db_index=False
    )
    coupon = models.ForeignKey(
        Coupon, models.PROTECT, null=True, related_name="orders", db_index=False
    )
    compensates = models.ForeignKey(
        "Movement", models.PROTECT, null=True, related_name="+", db_index=False
    )

    undoes = models.ForeignKey(
        "Movement", models.PROTECT, null=True, related_name="undoings", db_index=False
    )
    particulars = models.JSONField(null=True)

    # What was asked
    amount = optional_decimal_field(_("amount"), 2)
    units = optional_decimal_field(_("units"), 3)
    regime = models.CharField(
        _("regime"), max_length=5, choices=labels.REGIMES, default=Regime.FRONT.value
    )
    discount = models.DecimalField(
        _("discount, per cent"), max_digits=5, decimal_places=2, default=ZERO
    )
    service = models.CharField(
        _("service"), max_length=20, choices=labels.SERVICES, default=Service.ADVISED.value
    )
    channel = models.CharField(
        _("channel"), max_length=10, choices=labels.CHANNELS, default=Channel.PAPER.value
    )
    payment_means = models.CharField(
        _("means of payment"),
        max_length=10,
        choices=labels.PAYMENT_MEANS,
        default=PaymentMeans.TRANSFER.value,
    )
    tariff = models.CharField(max_length=20, choices=labels.TARIFFS, default=Tariff.STANDARD.value)
    wants_letter = models.BooleanField(default=True)

    # What sets its day
    received_at = models.DateTimeField(_("received at"))
    due_date = models.DateField(
        _("due date"), null=True
    )  # of a plan's scheduled order, or a coupon
    payment_received_date = models.DateField(_("payment received on"), null=True)
    value_date = models.DateField(_("value date"), null=True)
    signed_off_premises_date = models.DateField(_("signed off premises on"), null=True)
    not_before_date = models.DateField(null=True)

    # What intake decided. The funds repeat the holdings', so that a close needs no join.
    fund = models.ForeignKey(
        Fund, models.PROTECT, related_name="+", db_index=False, verbose_name=_("fund")
    )
    reference_date = models.DateField(_("reference day"))
    day_reason = models.CharField(max_length=20, choices=DAY_REASONS)
    target_fund = models.ForeignKey(
        Fund, models.PROTECT, null=True, related_name="+", db_index=False
    )
    switch_in_date = models.DateField(_("purchase day"), null=True)
    overflow_amount = money_field(_("over the PIR limits"))
    sale_booked = models.BooleanField(default=False)  # a switch that is half done

    distributor = models.ForeignKey(
        Distributor, models.PROTECT, null=True, related_name="+", db_index=False
    )
    external_reference = models.CharField(_("sender's reference"), max_length=70, blank=True)
    request_key = models.CharField(max_length=100, blank=True)  # a repeat of it books nothing
    entered_by = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        verbose_name=_("entered by"),
    )
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        verbose_name = _("order")
        verbose_name_plural = _("orders")
        ordering = ("-id",)
        indexes = (
            models.Index(
                fields=["compensates"],
                condition=Q(compensates__isnull=False),
                name="order_compensates",
            ),
            models.Index(
                fields=["reverses"], condition=Q(reverses__isnull=False), name="order_reverses"
            ),
            models.Index(
                fields=["fund", "reference_date"],
                condition=Q(status="pending", sale_booked=False),
                name="order_due",
            ),
            models.Index(
                fields=["target_fund", "switch_in_date"],
                condition=Q(status="pending", target_fund__isnull=False),
                name="order_switch_in_due",
            ),
            models.Index(
                fields=["status"],
                condition=Q(status__in=["held", "awaiting_payment"]),
                name="order_needs_attention",
            ),
            models.Index(
                fields=["target_holding"],
                condition=Q(target_holding__isnull=False),
                name="order_by_target",
            ),
            models.Index(
                fields=["distributor", "id"],
                condition=Q(distributor__isnull=False),
                name="order_by_distributor",
            ),
        )
        constraints = (
            unique_sender_reference("order"),
            models.UniqueConstraint(
                fields=["coupon", "holding"],
                condition=Q(coupon__isnull=False),
                name="coupon_paid_once",
            ),
            models.UniqueConstraint(
                fields=["request_key"], condition=~Q(request_key=""), name="order_entered_once"
            ),
            models.UniqueConstraint(
                fields=["reverses"],
                condition=Q(reverses__isnull=False)
                & ~Q(status__in=["rejected", "cancelled"])
                & (Q(particulars__isnull=True) | ~Q(particulars__has_key="follows")),
                name="order_reversed_once",
            ),
            models.UniqueConstraint(
                fields=["undoes"], condition=Q(undoes__isnull=False), name="movement_undone_once"
            ),
            models.CheckConstraint(
                condition=Q(amount__isnull=True) | Q(units__isnull=True), name="amount_or_units"
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status IN ('executed', 'rejected', 'cancelled')"),
            triggers.audited(staff_only=True, ignoring=["reason", "request_key"]),
            *triggers.reported("order"),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.get_kind_display()}"

    @property
    def reference(self) -> str:
        return f"O{self.pk or 0:08d}"

    @property
    def is_live(self) -> bool:
        return self.status in LIVE_STATUSES

    @property
    def details(self) -> Particulars:
        return Particulars.model_validate(self.particulars) if self.particulars else NONE

    def set_details(self, **changes: object) -> None:
        details = self.details.model_copy(update=changes)
        self.particulars = details.model_dump(mode="json", exclude_defaults=True) or None

    def has_been_reversed(self, by: date = date.max) -> bool:
        failed = Q(status=self.Status.CANCELLED) | Q(
            status=self.Status.REJECTED, kind=self.Kind.UNDOING
        )
        return self.reversals.exclude(failed).filter(reference_date__lte=by).exists()

    @property
    def has_two_steps(self) -> bool:
        """Its units leave in one step of a close, and arrive in another."""
        return self.target_fund_id is not None

    @property
    def is_the_investors(self) -> bool:
        """The others wait for no dealing window, and cannot be cancelled."""
        return ORDERS[self.kind].is_the_investors

    @property
    def refusal_code(self) -> str:
        return str(self.reason["code"]) if self.reason else ""

    @property
    def reason_text(self) -> str:
        return wording.stored_sentence(self.reason)

    @property
    def lacks_its_money(self) -> bool:
        return self.kind == self.Kind.SUBSCRIPTION and self.value_date is None

    @property
    def sells_everything(self) -> bool:
        is_undoing = self.kind in (self.Kind.REVERSAL, self.Kind.UNDOING)
        return self.amount is None and self.units is None and not is_undoing

    @property
    def own_amount(self) -> Decimal:
        """What a subscription pays into the class that it names."""
        return (self.amount or ZERO) - self.overflow_amount

    @property
    def target(self) -> Holding:
        assert self.target_holding is not None
        return self.target_holding

    @property
    def purchase_date(self) -> date:
        return self.switch_in_date or self.reference_date


class PirEntry(models.Model):
    """Room in a person's PIR limits: used when positive, given back when negative."""

    investor = models.ForeignKey(
        Investor, models.PROTECT, related_name="pir_entries", verbose_name=_("investor")
    )
    company = models.ForeignKey(
        Company, models.PROTECT, related_name="+", db_index=False, verbose_name=_("company")
    )
    year = models.PositiveSmallIntegerField(_("year"))
    amount = money_field(_("amount"))
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="pir_entries")
    note = models.CharField(_("note"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("PIR entry")
        triggers = (triggers.append_only(), triggers.audited(staff_only=True))

    def __str__(self) -> str:
        return f"PIR {self.year}: {self.amount}"

"""What is owed to investors, and paying it without a bank file."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import labels, triggers
from core.fields import money_field
from core.models import User
from orders.models import Order
from payments.models.bank import company_field

_GONE_ONLY_IF_THE_LEDGER_SAYS = pgtrigger.Trigger(
    name="gone_only_if_the_ledger_says",
    when=pgtrigger.Before,
    operation=pgtrigger.Update,
    condition=pgtrigger.Condition("(NEW.status IN ('sent', 'paid') AND OLD.status <> NEW.status)"),
    func="""
        IF EXISTS (SELECT FROM ledger_openitem WHERE account = 'payouts' AND item_id = NEW.id) THEN
            RAISE EXCEPTION 'Cannot % %: the ledger says it is still owed', TG_OP, TG_TABLE_NAME;
        END IF;
        RETURN NEW;
    """,
)


class Payout(models.Model):
    """A sum that the company owes someone: an order's cash, or a refund.

    It may leave in several parts, and deductions may take some of it. How much is left is its
    balance in the ledger; `status` only sums that up (`payments.statuses`).
    """

    class Kind(models.TextChoices):
        REDEMPTION = "redemption", _("Redemption")
        COUPON = "coupon", _("Coupon")
        COMPENSATION = "compensation", _("Compensation")
        REFUND = "refund", _("Refund")

    class Status(models.TextChoices):
        DUE = "due", _("To pay")
        BATCHED = "batched", _("In a batch")
        SENT = "sent", _("Sent")
        PAID = "paid", _("Paid")
        REJECTED = "rejected", _("Rejected")
        CANCELLED = "cancelled", _("Cancelled")  # its debit came back, or its sale was an error
        DEPOSITED = "deposited", _("Unclaimed, at the depositary")
        LAPSED = "lapsed", _("Lapsed")
        SET_OFF = "set_off", _("Set off against a debt")
        IN_UNITS = "in_units", _("Paid in units")

    company = company_field()
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    order = models.OneToOneField(
        Order, models.PROTECT, null=True, related_name="payout", verbose_name=_("order")
    )
    amount = money_field(_("amount"))
    means = models.CharField(
        _("means of payment"), max_length=10, choices=labels.PAYMENT_MEANS, default="transfer"
    )
    deadline = models.DateField(_("to be paid by"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DUE)
    # A refund goes back to where the money came from.
    refund_name = models.CharField(_("payee"), max_length=140, blank=True)
    refund_iban = models.CharField(_("payee's IBAN"), max_length=34, blank=True)
    new_refund_iban = models.CharField(_("payee's new IBAN"), max_length=34, blank=True)
    # The failed order whose direct debit it gives back. Any other refund is of a bank entry.
    refunds = models.ForeignKey(
        Order, models.PROTECT, null=True, related_name="refunds", verbose_name=_("refunds")
    )
    is_presented = models.BooleanField(_("its certificates' coupons are presented"), default=False)
    cheque_number = models.CharField(_("cheque number"), max_length=20, blank=True)

    class Meta:
        verbose_name = _("payout")
        verbose_name_plural = _("payouts")
        ordering = ("-id",)
        indexes = (
            models.Index(
                fields=["status", "deadline"], condition=~Q(status="paid"), name="payout_open"
            ),
        )
        constraints = (
            models.CheckConstraint(condition=Q(amount__gt=0), name="payout_is_positive"),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_but_for(
                "status", "means", "cheque_number", "is_presented", "new_refund_iban"
            ),
            _GONE_ONLY_IF_THE_LEDGER_SAYS,
            triggers.audited(staff_only=True),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.get_kind_display()}"

    @property
    def reference(self) -> str:
        return f"U{self.pk:08d}"


class ManualPayment(models.Model):
    """A cheque, or a transfer that staff made at the bank, for a payout or a part of it."""

    class Status(models.TextChoices):
        SENT = "sent", _("Sent")
        SETTLED = "settled", _("On a statement")
        CANCELLED = "cancelled", _("Cancelled")

    payout = models.ForeignKey(Payout, models.PROTECT, related_name="manual_payments")
    means = models.CharField(_("means of payment"), max_length=10, choices=labels.PAYMENT_MEANS)
    number = models.CharField(_("number"), max_length=35)
    amount = money_field(_("amount"))
    date = models.DateField(_("date"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.SENT)
    cancelled_date = models.DateField(null=True)

    class Meta:
        verbose_name = _("cheque or manual transfer")
        ordering = ("id",)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_but_for("status", "cancelled_date"),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return f"{self.get_means_display()} {self.number}"


class HoldRelease(models.Model):
    """A supervisor's decision to make a payout although its units' money is not confirmed."""

    payout = models.OneToOneField(Payout, models.PROTECT, related_name="release")
    reason = models.CharField(_("reason"), max_length=300)
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    at = models.DateTimeField()

    class Meta:
        verbose_name = _("release of a hold")
        triggers = (triggers.append_only(), triggers.audited())

    def __str__(self) -> str:
        return f"{self.by}: {self.reason}"

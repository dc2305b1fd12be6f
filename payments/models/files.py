"""The files that go to the bank, and the payments in them."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from core.wording import show
from orders.models import Order
from payments.models.bank import BankAccount, Mandate
from payments.models.payouts import Payout

_MAY_CHANGE = "'{status,reason_code,returned_date,is_excused,order_id,former_order_id}'::text[]"


class Batch(models.Model):
    """One file for the bank."""

    class Kind(models.TextChoices):
        SDD = "sdd", _("Direct debits")
        PAYOUTS = "payouts", _("Payouts")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        RELEASED = "released", _("Released")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    bank_account = models.ForeignKey(
        BankAccount, models.PROTECT, related_name="batches", verbose_name=_("bank account")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    date = models.DateField(_("to be carried out on"))
    count = models.PositiveIntegerField(_("payments"))
    total = money_field(_("total"))
    created_at = models.DateTimeField(_("entered at"))
    released_at = models.DateTimeField(_("released at"), null=True)

    class Meta:
        verbose_name = _("bank file")
        verbose_name_plural = _("bank files")
        ordering = ("-id",)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status <> 'waiting'"),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.get_kind_display()}, {show(self.date)}"

    @property
    def reference(self) -> str:
        return f"SGRB{self.pk:08d}"


class Item(models.Model):
    """One payment in a file, as the file has it: a debit for an order, or a payout's transfer."""

    class Status(models.TextChoices):
        SENT = "sent", _("Sent")
        SETTLED = "settled", _("On a statement")
        RETURNED = "returned", _("Returned")
        DROPPED = "dropped", _("Withdrawn")

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="items")
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="debit")
    # An order has one debit. When that is presented again, the earlier one keeps its order here.
    former_order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="former_debits")
    mandate = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="debits")
    payout = models.ForeignKey(Payout, models.PROTECT, null=True, related_name="items")
    amount = money_field(_("amount"))
    name = models.CharField(_("name"), max_length=211)
    iban = models.CharField("IBAN", max_length=34)
    bic = models.CharField(max_length=11, blank=True)  # outside the EEA
    creditor_id = models.CharField(max_length=35, blank=True)
    # What the debtor's bank knew, if the mandate has been amended since.
    earlier_iban = models.CharField(max_length=34, blank=True)
    earlier_creditor_id = models.CharField(max_length=35, blank=True)
    address = models.JSONField(default=dict)
    remittance = models.CharField(max_length=140)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.SENT)
    reason_code = models.CharField(max_length=35, blank=True)
    returned_date = models.DateField(null=True)
    is_excused = models.BooleanField(default=False)  # it came back for our fault, or a bank's

    class Meta:
        ordering = ("id",)
        indexes = (
            models.Index(fields=["batch"], condition=Q(status="sent"), name="item_unseen"),
            models.Index(fields=["batch"], condition=Q(is_excused=True), name="item_excused"),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                f"to_jsonb(OLD) - {_MAY_CHANGE} <> to_jsonb(NEW) - {_MAY_CHANGE}"
                " OR COALESCE(OLD.order_id, OLD.former_order_id)"
                " IS DISTINCT FROM COALESCE(NEW.order_id, NEW.former_order_id)"
            ),
        )

    def __str__(self) -> str:
        return self.reference

    @property
    def reference(self) -> str:
        return f"SGRE{self.pk:010d}"

"""What the bank says has happened, and what each part of it was for."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from core.models import User
from core.wording import show
from ledger.accounts import LedgerAccount
from orders.models import Order
from payments.models.bank import BankAccount
from payments.models.debts import Debt
from payments.models.files import Item
from payments.models.payouts import Payout


class BankEntry(models.Model):
    """A line of a statement, or a rejection in a status report. A credit is positive."""

    class Status(models.TextChoices):
        TO_MATCH = "to_match", _("To match")
        MATCHED = "matched", _("Matched")

    bank_account = models.ForeignKey(
        BankAccount, models.PROTECT, related_name="entries", verbose_name=_("bank account")
    )
    fingerprint = models.CharField(max_length=64)
    bank_reference = models.TextField(blank=True)
    date = models.DateField(_("date"))
    value_date = models.DateField(_("value date"))
    amount = money_field(_("amount"))
    currency = models.CharField(_("currency"), max_length=3)
    name = models.CharField(_("name"), max_length=140, blank=True)
    iban = models.CharField("IBAN", max_length=34, blank=True)
    reference = models.CharField(_("reference"), max_length=140, blank=True)
    description = models.TextField(_("description"), blank=True)
    reason_code = models.CharField(max_length=35, blank=True)
    is_booked = models.BooleanField(default=True)  # a status report moves no money
    left = money_field(_("left to match"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.TO_MATCH)

    class Meta:
        verbose_name = _("bank entry")
        verbose_name_plural = _("bank entries")
        ordering = ("-id",)
        indexes = (
            models.Index(fields=["status"], condition=Q(status="to_match"), name="entry_to_match"),
            models.Index(fields=["date"], name="entry_by_day"),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["fingerprint", "bank_account"], name="entry_counted_once"
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_but_for("status", "left"),
        )

    def __str__(self) -> str:
        return f"{show(self.date)}, {show(self.amount)} {self.currency}"


class Allocation(models.Model):
    """What a part of an entry was for. One is undone by its opposite."""

    entry = models.ForeignKey(BankEntry, models.PROTECT, related_name="allocations")
    amount = money_field(_("amount"))  # in the entry's currency, and with its sign
    in_euro = money_field(_("amount"))
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="allocations")
    payout = models.ForeignKey(Payout, models.PROTECT, null=True, related_name="allocations")
    item = models.ForeignKey(Item, models.PROTECT, null=True, related_name="allocations")
    debt = models.ForeignKey(Debt, models.PROTECT, null=True, related_name="repayments")
    # For money that is no investor's: its ledger account, and the fund or distributor.
    ledger_account = models.CharField(max_length=20, choices=LedgerAccount, blank=True)
    party_id = models.BigIntegerField(null=True)
    note = models.CharField(_("note"), max_length=200, blank=True)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField()

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.amount} of {self.entry}"

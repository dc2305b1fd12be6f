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
from payments.doubts import Doubt
from payments.formats.entries import Source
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
    source = models.CharField(_("source"), max_length=15, choices=Source, blank=True)
    fingerprint = models.CharField(max_length=64)  # of its line, in the message that brought it
    bank_reference = models.TextField(_("the bank's reference"), blank=True)
    other_references = models.JSONField(default=list)  # the bank's, for the payment itself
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
    is_reversal = models.BooleanField(default=False)  # the bank's own flag
    charges = money_field(_("the bank's charges"))
    doubt = models.CharField(max_length=20, choices=Doubt, blank=True)
    # The entry that it may repeat, that it reverses, or that reverses it.
    concerns = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    is_dismissed = models.BooleanField(default=False)  # as a repeat, or as no payment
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
            triggers.frozen_but_for("status", "left", "doubt", "concerns_id", "is_dismissed"),
        )

    def __str__(self) -> str:
        return f"{show(self.date)}, {show(self.amount)} {self.currency}"

    @property
    def bank_references(self) -> set[str]:
        return {self.bank_reference, *self.other_references} - {""}

    @property
    def is_in_a_reversal(self) -> bool:
        """Whether it and another entry cancel each other out."""
        return self.doubt in (Doubt.REVERSAL, Doubt.REVERSED) and self.concerns_id is not None

    @property
    def may_be_no_money(self) -> bool:
        """Until staff decide, it must not be spent."""
        return self.is_in_a_reversal or self.doubt in (Doubt.MAY_REPEAT, Doubt.MAY_BE_A_BALANCE)

    def set_doubt(self, doubt: str, concerns: "BankEntry | None" = None) -> None:
        self.doubt = doubt
        self.concerns = concerns
        self.save(update_fields=["doubt", "concerns"])


class Allocation(models.Model):
    """What a part of an entry was for. One is undone by its opposite."""

    class Effect(models.TextChoices):
        """What the match did to its order, which undoing it must take back."""

        DATED = "dated"  # gave it its value date
        MADE = "made"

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
    effect = models.CharField(max_length=5, choices=Effect, blank=True)
    note = models.CharField(_("note"), max_length=200, blank=True)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField()

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.amount} of {self.entry}"

"""What a bank's statements say of the account as a whole."""

from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field, optional_decimal_field
from core.wording import show
from payments.formats.entries import Source
from payments.models.bank import BankAccount


class AccountStatement(models.Model):
    """A statement's number and balances, by which `payments.balances` finds what is missing."""

    bank_account = models.ForeignKey(BankAccount, models.PROTECT, related_name="statements")
    source = models.CharField(_("kind"), max_length=15, choices=Source)
    number = models.BigIntegerField(_("number"), null=True)
    currency = models.CharField(_("currency"), max_length=3)
    first_day = models.DateField()
    last_day = models.DateField(_("date"))
    opening = optional_decimal_field(_("opening balance"), 2)
    booked = money_field(_("entries"))  # their sum
    closing = optional_decimal_field(_("closing balance"), 2)
    explanation = models.CharField(_("reason"), max_length=200, blank=True)  # of its gaps

    class Meta:
        ordering = ("-last_day", "-number", "-id")
        triggers = (triggers.never_deleted(), triggers.audited(staff_only=True))

    def __str__(self) -> str:
        number = "" if self.number is None else f" {self.number}"
        return f"{self.get_source_display()}{number}, {show(self.last_day)}"

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.last_day

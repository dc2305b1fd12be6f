"""What investors owe the company, and how the company gets it back or gives it up."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from core.models import Approval
from investors.models import Account
from orders.models import Order
from payments.models.bank import company_field
from payments.models.payouts import Payout


class Debt(models.Model):
    """Money that an account owes. How much is left of it is its balance in the ledger."""

    class Reason(models.TextChoices):
        UNPAID = "unpaid", _("Unpaid payment")
        PAID_IN_ERROR = "paid_in_error", _("Paid out in error")
        TAX = "tax", _("Tax to be paid in cash")

    company = company_field()
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="debts", verbose_name=_("account")
    )
    order = models.ForeignKey(Order, models.PROTECT, related_name="debts", verbose_name=_("order"))
    reason = models.CharField(_("reason"), max_length=20, choices=Reason)
    amount = money_field(_("amount"))
    date = models.DateField(_("owed since"))

    class Meta:
        verbose_name = _("debt")
        verbose_name_plural = _("debts")
        ordering = ("id",)
        constraints = (models.CheckConstraint(condition=Q(amount__gt=0), name="debt_is_positive"),)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.reference} {self.get_reason_display()}"

    @property
    def reference(self) -> str:
        return f"D{self.pk:07d}"


class WriteOff(models.Model):
    """What was left of a debt when two people gave it up."""

    debt = models.ForeignKey(Debt, models.PROTECT, related_name="write_offs")
    amount = money_field(_("amount"))
    date = models.DateField(_("date"))
    approval = models.OneToOneField(Approval, models.PROTECT, related_name="+")

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.debt}: {self.amount}"


class Deduction(models.Model):
    """Cash that was due to an investor, and that the company keeps instead.

    It comes off a `payout`, or off the `source` order's cash before that becomes one. It pays a
    `debt`, or what is owed on the `claim` order.
    """

    class Reason(models.TextChoices):
        UNPAID = "unpaid", _("Kept for an unpaid payment")
        ERROR = "error", _("Its order was an error")
        DEBT = "debt", _("Set off against a debt")
        STAMP_DUTY = "stamp_duty", _("Stamp duty")
        IN_UNITS = "in_units", _("Paid in units")
        LAPSED_TO_FUND = "lapsed_to_fund", _("Lapsed to the fund")
        LAPSED_TO_COMPANY = "lapsed_to_company", _("Lapsed to the company")
        OPENING = "opening", _("Opening difference")

    reason = models.CharField(_("reason"), max_length=20, choices=Reason)
    amount = money_field(_("amount"))
    date = models.DateField(_("date"))
    payout = models.ForeignKey(Payout, models.PROTECT, null=True, related_name="deductions")
    source = models.ForeignKey(Order, models.PROTECT, null=True, related_name="deductions")
    claim = models.ForeignKey(Order, models.PROTECT, null=True, related_name="recoveries")
    debt = models.ForeignKey(Debt, models.PROTECT, null=True, related_name="deductions")
    fund_id = models.BigIntegerField(null=True)  # the fund that a coupon lapses to

    class Meta:
        ordering = ("id",)
        constraints = (
            models.CheckConstraint(
                condition=Q(payout__isnull=True) ^ Q(source__isnull=True),
                name="deducted_from_one_place",
            ),
        )
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.get_reason_display()} {self.amount}"


class Adjustment(models.Model):
    """What is taken off an order's balance because nobody will be asked for it.

    A positive result is the company's loss on an unpaid payment, and a negative one its gain. An
    opening difference is what an order had open, unexplained, when the ledger began.
    """

    class Reason(models.TextChoices):
        RESULT = "result", _("The company's gain or loss")
        OPENING = "opening", _("Opening difference")

    order = models.ForeignKey(Order, models.PROTECT, related_name="adjustments")
    reason = models.CharField(_("reason"), max_length=10, choices=Reason)
    amount = money_field(_("amount"))
    date = models.DateField(_("date"))

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(
                fields=["order"], condition=Q(reason="result"), name="one_result_an_order"
            ),
        )
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.get_reason_display()} {self.amount}"


class LedgerStart(models.Model):
    """One row, on an installation that dealt before it had a ledger.

    The purchases up to this movement do not wait for a statement to confirm their money.
    """

    last_movement_id = models.BigIntegerField()

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"The ledger began after movement {self.last_movement_id}"

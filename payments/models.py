from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import labels, triggers
from core.fields import money_field
from core.models import User
from core.wording import show
from funds.models import Company
from investors.identifiers import check_iban
from investors.models import Account, Addressed, Investor
from orders.models import Order
from payments.sepa import check_creditor_id
from rulebook.numbers import ZERO


def _company() -> "models.ForeignKey[Company, Company]":
    return models.ForeignKey(Company, models.PROTECT, related_name="+", verbose_name=_("company"))


class BankAccount(Addressed):
    """A company's own. Its address is the company's, as the bank knows it."""

    class Format(models.TextChoices):
        ISO = "iso", "ISO 20022"
        CBI = "cbi", "CBI"

    class Flag(models.TextChoices):
        CATEGORY_PURPOSE = "category_purpose", "CtgyPurp"
        PURPOSE = "purpose", "Purp"
        LOCAL_INSTRUMENT = "local_instrument", "LclInstrm"

    company = _company()
    iban = models.CharField("IBAN", max_length=34, unique=True, validators=[check_iban])
    bic = models.CharField(
        "BIC",
        max_length=11,
        blank=True,
        validators=[RegexValidator("^[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?$")],
    )
    file_format = models.CharField(
        _("file format"), max_length=3, choices=Format, default=Format.CBI
    )
    cuc = models.CharField(
        _("CBI code (CUC)"), max_length=8, blank=True, validators=[RegexValidator("^[A-Z0-9]{8}$")]
    )
    pays_out = models.BooleanField(_("makes the payouts"), default=False)
    collects_from = models.DateField(
        _("collects the direct debits due from"), null=True, blank=True
    )
    creditor_id = models.CharField(
        _("creditor identifier"), max_length=35, blank=True, validators=[check_creditor_id]
    )
    days_ahead = models.PositiveSmallIntegerField(
        _("TARGET days ahead"), default=2, validators=[MinValueValidator(1), MaxValueValidator(9)]
    )
    cost_per_debit = models.DecimalField(
        _("cost of a debit"),
        max_digits=6,
        decimal_places=2,
        default=ZERO,
        validators=[MinValueValidator(0)],
    )
    financial_flag = models.CharField(
        _("element that marks an SDD finanziario"), max_length=20, choices=Flag, blank=True
    )
    financial_code = models.CharField(
        _("its code"), max_length=4, blank=True, validators=[RegexValidator("^[A-Z0-9]+$")]
    )

    class Meta:
        verbose_name = _("bank account")
        verbose_name_plural = _("bank accounts")
        ordering = ("company", "id")
        constraints = (
            models.UniqueConstraint(
                fields=["company"],
                condition=Q(pays_out=True),
                name="one_account_pays_out",
                violation_error_message=_("Another account of this company already does that."),
            ),
            models.UniqueConstraint(
                fields=["company"],
                condition=Q(collects_from__isnull=False),
                name="one_account_collects",
                violation_error_message=_("Another account of this company already does that."),
            ),
            models.CheckConstraint(
                condition=Q(collects_from__isnull=True) | ~Q(creditor_id=""),
                name="collects_as_a_creditor",
                violation_error_message=_("Direct debits need the creditor identifier."),
            ),
            models.CheckConstraint(
                condition=Q(file_format="iso") | (~Q(cuc="") & Q(iban__startswith="IT")),
                name="cbi_has_its_codes",
                violation_error_message=_("CBI files need a CUC and an Italian IBAN."),
            ),
        )
        triggers = (triggers.never_deleted(), triggers.audited())

    def __str__(self) -> str:
        return f"{self.company}, {self.iban}"


class Mandate(models.Model):
    """It covers every direct debit of one account to one company."""

    company = _company()
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="mandates", verbose_name=_("account")
    )
    debtor = models.ForeignKey(Investor, models.PROTECT, related_name="+", verbose_name=_("debtor"))
    reference = models.CharField(_("reference"), max_length=35)
    iban = models.CharField("IBAN", max_length=34)
    signed_date = models.DateField(_("signed on"))
    revoked_date = models.DateField(_("revoked on"), null=True)

    class Meta:
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(fields=["reference", "company"], name="mandate_named_once"),
            models.UniqueConstraint(
                fields=["account", "company"],
                condition=Q(revoked_date=None),
                name="one_live_mandate",
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.revoked_date IS NOT NULL"),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return self.reference


class Payout(models.Model):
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
        LAPSED = "lapsed", _("Lapsed to the company")

    company = _company()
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
            triggers.frozen_when(
                "(OLD.amount, OLD.order_id, OLD.refund_iban)"
                " IS DISTINCT FROM (NEW.amount, NEW.order_id, NEW.refund_iban)"
            ),
            triggers.audited(staff_only=True),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.get_kind_display()}"

    @property
    def reference(self) -> str:
        return f"U{self.pk:08d}"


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
    mandate = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="debits")
    payout = models.ForeignKey(Payout, models.PROTECT, null=True, related_name="items")
    amount = money_field(_("amount"))
    name = models.CharField(_("name"), max_length=211)
    iban = models.CharField("IBAN", max_length=34)
    earlier_iban = models.CharField(max_length=34, blank=True)  # if its mandate was amended
    address = models.JSONField(default=dict)
    remittance = models.CharField(max_length=140)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.SENT)
    reason_code = models.CharField(max_length=35, blank=True)

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(
                fields=["payout"],
                condition=Q(status__in=["sent", "settled"]),
                name="in_one_live_file",
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "to_jsonb(OLD) - '{status,reason_code}'::text[]"
                " <> to_jsonb(NEW) - '{status,reason_code}'::text[]"
            ),
        )

    def __str__(self) -> str:
        return self.reference

    @property
    def reference(self) -> str:
        return f"SGRE{self.pk:010d}"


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
            triggers.frozen_when(
                "to_jsonb(OLD) - '{status,left}'::text[] <> to_jsonb(NEW) - '{status,left}'::text[]"
            ),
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
    note = models.CharField(_("note"), max_length=200, blank=True)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField()

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.amount} of {self.entry}"


class ExchangeRate(models.Model):
    currency = models.CharField(
        _("currency"), max_length=3, validators=[RegexValidator("^[A-Z]{3}$")]
    )
    date = models.DateField(_("date"))
    per_euro = models.DecimalField(_("units that one euro buys"), max_digits=14, decimal_places=6)

    class Meta:
        verbose_name = _("exchange rate")
        verbose_name_plural = _("exchange rates")
        ordering = ("-date", "currency")
        constraints = (
            models.UniqueConstraint(fields=["currency", "date"], name="one_rate_a_day"),
            models.CheckConstraint(
                condition=Q(per_euro__gt=0),
                name="rate_is_positive",
                violation_error_message=_("A rate must be above zero."),
            ),
        )
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{self.currency}, {show(self.date)}"

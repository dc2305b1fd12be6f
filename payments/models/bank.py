"""A company's bank accounts, its investors' mandates, and exchange rates."""

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import ceiling_field, money_field
from core.wording import show
from funds.models import Company
from investors.identifiers import check_iban
from investors.models import Account, Addressed, Investor
from payments.sepa import BIC_PATTERN, check_creditor_id
from plans.models import Plan
from rulebook.numbers import ZERO


def company_field() -> "models.ForeignKey[Company, Company]":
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

    company = company_field()
    iban = models.CharField("IBAN", max_length=34, unique=True, validators=[check_iban])
    bic = models.CharField(
        "BIC",
        max_length=11,
        blank=True,
        validators=[RegexValidator(f"^{BIC_PATTERN}$")],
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
    pre_notifies = models.BooleanField(_("sends each plan's pre-notification"), default=True)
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

    company = company_field()
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="mandates", verbose_name=_("account")
    )
    debtor = models.ForeignKey(Investor, models.PROTECT, related_name="+", verbose_name=_("debtor"))
    reference = models.CharField(_("reference"), max_length=35)
    iban = models.CharField("IBAN", max_length=34)
    signed_date = models.DateField(_("signed on"))
    revoked_date = models.DateField(_("revoked on"), null=True)
    stop_reason = models.CharField(max_length=35, blank=True)  # the code of a return that ended it
    # For one that is carried over: its 36 months count from here.
    last_debit_date = models.DateField(_("last debited elsewhere on"), null=True)
    # As the debtor's bank knows it until one of our debits goes through.
    first_iban = models.CharField(max_length=34, blank=True)
    first_creditor_id = models.CharField(max_length=35, blank=True)
    ceiling = ceiling_field(
        _("A debit for more waits for approval. If empty, the company's approval threshold.")
    )

    class Meta:
        verbose_name = _("mandate")
        verbose_name_plural = _("mandates")
        ordering = ("-id",)
        indexes = (models.Index(Upper("reference"), name="mandate_in_any_case"),)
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


class PreNotification(models.Model):
    """The terms on which a plan's debits were last announced to its investor."""

    plan = models.OneToOneField(Plan, models.PROTECT, related_name="+")
    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="pre_notifications")
    creditor_id = models.CharField(max_length=35)
    amount = money_field(_("amount"))
    every_months = models.PositiveSmallIntegerField()
    start_date = models.DateField()
    date = models.DateField()

    def __str__(self) -> str:
        return f"{self.plan.reference}, {show(self.date)}"


class ForeignAccount(models.Model):
    """The BIC of an account in SEPA but outside the EEA, where an IBAN alone is not enough."""

    iban = models.CharField("IBAN", max_length=34, unique=True)
    bic = models.CharField("BIC", max_length=11)

    class Meta:
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{self.iban} {self.bic}"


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

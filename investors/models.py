from datetime import date
from typing import Any

from django.contrib.postgres.indexes import GinIndex
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import labels, triggers
from core.fields import ceiling_field, unique_sender_reference
from funds.models import Company, ShareClass
from investors import identifiers
from rulebook.calendar import add_years
from rulebook.vocabulary import Category, InvestorKind, Letters

AGE_OF_MAJORITY = 18


def person_key(investor_id: int, codice_fiscale: str) -> str:
    return codice_fiscale or f"#{investor_id}"


class Addressed(models.Model):
    street = models.CharField(_("street"), max_length=70, blank=True)
    building_number = models.CharField(_("number"), max_length=16, blank=True)
    postcode = models.CharField(_("postcode"), max_length=16, blank=True)
    town = models.CharField(_("town"), max_length=35, blank=True)
    province = models.CharField(_("province"), max_length=2, blank=True)
    country = models.CharField(
        _("country"),
        max_length=2,
        default="IT",
        validators=[RegexValidator("^[A-Z]{2}$", _("Give the two-letter code, such as IT."))],
    )
    email = models.EmailField(_("e-mail"), blank=True)

    class Meta:
        abstract = True

    @property
    def address_lines(self) -> list[str]:
        province = f"({self.province})" if self.province else ""
        lines = [
            f"{self.street} {self.building_number}",
            f"{self.postcode} {self.town} {province}",
            "" if self.country == "IT" else self.country,
        ]
        return [line.strip() for line in lines if line.strip()]


def address_of(party: Addressed) -> dict[str, str]:
    names = ("street", "building_number", "postcode", "town", "province", "country")
    return {name: getattr(party, name) for name in names}


class Distributor(Addressed):
    class Arrangement(models.TextChoices):
        PLACEMENT = "placement", _("Places orders in the client's name")
        MANDATE = "mandate", _("Acts under a mandate")
        NOMINEE = "nominee", _("Nominee")

    code = models.SlugField(_("code"), max_length=20, unique=True)
    name = models.CharField(_("name"), max_length=140)
    arrangement = models.CharField(
        _("arrangement"), max_length=10, choices=Arrangement, default=Arrangement.PLACEMENT
    )
    primary = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="secondaries",
        verbose_name=_("secondary distributor of"),
        help_text=_("The nominee that appointed it."),
    )
    settlement_iban = models.CharField(_("settlement IBAN"), max_length=34, blank=True)
    collects_stamp_duty = models.BooleanField(
        _("holds the relationship, and collects its stamp duty"), default=False
    )
    ceiling = ceiling_field(_("Its orders for more than this, in euro, wait for approval."))
    classes: "models.ManyToManyField[ShareClass, Agreement]" = models.ManyToManyField(
        ShareClass,
        through="Agreement",
        related_name="+",
        verbose_name=_("classes of its agreement"),
    )

    class Meta:
        verbose_name = _("distributor")
        verbose_name_plural = _("distributors")
        ordering = ("name",)
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return self.name

    @property
    def is_nominee(self) -> bool:
        return self.arrangement == self.Arrangement.NOMINEE

    def clean(self) -> None:
        if self.primary and (self.is_nominee or not self.primary.is_nominee):
            problem = _("A secondary distributor is appointed by a nominee, and is not one itself.")
            raise ValidationError({"primary": problem})


class Agreement(models.Model):
    """A class that a distributor may see and deal in."""

    distributor = models.ForeignKey(Distributor, models.PROTECT, related_name="agreements")
    share_class = models.ForeignKey(ShareClass, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = _("agreement")
        constraints = (
            models.UniqueConstraint(fields=["distributor", "share_class"], name="agreed_once"),
        )
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{self.distributor}: {self.share_class}"


class Investor(Addressed):
    """A distributor keeps its own record of a client, so that none learns of another's.

    Records with one codice fiscale are one person: they share their PIR room, and a bar.
    """

    class TaxStatus(models.TextChoices):
        WITHHELD = "withheld", _("Tax is withheld")
        EXEMPT = "exempt", _("Exempt")

    class Institution(models.TextChoices):
        BANK = "bank", _("Bank")
        INSURER = "insurer", _("Insurer")
        FUND = "fund", _("Investment or pension fund")

    class Document(models.TextChoices):
        IDENTITY_CARD = "identity_card", _("Identity card")
        PASSPORT = "passport", _("Passport")
        DRIVING_LICENCE = "driving_licence", _("Driving licence")
        OTHER = "other", _("Other")

    kind = models.CharField(
        _("kind"), max_length=10, choices=labels.INVESTOR_KINDS, default=InvestorKind.PERSON.value
    )
    name = models.CharField(_("surname or entity name"), max_length=140, blank=True)
    given_name = models.CharField(_("given name"), max_length=70, blank=True)
    birth_date = models.DateField(_("date of birth"), null=True, blank=True)
    codice_fiscale = models.CharField(
        "codice fiscale", max_length=16, blank=True, validators=[identifiers.check_codice_fiscale]
    )
    partita_iva = models.CharField(
        "partita IVA", max_length=11, blank=True, validators=[identifiers.check_partita_iva]
    )
    signer = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="minors",
        verbose_name=_("adult who signs"),
        help_text=_("For a minor."),
    )
    coded_by = models.ForeignKey(
        Distributor,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("distributor who knows the name"),
    )
    client_code = models.CharField(_("client code"), max_length=35, blank=True)
    resident = models.BooleanField(_("resident in Italy"), default=True)
    category = models.CharField(
        _("client category"),
        max_length=20,
        choices=labels.CATEGORIES,
        default=Category.RETAIL.value,
    )
    group_staff = models.BooleanField(_("works for the company's group"), default=False)
    tax_status = models.CharField(
        _("tax status"), max_length=10, choices=TaxStatus, default=TaxStatus.WITHHELD
    )
    institution = models.CharField(
        _("financial institution"),
        max_length=10,
        choices=Institution,
        blank=True,
        help_text=_("These owe no stamp duty."),
    )
    pir_certified_date = models.DateField(
        _("PIR self-certification signed on"),
        null=True,
        blank=True,
        help_text=_("That they are resident, and have no other PIR of the kind."),
    )
    barred = models.BooleanField(_("barred from the funds"), default=False)
    document_kind = models.CharField(
        _("identity document"), max_length=20, choices=Document, blank=True
    )
    document_number = models.CharField(_("document number"), max_length=35, blank=True)
    document_expiry_date = models.DateField(_("document expires on"), null=True, blank=True)
    letters = models.CharField(
        _("letters"), max_length=10, choices=labels.LETTERS, default=Letters.PAPER.value
    )
    company = models.ForeignKey(
        Company,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("registered for"),
        help_text=_("Staff limited to this company see the record before it has any holding."),
    )
    kept_by = models.ForeignKey(
        Distributor,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("registered by the distributor"),
    )
    search_text = models.TextField(editable=False)

    class Meta:
        verbose_name = _("investor")
        verbose_name_plural = _("investors")
        ordering = ("name", "given_name", "id")
        indexes = (
            models.Index(fields=["name", "given_name", "id"], name="investor_by_name"),
            models.Index(
                fields=["codice_fiscale"], condition=Q(barred=True), name="investor_barred"
            ),
            GinIndex(fields=["search_text"], opclasses=["gin_trgm_ops"], name="investor_search"),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["codice_fiscale", "kept_by"],
                nulls_distinct=False,
                condition=~Q(codice_fiscale=""),
                name="codice_fiscale_is_unique",
                violation_error_message=_("An investor with this codice fiscale already exists."),
            ),
            models.UniqueConstraint(
                fields=["coded_by", "client_code"],
                name="client_code_is_unique",
                violation_error_message=_("This distributor already has a client with this code."),
            ),
        )
        triggers = (triggers.audited(ignoring=["search_text"]),)

    def __str__(self) -> str:
        return f"{self.given_name} {self.name}".strip() or self.client_code

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.set_search_text()
        super().save(*args, **kwargs)

    def set_search_text(self) -> None:
        self.search_text = identifiers.searchable(
            f"{self} {self.codice_fiscale} {self.partita_iva} {self.client_code}"
        )

    @property
    def person(self) -> str:
        return person_key(self.pk, self.codice_fiscale)

    @property
    def is_coded(self) -> bool:
        """Known here only by a distributor's code."""
        return not self.name

    @property
    def majority_date(self) -> date | None:
        return add_years(self.birth_date, AGE_OF_MAJORITY) if self.birth_date else None

    def is_minor_on(self, day: date) -> bool:
        return self.majority_date is not None and day < self.majority_date


class Account(models.Model):
    holder = models.ForeignKey(
        Investor, models.PROTECT, related_name="accounts", verbose_name=_("first holder")
    )
    joint_holders: "models.ManyToManyField[Investor, JointHolder]" = models.ManyToManyField(
        Investor,
        through="JointHolder",
        related_name="joint_accounts",
        verbose_name=_("joint holders"),
    )
    distributor = models.ForeignKey(
        Distributor,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="accounts",
        verbose_name=_("distributor"),
    )
    secondary_distributor = models.ForeignKey(
        Distributor,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        db_index=False,
        verbose_name=_("secondary distributor"),
    )
    is_frozen = models.BooleanField(_("frozen for a succession"), default=False)
    iban = models.CharField(
        _("payout IBAN"),
        max_length=34,
        blank=True,
        db_index=True,
        validators=[identifiers.check_iban],
    )
    letters = models.CharField(
        _("letters"),
        max_length=10,
        choices=labels.LETTERS,
        blank=True,
        help_text=_("Leave empty to follow the first holder's preference."),
    )
    company = models.ForeignKey(
        Company,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("registered for"),
    )
    reinvest_percent = models.PositiveSmallIntegerField(
        _("coupons reinvested, per cent"), default=0, validators=[MaxValueValidator(100)]
    )
    opened_date = models.DateField(_("opened on"))
    external_reference = models.CharField(_("sender's reference"), max_length=70, blank=True)

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        ordering = ("-id",)
        constraints = (unique_sender_reference("account"),)
        # Units change hands only by a transfer, which leaves movements in the register.
        triggers = (triggers.audited(), triggers.frozen_when("OLD.holder_id <> NEW.holder_id"))

    def __str__(self) -> str:
        return f"{self.reference} {self.holder}"

    @property
    def reference(self) -> str:
        return f"A{self.pk:07d}"

    @property
    def letter_preference(self) -> Letters:
        return Letters(self.letters or self.holder.letters)

    def correspondent_on(self, day: date) -> Investor | Distributor:
        """Who gets the letters: the holder, a coded client's distributor, or a minor's adult."""
        holder = self.holder
        if holder.is_coded and holder.coded_by:
            return holder.coded_by
        return holder.signer if holder.signer and holder.is_minor_on(day) else holder


class JointHolder(models.Model):
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    investor = models.ForeignKey(Investor, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = _("joint holder")
        constraints = (models.UniqueConstraint(fields=["account", "investor"], name="holds_once"),)
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return str(self.investor)

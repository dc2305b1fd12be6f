from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field, units_field
from funds.models import Fund, ShareClass
from investors.models import Account, Distributor, Investor
from orders.models import Holding, Order


class Case(models.Model):
    """One rare event: what was asked, whether it was approved, and the orders that it became."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")

    kind = models.CharField(_("kind"), max_length=40)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    subject = models.CharField(_("subject"), max_length=300)
    subject_key = models.CharField(max_length=100)
    company_key = models.CharField(_("company"), max_length=60, blank=True)
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="cases", verbose_name=_("account")
    )
    fund = models.ForeignKey(
        Fund, models.PROTECT, null=True, related_name="cases", verbose_name=_("fund")
    )
    terms = models.JSONField()
    changes = models.JSONField(default=list)  # as foreseen, and then as carried out
    orders = models.ManyToManyField(Order, related_name="cases")
    requested_at = models.DateTimeField(_("asked at"))

    class Meta:
        verbose_name = _("rare event")
        verbose_name_plural = _("rare events")
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(
                fields=["subject_key"], condition=Q(status="waiting"), name="one_case_at_a_time"
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status <> 'waiting' OR OLD.terms <> NEW.terms"),
            triggers.audited(ignoring=["terms", "changes", "subject_key"]),
        )

    def __str__(self) -> str:
        return f"{self.reference} {self.subject}"

    @property
    def reference(self) -> str:
        return f"E{self.pk or 0:06d}"


class Freeze(models.Model):
    """An account that waits for the heirs of one of its holders."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="freezes")
    deceased = models.ForeignKey(Investor, models.PROTECT, related_name="freezes")
    death_date = models.DateField(_("date of death"))
    iban = models.CharField(max_length=34, blank=True)  # taken off the account meanwhile
    is_lifted = models.BooleanField(default=False)

    class Meta:
        triggers = (triggers.never_deleted(), triggers.audited())

    def __str__(self) -> str:
        return f"{self.account}, {self.death_date}"


class Certificate(models.Model):
    """A named certificate. Every other unit is in the depositary's cumulative one."""

    holding = models.ForeignKey(
        Holding, models.PROTECT, related_name="certificates", verbose_name=_("holding")
    )
    units = units_field(_("units"))
    issued_date = models.DateField(_("issued on"))
    delivered_date = models.DateField(_("delivered on"), null=True)
    returned_date = models.DateField(_("returned on"), null=True)

    class Meta:
        verbose_name = _("certificate")
        verbose_name_plural = _("certificates")
        ordering = ("-id",)
        constraints = (
            models.CheckConstraint(condition=Q(units__gt=0), name="certificate_has_units"),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "OLD.returned_date IS NOT NULL"
                " OR (OLD.holding_id, OLD.units) <> (NEW.holding_id, NEW.units)"
            ),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return self.reference

    @property
    def reference(self) -> str:
        return f"C{self.pk:07d}"


class CumulativeOrder(models.Model):
    """A nominee's one order in a class, made of an order for each end investor."""

    nominee = models.ForeignKey(
        Distributor, models.PROTECT, related_name="+", verbose_name=_("nominee")
    )
    external_reference = models.CharField(_("sender's reference"), max_length=70)
    kind = models.CharField(_("kind"), max_length=20, choices=Order.Kind)
    share_class = models.ForeignKey(
        ShareClass, models.PROTECT, related_name="+", verbose_name=_("class")
    )
    amount = money_field(_("amount"))
    units = units_field(_("units"))
    received_at = models.DateTimeField(_("received at"))
    orders = models.ManyToManyField(Order, related_name="cumulative_orders")

    class Meta:
        verbose_name = _("cumulative order")
        verbose_name_plural = _("cumulative orders")
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(
                fields=["nominee", "external_reference"], name="cumulative_reference_used_once"
            ),
        )
        triggers = (triggers.append_only(), triggers.audited())

    def __str__(self) -> str:
        return f"{self.reference} {self.nominee}"

    @property
    def reference(self) -> str:
        return f"N{self.pk or 0:07d}"

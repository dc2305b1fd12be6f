from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from funds.models import Company
from orders.models import Holding, Order


class StampDutyRun(models.Model):
    """One company's stamp duty for one year."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="+", verbose_name=_("company")
    )
    year = models.PositiveSmallIntegerField(_("year"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    total = money_field(_("total"))

    class Meta:
        verbose_name = _("stamp duty")
        verbose_name_plural = _("stamp duty")
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(
                fields=["company", "year"], condition=~Q(status="rejected"), name="stamped_once"
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status <> 'waiting'"),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return f"{self.company}, {self.year}"


class StampDuty(models.Model):
    run = models.ForeignKey(StampDutyRun, models.PROTECT, related_name="duties")
    holding = models.ForeignKey(Holding, models.PROTECT, related_name="+")
    value = money_field(_("value"))
    days = models.PositiveSmallIntegerField()
    amount = money_field(_("amount"))
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="stamp_duty")

    class Meta:
        ordering = ("id",)
        triggers = (triggers.never_deleted(),)

    def __str__(self) -> str:
        return f"{self.amount} on {self.holding}"

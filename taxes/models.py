from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from core.models import User
from funds.models import Company
from orders.models import Holding, Movement, Order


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
    """One holding's part of its account's duty, for the days of a year through `last_day`.

    Most come from a yearly run. One that has no run was assessed when its account was emptied.
    """

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DUE = "due", _("Due")
        SETTLED = "settled", _("Collected")
        SUSPENDED = "suspended", _("Not being collected")
        REJECTED = "rejected", _("Rejected")

    run = models.ForeignKey(StampDutyRun, models.PROTECT, null=True, related_name="duties")
    holding = models.ForeignKey(Holding, models.PROTECT, related_name="+")
    last_day = models.DateField(_("valued on"))
    value = money_field(_("value"))
    days = models.PositiveSmallIntegerField()
    amount = money_field(_("amount"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    # The first order that cancels units for it. `collections` has them all.
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="stamp_duty")

    class Meta:
        ordering = ("id",)
        indexes = (
            models.Index(fields=["holding"], condition=Q(status="due"), name="stamp_duty_due"),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["holding", "last_day"],
                condition=~Q(status="rejected"),
                name="holding_stamped_once",
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "to_jsonb(OLD) - 'status' - 'order_id' <> to_jsonb(NEW) - 'status' - 'order_id'"
            ),
        )

    def __str__(self) -> str:
        return f"{self.amount} on {self.holding}"


class DutyCollection(models.Model):
    """An order to raise some of a duty, in units or in cash. It may raise less than it asks."""

    duty = models.ForeignKey(StampDuty, models.PROTECT, related_name="collections")
    order = models.OneToOneField(Order, models.PROTECT, related_name="duty_collection")

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.order}, for {self.duty}"


class PirReinvestment(models.Model):
    """A subscription into a PIR that was paid for with the proceeds of a redemption from it."""

    sale = models.ForeignKey(Movement, models.PROTECT, related_name="pir_reinvestments")
    purchase = models.OneToOneField(Order, models.PROTECT, related_name="+")
    amount = money_field(_("amount"))
    keeps_seniority = models.BooleanField()  # its units count the time that the old ones had
    entered_by = models.ForeignKey(
        User, models.PROTECT, related_name="+", verbose_name=_("entered by")
    )
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.amount} of {self.sale}"


class ResidenceReview(models.Model):
    """What staff decided about a PIR whose holder is no longer resident."""

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="+")
    decision = models.CharField(_("decision"), max_length=300)
    audit_position = models.BigIntegerField()  # a change of residence after it asks again
    entered_by = models.ForeignKey(
        User, models.PROTECT, related_name="+", verbose_name=_("entered by")
    )
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return self.decision

from django.db import models
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from orders.models.orders import Order
from orders.models.register import Lot


class SparedTax(models.Model):
    """What one unit of a PIR lot did not pay on one coupon. It is due if the lot leaves early."""

    lot = models.ForeignKey(Lot, models.PROTECT, related_name="spared_taxes")
    per_unit = models.DecimalField(max_digits=24, decimal_places=12)
    pay_date = models.DateField()

    class Meta:
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.per_unit} from {self.pay_date}"


class UnclaimedCoupon(models.Model):
    """A coupon's cash that did not reach its holder."""

    class Status(models.TextChoices):
        UNCLAIMED = "unclaimed", _("Unclaimed")
        CLAIMED = "claimed", _("Claimed")
        LAPSED = "lapsed", _("Lapsed to the fund")

    order = models.OneToOneField(Order, models.PROTECT, related_name="unclaimed")
    amount = money_field(_("amount"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.UNCLAIMED)
    last_day = models.DateField(_("can be claimed until"))

    class Meta:
        verbose_name = _("unclaimed coupon")
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status <> 'unclaimed'"),
            triggers.audited(),
        )

    def __str__(self) -> str:
        return f"{self.order}: {self.amount}"

from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import labels, triggers
from core.fields import money_field, units_field
from funds.models import ShareClass
from investors.models import Account
from rulebook.numbers import NO_UNITS
from rulebook.positions import Pool, Pools
from rulebook.vocabulary import Regime, Service


class Holding(models.Model):
    """One account in one class. Its figures are running totals of its movements."""

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="holdings", db_index=False, verbose_name=_("account")
    )
    share_class = models.ForeignKey(
        ShareClass, models.PROTECT, related_name="holdings", verbose_name=_("class")
    )
    regime = models.CharField(
        _("regime"), max_length=5, choices=labels.REGIMES, default=Regime.FRONT.value
    )
    service = models.CharField(
        _("service"), max_length=20, choices=labels.SERVICES, default=Service.ADVISED.value
    )
    units = units_field(_("units"))
    tax_pools = models.JSONField(default=dict)  # pool: [units, average cost]
    charges_due = money_field(_("charges due"))
    # More than its units once the company has redeemed some that are still to be surrendered.
    certificated_units = units_field(_("in named certificates"))

    class Meta:
        verbose_name = _("holding")
        verbose_name_plural = _("holdings")
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(fields=["account", "share_class"], name="one_holding_a_class"),
            models.CheckConstraint(
                condition=Q(units__gte=0, charges_due__gte=0), name="holding_not_negative"
            ),
        )
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "(OLD.account_id, OLD.share_class_id) <> (NEW.account_id, NEW.share_class_id)"
            ),
        )

    def __str__(self) -> str:
        return f"{self.account}, {self.share_class}"

    @property
    def key(self) -> tuple[int, int]:
        """Identifies it even before it is saved."""
        return self.account_id, self.share_class_id

    @property
    def free_units(self) -> Decimal:
        """Those in the cumulative certificate."""
        return max(self.units - self.certificated_units, NO_UNITS)

    @property
    def pools(self) -> Pools:
        return {key: Pool(*map(Decimal, pair)) for key, pair in self.tax_pools.items()}

    def set_pools(self, pools: Pools) -> None:
        self.tax_pools = {key: [str(pool.units), str(pool.cost)] for key, pool in pools.items()}


class Charge(models.Model):
    """A fee that waits on a holding until an order can bear it."""

    class Kind(models.TextChoices):
        UNPAID_DEBIT = "unpaid_debit", _("Unpaid direct debit")
        SERVICE_ACTIVATION = "service_activation", _("Service activation")
        SDD = "sdd", _("Cost of a direct debit")
        CARD = "card", _("Cost of a card payment")
        POSTAGE = "postage", _("Postage")
        EXCHANGE = "exchange", _("Cost of exchange")
        CERTIFICATE = "certificate", _("Certificate")
        SUCCESSION = "succession", _("Succession")
        CARRIED = "carried", _("Moved with the units")
        RESTORED = "restored", _("Due again after a reversal")

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="charges")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    amount = money_field(_("amount"))
    raised_date = models.DateField(_("date"))
    article = models.CharField(_("article"), max_length=80)

    class Meta:
        triggers = (triggers.append_only(), triggers.audited(staff_only=True))

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.amount}"


class SwitchLock(models.Model):
    """Left on a holding by a plan whose regulation forbids switching it out."""

    holding = models.ForeignKey(Holding, models.PROTECT, related_name="switch_locks")
    plan_id = models.BigIntegerField(unique=True)
    article = models.CharField(max_length=80)

    def __str__(self) -> str:
        return f"Switch lock of plan {self.plan_id}"

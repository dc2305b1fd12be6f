from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field, nav_field, optional_decimal_field, units_field
from core.models import User
from core.wording import show
from funds.models import Fund, Nav, ShareClass
from orders.models import Movement, Order
from rulebook import portfolio
from rulebook.navs import Inputs
from rulebook.numbers import ZERO
from rulebook.standing import Standing


def _fund() -> "models.ForeignKey[Fund, Fund]":
    return models.ForeignKey(Fund, models.PROTECT, related_name="+", verbose_name=_("fund"))


def _entered_by() -> "models.ForeignKey[User | None, User | None]":
    return models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", verbose_name=_("entered by")
    )


class Portfolio(models.Model):
    """As it was imported. Of two for one day, the later counts."""

    fund = _fund()
    date = models.DateField(_("date"))
    lines = models.JSONField()
    entered_by = _entered_by()
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        verbose_name = _("portfolio")
        verbose_name_plural = _("portfolios")
        ordering = ("-date", "-id")
        indexes = (models.Index(fields=["fund", "date"], name="portfolio_by_day"),)
        triggers = (triggers.append_only(), triggers.audited(ignoring=["lines"]))

    def __str__(self) -> str:
        return f"{self.fund}, {show(self.date)}"

    @property
    def content(self) -> portfolio.Portfolio:
        return portfolio.Portfolio([portfolio.Position.model_validate(line) for line in self.lines])


class LimitCheck(models.Model):
    class Status(models.TextChoices):
        WITHIN = "within", _("Within")
        OUTSIDE = "outside", _("Outside")
        NOT_CHECKED = "not_checked", _("Not checked")

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="checks")
    key = models.CharField(max_length=60)
    status = models.CharField(_("status"), max_length=12, choices=Status)
    value = models.DecimalField(max_digits=30, decimal_places=8, null=True)
    about = models.TextField(blank=True)

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.key}: {self.status}"


class IndexLevel(models.Model):
    """Of the index in a fund's target return."""

    fund = _fund()
    date = models.DateField(_("date"))
    level = models.DecimalField(_("index level"), max_digits=18, decimal_places=6)

    class Meta:
        verbose_name = _("index level")
        constraints = (
            models.UniqueConstraint(fields=["fund", "date"], name="one_level_a_day"),
            models.CheckConstraint(condition=Q(level__gt=0), name="level_is_positive"),
        )
        triggers = (triggers.never_deleted(), triggers.audited())

    def __str__(self) -> str:
        return f"{self.fund}, {show(self.date)}"


class NavSheet(models.Model):
    """One valuation of a fund. Its figures stay as approved; a correction restates its `inputs`."""

    class Status(models.TextChoices):
        OPENING = "opening", _("Opening figures")
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")

    fund = _fund()
    date = models.DateField(_("date"))
    status = models.CharField(_("status"), max_length=10, choices=Status)
    portfolio = models.ForeignKey(
        Portfolio, models.PROTECT, null=True, related_name="+", verbose_name=_("portfolio")
    )
    total = optional_decimal_field(_("total"), 2)  # typed in place of a portfolio
    settled_through = models.DateField(null=True)
    lines = models.JSONField(default=list)  # from the assets to the fund value
    fund_value = money_field(_("fund value"))
    inputs = models.JSONField(null=True)
    is_published = models.BooleanField(default=False)  # one that is only a check is not
    entered_by = _entered_by()
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        verbose_name = _("NAV sheet")
        verbose_name_plural = _("NAV sheets")
        ordering = ("-date", "fund_id")
        constraints = (models.UniqueConstraint(fields=["fund", "date"], name="one_sheet_a_day"),)
        triggers = (
            triggers.frozen_when(
                "OLD.status <> 'waiting' AND to_jsonb(OLD) - 'inputs' <> to_jsonb(NEW) - 'inputs'"
            ),
            triggers.audited(ignoring=["lines", "inputs"]),
        )

    def __str__(self) -> str:
        return f"{self.fund}, {show(self.date)}"

    @property
    def valued_from(self) -> Inputs:
        return Inputs.model_validate(self.inputs)


class ClassSheet(models.Model):
    sheet = models.ForeignKey(NavSheet, models.CASCADE, related_name="classes")
    share_class = models.ForeignKey(ShareClass, models.PROTECT, related_name="+", db_index=False)
    units = units_field(_("units"))
    share = money_field(_("share of the fund value"))
    fees = models.JSONField(default=dict)  # the running ones, by kind
    rebate = money_field(_("rebate for group funds"))
    unit_value = nav_field(_("unit value before the performance fee"))
    performance_fee = money_field(_("performance fee"))
    net_assets = money_field(_("net assets"))
    nav = nav_field(_("NAV"))
    mark = optional_decimal_field(_("high-water mark"), 6)
    cap_room = optional_decimal_field(_("room under the cap"), 2)
    cash_to_date = money_field(_("cash in"))  # so that a late booking reaches the next sheet
    carried = models.JSONField()  # to the next valuation; a correction restates it

    class Meta:
        ordering = ("id",)
        triggers = (
            triggers.frozen_when(
                "to_jsonb(OLD) - 'carried' - 'cash_to_date'"
                " <> to_jsonb(NEW) - 'carried' - 'cash_to_date'"
            ),
        )

    def __str__(self) -> str:
        return f"{self.share_class}: {self.nav}"

    @property
    def standing(self) -> Standing:
        return Standing.model_validate(self.carried)

    @property
    def running_fees(self) -> dict[str, Decimal]:
        return {kind: Decimal(amount) for kind, amount in self.fees.items()}


class Accrual(models.Model):
    """What a fund owes or, if negative, is owed. Until it is paid it comes off the fund's value."""

    class Kind(models.TextChoices):
        MANAGEMENT = "management", _("Management fee")
        PERFORMANCE = "performance", _("Performance fee")
        NAV_CALCULATION = "nav_calculation", _("NAV calculation")
        DEPOSITARY = "depositary", _("Depositary")
        PLACEMENT = "placement", _("Placement fee")
        EXPENSE = "expense", _("Other expense")
        COMPENSATION = "compensation", _("Compensation")
        LAPSED_COUPON = "lapsed_coupon", _("Lapsed coupon")

    fund = _fund()
    share_class = models.ForeignKey(
        ShareClass, models.PROTECT, null=True, related_name="+", verbose_name=_("class")
    )
    sheet = models.ForeignKey(
        NavSheet, models.PROTECT, null=True, related_name="accruals", verbose_name=_("NAV sheet")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    description = models.CharField(_("description"), max_length=200, blank=True)
    amount = money_field(_("amount"))
    accrued_date = models.DateField(_("accrued on"))
    payable_date = models.DateField(_("payable on"))
    paid_date = models.DateField(_("paid on"), null=True)

    class Meta:
        verbose_name = _("fee or expense")
        verbose_name_plural = _("fees and expenses")
        ordering = ("-accrued_date", "-id")
        indexes = (models.Index(fields=["fund", "paid_date"], name="accrual_unpaid"),)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when(
                "OLD.paid_date IS NOT NULL"
                " OR to_jsonb(OLD) - 'paid_date' <> to_jsonb(NEW) - 'paid_date'"
            ),
            triggers.audited(staff_only=True),
        )

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {show(self.accrued_date)}"


class Correction(models.Model):
    """Of one fund's published NAVs, over one or more days."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")

    fund = _fund()
    reason = models.CharField(_("reason"), max_length=300)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    overstated = models.JSONField(null=True)  # for a computed fund: its value's error, by day
    entered_by = _entered_by()
    entered_at = models.DateTimeField(_("entered at"))

    class Meta:
        verbose_name = _("NAV correction")
        verbose_name_plural = _("NAV corrections")
        ordering = ("-id",)
        triggers = (
            triggers.never_deleted(),
            triggers.frozen_when("OLD.status <> 'waiting'"),
            triggers.audited(ignoring=["overstated"]),
        )

    def __str__(self) -> str:
        return f"{self.fund}: {self.reason}"


class CorrectedNav(models.Model):
    correction = models.ForeignKey(Correction, models.PROTECT, related_name="navs")
    nav = models.ForeignKey(Nav, models.PROTECT, related_name="corrections")
    published = nav_field(_("published"))
    correct = nav_field(_("correct"))
    matters = models.BooleanField()

    class Meta:
        ordering = ("id",)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.published} → {self.correct}"


class Effect(models.Model):
    """What a wrong NAV did to one movement, and what makes it good."""

    correction = models.ForeignKey(Correction, models.PROTECT, related_name="effects")
    movement = models.ForeignKey(Movement, models.PROTECT, related_name="+")
    correct = nav_field(_("correct"))
    units_to_investor = units_field(_("units to the investor"))
    cash_to_investor = money_field(_("cash to the investor"))
    cash_to_fund = money_field(_("cash from the company to the fund"))
    left_out = money_field(_("under the threshold"))
    # For either half of a tax-neutral move: its purchase, in whose class the remedy is counted.
    arrival = models.ForeignKey(Movement, models.PROTECT, null=True, related_name="+")
    passed_on = money_field(_("cash passed on with the units"))
    tax_change = money_field(_("change in the tax"))
    cost_change = models.DecimalField(max_digits=24, decimal_places=6, default=ZERO)
    # The first of the orders that make it good. The units may have gone to several places.
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ("id",)
        triggers = (triggers.never_deleted(),)

    def __str__(self) -> str:
        return f"Effect on {self.movement}"

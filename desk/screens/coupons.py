"""Coupons, those that nobody collects, and the legal rate at which their tax is recovered."""

from django import forms
from django.db.models import Count, Q, Sum
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from accounting import unclaimed
from core.wording import like_a_nav
from desk.actions import Action
from desk.base import STATUS, DeskAdmin, column, fund_filter
from desk.forms import DayField, DeskForm, FigureField, RecordField, ScopedForm
from desk.panels import Facts, Panel, Table, facts_of, link, status_badge
from desk.screens.editing import Edit
from desk.screens.tables import orders_table
from funds import coupons
from funds.models import Coupon, LegalRate, ShareClass
from orders.models import Movement, Order, UnclaimedCoupon
from payments import coupons_in_units, payouts
from payments.models import Payout
from rulebook.numbers import ZERO
from rulebook.refusals import Code, Refusal

ASKED = _("It takes effect once a second person approves it.")


class PeriodForm(DeskForm):
    share_class = RecordField(ShareClass, label=_("Class"))
    period_end = DayField(label=_("Period ended on"))


class DeclarationForm(PeriodForm):
    report_date = DayField(label=_("Report approved on"))
    income = FigureField(
        places=2,
        label=_("The class's income in the period"),
        required=False,
        help_text=_("Not needed for a fixed coupon."),
    )
    per_unit = FigureField(places=6, label=_("Coupon per unit"))
    capital_per_unit = FigureField(
        places=6,
        label=_("Of which capital"),
        initial=ZERO,
        help_text=_("It is not taxed, and lowers the tax cost."),
    )
    ex_date = DayField(label=_("Ex-date"))
    pay_date = DayField(label=_("Pay date"))


class Declare(Action[None]):
    slug, label, permission = "add", _("Declare a coupon"), "funds.add_coupon"
    form_class, is_primary, submit_label, done = DeclarationForm, True, _("Ask for approval"), ASKED

    def perform(self, form: DeclarationForm) -> Coupon:
        data = dict(form.cleaned_data)
        return coupons.declare_coupon(
            data.pop("share_class"), coupons.Declaration(**data), self.now, self.user
        )


class Waive(Action[None]):
    slug, label, permission = "waive", _("Waive a coupon"), "funds.add_coupon"
    form_class, submit_label, done = PeriodForm, _("Ask for approval"), ASKED
    explanation = _("It records that the board has decided to distribute nothing for the period.")

    def perform(self, form: PeriodForm) -> Coupon:
        return coupons.waive_coupon(**form.cleaned_data, now=self.now, by=self.user)


class Withdraw(Action[Coupon]):
    slug, label, permission = "withdraw", _("Withdraw the coupon"), "funds.withdraw_coupon"
    explanation = _("This cannot be undone.")
    done = _("It takes effect once a second person approves it.")

    def is_available(self) -> bool:
        return self.record.status == Coupon.Status.DECLARED

    def perform(self, form: DeskForm) -> None:
        coupons.request_withdrawal(self.record, self.now, self.user)


class RecordUnclaimed(Action[Order]):
    slug, label, permission = "unclaimed", _("Record as unclaimed"), "orders.amend_order"
    explanation = _(
        "For cash that did not reach the holder. Unless it is claimed in time,"
        " it lapses to the fund."
    )

    def is_available(self) -> bool:
        order = self.record
        is_unpaid = Payout.objects.filter(
            order=order, kind="coupon", status__in=["due", "rejected"]
        ).exists()
        return is_unpaid and not hasattr(order, "unclaimed")

    def perform(self, form: DeskForm) -> None:
        payouts.set_unclaimed(self.record)


class RecordClaim(Action[Order]):
    slug, label, permission = "claimed", _("Record as claimed"), "orders.amend_order"

    def is_available(self) -> bool:
        return UnclaimedCoupon.objects.filter(order=self.record, status="unclaimed").exists()

    def perform(self, form: DeskForm) -> None:
        unclaimed.record_claim(self.record, self.today)


class PayInUnits(Action[Order]):
    slug = "in-units"
    label = _("Pay the coupon in units")
    permission = "orders.amend_order"
    explanation = _(
        "For a transfer that came back because the holder's bank details are wrong. The units are"
        " free of fees, at the NAV of the pay date. This cannot be undone."
    )

    def is_available(self) -> bool:
        payout = Payout.objects.filter(order=self.record).first()
        return payout is not None and coupons_in_units.is_possible(payout, self.now)

    def perform(self, form: DeskForm) -> Order:
        payout = Payout.objects.filter(order=self.record).first()
        if payout is None:
            raise Refusal(
                Code.WRONG_STATUS, "Only a coupon that the bank has rejected is paid in units"
            )
        return coupons_in_units.pay_in_units(payout, self.now)


def unclaimed_table(condition: Q) -> Table:
    rows = [
        [link(each.order), each.amount, each.last_day, status_badge(each)]
        for each in UnclaimedCoupon.objects.filter(condition).select_related("order")
    ]
    return Table(
        _("Unclaimed"), [_("Order"), _("Amount"), _("Can be claimed until"), _("Status")], rows
    )


class CouponAdmin(DeskAdmin[Coupon]):
    list_display = (
        *(
            "share_class",
            "period_end",
            column(_("coupon per unit"), lambda each: like_a_nav(each.per_unit)),
        ),
        *("ex_date", "pay_date", STATUS),
    )
    list_select_related = ("share_class__fund",)
    list_filter = (fund_filter("share_class__fund"), "status")
    list_actions, record_actions = (Declare, Waive), (Withdraw,)

    def panels(self, request: HttpRequest, record: Coupon) -> list[Panel]:
        rows = [
            (_("Status"), status_badge(record)),
            *facts_of(
                record, "share_class", "period_end", "report_date", "income", "ex_date", "pay_date"
            ),
            (_("Coupon per unit"), like_a_nav(record.per_unit)),
            (_("Of which capital"), like_a_nav(record.capital_per_unit)),
            *facts_of(record, "units", "payable"),
        ]
        by_kind = Movement.objects.filter(order__coupon=record).order_by("kind").values_list("kind")
        sums = by_kind.annotate(Count("pk"), Sum("gross"), Sum("tax"), Sum("fixed_fee"), Sum("net"))
        headings = [_("Kind"), _("Movements"), _("Gross"), _("Tax"), _("Fixed fee"), _("Net")]
        return [
            Facts(_("Coupon"), rows, wide=True),
            Table(
                _("Paid"),
                headings,
                [[Movement.Kind(kind).label, *figures] for kind, *figures in sums],
            ),
            unclaimed_table(Q(order__coupon=record)),
            orders_table(
                _("Orders"),
                record.orders.all(),
                f"coupon__id__exact={record.pk}",
                with_account=True,
            ),
        ]


class LegalRateForm(ScopedForm, forms.ModelForm[LegalRate]):
    percent = FigureField(places=2, label=_("Rate, per cent"))

    class Meta:
        model, fields = LegalRate, ("start", "percent")
        field_classes = {"start": DayField}  # noqa: RUF012


class AddLegalRate(Edit[None]):
    slug, label, permission = "add", _("Record a rate"), "funds.add_legalrate"
    form_class, is_primary = LegalRateForm, True
    explanation = _(
        "The rates up to 2026 come with the product. The latest stands until the next is recorded."
    )
    is_for_every_company = True


class EditLegalRate(Edit[LegalRate]):
    permission, form_class = "funds.add_legalrate", LegalRateForm
    is_for_every_company = True


class LegalRateAdmin(DeskAdmin[LegalRate]):
    list_display = ("start", column(_("rate, per cent"), "percent"))
    list_actions, record_actions = (AddLegalRate,), (EditLegalRate,)

    def panels(self, request: HttpRequest, record: LegalRate) -> list[Panel]:
        return [Facts(str(record), facts_of(record, "start", "percent"))]


ADMINS = {Coupon: CouponAdmin, LegalRate: LegalRateAdmin}

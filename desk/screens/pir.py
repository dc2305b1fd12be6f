"""A PIR's reinvestments, and a PIR whose holder is no longer resident."""

from collections.abc import Iterator

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import labels
from core.models import User
from core.wording import show
from desk.actions import Action
from desk.forms import DayField, DeskForm, FigureField
from desk.panels import Note, Panel, Table, link
from desk.scope import visible
from desk.screens.order_entry import InstructionForm
from investors.models import Investor
from orders.models import Holding, Movement, Order
from orders.services import already_entered
from taxes import pir_reinvestment, reminders
from taxes.models import PirReinvestment, ResidenceReview


class ReinvestmentForm(InstructionForm):
    amount = FigureField(places=2, label=_("Amount"))
    regime = forms.ChoiceField(label=_("Regime"), choices=labels.REGIMES)
    service = forms.ChoiceField(label=_("Service"), choices=labels.SERVICES)
    value_date = DayField(
        label=_("Value date"),
        required=False,
        help_text=_("Leave it empty until the money arrives."),
    )
    field_order = ("share_class", "amount", "regime", "service", "value_date")


class Reinvest(Action[Order]):
    slug = "reinvest"
    label = _("Reinvest in the PIR")
    permission = "orders.add_order"
    form_class = ReinvestmentForm
    explanation = _(
        "A new subscription, which the investor pays for with these proceeds. That much of it uses"
        " no PIR room. If it is all of them, the new units keep the time that the old ones had"
        " spent in the plan."
    )

    def is_available(self) -> bool:
        sale = pir_reinvestment.sale_of(self.record)
        if sale is None or self.today > pir_reinvestment.last_day_for(sale):
            return False
        return pir_reinvestment.left_of(sale) > 0

    def prepare(self, form: ReinvestmentForm) -> None:
        holding = self.record.holding
        form.fields["account"].disabled = True
        form.fields["account"].widget = forms.HiddenInput()
        form.initial.update(
            account=holding.account_id,
            share_class=holding.share_class_id,
            regime=holding.regime,
            service=holding.service,
        )
        if sale := pir_reinvestment.sale_of(self.record):
            form.initial["amount"] = pir_reinvestment.left_of(sale)

    def context_panels(self) -> list[Panel]:
        sale = pir_reinvestment.sale_of(self.record)
        return [_sales_table([sale])] if sale else []

    def repeated(self, form: ReinvestmentForm) -> Order | None:
        return already_entered(form.cleaned_data["request_key"])

    def perform(self, form: ReinvestmentForm) -> Order:
        instruction = form.instruction(Order.Kind.SUBSCRIPTION)
        return pir_reinvestment.reinvest(self.record, instruction, self.now, self.user)


class SaleForm(DeskForm):
    sale = forms.TypedChoiceField(label=_("Redemption"), coerce=int)


class RecordReinvestment(Action[Order]):
    slug = "reinvested"
    label = _("Record as a PIR reinvestment")
    permission = "orders.add_pirentry"
    form_class = SaleForm
    submit_label = _("Save")
    explanation = _(
        "The subscription gives back the PIR room that it took, up to the redemption's proceeds."
        " Units that are already issued keep their own five-year date."
    )

    def is_available(self) -> bool:
        return bool(pir_reinvestment.sales_for(self.record))

    def prepare(self, form: SaleForm) -> None:
        sales = pir_reinvestment.sales_for(self.record)
        field = form.fields["sale"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [
            (each.pk, f"{each.order.reference}, {show(each.reference_date)}") for each in sales
        ]

    def context_panels(self) -> list[Panel]:
        return [_sales_table(pir_reinvestment.sales_for(self.record))]

    def perform(self, form: SaleForm) -> None:
        sale = Movement.objects.get(pk=form.cleaned_data["sale"])
        pir_reinvestment.record(self.record, sale, self.now, self.user)


def _sales_table(sales: list[Movement]) -> Table:
    rows = [
        [
            link(each.order),
            each.net,
            pir_reinvestment.left_of(each),
            pir_reinvestment.last_day_for(each),
        ]
        for each in sales
    ]
    headings = [_("Redemption"), _("Net"), _("Still to reinvest"), _("To be invested by")]
    return Table(_("Redeemed from the PIR"), headings, rows)


def reinvestments_of(order: Order) -> Table:
    return _reinvestments_table(
        PirReinvestment.objects.filter(Q(purchase=order) | Q(sale__in=order.movements.all()))
    )


def _reinvestments_table(records: QuerySet[PirReinvestment]) -> Table:
    rows = [
        [link(each.sale.order), link(each.purchase), each.amount, each.keeps_seniority]
        for each in pir_reinvestment.standing(records).select_related("sale__order", "purchase")
    ]
    headings = [_("Redemption"), _("Subscription"), _("Amount"), _("Keeps its time in the plan")]
    return Table(_("Reinvested in the PIR"), headings, rows)


def _holdings(investor: Investor, user: User) -> QuerySet[Holding]:
    return reminders.holdings_of(investor, visible(Holding, user))


class ReviewForm(DeskForm):
    decision = forms.CharField(label=_("What was decided, and why"), max_length=300)


class ReviewResidence(Action[Investor]):
    slug = "residence"
    label = _("Record the PIR's review")
    permission = "orders.add_pirentry"
    form_class = ReviewForm
    submit_label = _("Save")
    explanation = _(
        "It takes the reminder off the home page, and changes no tax. Sell or switch the units, or"
        " change the tax status, if that is what was decided."
    )

    def is_available(self) -> bool:
        return reminders.unreviewed(_holdings(self.record, self.user)).exists()

    def perform(self, form: ReviewForm) -> None:
        holdings = _holdings(self.record, self.user)
        reminders.record_review(holdings, form.cleaned_data["decision"], self.user, self.now)


def residence_notes(investor: Investor) -> Iterator[Note]:
    if reminders.plans_abroad(reminders.holdings_of(investor, Holding.objects.all())).exists():
        text = gettext("%s is no longer resident in Italy, so the PIR's tax relief is in question.")
        yield Note(text % investor, "bad")


def pir_panels(investor: Investor, user: User) -> Iterator[Panel]:
    holdings = _holdings(investor, user)
    yield _reinvestments_table(PirReinvestment.objects.filter(sale__holding__in=holdings))
    reviews = ResidenceReview.objects.filter(holding__in=holdings).select_related("entered_by")
    rows = [
        [each.entered_at, str(each.entered_by), each.holding, each.decision] for each in reviews
    ]
    headings = [_("Time"), _("Who"), _("Holding"), _("Decision")]
    yield Table(_("Reviews of the PIR, after a loss of residence"), headings, rows)

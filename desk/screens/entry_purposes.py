"""Matching a bank entry to what is no single order's payment."""

from django import forms
from django.utils.translation import gettext_lazy as _

from desk.forms import CompactField, DayField, DeskForm, FigureField, RecordField
from desk.screens.entry_actions import EntryAction, OrderForm
from funds.models import Fund
from investors.models import Distributor
from ledger.accounts import LedgerAccount
from orders.models import Order
from payments import allocating
from payments.models import Debt


class AccountForm(DeskForm):
    account = forms.ChoiceField(
        label=_("Ledger account"),
        choices=[(each.value, each.label) for each in allocating.OWN_ACCOUNTS],
    )
    fund = RecordField(Fund, label=_("Fund"), required=False)
    distributor = RecordField(Distributor, label=_("Distributor"), required=False)
    amount = FigureField(places=2, label=_("Amount"))
    note = forms.CharField(label=_("Note"), max_length=200, required=False)


class MatchAccount(EntryAction):
    slug = "account"
    label = _("Match to a ledger account")
    form_class = AccountForm
    explanation = _(
        "For a transfer to or from the depositary, fees paid, tax paid over, or the bank's charges."
    )

    def is_available(self) -> bool:
        return self.record.is_booked and bool(self.record.left)

    def prepare(self, form: AccountForm) -> None:
        form.initial["amount"] = abs(self.record.left)

    def perform(self, form: AccountForm) -> None:
        data = form.cleaned_data
        account = LedgerAccount(data["account"])
        is_a_distributors = account == LedgerAccount.DISTRIBUTOR
        allocating.match_account(
            self.record,
            account,
            self.now,
            self.user,
            party=data["distributor"] if is_a_distributors else data["fund"] or data["distributor"],
            amount=data["amount"],
            note=data["note"],
        )


class DebtForm(DeskForm):
    debt = CompactField(label=_("Debt"), help_text="D0000012")


class MatchDebt(EntryAction):
    slug = "debt"
    label = _("Match to a debt")
    form_class = DebtForm
    is_rare = True

    def perform(self, form: DebtForm) -> None:
        allocating.match_debt(self.record, self.named(form, "debt", Debt, "D"), self.now, self.user)


class SettlementForm(DeskForm):
    distributor = RecordField(Distributor, label=_("Distributor"))
    first = DayField(label=_("From"))
    last = DayField(label=_("To"))


class MatchSettlement(EntryAction):
    slug = "settlement"
    label = _("Match to a distributor's orders")
    form_class = SettlementForm
    is_rare = True
    explanation = _("It pays for all its subscriptions of these reference days that are not paid.")

    def prepare(self, form: SettlementForm) -> None:
        form.initial.update(first=self.record.value_date, last=self.record.value_date)

    def perform(self, form: SettlementForm) -> None:
        data = form.cleaned_data
        days = (data["first"], data["last"])
        allocating.match_settlement(self.record, data["distributor"], days, self.now, self.user)


class MatchReturn(EntryAction):
    slug = "return"
    label = _("Match as an unpaid cheque or transfer")
    form_class = OrderForm
    is_rare = True
    explanation = _("The order is rejected, or its units are sold for the company.")

    def is_available(self) -> bool:
        return self.record.is_booked and self.record.left < 0

    def perform(self, form: OrderForm) -> None:
        order = self.named(form, "order", Order, "O")
        allocating.match_return(self.record, order, self.now, self.user)

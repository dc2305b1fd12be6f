"""Payments that the bank refused, and those that cannot go into its files."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from desk.actions import Action
from desk.forms import CompactField, DayField, DeskForm
from payments import checking, payouts, presenting, sepa
from payments.holding_back import unfit_for_a_file
from payments.models import Batch, Payout
from payments.payees import payee_of
from payments.statuses import UNSENT


class DayForm(DeskForm):
    day = DayField(label=_("To be collected on"))


class PresentDebitsAgain(Action[Batch]):
    slug = "present"
    label = _("Present again")
    permission = "payments.add_batch"
    form_class = DayForm
    is_primary = True
    explanation = _(
        "The debits that came back for our error or a bank's go in a new file. Correct the cause"
        " first. Their orders keep their days, and the investors pay nothing more."
    )

    def is_available(self) -> bool:
        return presenting.debits_to_present().filter(batch=self.record).exists()

    def form_options(self) -> dict[str, Any]:
        soonest: date = sepa.target_day_from(self.today, self.record.bank_account.days_ahead)
        return {"initial": {"day": soonest}}

    def perform(self, form: DayForm) -> Batch:
        return presenting.present_debits_again(self.record, form.cleaned_data["day"], self.now)


class PresentPayoutsAgain(Action[Batch]):
    slug = "reissue"
    label = _("Reissue them")
    permission = "payments.add_batch"
    is_primary = True
    explanation = _("The payouts that came back for our error or a bank's go in the next batch.")

    def is_available(self) -> bool:
        return presenting.payouts_to_present(self.record).exists()

    def perform(self, form: DeskForm) -> None:
        presenting.present_payouts_again(self.record)


class BicForm(DeskForm):
    bic = CompactField(label="BIC")


class RecordBic(Action[Payout]):
    slug = "bic"
    label = _("Record the BIC")
    permission = "payments.add_batch"
    form_class = BicForm
    submit_label = _("Save")
    explanation = _("It is kept for every payment to or from this IBAN.")

    def is_available(self) -> bool:
        is_abroad = payee_of(self.record).iban[:2] in sepa.SEPA_BEYOND_THE_EEA
        return is_abroad and self.record.status in UNSENT

    def perform(self, form: BicForm) -> None:
        checking.record_bic(payee_of(self.record).iban, form.cleaned_data["bic"])


class TransferForm(DeskForm):
    number = forms.RegexField(
        "^[0-9A-Z]+$", label=_("The bank's reference"), max_length=20, strip=True
    )


class RecordTransfer(Action[Payout]):
    slug = "transfer"
    label = _("Record a transfer made by hand")
    permission = "payments.add_batch"
    form_class = TransferForm
    submit_label = _("Save")
    explanation = _("For an IBAN that no bank file can pay. Make the transfer at the bank first.")

    def is_available(self) -> bool:
        is_unpaid = self.record.status in (Payout.Status.DUE, Payout.Status.REJECTED)
        return is_unpaid and bool(payee_of(self.record).iban and unfit_for_a_file([self.record]))

    def perform(self, form: TransferForm) -> None:
        payouts.record_transfer(self.record, form.cleaned_data["number"], self.today)

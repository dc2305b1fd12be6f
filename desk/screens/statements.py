"""A bank account's statements with their gaps, and what the home page says of the banks."""

from collections.abc import Iterator
from datetime import date, timedelta

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import wording
from core.models import User
from desk.actions import Action
from desk.forms import DeskForm
from desk.panels import Link, Note, Panel, Table, link, url_of
from desk.scope import visible
from desk.screens.tables import LATEST
from payments import balances, mandates
from payments.models import BankAccount, Batch, Mandate
from payments.presenting import debits_to_present

GAPS_ON_SCREEN = 20
MOST_LINKS = 10
STOPPED_MANDATES_SHOWN_FOR = timedelta(days=45)  # long enough for the next monthly instalment


def statement_panels(bank_account: BankAccount) -> Iterator[Panel]:
    for gap in balances.gaps(bank_account)[:GAPS_ON_SCREEN]:
        yield Note(wording.sentence(gap.reason), "bad")
    headings = [
        *(_("Date"), _("Kind"), _("Number"), _("Currency")),
        *(_("Opening balance"), _("Bank entries, in all"), _("Closing balance"), ""),
    ]
    rows = [
        [
            *(each.last_day, each.get_source_display(), each.number, each.currency),
            *(each.opening, each.booked, each.closing, each.explanation),
        ]
        for each in bank_account.statements.all()[:LATEST]
    ]
    yield Table(_("The latest statements"), headings, rows)


class GapForm(DeskForm):
    statement = forms.TypedChoiceField(label=_("Statement"), coerce=int)
    note = forms.CharField(label=_("Reason"), max_length=200)


class ExplainGap(Action[BankAccount]):
    slug = "gap"
    label = _("Explain a gap")
    permission = "payments.add_bankaccount"
    form_class = GapForm
    submit_label = _("Save")
    explanation = _("Only for a gap that no file will fill. It is then no longer shown.")

    def is_available(self) -> bool:
        return bool(balances.gaps(self.record))

    def prepare(self, form: GapForm) -> None:
        choices = {each.statement.pk: str(each.statement) for each in balances.gaps(self.record)}
        field = form.fields["statement"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = list(choices.items())

    def context_panels(self) -> list[Panel]:
        return list(statement_panels(self.record))

    def perform(self, form: GapForm) -> None:
        statement = self.record.statements.get(pk=form.cleaned_data["statement"])
        balances.explain(statement, form.cleaned_data["note"])


def bank_notes(user: User, today: date) -> Iterator[Note]:
    for account in visible(BankAccount, user).select_related("company"):
        if balances.gaps(account):
            yield Note(
                gettext("The statements of %s have a gap: some entries may be missing.") % account,
                "bad",
                [Link(_("Review"), url_of(account))],
            )
    refused = visible(Batch, user).filter(pk__in=debits_to_present().values("batch"))
    if links := [link(each) for each in refused[:MOST_LINKS]]:
        text = _("The bank refused debits through no fault of the investors. Present them again.")
        yield Note(text, "bad", links)
    since = today - STOPPED_MANDATES_SHOWN_FOR
    stopped = mandates.stopped_and_not_replaced(visible(Mandate, user), since)
    if links := [link(each) for each in stopped[:MOST_LINKS]]:
        text = _("These mandates were stopped, as no debit can succeed. Ask for new ones.")
        yield Note(text, links=links)

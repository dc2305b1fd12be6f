"""What every action on a bank entry shares."""

import re
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.actions import Action
from desk.forms import CompactField, DeskForm
from desk.panels import Facts, Panel, facts_of, status_badge
from desk.scope import visible
from payments.models import BankEntry
from payments.sepa import reason_in_words

Record = TypeVar("Record", bound=Model)


def entry_facts(entry: BankEntry) -> Facts:
    names = (
        "bank_account",
        "date",
        "value_date",
        "amount",
        "currency",
        "left",
        "name",
        "iban",
        "reference",
        "description",
        "source",
        "bank_reference",
    )
    rows = [
        (_("Status"), status_badge(entry)),
        *facts_of(entry, *names),
        (_("The bank's charges"), entry.charges or None),
        (_("Reason"), reason_in_words(entry.reason_code)),
    ]
    return Facts(
        _("Bank entry") if entry.is_booked else _("Rejection in a status report"), rows, wide=True
    )


class EntryAction(Action[BankEntry]):
    permission, submit_label = "payments.match_bankentry", _("Save")

    def is_available(self) -> bool:
        return self.record.is_booked and self.record.left > 0 and not self.record.may_be_no_money

    def context_panels(self) -> list[Panel]:
        return [entry_facts(self.record)]

    def named(self, form: Any, field: str, model: type[Record], letter: str) -> Record:
        found = re.fullmatch(f"{letter}([0-9]{{1,15}})", form.cleaned_data[field])
        if not (found and (record := visible(model, self.user).filter(pk=int(found[1])).first())):
            raise ValidationError({field: gettext("Nothing has this reference.")})
        return record


class OrderForm(DeskForm):
    order = CompactField(label=_("Order"), help_text="O00000012")

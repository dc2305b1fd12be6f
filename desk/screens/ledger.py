"""The cash ledger: its journal, the trial balance, an account's lines, and an investor's cash."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import Model, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from core import audit
from core.models import User
from core.tables.writing import XLSX_TYPE
from desk.actions import Action, file_response
from desk.base import REFERENCE, DeskAdmin, column
from desk.forms import DayField, DeskForm, RecordField
from desk.panels import Facts, Link, Panel, Table, facts_of, link, url_of
from desk.scope import staff_member, visible
from desk.screens.reports import ROWS_ON_SCREEN, Result, table_page
from exchange.journal import journal_file
from funds.models import Company
from investors.models import Account
from ledger.accounts import INVESTOR_ACCOUNTS, LedgerAccount
from ledger.balances import lines_through, trial_balance
from ledger.models import AccountCode, Cause, JournalEntry, JournalLine
from ledger.naming import Records
from payments.models import Debt
from rulebook.numbers import ZERO, total

CASH_HISTORY = 30
# Facts that have no page of their own, and the relations that lead to one.
_SHOWN_ON = ("payout", "debt", "entry", "order", "source", "batch", "holding")


def _sides(amount: Decimal) -> list[Decimal | str]:
    return [amount, ""] if amount >= 0 else ["", -amount]


def _cause(line: JournalLine, records: Records) -> object:
    """A link to the page that shows the fact."""
    entry, fact = line.entry, records.cause(line)
    if entry.cause == Cause.DEALING:
        return link(entry, entry.get_cause_display())  # it sums several movements
    pages = (fact, *(getattr(fact, name, None) for name in _SHOWN_ON))
    page: Any = next((each for each in pages if _has_a_page(each)), entry)
    return Link(entry.get_cause_display(), url_of(page))


def _has_a_page(record: Model | None) -> Any:
    return isinstance(record, Model) and record._meta.model_name in (
        *("payout", "debt", "bankentry", "order", "batch", "holding", "movement", "accrual"),
    )


def _lines(lines: QuerySet[JournalLine], limit: int) -> tuple[list[JournalLine], Records]:
    found = list(lines.select_related("entry")[:limit])
    return found, Records(found)


class BalanceForm(DeskForm):
    day = DayField(label=_("Day"))
    company = RecordField(Company, label=_("Company"), required=False, empty_label=_("All"))


def _companies(data: dict[str, Any], user: User) -> QuerySet[Company]:
    companies = visible(Company, user)
    return companies.filter(pk=data["company"].pk) if data["company"] else companies


def trial_balance_page(request: HttpRequest) -> Result:
    def rows(data: dict[str, Any], limit: int) -> Iterator[list[object]]:
        found = trial_balance(_companies(data, staff_member(request)), data["day"])
        for account, debits, credited in found:
            query = {"account": account.value, "last": data["day"]}
            query |= {"company": data["company"].pk} if data["company"] else {}
            lines = Link(account.label, f"{reverse('admin:report_ledger')}?{urlencode(query)}")
            yield [lines, debits, credited, *_sides(debits - credited)]
        if found:
            sums = [total(row[1] for row in found), total(row[2] for row in found)]
            open_debits = total(max(debits - credited, ZERO) for _each, debits, credited in found)
            open_credits = total(max(credited - debits, ZERO) for _each, debits, credited in found)
            yield [gettext("Total"), *sums, open_debits, open_credits]

    headings = [
        _("Ledger account"),
        _("Debits"),
        _("Credits"),
        _("Debit balance"),
        _("Credit balance"),
    ]
    defaults = {"day": timezone.localdate()}
    return table_page(
        request, "trial-balance", _("Trial balance"), BalanceForm, defaults, headings, rows
    )


class LinesForm(DeskForm):
    account = forms.ChoiceField(label=_("Ledger account"), choices=LedgerAccount.choices)
    first = DayField(label=_("From"), required=False)
    last = DayField(label=_("To"))
    company = RecordField(Company, label=_("Company"), required=False, empty_label=_("All"))


def lines_page(request: HttpRequest) -> Result:
    """Latest first, each with the account's balance after it."""

    def rows(data: dict[str, Any], limit: int) -> Iterator[list[object]]:
        companies = _companies(data, staff_member(request))
        so_far = lines_through(companies, data["last"]).filter(account=data["account"])
        balance = so_far.aggregate(sum=Sum("amount", default=ZERO))["sum"]
        shown = so_far.filter(entry__date__gte=data["first"] or date.min).exclude(amount=0)
        lines, records = _lines(shown.order_by("-entry__date", "-pk"), limit)
        for line in lines:
            about = [_cause(line, records), records.party(line) or "", records.item(line) or ""]
            yield [line.entry.date, link(line.entry), *about, *_sides(line.amount), balance]
            balance -= line.amount

    headings = [_("Date"), _("Entry"), _("Cause"), _("Whose"), _("For")]
    headings += [_("Debit"), _("Credit"), _("Balance")]
    defaults = {"account": LedgerAccount.BANK.value, "last": timezone.localdate()}
    return table_page(request, "ledger", _("Ledger account"), LinesForm, defaults, headings, rows)


def cash_panels(account: Account, user: User) -> Iterator[Panel]:
    """What the account and the company owe each other, and how that came about."""
    own = JournalLine.objects.filter(
        party_id=account.pk, account__in=INVESTOR_ACCOUNTS, entry__in=visible(JournalEntry, user)
    ).exclude(amount=0)
    balances = dict(own.order_by().values_list("account").annotate(Sum("amount")))
    if not balances:
        return
    balance = -total(balances.values())
    rows = [(LedgerAccount(name).label, -amount) for name, amount in balances.items() if amount]
    debts = visible(Debt, user).filter(account=account)
    yield Facts(
        _("Cash"),
        [
            (_("Balance, in the investor's favour"), balance),
            *rows,
            (_("Debts"), list(debts) or None),
        ],
        wide=True,
    )
    lines, records = _lines(own.order_by("-entry__date", "-entry_id", "pk"), 4 * CASH_HISTORY)
    history = []
    for _id, of_entry in groupby(lines, lambda line: line.entry_id):
        together = list(of_entry)
        # An entry that only moves money among the investor's own items is no news to them.
        for line in together if total(each.amount for each in together) else ():
            about = [line.entry.date, _cause(line, records), records.item(line) or ""]
            history.append([*about, *_sides(line.amount), balance])
            balance += line.amount
    headings = [_("Date"), _("Cause"), _("For"), _("Debit"), _("Credit"), _("Balance")]
    yield Table(_("Cash history"), headings, history[:CASH_HISTORY])


class JournalForm(DeskForm):
    first = DayField(label=_("From"))
    last = DayField(label=_("To"))
    company = RecordField(Company, label=_("Company"), required=False, empty_label=_("All"))
    file_format = forms.ChoiceField(label=_("Format"), choices=[("csv", "CSV"), ("xlsx", "XLSX")])


class ExportJournal(Action[None]):
    slug = "export"
    label = _("Export the journal")
    permission = "ledger.view_journalentry"
    form_class = JournalForm
    submit_label = _("Download")
    explanation = _("For the general ledger, under the company's own account codes.")

    def prepare(self, form: JournalForm) -> None:
        form.initial.update(first=self.today.replace(day=1), last=self.today)

    def perform(self, form: JournalForm) -> HttpResponse:
        data = form.cleaned_data
        name = f"journal-{data['first']}-{data['last']}.{data['file_format']}"
        companies = _companies(data, self.user)
        pieces = journal_file(companies, data["first"], data["last"], data["file_format"])
        audit.record_download(self.user, name, self.now)
        content_type = "text/csv" if data["file_format"] == "csv" else XLSX_TYPE
        return file_response(b"".join(pieces), name, content_type)


class SetAccountCodes(Action[Company]):
    slug = "codes"
    label = _("Account codes")
    permission = "ledger.change_accountcode"
    submit_label = _("Save")
    explanation = _("What the general ledger calls each account. An empty one keeps our own code.")

    def prepare(self, form: DeskForm) -> None:
        codes = dict(AccountCode.objects.filter(company=self.record).values_list("account", "code"))
        for account in LedgerAccount:
            form.fields[account.value] = forms.CharField(
                label=account.label,
                help_text=account.value,
                required=False,
                max_length=40,
                initial=codes.get(account.value),
            )

    def perform(self, form: DeskForm) -> None:
        for account, code in form.cleaned_data.items():
            own: dict[str, Any] = {"company": self.record, "account": account}
            if code:
                AccountCode.objects.update_or_create(**own, defaults={"code": code})
            else:
                AccountCode.objects.filter(**own).delete()


class JournalAdmin(DeskAdmin[JournalEntry]):
    list_display = (REFERENCE, "date", "cause", "company", column(_("fund"), "fund"))
    list_select_related = ("company", "fund")
    list_filter = ("cause", "date")
    list_actions = (ExportJournal,)

    def panels(self, request: HttpRequest, record: JournalEntry) -> Sequence[Panel]:
        # The sums come last in an entry, and must show however many orders it has.
        lines, records = _lines(record.lines.order_by("-pk"), ROWS_ON_SCREEN)
        rows = [
            [
                line.get_account_display(),
                records.party(line) or "",
                records.item(line) or "",
                *_sides(line.amount),
            ]
            for line in reversed(lines)
        ]
        cause = _cause(lines[0], records) if lines else None
        facts = [*facts_of(record, "company", "date", "fund"), (_("Cause"), cause)]
        headings = [_("Ledger account"), _("Whose"), _("For"), _("Debit"), _("Credit")]
        return [Facts(_("Journal entry"), facts, wide=True), Table(_("Lines"), headings, rows)]


ADMINS = {JournalEntry: JournalAdmin}

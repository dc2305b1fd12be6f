import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from core import triggers
from core.fields import money_field
from funds.models import Company, Fund
from ledger.accounts import LedgerAccount

# Once a statement, so an entry's lines must all come in one. The checks on payouts and debts are
# what stops any code from paying out, or collecting, more than is owed.
_BALANCE_AND_KEEP_OPEN_ITEMS = """
    IF EXISTS (SELECT FROM new_lines GROUP BY entry_id HAVING sum(amount) <> 0) THEN
        RAISE EXCEPTION 'A journal entry does not balance' USING ERRCODE = 'check_violation';
    END IF;
    WITH changed AS (
        INSERT INTO ledger_openitem AS item (company_id, account, party_id, item_id, balance)
        SELECT (SELECT company_id FROM ledger_journalentry WHERE id = moved.entry_id),
               account, party_id, item_id, amount
        FROM (
            SELECT account, item_id, min(party_id) AS party_id, min(entry_id) AS entry_id,
                   sum(amount) AS amount
            FROM new_lines WHERE item_id IS NOT NULL
            GROUP BY item_id, account HAVING sum(amount) <> 0 ORDER BY item_id, account
        ) moved
        ON CONFLICT (account, item_id) DO UPDATE SET balance = item.balance + excluded.balance
        RETURNING id, account, balance
    )
    SELECT array_agg(id) FILTER (WHERE balance = 0),
           bool_or(account = 'payouts' AND balance > 0 OR account = 'debts' AND balance < 0)
    INTO cleared, overpaid FROM changed;
    IF overpaid THEN
        RAISE EXCEPTION 'More would be paid than is owed' USING ERRCODE = 'check_violation';
    END IF;
    DELETE FROM ledger_openitem WHERE id = ANY(cleared);
    RETURN NULL;
"""


class Cause(models.TextChoices):
    """The kinds of fact that post. `CAUSE_MODELS` says in which table each is."""

    DEALING = "dealing", _("Dealing")
    UNDOING = "undoing", _("Reversal of an error")
    CHARGE = "charge", _("Charge")
    CORRECTION = "correction", _("NAV correction")
    PAYOUT = "payout", _("Payout")
    FILE = "file", _("Bank file")
    RETURN = "return", _("Returned payment")
    BY_HAND = "by_hand", _("Cheque or manual transfer")
    VOIDING = "voiding", _("Cancelled cheque or manual transfer")
    BANK_ENTRY = "bank_entry", _("Bank entry")
    MATCH = "match", _("Match of a bank entry")
    DEDUCTION = "deduction", _("Deduction from a payout")
    ADJUSTMENT = "adjustment", _("Gain, loss or opening difference")
    DEBT = "debt", _("Debt")
    WRITE_OFF = "write_off", _("Write-off")


CAUSE_MODELS: dict[str, str] = {
    Cause.DEALING: "orders.Movement",  # the first of those that the entry sums
    Cause.UNDOING: "orders.Movement",
    Cause.CHARGE: "orders.Charge",
    Cause.CORRECTION: "accounting.Accrual",
    Cause.PAYOUT: "payments.Payout",
    Cause.FILE: "payments.Batch",
    Cause.RETURN: "payments.Item",
    Cause.BY_HAND: "payments.ManualPayment",
    Cause.VOIDING: "payments.ManualPayment",
    Cause.BANK_ENTRY: "payments.BankEntry",
    Cause.MATCH: "payments.Allocation",
    Cause.DEDUCTION: "payments.Deduction",
    Cause.ADJUSTMENT: "payments.Adjustment",
    Cause.DEBT: "payments.Debt",
    Cause.WRITE_OFF: "payments.WriteOff",
}


class JournalEntry(models.Model):
    """One fact in the ledger. Its cause is unique, so no fact can be posted twice."""

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="+", db_index=False, verbose_name=_("company")
    )
    date = models.DateField(_("date"))
    cause = models.CharField(_("cause"), max_length=20, choices=Cause)
    cause_id = models.BigIntegerField()
    # For the cash proof: the fund from whose dealing the money comes.
    fund = models.ForeignKey(
        Fund, models.PROTECT, null=True, related_name="+", db_index=False, verbose_name=_("fund")
    )

    class Meta:
        verbose_name = _("journal entry")
        verbose_name_plural = _("journal")
        ordering = ("-id",)
        indexes = (models.Index(fields=["date"], name="journal_by_day"),)
        constraints = (models.UniqueConstraint(fields=["cause", "cause_id"], name="posted_once"),)
        triggers = (triggers.append_only(),)

    def __str__(self) -> str:
        return f"{self.reference} {self.get_cause_display()}"

    @property
    def reference(self) -> str:
        return f"J{self.pk:09d}"


class JournalLine(models.Model):
    """A debit (positive) or a credit (negative) on one account.

    `party_id` says whose the money is, and `item_id` what it is for: an order, a payout or a
    debt. `ledger.accounts.KEEPING` says what they point at on each account. They are no foreign
    keys, because those tables belong to the packages above.
    """

    entry = models.ForeignKey(JournalEntry, models.PROTECT, related_name="lines")
    account = models.CharField(_("ledger account"), max_length=20, choices=LedgerAccount)
    party_id = models.BigIntegerField(null=True)
    item_id = models.BigIntegerField(null=True)
    amount = money_field(_("amount"))

    class Meta:
        ordering = ("id",)
        indexes = (models.Index(fields=["party_id"], name="line_by_party"),)
        triggers = (
            triggers.append_only(),
            pgtrigger.Trigger(
                name="balanced",
                when=pgtrigger.After,
                level=pgtrigger.Statement,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="new_lines"),  # type: ignore[no-untyped-call]
                declare=[("cleared", "bigint[]"), ("overpaid", "boolean")],
                func=_BALANCE_AND_KEEP_OPEN_ITEMS,
            ),
        )

    def __str__(self) -> str:
        return f"{self.get_account_display()} {self.amount}"


class OpenItem(models.Model):
    """An order, payout, debt or bank file whose lines do not add up to zero yet.

    PostgreSQL keeps this table as lines come in, and drops a row once it clears. So what is owed
    can be asked without reading the history.
    """

    company = models.ForeignKey(
        Company, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    account = models.CharField(max_length=20, choices=LedgerAccount)
    party_id = models.BigIntegerField(null=True)
    item_id = models.BigIntegerField()
    balance = money_field(_("balance"))

    class Meta:
        constraints = (models.UniqueConstraint(fields=["account", "item_id"], name="open_once"),)
        triggers = (triggers.written_by_triggers(),)

    def __str__(self) -> str:
        return f"{self.get_account_display()} {self.item_id}: {self.balance}"


class AccountCode(models.Model):
    """What a company's general ledger calls one of our accounts. The journal export uses it."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    account = models.CharField(_("ledger account"), max_length=20, choices=LedgerAccount)
    code = models.CharField(_("code"), max_length=40)

    class Meta:
        verbose_name = _("account code")
        constraints = (models.UniqueConstraint(fields=["company", "account"], name="coded_once"),)
        triggers = (triggers.audited(),)

    def __str__(self) -> str:
        return f"{self.get_account_display()}: {self.code}"

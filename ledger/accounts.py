"""The chart of accounts. Every company has the same one."""

from dataclasses import dataclass
from enum import StrEnum

from django.db import models
from django.utils.translation import gettext_lazy as _


class LedgerAccount(models.TextChoices):
    BANK = "bank", _("Bank accounts")
    TRANSIT = "transit", _("Bank files in transit")
    BY_HAND = "by_hand", _("Cheques and manual transfers in transit")
    UNMATCHED = "unmatched", _("Unmatched money")
    ORDERS = "orders", _("Investors: orders")
    PAYOUTS = "payouts", _("Investors: payouts to make")
    DEBTS = "debts", _("Investors: debts")
    CHARGES = "charges", _("Investors: charges due")
    SWITCHES = "switches", _("Switches between their two steps")
    DISTRIBUTOR = "distributor", _("Distributors")
    FUND = "fund", _("Funds, at the depositary")
    FEES = "fees", _("Fees owed to the company")
    RETROCESSIONS = "retrocessions", _("Retrocessions")
    WITHHOLDING = "withholding", _("Tax withheld")
    STAMP_DUTY = "stamp_duty", _("Stamp duty")
    RESULT = "result", _("The company's gains and losses")
    WRITE_OFFS = "write_offs", _("Write-offs")
    BANK_CHARGES = "bank_charges", _("Bank charges and interest")
    OTHER = "other", _("The company's other money")
    OPENING = "opening", _("Opening difference")


class Party(StrEnum):
    """Whose the money on a line is. Each value names a model."""

    BANK_ACCOUNT = "payments.BankAccount"
    INVESTOR = "investors.Account"
    DISTRIBUTOR = "investors.Distributor"
    FUND = "funds.Fund"


@dataclass(frozen=True)
class Keeping:
    """How an account is kept: what a line's `party_id` and `item_id` point at."""

    party: Party | None = None
    item: str = ""  # a model, if the account is kept by open items


KEEPING: dict[str, Keeping] = {
    LedgerAccount.BANK: Keeping(Party.BANK_ACCOUNT),
    LedgerAccount.TRANSIT: Keeping(Party.BANK_ACCOUNT, "payments.Batch"),
    LedgerAccount.BY_HAND: Keeping(item="payments.Payout"),
    LedgerAccount.UNMATCHED: Keeping(Party.BANK_ACCOUNT, "payments.BankEntry"),
    LedgerAccount.ORDERS: Keeping(Party.INVESTOR, "orders.Order"),
    LedgerAccount.PAYOUTS: Keeping(Party.INVESTOR, "payments.Payout"),
    LedgerAccount.DEBTS: Keeping(Party.INVESTOR, "payments.Debt"),
    LedgerAccount.CHARGES: Keeping(Party.INVESTOR, "orders.Holding"),
    LedgerAccount.SWITCHES: Keeping(item="orders.Order"),
    LedgerAccount.DISTRIBUTOR: Keeping(Party.DISTRIBUTOR),
    LedgerAccount.FUND: Keeping(Party.FUND),
    LedgerAccount.FEES: Keeping(),
    LedgerAccount.RETROCESSIONS: Keeping(Party.DISTRIBUTOR),
    LedgerAccount.WITHHOLDING: Keeping(),
    LedgerAccount.STAMP_DUTY: Keeping(),
    LedgerAccount.RESULT: Keeping(),
    LedgerAccount.WRITE_OFFS: Keeping(),
    LedgerAccount.BANK_CHARGES: Keeping(),
    LedgerAccount.OTHER: Keeping(),
    LedgerAccount.OPENING: Keeping(),
}
# Together, these are an investor's cash account with the company.
INVESTOR_ACCOUNTS = tuple(name for name, kept in KEEPING.items() if kept.party == Party.INVESTOR)

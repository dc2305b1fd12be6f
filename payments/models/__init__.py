from payments.models.bank import BankAccount, ExchangeRate, ForeignAccount, Mandate, PreNotification
from payments.models.debts import Adjustment, Debt, Deduction, LedgerStart, WriteOff
from payments.models.entries import Allocation, BankEntry
from payments.models.files import Batch, Item
from payments.models.payouts import HoldRelease, ManualPayment, Payout
from payments.models.statements import AccountStatement

__all__ = [
    "AccountStatement",
    "Adjustment",
    "Allocation",
    "BankAccount",
    "BankEntry",
    "Batch",
    "Debt",
    "Deduction",
    "ExchangeRate",
    "ForeignAccount",
    "HoldRelease",
    "Item",
    "LedgerStart",
    "Mandate",
    "ManualPayment",
    "Payout",
    "PreNotification",
    "WriteOff",
]

from payments.models.bank import BankAccount, ExchangeRate, Mandate
from payments.models.debts import Adjustment, Debt, Deduction, LedgerStart, WriteOff
from payments.models.entries import Allocation, BankEntry
from payments.models.files import Batch, Item
from payments.models.payouts import HoldRelease, ManualPayment, Payout

__all__ = [
    "Adjustment",
    "Allocation",
    "BankAccount",
    "BankEntry",
    "Batch",
    "Debt",
    "Deduction",
    "ExchangeRate",
    "HoldRelease",
    "Item",
    "LedgerStart",
    "Mandate",
    "ManualPayment",
    "Payout",
    "WriteOff",
]

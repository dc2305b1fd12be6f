"""Who gets a payout, and at which IBAN."""

from dataclasses import dataclass, field

from investors.identifiers import compact
from investors.models import address_of
from payments.models import Payout
from plans.models import PlanEntry

PAYOUT_RELATIONS = (
    "company",
    "order__holding__account__holder",
    "order__holding__account__distributor",
    "order__plan_entry__plan",
)


@dataclass(frozen=True)
class Payee:
    name: str
    iban: str
    address: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A refund's IBAN cannot be edited, and an earlier release stored IBANs as they were typed.
        object.__setattr__(self, "iban", compact(self.iban))


def payee_of(payout: Payout) -> Payee:
    if payout.order is None or payout.kind == Payout.Kind.REFUND:
        return Payee(payout.refund_name, payout.new_refund_iban or payout.refund_iban)
    entry: PlanEntry | None = getattr(payout.order, "plan_entry", None)
    if entry and entry.plan.payee_iban:
        return Payee(entry.plan.payee_name, entry.plan.payee_iban)
    account = payout.order.holding.account
    if (nominee := account.distributor) and nominee.is_nominee and nominee.settlement_iban:
        return Payee(str(nominee), nominee.settlement_iban, address_of(nominee))
    party = (
        account.holder.coded_by
        if account.holder.is_coded and account.holder.coded_by
        else account.holder
    )
    return Payee(str(party), account.iban, address_of(party))

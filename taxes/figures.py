"""What a movement comes to in tax, and whose tax it is. Reports and investors' papers share it."""

from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Case, F, Q, When

from investors.models import Account
from ledger.accounts import LedgerAccount
from orders.kinds import MOVEMENTS, movement_kinds
from orders.models import Holding, Movement, Order
from rulebook.numbers import ZERO

DUTY_KINDS = movement_kinds(lambda each: each.net_to == LedgerAccount.STAMP_DUTY)
_GIVEN_BACK = movement_kinds(lambda each: each.is_given_back)
WITH_A_TAXPAYER = (
    "order__undoes",
    "order__compensates__holding__account__holder",
    "holding__account__holder",
    "share_class__fund",
)


def signed(column: str) -> Case:
    """A movement's tax or taxable base in a query, negative if the movement gives it back."""
    return Case(
        When(kind=Movement.Kind.RESTORED, then=-F(f"order__undoes__{column}")),
        When(kind__in=_GIVEN_BACK, then=-F(column)),
        default=F(column),
    )


def withheld_by(movement: Movement) -> tuple[Decimal, Decimal]:
    """The same for one movement: its taxable base, and its tax."""
    if undone := movement.order.undoes:
        return -undone.tax_base, -undone.tax
    if MOVEMENTS[movement.kind].is_given_back:
        return -movement.tax_base, -movement.tax
    return movement.tax_base, movement.tax


def duty_of(movement: Movement) -> Decimal:
    return movement.net if movement.kind in DUTY_KINDS else ZERO


def taxpayers_holding(movement: Movement) -> Holding:
    """A corrected tax is still the seller's or the giver's, whoever has the units now."""
    order = movement.order
    if order.kind == Order.Kind.TAX_CORRECTION and order.compensates:
        return order.compensates.holding
    return movement.holding


def taxed_to(accounts: Iterable[Account]) -> Q:
    """The movements whose `taxpayers_holding` is in one of these accounts."""
    corrections = Order.objects.filter(kind=Order.Kind.TAX_CORRECTION)
    own = Q(holding__account__in=accounts) & ~Q(order__kind=Order.Kind.TAX_CORRECTION)
    return own | Q(order__in=corrections.filter(compensates__holding__account__in=accounts))

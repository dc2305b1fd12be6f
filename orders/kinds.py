"""The table of kinds: what each kind of order, and each kind of movement, does.

The close, the ledger, the letters and the reports all read it. A new kind gets its row here and its
pricing in `valuation.dispatch`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from django.db import models
from django.utils.translation import gettext_lazy as _

from ledger.accounts import LedgerAccount


class OrderKind(models.TextChoices):
    SUBSCRIPTION = "subscription", _("Subscription")
    REDEMPTION = "redemption", _("Redemption")
    SWITCH = "switch", _("Switch")
    REVERSAL = "reversal", _("Reversal")
    OPENING = "opening", _("Opening balance")
    COUPON = "coupon", _("Coupon")
    COMPENSATION = "compensation", _("Compensation")
    STAMP_DUTY = "stamp_duty", _("Stamp duty")
    FORCED_REDEMPTION = "forced_redemption", _("Forced redemption")
    UNDOING = "undoing", _("Reversal of an error")
    TRANSFER = "transfer", _("Transfer")
    MERGER = "merger", _("Merger")
    LIQUIDATION = "liquidation", _("Liquidation")
    TAX_CORRECTION = "tax_correction", _("Correction of tax")
    COUPON_CORRECTION = "coupon_correction", _("Correction of a coupon")


class MovementKind(models.TextChoices):
    SUBSCRIPTION = "subscription", _("Subscription")
    REDEMPTION = "redemption", _("Redemption")
    SWITCH_OUT = "switch_out", _("Switch out")
    SWITCH_IN = "switch_in", _("Switch in")
    REVERSAL = "reversal", _("Reversal")
    OPENING = "opening", _("Opening balance")
    COUPON = "coupon", _("Coupon")
    KEPT_COUPON = "kept_coupon", _("Coupon on unpaid units")
    REINVESTMENT = "reinvestment", _("Reinvestment")
    COMPENSATION = "compensation", _("Compensation")
    ADDED_UNITS = "added_units", _("Compensation in units")
    STAMP_DUTY = "stamp_duty", _("Stamp duty")
    RESTORED = "restored", _("Units restored")
    TRANSFER_OUT = "transfer_out", _("Transfer out")
    TRANSFER_IN = "transfer_in", _("Transfer in")
    TRANSFER_TAX = "transfer_tax", _("Tax on a transfer")
    MERGER_OUT = "merger_out", _("Merger out")
    MERGER_IN = "merger_in", _("Merger in")
    DUTY_IN_CASH = "duty_in_cash", _("Stamp duty, in cash")
    FURTHER_TAX = "further_tax", _("Further tax")
    TAX_REFUND = "tax_refund", _("Tax given back")
    NEW_COST = "new_cost", _("Tax cost restated")
    COUPON_MADE_GOOD = "coupon_made_good", _("Coupon made good")
    COUPON_TAKEN_BACK = "coupon_taken_back", _("Coupon taken back")


class Turn(IntEnum):
    """When in a day an order is dealt. Within a turn, orders go as they were created."""

    FIRST = auto()  # before a sale can empty the holding
    DEFERRED = auto()  # a sale that was put off from an earlier day
    SALE = auto()
    PROGRAMMED_SALE = auto()
    PURCHASE = auto()


@dataclass(frozen=True)
class OrderTraits:
    turn: Turn
    letter: str  # the subject of its confirmation, if it has one
    is_the_investors: bool = False  # the others have no dealing window, and cannot be cancelled
    payout: str = ""  # the kind of payout that its cash becomes
    may_owe: bool = False  # it can leave its investor owing cash, which is then claimed

    @property
    def takes_units(self) -> bool:
        return self.turn != Turn.PURCHASE


ORDERS: dict[str, OrderTraits] = {
    OrderKind.SUBSCRIPTION: OrderTraits(
        Turn.PURCHASE, "Conferma di sottoscrizione", is_the_investors=True
    ),
    OrderKind.REDEMPTION: OrderTraits(
        Turn.SALE, "Conferma di rimborso", is_the_investors=True, payout="redemption"
    ),
    OrderKind.SWITCH: OrderTraits(
        Turn.SALE, "Conferma di passaggio (switch)", is_the_investors=True
    ),
    OrderKind.REVERSAL: OrderTraits(Turn.SALE, "Storno di una sottoscrizione"),
    OrderKind.OPENING: OrderTraits(Turn.PURCHASE, ""),
    OrderKind.COUPON: OrderTraits(Turn.PURCHASE, "Distribuzione dei proventi", payout="coupon"),
    OrderKind.COMPENSATION: OrderTraits(
        Turn.PURCHASE, "Reintegro per rettifica del valore della quota", payout="compensation"
    ),
    OrderKind.STAMP_DUTY: OrderTraits(Turn.FIRST, "Addebito dell’imposta di bollo"),
    OrderKind.FORCED_REDEMPTION: OrderTraits(
        Turn.SALE, "Rimborso d’iniziativa della Società", payout="redemption"
    ),
    OrderKind.UNDOING: OrderTraits(Turn.FIRST, "Storno di un’operazione errata"),
    OrderKind.TRANSFER: OrderTraits(Turn.SALE, "Trasferimento di quote"),
    OrderKind.MERGER: OrderTraits(Turn.SALE, "Concambio delle quote per fusione"),
    OrderKind.LIQUIDATION: OrderTraits(Turn.SALE, "Riparto di liquidazione", payout="redemption"),
    OrderKind.TAX_CORRECTION: OrderTraits(
        Turn.FIRST, "Rettifica fiscale", payout="compensation", may_owe=True
    ),
    OrderKind.COUPON_CORRECTION: OrderTraits(
        Turn.PURCHASE, "Rettifica di una cedola", payout="compensation", may_owe=True
    ),
}


class Units(Enum):
    ISSUED = auto()
    CANCELLED = auto()
    UNTOUCHED = auto()


class Cash(Enum):
    """The fund's side of a movement."""

    IN = auto()
    OUT = auto()
    OUT_ON_EX_DATE = auto()  # the fund pays it now, but its class gave it up on the ex-date
    NONE = auto()


class Step(Enum):
    """Some orders move their units in two steps, which may be in different funds."""

    ONLY = auto()
    LEAVING = auto()
    ARRIVING = auto()


@dataclass(frozen=True)
class MovementTraits:
    units: Units
    cash: Cash
    letter: str  # what letters call it
    is_taxable: bool = False
    step: Step = Step.ONLY
    net_to: LedgerAccount = LedgerAccount.ORDERS  # who gets what the fund pays, after fees and tax
    paid_by: LedgerAccount | None = None  # who pays its gross, when the fund has no part in it
    is_given_back: bool = False  # its figures are positive, and its money goes the other way


def _outside_the_fund(
    letter: str,
    paid_by: LedgerAccount,
    *,
    net_to: LedgerAccount = LedgerAccount.ORDERS,
    is_given_back: bool = False,
) -> MovementTraits:
    """Money between the investor, the company and the tax office alone."""
    return MovementTraits(
        Units.UNTOUCHED,
        Cash.NONE,
        letter,
        is_taxable=True,
        net_to=net_to,
        paid_by=paid_by,
        is_given_back=is_given_back,
    )


MOVEMENTS: dict[str, MovementTraits] = {
    MovementKind.SUBSCRIPTION: MovementTraits(Units.ISSUED, Cash.IN, "Sottoscrizione"),
    MovementKind.REDEMPTION: MovementTraits(Units.CANCELLED, Cash.OUT, "Rimborso", is_taxable=True),
    MovementKind.SWITCH_OUT: MovementTraits(
        Units.CANCELLED, Cash.OUT, "Passaggio in uscita", is_taxable=True, step=Step.LEAVING
    ),
    MovementKind.SWITCH_IN: MovementTraits(
        Units.ISSUED, Cash.IN, "Passaggio in entrata", step=Step.ARRIVING
    ),
    MovementKind.REVERSAL: MovementTraits(Units.CANCELLED, Cash.OUT, "Storno"),
    MovementKind.OPENING: MovementTraits(Units.ISSUED, Cash.NONE, "Saldo iniziale"),
    MovementKind.COUPON: MovementTraits(
        Units.UNTOUCHED, Cash.OUT_ON_EX_DATE, "Cedola", is_taxable=True
    ),
    MovementKind.KEPT_COUPON: MovementTraits(
        Units.UNTOUCHED, Cash.OUT_ON_EX_DATE, "Cedola su quote non pagate"
    ),
    MovementKind.REINVESTMENT: MovementTraits(Units.ISSUED, Cash.IN, "Reinvestimento"),
    MovementKind.COMPENSATION: MovementTraits(
        Units.UNTOUCHED, Cash.OUT, "Reintegro", is_taxable=True
    ),
    MovementKind.ADDED_UNITS: MovementTraits(Units.ISSUED, Cash.IN, "Reintegro in quote"),
    MovementKind.STAMP_DUTY: MovementTraits(
        Units.CANCELLED,
        Cash.OUT,
        "Imposta di bollo",
        is_taxable=True,
        net_to=LedgerAccount.STAMP_DUTY,
    ),
    MovementKind.RESTORED: MovementTraits(Units.ISSUED, Cash.IN, "Ripristino di quote"),
    MovementKind.TRANSFER_OUT: MovementTraits(
        Units.CANCELLED, Cash.NONE, "Trasferimento in uscita", is_taxable=True, step=Step.LEAVING
    ),
    MovementKind.TRANSFER_IN: MovementTraits(
        Units.ISSUED, Cash.NONE, "Trasferimento in entrata", step=Step.ARRIVING
    ),
    MovementKind.TRANSFER_TAX: MovementTraits(
        Units.CANCELLED, Cash.OUT, "Ritenuta sul trasferimento", is_taxable=True
    ),
    MovementKind.MERGER_OUT: MovementTraits(
        Units.CANCELLED, Cash.OUT, "Fusione in uscita", step=Step.LEAVING
    ),
    MovementKind.MERGER_IN: MovementTraits(
        Units.ISSUED, Cash.IN, "Fusione in entrata", step=Step.ARRIVING
    ),
    MovementKind.DUTY_IN_CASH: _outside_the_fund(
        "Imposta di bollo", LedgerAccount.ORDERS, net_to=LedgerAccount.STAMP_DUTY
    ),
    MovementKind.FURTHER_TAX: _outside_the_fund("Maggiore ritenuta", LedgerAccount.ORDERS),
    MovementKind.TAX_REFUND: _outside_the_fund(
        "Ritenuta restituita", LedgerAccount.ORDERS, is_given_back=True
    ),
    MovementKind.NEW_COST: MovementTraits(
        Units.UNTOUCHED, Cash.NONE, "Rettifica del costo fiscale", paid_by=LedgerAccount.ORDERS
    ),
    MovementKind.COUPON_MADE_GOOD: _outside_the_fund(
        "Integrazione di cedola", LedgerAccount.RESULT
    ),
    MovementKind.COUPON_TAKEN_BACK: _outside_the_fund(
        "Storno di cedola", LedgerAccount.RESULT, is_given_back=True
    ),
}


def order_kinds(where: Callable[[OrderTraits], object]) -> tuple[str, ...]:
    return tuple(str(kind) for kind, traits in ORDERS.items() if where(traits))


def movement_kinds(where: Callable[[MovementTraits], object]) -> tuple[str, ...]:
    return tuple(str(kind) for kind, traits in MOVEMENTS.items() if where(traits))

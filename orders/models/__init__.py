from orders.models.coupons import SparedTax, UnclaimedCoupon
from orders.models.holdings import Charge, Holding, SwitchLock
from orders.models.orders import Order, PirEntry
from orders.models.register import DailyTotal, Lot, LotRelief, Movement

__all__ = [
    "Charge",
    "DailyTotal",
    "Holding",
    "Lot",
    "LotRelief",
    "Movement",
    "Order",
    "PirEntry",
    "SparedTax",
    "SwitchLock",
    "UnclaimedCoupon",
]

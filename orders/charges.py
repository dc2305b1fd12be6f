from datetime import date
from decimal import Decimal

from orders.models import Charge, Holding


def add_charge(
    holding: Holding, kind: Charge.Kind, amount: Decimal, article: str, day: date
) -> None:
    """Leave a fee on a holding for its next order to bear. The caller holds the holding's lock."""
    if amount:
        holding.charges.create(kind=kind, amount=amount, raised_date=day, article=article)
        holding.charges_due += amount
        holding.save(update_fields=["charges_due"])

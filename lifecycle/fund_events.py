"""What the events that concern a whole fund share."""

from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_noop

from core.locks import Scope, lock
from funds.catalogue import Catalogue
from funds.models import Fund
from letters.content import Body
from lifecycle.cases import Event, Work
from orders import rescheduling
from orders.intake import Intake
from orders.models import Holding, Order
from rulebook.calendar import ONE_DAY
from rulebook.refusals import Code, Refusal


class FundEvent(Event):
    fund_id: int

    def subject(self) -> Fund:
        return Fund.objects.get(pk=self.fund_id)

    def locked(self) -> tuple[Fund, Catalogue]:
        """No order comes in, and no day is sealed, until the event is recorded."""
        lock(Scope.COMPANY_GATE, [self.subject().company_id])
        catalogue = Catalogue()
        return catalogue.funds[self.fund_id], catalogue


def check_is_ahead(fund: Fund, day: date, earliest: date, field: str, article: str = "") -> None:
    earliest = max(earliest, (fund.priced_through or date.min) + ONE_DAY)
    if day < earliest:
        raise Refusal(
            Code.INVALID_DATE,
            "It can be {day} at the earliest",
            article=article,
            field=field,
            day=earliest,
        )


def live_orders(fund: Fund, orders: QuerySet[Order], work: Work) -> tuple[Intake, list[Order]]:
    """Those that are still live once their holdings are locked."""
    return rescheduling.locked(fund.company_id, orders, work.now)


def tell_the_holders(work: Work, body: Body, *funds: Fund) -> None:
    """With those whose orders the event has touched."""
    holds = Q(share_class__fund__in=funds, units__gt=0)
    holdings = Holding.objects.filter(holds | Q(pk__in=[each.holding_id for each in work.orders]))
    work.show(gettext_noop("accounts to be told"), holdings.values("account").distinct().count())
    work.notify(body, holdings)

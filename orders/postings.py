"""What movements and charges post to the cash ledger.

Every movement has one line on its investor's order, even a line of zero: that is the ledger's own
record of whose units moved. The other side is summed for each class and day.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal

from django.db.models import F, QuerySet

from funds.models import ShareClass
from investors.models import Distributor
from ledger.accounts import LedgerAccount
from ledger.models import Cause
from ledger.posting import Draft, Line, Place, moving, post, rows, rule
from orders.kinds import MOVEMENTS, Cash, Step
from orders.models import Charge, Movement, Order
from rulebook.numbers import ZERO, total

FEES = Place(LedgerAccount.FEES)
RESULT = Place(LedgerAccount.RESULT)
WITHHOLDING = Place(LedgerAccount.WITHHOLDING)
_KINDS_WITH_A_NOMINEES_FEE = (Order.Kind.SUBSCRIPTION.value, Order.Kind.REDEMPTION.value)


def on_order(account_id: int, order_id: int) -> Place:
    return Place(LedgerAccount.ORDERS, account_id, order_id)


def post_movements(movements: Sequence[Movement]) -> None:
    """They are saved, and have their orders and holdings at hand."""
    if not movements:
        return
    dealing = Dealing()
    undoings = [each for each in movements if each.order.undoes_id]
    post(Cause.DEALING, dealing.drafts(each for each in movements if not each.order.undoes_id))
    post(Cause.UNDOING, map(dealing.undoing_draft, undoings))


class Dealing:
    """Turns movements into entries."""

    def __init__(self, nominees: Collection[int] | None = None) -> None:
        classes = ShareClass.objects.values_list("pk", "fund", "fund__company")
        self.owners = {pk: (fund_id, company_id) for pk, fund_id, company_id in classes}
        if nominees is None:
            found = Distributor.objects.filter(arrangement=Distributor.Arrangement.NOMINEE)
            nominees = set(found.values_list("pk", flat=True))
        self.nominees = nominees

    def drafts(self, movements: Iterable[Movement]) -> Iterator[Draft]:
        by_day = defaultdict(list)
        for movement in movements:
            by_day[movement.share_class_id, movement.reference_date].append(movement)
        for group in by_day.values():
            yield self._draft(group[0], self._summed_lines(group))

    def undoing_draft(self, movement: Movement) -> Draft:
        """The wrong movement is taken back. The fund deals at today's NAV, and the company bears
        the difference."""
        wrong = movement.order.undoes
        assert wrong is not None
        lines = [self._investors_line(wrong), *self._other_lines(wrong)]
        # Its charges become due again by a charge of their own, so they come back as fees.
        undone = [
            (FEES if place.account == LedgerAccount.CHARGES else place, -amount)
            for place, amount in lines
            if place.account not in (LedgerAccount.FUND, LedgerAccount.RESULT)
        ]
        funds = [
            (place, amount)
            for place, amount in self._other_lines(movement)
            if place.account == LedgerAccount.FUND
        ]
        difference = total(amount for _place, amount in (*undone, *funds))
        lines = [*undone, *funds, (RESULT, -difference)]
        own, *others = lines
        return self._draft(movement, [own, *(each for each in others if each[1])])

    def _draft(self, first: Movement, lines: list[Line]) -> Draft:
        fund_id, company_id = self.owners[first.share_class_id]
        return Draft(first.pk, company_id, first.reference_date, lines, fund_id)

    def _summed_lines(self, movements: Iterable[Movement]) -> list[Line]:
        lines = []
        # Debits and credits stay apart, so that the cash proof sees what came in and what left.
        sums: dict[tuple[Place, bool], Decimal] = defaultdict(Decimal)
        for movement in movements:
            lines.append(self._investors_line(movement))
            for place, amount in self._other_lines(movement):
                sums[place, amount > 0] += amount
        return lines + [(place, amount) for (place, _is_debit), amount in sums.items()]

    def _investors_line(self, movement: Movement) -> Line:
        traits = MOVEMENTS[movement.kind]
        if traits.paid_by:
            amount = _outside_the_fund(movement)[LedgerAccount.ORDERS]
        elif traits.cash is Cash.NONE:
            amount = movement.tax  # a transfer's, when its holder pays it in cash
        elif traits.step is not Step.ONLY:
            amount = ZERO  # the money goes from fund to fund
        elif traits.cash is Cash.IN:
            amount = movement.gross
        else:
            amount = -movement.net if traits.net_to == LedgerAccount.ORDERS else ZERO
        return on_order(movement.holding.account_id, movement.order_id), amount

    def _other_lines(self, movement: Movement) -> Iterator[Line]:
        traits = MOVEMENTS[movement.kind]
        if traits.paid_by:
            amounts = _outside_the_fund(movement)
            del amounts[LedgerAccount.ORDERS]
            yield from ((Place(account), amount) for account, amount in amounts.items() if amount)
            return
        top_up = movement.top_up or ZERO
        fund = Place(LedgerAccount.FUND, self.owners[movement.share_class_id][0])
        if traits.cash is Cash.IN:
            if received := movement.net + top_up:
                yield fund, -received
        elif traits.cash is not Cash.NONE:
            if paid := movement.gross - top_up - movement.exit_fee_to_fund:
                yield fund, paid
            if traits.net_to != LedgerAccount.ORDERS and movement.net:
                yield Place(traits.net_to), -movement.net
        carried = movement.gross if traits.cash is Cash.IN else -movement.net
        if carried and traits.step is not Step.ONLY and traits.cash is not Cash.NONE:
            yield Place(LedgerAccount.SWITCHES, None, movement.order_id), carried
        if top_up:
            yield RESULT, top_up
        if movement.tax:
            yield WITHHOLDING, -movement.tax
        yield from self._fee_lines(movement)

    def _fee_lines(self, movement: Movement) -> Iterator[Line]:
        order = movement.order
        fees = movement.entry_fee + movement.exit_fee - movement.exit_fee_to_fund
        fixed_fee = movement.fixed_fee - movement.charges
        is_nominees = order.distributor_id in self.nominees
        if fixed_fee and is_nominees and order.kind in _KINDS_WITH_A_NOMINEES_FEE:
            yield Place(LedgerAccount.DISTRIBUTOR, order.distributor_id), -fixed_fee
        else:
            fees += fixed_fee
        if fees:
            yield FEES, -fees
        if movement.charges:
            holding = movement.holding
            yield Place(LedgerAccount.CHARGES, holding.account_id, holding.pk), -movement.charges


def _outside_the_fund(movement: Movement) -> dict[str, Decimal]:
    """By account, for a movement whose money no fund pays or receives."""
    traits = MOVEMENTS[movement.kind]
    sign = -1 if traits.is_given_back else 1
    amounts: dict[str, Decimal] = defaultdict(Decimal, {LedgerAccount.ORDERS: ZERO})
    amounts[str(traits.paid_by)] += sign * movement.gross
    amounts[traits.net_to] -= sign * movement.net
    amounts[LedgerAccount.WITHHOLDING] -= sign * movement.tax
    return amounts


@rule(Cause.CHARGE, Charge)
def charges(facts: QuerySet[Charge]) -> Iterator[Draft]:
    company = F("holding__share_class__fund__company")
    names = ("holding_id", "amount", "raised_date")
    for each in rows(facts, *names, account_id=F("holding__account"), company_id=company):
        due = Place(LedgerAccount.CHARGES, each.account_id, each.holding_id)
        lines = moving(each.amount, debit=due, credit=FEES)
        yield Draft(each.id, each.company_id, each.raised_date, lines)

"""Taking in a portfolio, and watching its fund's investment limits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from django.db import transaction

from accounting import fees
from accounting.models import LimitCheck, Portfolio
from core import bulk
from core.locks import Scope, lock
from core.models import User
from funds.catalogue import Catalogue
from funds.models import Fund
from rulebook import limits
from rulebook.calendar import rome_date
from rulebook.portfolio import Position
from rulebook.refusals import Code, Refusal
from rulebook.schema.limits import Limit


def portfolio_of(fund: Fund, day: date) -> Portfolio | None:
    return Portfolio.objects.filter(fund=fund, date=day).first()


@transaction.atomic
def record_portfolio(
    fund: Fund, day: date, lines: Sequence[Position], now: datetime, by: User | None
) -> tuple[Portfolio, bool]:
    """Also says whether it is new. One that lacks prices is kept, so that staff see which."""
    lock(Scope.COMPANY_GATE, [fund.company_id])
    if day > rome_date(now):
        raise Refusal(Code.INVALID_DATE, "A portfolio cannot be dated in the future", field="date")
    stored = [line.model_dump(mode="json", exclude_defaults=True) for line in lines]
    if (known := portfolio_of(fund, day)) and known.lines == stored:
        return known, False
    portfolio = Portfolio.objects.create(
        fund=fund, date=day, lines=stored, entered_by=by, entered_at=now
    )
    book, content = Catalogue().version(fund.company_id, day).book, portfolio.content
    is_priced = not any(content.gaps(day, book.required_pricing))
    net_assets = is_priced and content.net_value - fees.unpaid_on(fund, day)
    checks = []
    for key, limit in book.funds[fund.key].limits.items():
        if limit.first_day <= day <= limit.last_day:
            found = (
                limits.check(limit, content, net_assets)
                if net_assets
                else limits.Finding("not_checked")
            )
            checks.append(
                LimitCheck(
                    portfolio=portfolio,
                    key=key,
                    status=found.status,
                    value=found.value,
                    about=found.about,
                )
            )
    bulk.insert(checks)
    return portfolio, True


@dataclass(frozen=True)
class Watch:
    """A limit on one portfolio's day, with what came before."""

    limit: Limit
    check: LimitCheck
    history: list[tuple[date, str]]  # oldest first

    @property
    def year(self) -> limits.YearSoFar:
        return limits.year_so_far(self.history, self.history[-1][0])

    @property
    def is_breached(self) -> bool:
        return self.check.status == "outside" if self.limit.when == "always" else self.year.is_lost

    @property
    def spells_outside(self) -> list[tuple[date, date | None]]:
        """Each from its first day to the day on which it was found within the limit again."""
        spells: list[tuple[date, date | None]] = []
        for day, status in self.history:
            is_open = bool(spells) and spells[-1][1] is None
            if status == "outside" and not is_open:
                spells.append((day, None))
            elif status == "within" and is_open:
                spells[-1] = (spells[-1][0], day)
        return spells


def watches(portfolio: Portfolio, catalogue: Catalogue) -> list[Watch]:
    """Looking back to the start of the year before."""
    fund, day = portfolio.fund, portfolio.date
    earlier = LimitCheck.objects.filter(
        portfolio__fund=fund, portfolio__date__lt=day, portfolio__date__gte=date(day.year - 1, 1, 1)
    )
    history: dict[str, dict[date, str]] = defaultdict(dict)
    for key, checked, status in earlier.order_by("portfolio__date", "pk").values_list(
        "key", "portfolio__date", "status"
    ):
        history[key][checked] = status
    rules = catalogue.version(fund.company_id, day).book.funds[fund.key].limits
    return [
        Watch(rules[check.key], check, [*history[check.key].items(), (day, check.status)])
        for check in portfolio.checks.all()
        if check.key in rules
    ]
